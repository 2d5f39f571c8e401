"""An analysis's tables under its review. The computed columns stay; Verdict, Note and Kept join them."""

from collections import Counter
from collections.abc import Callable, Mapping
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd

from sugarbase.analyses.folder import Manifest
from sugarbase.analyses.review import amounts
from sugarbase.analyses.review.verdicts import (
    ACCEPTED,
    DOUBTED,
    KEPT,
    KEYS,
    NOTE,
    REJECTED,
    VERDICT,
    Entry,
    Review,
    entries_in,
)
from sugarbase.arrays import Booleans, Integers
from sugarbase.chemistry.site_notation import LOCALISED, UNLOCALISED
from sugarbase.engine.error_rates import GLYCOPEPTIDE_Q, PROTEIN_Q, SITE_Q, is_confident_at
from sugarbase.engine.open_matches import GLYCAN_MASSES, OPEN_MATCHES, glycan_mass_table, is_sure_at
from sugarbase.engine.summary_tables import IN_SOURCE, MAYBE_IN_SOURCE, summary_tables
from sugarbase.wording import plural
from sugarbase.workflows.discover.tables import GLYCANS, RESIDUES, with_scans_of
from sugarbase.workflows.quant.levels import ID_COLUMNS

NOUNS = {
    "hits": "hit",
    "ions": "ion",
    "glycoforms": "glycoform",
    "psms": "scan",
    "glycopeptides": "glycopeptide",
}
ADDED = "added by the review"
ADDED_UNRATED = f"{ADDED}, with no error rate at this level"
# What the analyses of earlier releases lack
_LATER_COLUMNS: dict[str, Any] = {
    **dict.fromkeys((IN_SOURCE, MAYBE_IN_SOURCE, "Adduct", "Genes", LOCALISED, UNLOCALISED), ""),
    **dict.fromkeys((GLYCOPEPTIDE_Q, SITE_Q, PROTEIN_Q), np.nan),
}


def kept(table: pd.DataFrame) -> pd.Series:
    """The rows that count: the confident ones, unless a review says otherwise."""
    return table[KEPT if KEPT in table else "Confident"]


def as_kept(table: pd.DataFrame) -> pd.DataFrame:
    """For the engine's summaries, which count the confident rows."""
    return table.assign(Confident=kept(table))


class Computed:
    """The tables as the run wrote them, and what does not change from one verdict to the next."""

    def __init__(self, manifest: Manifest, read: Callable[[str], pd.DataFrame]) -> None:
        self.manifest = manifest
        self.table = read
        is_quant = manifest.workflow == "quant"
        self.reviewable = [
            name for name in KEYS if name in manifest.tables and (name == "psms" or not is_quant)
        ]

    def limit(self, table: str) -> float:
        settings = self.manifest.settings
        if table == "psms":
            settings = self.manifest.details.get("search_settings", settings)
        return settings["pglyco_fdr_threshold" if self.manifest.workflow == "quant" else "max_q_value"]

    @cached_property
    def glycopeptide_of_scan(self) -> Integers:
        return rows_in(self.table("glycopeptides"), self.table("psms"))


def rows_in(glycopeptides: pd.DataFrame, psms: pd.DataFrame) -> Integers:
    """Each scan's row among the glycopeptides, or -1."""
    keys = list(KEYS["glycopeptides"])
    return pd.MultiIndex.from_frame(glycopeptides[keys]).get_indexer(pd.MultiIndex.from_frame(psms[keys]))


