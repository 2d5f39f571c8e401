"""Sums the confident scans into modified peptides, glycoforms, glycosites and glycans."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from sugarbase.arrays import Floats, Integers, highest_within
from sugarbase.confidence.doubts import Doubt, add_flag
from sugarbase.confidence.levels import GLYCOPEPTIDE_Q, SITE_Q, is_confident_at
from sugarbase.engine.columns import IN_SOURCE, MAYBE_IN_SOURCE
from sugarbase.workflows.quant.cells import Cells, Packed, take
from sugarbase.workflows.quant.columns import ID_COLUMNS, LEVELS
from sugarbase.workflows.quant.joining import Joined
from sugarbase.workflows.quant.settings import QuantSettings
from sugarbase.workflows.quant.windows import LinkedPeptide, ProteinSite, assign_sites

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
    """Which scans add to which row of each level.

    `scans` are the confident rows of the join, and `psm` their matches. `peptides` groups those scans, and
    `above` groups the peptides.
    """

    scans: Integers
    psm: Integers
    peptides: Grouping
    sites: list[ProteinSite]
    above: dict[str, Grouping]
    missing_proteins: set[str]

    @cached_property
    def group_of_scan(self) -> dict[str, Integers]:
        above = {level: grouping.of[self.peptides.of] for level, grouping in self.above.items()}
        return {"modified_peptides": self.peptides.of} | above


def roll_up(
    psms: pd.DataFrame, pglyco: Cells, joined: Joined, proteins: Mapping[str, str], size: int
) -> Rollup:
    marked = list(pglyco["Peptide"])
    stated_sites = list(pglyco["ProSite"])
    owners = joined.psm.tolist()
    # An in-source fragment is part of its parent's signal, and no glycoform of its own.
    parents = psms[IN_SOURCE].tolist() if IN_SOURCE in psms else [""] * len(psms)
    glycans = [parent or own for parent, own in zip(parents, psms["Glycan"].tolist(), strict=True)]
    keys = list(zip(marked, psms["Peptide Sites"].tolist(), glycans, strict=True))
    confident = np.flatnonzero(psms["Confident"].to_numpy()[joined.psm]).tolist()
    intact = {keys[owners[row]] for row in confident if not parents[owners[row]]}
    confident = [row for row in confident if keys[owners[row]] in intact]
    confident.sort(key=lambda row: (marked[owners[row]], bool(parents[owners[row]])))
    scans = np.array(confident, dtype=int)
    psm = joined.psm[scans]
    peptides = Grouping(keys[match] for match in psm.tolist())
    firsts = psm[peptides.firsts].tolist()
    described = psms[["Peptide", "Peptide Sites", "Proteins", "Protein Sites"]].iloc[firsts]
    linked = []
    for match, sequence, offsets, names, in_proteins in described.itertuples():
        places = [_ends(text)[0] for text in in_proteins.split(";")]
        links = tuple(zip(names.split(";"), places, strict=True))
        first, last = _ends(offsets)
        linked.append(LinkedPeptide(sequence, first, links, "/" not in stated_sites[match], last - first))
    sites, missing = assign_sites(linked, proteins, size)
    windows = [site.seq_wind for site in sites]
    own_glycans = [glycans[match] for match in firsts]
    above = {
        "glycoforms": Grouping(zip(windows, own_glycans, strict=True)),
        "glycosites": Grouping(windows),
        "glycans": Grouping(own_glycans),
    }
    return Rollup(scans, psm, peptides, sites, above, missing)


def _ends(sites: str) -> tuple[int, int]:
    """The first and the last of sites like 3/7/9."""
    return int(sites.partition("/")[0]), int(sites.rpartition("/")[2])


def with_level_ids(psms: pd.DataFrame, rollup: Rollup) -> pd.DataFrame:
    ids = {}
    for level, column in ID_COLUMNS.items():
        numbers = np.full(len(psms), np.nan)
        numbers[rollup.psm] = rollup.group_of_scan[level] + 1
        ids[column] = pd.array(numbers, dtype="Int64")
    return psms.assign(**ids)


def level_table(
    level: str, psms: pd.DataFrame, rollup: Rollup, summed: Sequence[str], settings: QuantSettings
) -> pd.DataFrame:
    """The table of one level. `summed` are the columns of `psms` that add up.

    A row's q-value is of its own level. For glycans, and for another engine's matches, it is its best scan's.
    """
    rows, first = np.unique(rollup.psm, return_index=True)
    group = rollup.group_of_scan[level][first]
    scans = psms.iloc[rows]
    peptides = range(len(rollup.peptides)) if level == "modified_peptides" else rollup.above[level].firsts
    sites = [rollup.sites[peptide] for peptide in peptides]
    count = len(sites)
    first_scans = psms.iloc[rollup.psm[rollup.peptides.firsts]]
    heads = first_scans.iloc[list(peptides)].reset_index(drop=True)
    # It gets the columns of all levels, and publishing keeps those of this one.
    table = _places(sites, heads["Peptide Sites"].tolist())
    table = table.join(heads[["Peptide", "Glycan", "GlycanType", "GlycanAntennaType"]])
    table[ID_COLUMNS[level]] = np.arange(1, count + 1)
    if level == "glycosites":
        glycans = first_scans["Glycan"].tolist()
        distinct = [dict.fromkeys(glycans[one] for one in members) for members in rollup.above[level].members]
        table["Glycoforms"] = [len(own) for own in distinct]
        table["Glycan"] = [";".join(own) for own in distinct]
    table["Spectra"] = np.bincount(group, minlength=count)
    column = "q-value"
    is_confident = np.ones(count, dtype=bool)
    if _LEVEL_RATES.get(level) in scans:
        column = _LEVEL_RATES[level]
        is_confident = (
            np.bincount(group, is_confident_at(scans, column, settings.pglyco_fdr_threshold), count) > 0
        )
    rates = -highest_within(group, -scans[column].fillna(np.inf).to_numpy(), count)
    table["q-value"] = np.where(np.isfinite(rates), rates, np.nan)
    table["Confident"] = is_confident
    table["Flags"] = pd.array([""] * count, dtype="str")

    def share(marks: pd.Series) -> Floats:
        return np.bincount(group, marks.to_numpy(float), count) / table["Spectra"].to_numpy()

    add_flag(table, ~is_confident, Doubt.WEAK_AT_LEVEL)
    add_flag(table, share(scans["is_empty"]) == 1, Doubt.NO_REPORTERS)
    add_flag(table, share(scans["Shares Scan"]) > 0, Doubt.SHARED_SCANS)
    if level != "glycosites" and MAYBE_IN_SOURCE in scans:
        add_flag(table, share(scans[MAYBE_IN_SOURCE].ne("")) == 1, Doubt.MAY_BE_IN_SOURCE)
    if level != "glycans":
        add_flag(table, share(scans["Peptide Sites"].str.contains("/")) > 0, Doubt.SITE_NOT_LOCALISED)
        is_missing = table["Protein"].isin(rollup.missing_proteins).to_numpy()
        add_flag(table, is_missing, Doubt.NOT_IN_FASTA)
    table["Sequence Window"] = [site.seq_wind for site in sites]
    table["Proteins"] = [";".join(name for name, _ in site.links) for site in sites]
    areas = precursor_areas(scans.assign(group=group), settings.parent_area_fun)
    table["Precursor Area"] = areas.reindex(range(count)).to_numpy()
    # Scans without a spectrum have no marker ions, and then neither has their sum.
    sums = scans[list(summed)].groupby(group).sum(min_count=1)
    return LEVELS[level].publish(table.join(sums.reset_index(drop=True)))


def _places(sites: Sequence[ProteinSite], peptide_sites: Sequence[str]) -> pd.DataFrame:
    """Each row's leading protein, and its site or, for a glycan that is not localised, its stretch."""
    rows = []
    for site, text in zip(sites, peptide_sites, strict=True):
        protein, place = site.links[0]
        first, last = _ends(text)
        if first == last:
            rows.append((protein, place or None, ""))
        else:
            rows.append((protein, None, f"{place}-{place + last - first}"))
    return pd.DataFrame(rows, columns=["Protein", "Site", "Stretch"])


def precursor_areas(scans: pd.DataFrame, function: str) -> pd.Series:
    """The area of each `group` of scans. A precursor with several scans counts once, at its largest."""
    found = scans[scans["Precursor Area"] > 0]
    found = found.assign(mz=found["Precursor m/z"].round(1).fillna(0))
    precursors = found.groupby(["group", "File", "Peptide", "Glycan", "Charge", "mz"], sort=False)
    return precursors["Precursor Area"].max().groupby(level="group").agg(function).round(4)
