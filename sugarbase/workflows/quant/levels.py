"""Sums the confident scans into modified peptides, glycoforms, glycosites and glycans."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from sugarbase.arrays import Floats, Integers, highest_within
from sugarbase.engine.error_rates import GLYCOPEPTIDE_Q, SITE_Q, is_confident_at
from sugarbase.engine.summary_tables import IN_SOURCE, MAYBE_IN_SOURCE, MAYBE_IN_SOURCE_FLAG
from sugarbase.workflows.quant.cells import Packed, take
from sugarbase.workflows.quant.joining import NO_REPORTERS, Joined, add_flag
from sugarbase.workflows.quant.windows import Linked, Site, assign_sites

# Each level's table, and the column of psms.tsv that names its rows
ID_COLUMNS = {
    "glycosites": "SITE_ID",
    "glycoforms": "GLYCOFORM_ID",
    "modified_peptides": "PEPTIDE_ID",
    "glycans": "GLYCAN_ID",
}
_LEVEL_RATES = {"glycosites": SITE_Q, "glycoforms": GLYCOPEPTIDE_Q, "modified_peptides": GLYCOPEPTIDE_Q}


class Grouping:
    """Groups in order of first occurrence."""

    def __init__(self, keys: Iterable[Hashable]) -> None:
        numbers: dict[Hashable, int] = {}
        self.of: Integers = np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=int)
        self.members: list[list[int]] = [[] for _ in numbers]
        for member, group in enumerate(self.of.tolist()):
            self.members[group].append(member)
        self.firsts = [members[0] for members in self.members]

    def __len__(self) -> int:
        return len(self.members)

    def first(self, cells: Sequence[str]) -> Packed:
        return take(cells, self.firsts)

    def joined(self, cells: Sequence[str], mark: str) -> Packed:
        cell = list(cells).__getitem__
        return Packed(mark.join(map(cell, members)) for members in self.members)


@dataclass(frozen=True)
class Rollup:
    """`scans` are the confident rows of the join, by peptide.

    `peptides` groups those; `above` groups the peptides.
    """

    scans: Integers
    psm: Integers
    peptides: Grouping
    sites: list[Site]
    above: dict[str, Grouping]
    missing_proteins: set[str]

    @cached_property
    def group_of_scan(self) -> dict[str, Integers]:
        return {"modified_peptides": self.peptides.of} | {
            name: g.of[self.peptides.of] for name, g in self.above.items()
        }


def roll_up(
    psms: pd.DataFrame,
    pglyco: Mapping[str, Sequence[str]],
    joined: Joined,
    proteins: Mapping[str, str],
    size: int,
) -> Rollup:
    marked = list(pglyco["Peptide"])
    stated_sites = list(pglyco["ProSite"])
    owners = joined.psm.tolist()
    # An in-source fragment is part of its parent's signal, and no glycoform of its own.
    parents = psms[IN_SOURCE].tolist() if IN_SOURCE in psms else [""] * len(psms)
    glycans = [parent or own for parent, own in zip(parents, psms["Glycan"].tolist(), strict=True)]
    confident = np.flatnonzero(psms["Confident"].to_numpy()[joined.psm]).tolist()
    places = psms["Peptide Sites"].tolist()
    intact = {(marked[i], places[i], glycans[i]) for row in confident if not parents[i := owners[row]]}
    confident = [row for row in confident if (marked[i := owners[row]], places[i], glycans[i]) in intact]
    confident.sort(key=lambda row: (marked[owners[row]], bool(parents[owners[row]])))
    scans = np.array(confident, dtype=int)
    psm = joined.psm[scans]
    peptides = Grouping((marked[i], places[i], glycans[i]) for i in psm.tolist())
    leaders = psm[peptides.firsts]
    linked = []
    columns = (
        psms[["Peptide", "Peptide Sites", "Proteins", "Protein Sites"]].iloc[leaders].to_numpy().tolist()
    )
    for leader, (sequence, offsets, names, in_proteins) in zip(leaders.tolist(), columns, strict=True):
        links = tuple(
            zip(names.split(";"), (int(p.partition("/")[0]) for p in in_proteins.split(";")), strict=True)
        )
        first = int(offsets.partition("/")[0])
        last = int(offsets.rpartition("/")[2])
        linked.append(Linked(sequence, first, links, "/" not in stated_sites[leader], last - first))
    sites, missing = assign_sites(linked, proteins, size)
    windows = [site.seq_wind for site in sites]
    own_glycans = [glycans[leader] for leader in leaders.tolist()]
    above = {
        "glycoforms": Grouping(zip(windows, own_glycans, strict=True)),
        "glycosites": Grouping(windows),
        "glycans": Grouping(own_glycans),
    }
    return Rollup(scans, psm, peptides, sites, above, missing)


def with_level_ids(psms: pd.DataFrame, rollup: Rollup) -> pd.DataFrame:
    ids = {}
    for level, column in ID_COLUMNS.items():
        numbers = np.full(len(psms), np.nan)
        numbers[rollup.psm] = rollup.group_of_scan[level] + 1
        ids[column] = pd.array(numbers, dtype="Int64")
    return psms.assign(**ids)


def level_table(
    level: str,
    psms: pd.DataFrame,
    rollup: Rollup,
    summed: Sequence[str],
    area_function: str,
    max_q_value: float,
) -> pd.DataFrame:
    """`summed` are the columns of `psms` that add up.

    A row's q-value is of its own level. For glycans, and for another engine's matches, it is its best scan's.
    """
    rows, first = np.unique(rollup.psm, return_index=True)
    group = rollup.group_of_scan[level][first]
    scans = psms.iloc[rows]
    leaders = (
        np.arange(len(rollup.peptides))
        if level == "modified_peptides"
        else np.array(rollup.above[level].firsts, dtype=int)
    )
    count = len(leaders)
    heads = psms.iloc[rollup.psm[rollup.peptides.firsts][leaders]].reset_index(drop=True)
    sites = [rollup.sites[leader] for leader in leaders.tolist()]
    spans = [
        int(text.rpartition("/")[2]) - int(text.partition("/")[0]) for text in heads["Peptide Sites"].tolist()
    ]
    texts = {
        "Protein": [site.links[0][0] for site in sites],
        "Sequence Window": [site.seq_wind for site in sites],
    }
    table = pd.DataFrame({ID_COLUMNS[level]: np.arange(1, count + 1)})
    if level != "glycans":
        table["Protein"] = pd.array(texts["Protein"], dtype="str")
        table["Site"] = pd.array(
            [None if span else site.links[0][1] or None for site, span in zip(sites, spans, strict=True)],
            dtype="Int64",
        )
        table["Stretch"] = pd.array(
            [
                f"{site.links[0][1]}-{site.links[0][1] + span}" if span else ""
                for site, span in zip(sites, spans, strict=True)
            ],
            dtype="str",
        )
    if level == "modified_peptides":
        table["Peptide"] = heads["Peptide"]
    if level == "glycosites":
        glycans = psms["Glycan"].to_numpy()[rollup.psm[rollup.peptides.firsts]].tolist()
        distinct = [
            dict.fromkeys(glycans[member] for member in members) for members in rollup.above[level].members
        ]
        table["Glycoforms"] = np.array([len(own) for own in distinct], dtype=int)
        table["Glycan"] = pd.array([";".join(own) for own in distinct], dtype="str")
    else:
        table[["Glycan", "GlycanType", "GlycanAntennaType"]] = heads[
            ["Glycan", "GlycanType", "GlycanAntennaType"]
        ]
    table["Spectra"] = np.bincount(group, minlength=count)
    column = "q-value"
    is_confident = np.ones(count, dtype=bool)
    if _LEVEL_RATES.get(level) in scans:
        column = _LEVEL_RATES[level]
        is_confident = np.bincount(group, is_confident_at(scans, column, max_q_value), count) > 0
    rates = -highest_within(group, -scans[column].fillna(np.inf).to_numpy(), count)
    table = table.assign(
        **{"q-value": np.where(np.isfinite(rates), rates, np.nan)},
        Confident=is_confident,
        Flags=pd.array([""] * count, dtype="str"),
    )

    def share(marks: pd.Series) -> Floats:
        return np.bincount(group, marks.to_numpy(float), count) / table["Spectra"].to_numpy()

    add_flag(table, ~is_confident, "too little evidence at this level")
    add_flag(table, share(scans["Flags"].str.contains(NO_REPORTERS)) == 1, NO_REPORTERS)
    add_flag(table, share(scans["Shares Scan"]) > 0, "shares scans with another match")
    if level != "glycosites" and MAYBE_IN_SOURCE in scans:
        add_flag(table, share(scans[MAYBE_IN_SOURCE].ne("")) == 1, MAYBE_IN_SOURCE_FLAG)
    if level != "glycans":
        add_flag(
            table,
            share(scans["Peptide Sites"].str.contains("/")) > 0,
            "the site is not localised",
        )
        add_flag(
            table,
            table["Protein"].isin(rollup.missing_proteins).to_numpy(),
            "the FASTA file lacks the protein",
        )
        table["Sequence Window"] = pd.array(texts["Sequence Window"], dtype="str")
        table["Proteins"] = pd.array(
            [";".join(name for name, _ in site.links) for site in sites], dtype="str"
        )
    table["Precursor Area"] = (
        precursor_areas(scans.assign(group=group), area_function).reindex(range(count)).to_numpy()
    )
    # Scans without a spectrum have no marker ions, and then neither has their sum.
    return pd.concat(
        [table, scans[list(summed)].groupby(group).sum(min_count=1).reset_index(drop=True).round(4)], axis=1
    )


def precursor_areas(scans: pd.DataFrame, function: str) -> pd.Series:
    """A precursor that was fragmented several times counts once, by its largest area."""
    found = scans[scans["Precursor Area"] > 0]
    found = found.assign(mz=found["Precursor m/z"].round(1).fillna(0))
    precursors = found.groupby(["group", "File", "Peptide", "Glycan", "Charge", "mz"], sort=False)[
        "Precursor Area"
    ].max()
    return precursors.groupby(level="group").agg(function).round(4)