class Reviewed:
    def __init__(self, computed: Computed, review: Review) -> None:
        self.computed = computed
        self.review = review
        self.table = cache(self._table)
        self._limits = {
            name: limit
            for name, limit in review.limits(computed.manifest.created).items()
            if limit != computed.limit(name)
        }
        self.is_empty = not (self._limits or any(review.entries.values()))
        self._entries = cache(lambda name: entries_in(self._listed(name), name, review.entries[name]))
        self._has_glycopeptides = "glycopeptides" in computed.reviewable

    def limit(self, table: str) -> float:
        table = "psms" if table == "glycopeptides" else table
        return self._limits.get(table, self.computed.limit(table))

    def _table(self, name: str) -> pd.DataFrame:
        table = self.computed.table(name)
        if self.is_empty:
            return table
        if name == "psms" and self._has_glycopeptides:
            return self._scans()
        if name in self.computed.reviewable:
            return self._glycopeptides() if name == "glycopeptides" else self._judged(name)
        if name in ("sites", "proteins"):
            return self._summaries[name]
        if name in ("features", "measurements"):
            return self._amounts[name]
        # One of the levels of `quant` has the same name.
        if name == GLYCANS and RESIDUES in self.computed.manifest.tables:
            return with_scans_of(table, as_kept(self.table("psms")))
        if name in ID_COLUMNS:
            return self._quant_level(name)
        if name == OPEN_MATCHES:
            return self._open_matches()
        if name == GLYCAN_MASSES:
            return glycan_mass_table(as_kept(self.table("psms")), as_kept(self.table(OPEN_MATCHES)))
        return table

    def _open_matches(self) -> pd.DataFrame:
        """A scan is undecided no more once its match is kept, and goes with a match that is turned down."""
        matches = self.computed.table(OPEN_MATCHES)
        psms = self.table("psms")
        is_decided = _is_among(matches, psms[psms[KEPT]], ["File", "Scan"])
        turned_down = psms[psms[VERDICT].isin((REJECTED, DOUBTED))]
        is_turned_down = _is_among(matches, turned_down, ["File", "Scan", "Peptide"])
        is_sure = is_sure_at(matches, self.limit("psms"))
        return matches.assign(**{KEPT: is_sure & ~is_decided & ~is_turned_down})

    def _quant_level(self, name: str) -> pd.DataFrame:
        """Another limit holds for the level's own q-values too. An accepted scan keeps its row within it."""
        manifest = self.computed.manifest
        psms = self.table("psms")
        id_column = ID_COLUMNS[name]
        links = self.computed.table("site_scans" if "site_scans" in manifest.tables else "psms")
        level = amounts.summed_again(self.computed.table(name), id_column, links, psms, manifest)
        if "psms" not in self._limits:
            return level
        accepted = psms["PSM_ID"][psms[VERDICT].eq(ACCEPTED)]
        is_vouched = level[id_column].isin(links[id_column][links["PSM_ID"].isin(accepted)])
        stands = level["Confident"] & (level["q-value"].isna() | is_vouched)
        passes = stands | (level["q-value"] <= self.limit("psms"))
        return level.assign(**{KEPT: passes & (level["Spectra"] > 0)})

    def _listed(self, name: str) -> pd.DataFrame:
        return self._all_glycopeptides[0] if name == "glycopeptides" else self.computed.table(name)

    def _passes(self, name: str) -> Booleans:
        """A looser limit admits only the rows that nothing but their q-value spoke against."""
        table = self.computed.table(name)
        passes = table["Confident"].to_numpy().copy()
        if name in self._limits:
            rates = table["q-value"].to_numpy()
            limit = self._limits[name]
            doubtful = table[~passes & (rates <= limit)]
            if name == "ions":
                is_sole_doubt = doubtful["Flags"].eq("not enriched over the identified peptides' spectra")
                is_sole_doubt &= doubtful["Database"].eq("curated")
            else:
                # The q-value is the last of the doubts, and flags list the doubts first.
                is_sole_doubt = doubtful["Flags"].str.startswith("the q-value is")
            passes[doubtful.index[is_sole_doubt]] = True
            passes &= ~(rates > limit)
        return passes

    def _judged(self, name: str) -> pd.DataFrame:
        return _with_verdicts(self.computed.table(name), self._passes(name), self._entries(name))

    @cached_property
    def _all_glycopeptides(self) -> tuple[pd.DataFrame, Integers]:
        """The run's rows, then those of scans that only the review keeps. Also each scan's row."""
        table = self.computed.table("glycopeptides")
        rows = self.computed.glycopeptide_of_scan.copy()
        psms = self._judged("psms")
        if len(newcomers := psms[psms[KEPT] & ~psms["Confident"] & (rows < 0)]):
            added = self._summarised(newcomers)["glycopeptides"]
            added = added.assign(
                Confident=False, Flags=np.where(added["q-value"].isna(), ADDED_UNRATED, ADDED)
            )
            among = rows_in(added, psms[rows < 0])
            rows[rows < 0] = np.where(among < 0, -1, len(table) + among)
            table = pd.concat([table, added.filter(table.columns)], ignore_index=True)
            table = table.fillna(dict.fromkeys(table.select_dtypes("str"), ""))
        return table, rows

    def _scans(self) -> pd.DataFrame:
        """A scan without a verdict follows its glycopeptide. Accepting that vouches for no weak scan."""
        psms = self.computed.table("psms")
        passes = self._passes("psms")
        rows = self._all_glycopeptides[1]
        above = self._entries("glycopeptides")
        own = self._entries("psms")
        follows = np.isin(rows, list(above)) & (passes | psms["Confident"].to_numpy())
        inherited = {
            scan: Entry(above[rows[scan]].verdict, own.get(scan, Entry()).note)
            for scan in np.flatnonzero(follows).tolist()
            if not own.get(scan, Entry()).verdict
        }
        return _with_verdicts(psms, passes, own | inherited)

    def _glycopeptides(self) -> pd.DataFrame:
        table, rows = self._all_glycopeptides
        psms = self.table("psms")
        is_enough = is_confident_at(psms.assign(Confident=psms[KEPT]), GLYCOPEPTIDE_Q, self.limit("psms"))
        supports = (is_enough & psms[IN_SOURCE].eq("")) | psms[VERDICT].eq(ACCEPTED)
        passes = np.isin(np.arange(len(table)), rows[supports.to_numpy()])
        judged = _with_verdicts(table, passes, self._entries("glycopeptides"))
        judged[KEPT] &= np.isin(np.arange(len(table)), rows[psms[KEPT].to_numpy()])
        return judged

    def _summarised(self, psms: pd.DataFrame) -> dict[str, pd.DataFrame]:
        proteins = self.computed.table("proteins")
        lengths = dict(zip(proteins["Protein"], proteins["Length"].tolist(), strict=True))
        # A protein that the run did not list is at least as long as its last site.
        extents = {
            name: range(lengths.get(name) or int(sites.rpartition("/")[2]))
            for names, places in psms[["Proteins", "Protein Sites"]].drop_duplicates().to_numpy()
            for name, sites in zip(names.split(";"), places.split(";"), strict=True)
        }
        psms = psms.assign(**{name: empty for name, empty in _LATER_COLUMNS.items() if name not in psms})
        is_vouched = psms[VERDICT].eq(ACCEPTED)
        return summary_tables(psms.assign(Confident=psms[KEPT]), extents, self.limit("psms"), is_vouched)

    @cached_property
    def _summaries(self) -> dict[str, pd.DataFrame]:
        return self._summarised(self.table("psms"))

    @cached_property
    def _amounts(self) -> dict[str, pd.DataFrame]:
        name = "psms" if "psms" in self.computed.reviewable else self.computed.reviewable[0]
        rows = self.table(name)
        if self._has_glycopeptides:
            is_kept = np.append(self.table("glycopeptides")[KEPT].to_numpy(), False)
            rows = rows.assign(**{KEPT: rows[KEPT] & is_kept[self._all_glycopeptides[1]]})
        features, measurements = map(self.computed.table, ("features", "measurements"))
        return amounts.without_dropped(features, measurements, rows, self.computed.manifest)

    @cached_property
    def note(self) -> str:
        """What the review did, for every page and export that honours it."""
        sentences = []
        lacking = sum(map(len, self.review.entries.values()))
        for name in () if self.is_empty else self.computed.reviewable:
            entries = self._entries(name)
            table = self.table(name)
            noun = NOUNS[name]
            lacking -= len(entries)
            counts = Counter[str](entry.verdict for entry in entries.values())
            parts = [f"{counts[one]:,} {one}" for one in (ACCEPTED, REJECTED, DOUBTED) if counts[one]]
            if name in self._limits:
                parts.append(f"q-value limit {self._limits[name]:g} instead of {self.computed.limit(name):g}")
            if parts or not table[KEPT].equals(table["Confident"]):
                reasons = f" ({', '.join(parts)})" if parts else ""
                sentences.append(
                    f"{plural(int(table[KEPT].sum()), noun)} kept, where the run had "
                    f"{int(table['Confident'].sum()):,}{reasons}."
                )
        if self._adds_unmeasured_rows():
            sentences.append("What the review adds has no amounts, which are measured during the run.")
        if lacking > 0:
            sentences.append(f"This analysis lacks the rows of {plural(lacking, 'earlier verdict')}.")
        return " ".join(["Review:", *sentences]) if sentences else ""

    def _adds_unmeasured_rows(self) -> bool:
        if self.is_empty or not {"features", "modified_peptides"} & self.computed.manifest.tables.keys():
            return False
        table = self.table(self.computed.reviewable[-1])
        return bool((table[KEPT] & ~table["Confident"]).any())


def _is_among(table: pd.DataFrame, others: pd.DataFrame, keys: list[str]) -> Booleans:
    return pd.MultiIndex.from_frame(table[keys]).isin(pd.MultiIndex.from_frame(others[keys]))


def _with_verdicts(table: pd.DataFrame, passes: Booleans, entries: Mapping[int, Entry]) -> pd.DataFrame:
    cells = np.full((2, len(table)), "", dtype=object)
    is_kept = passes.copy()
    rows = list(entries)
    for row, entry in entries.items():
        cells[:, row] = entry
    is_kept[rows] = np.where(cells[0, rows] == "", passes[rows], cells[0, rows] == ACCEPTED)
    texts = {name: pd.array(own, dtype="str") for name, own in zip((VERDICT, NOTE), cells, strict=True)}
    return table.assign(**texts, **{KEPT: is_kept})
