"""The six tables with GlycoBinder's names and columns. Ours follow after those."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from sugarbase.engine.step7_cohort.pglyco_table import PGLYCO_GLYCAN
from sugarbase.io.text_tables import number_texts
from sugarbase.workflows.quant.by_site import BySite
from sugarbase.workflows.quant.cells import Cells, Packed, PackedFile, take, take_rows
from sugarbase.workflows.quant.joining import Joined
from sugarbase.workflows.quant.levels import Rollup
from sugarbase.workflows.quant.matches import as_texts

_PROTEINS = ("Proteins", "ProSites", "Leading_Protein", "Leading_ProSite")
_STRUCTURE = ("GlyID", "PlausibleStruct", "GlyFrag", "GlyMass")
_MEMBERS = ("modpept_ids", "Scan", "pGlyco_ids", "Peptide", "GlySite", "GlyID")
# Our columns' names in these tables
_EXTRAS = {
    "Glycan": "GlycanComposition",
    "q-value": "BestTotalFDR",
    "Precursor Area": "ParentPeakAreaCombined",
}
_NOT_REPEATED = ["Protein", "Site", "Stretch", "Peptide", "Proteins", "Sequence Window"]
_NOT_REPEATED += ["Confident", "Glycoforms"]


def glycobinder_tables(
    pglyco: Cells,
    joined: Joined,
    parts: BySite,
    rollup: Rollup,
    scan_extras: Cells,
    levels: Mapping[str, pd.DataFrame],
    raw_sums: Sequence[str],
) -> dict[str, PackedFile]:
    """The files, by their path in the working directory. `scan_extras` has a cell for each match."""
    owners = joined.psm.tolist()
    rows = rollup.scans.tolist()
    results = _results(pglyco, joined)
    by_site = results if parts.joined is joined else _results(parts.pglyco, parts.joined)
    scans = take_rows(by_site, rows)
    scans["id"] = _ids(len(rows))
    scans["Unique_site"] = ["FALSE" if "/" in sites else "TRUE" for sites in scans["ProSite"]]
    for table, own in ((results, owners), (scans, parts.match[rollup.psm].tolist())):
        table |= {name: take(cells, own) for name, cells in scan_extras.items() if name not in table}
    extras = {level: _extras(table) for level, table in levels.items()}
    sums = {level: {name: own[name] for name in raw_sums} for level, own in extras.items()}
    peptides = _modified_peptides(scans, rollup, parts.joined, sums["modified_peptides"])
    tables = {"modified_peptides": peptides, **_above(peptides, rollup, sums)}
    named = {"pglyco_quant_results": results, "pGlyco_Scans": scans}
    named |= {f"pGlyco_{level}": table | extras[level] for level, table in tables.items()}
    return {f"pglyco_output/{name}.txt": PackedFile(table) for name, table in named.items()}


def _results(pglyco: Mapping[str, Sequence[str]], joined: Joined) -> Cells:
    owners = joined.psm.tolist()
    results: Cells = {name: take(pglyco[name], owners) for name in ("Scan", *pglyco)} | joined.cells
    return results | {"FileName": results["RawName"]}


def _ids(count: int) -> Packed:
    return Packed(map(str, range(1, count + 1)))


def _extras(table: pd.DataFrame) -> Cells:
    kept = table.iloc[:, 1:].drop(columns=_NOT_REPEATED, errors="ignore").rename(columns=_EXTRAS)
    return as_texts(kept)


def _as_r_writes(cells: Sequence[str]) -> Sequence[str]:
    """The cells without trailing zeros, if they are all numbers."""
    try:
        return number_texts(np.array(list(cells), dtype=float))
    except ValueError:
        return cells


def _modified_peptides(scans: Cells, rollup: Rollup, joined: Joined, sums: Cells) -> Cells:
    group = rollup.peptides
    sites = rollup.sites
    listed = {
        "pGlyco_ids": scans["id"],
        "RawName": scans["RawName"],
        "Scan": scans["Scan"],
        "PrecursorMZ": _as_r_writes(scans["PrecursorMZ"]),
        "Charge": scans["Charge"],
        "Mod": scans["Mod"],
        "ParentPeakArea": number_texts(joined.area[rollup.scans]),
    }
    return {
        "id": _ids(len(group)),
        **{name: group.first(scans[name]) for name in ("Peptide", "GlySite", PGLYCO_GLYCAN)},
        **{name: group.joined(cells, "/") for name, cells in listed.items()},
        **{name: group.first(scans[name]) for name in _STRUCTURE},
        "GlyMass": _as_r_writes(group.first(scans["GlyMass"])),
        "Unique_site": group.first(scans["Unique_site"]),
        **sums,
        "seq_wind": [site.seq_wind for site in sites],
        "Proteins": [";".join(name for name, _ in site.links) for site in sites],
        "ProSites": [";".join(str(place or "NA") for _, place in site.links) for site in sites],
        "Leading_Protein": [site.links[0][0] for site in sites],
        "Leading_ProSite": [str(site.links[0][1] or "NA") for site in sites],
    }


def _above(peptides: Cells, rollup: Rollup, sums: Mapping[str, Cells]) -> dict[str, Cells]:
    source = peptides | {"modpept_ids": peptides["id"]}
    # Each level's keys, joined columns, and columns taken from its first peptide
    layouts = {
        "glycoforms": (("seq_wind", PGLYCO_GLYCAN), _MEMBERS, ("GlyMass", *_PROTEINS)),
        "glycosites": (("seq_wind",), (*_MEMBERS, PGLYCO_GLYCAN, "GlyMass"), _PROTEINS),
        "glycans": ((PGLYCO_GLYCAN,), ("modpept_ids", "pGlyco_ids", "Scan", *_PROTEINS[2:]), _STRUCTURE),
    }
    tables: dict[str, Cells] = {}
    for level, (keys, listed, firsts) in layouts.items():
        group = rollup.above[level]
        table: Cells = {
            n: group.joined(source[n], ";") if n in listed else group.first(source[n])
            for n in (*keys, *listed, *firsts)
        }
        tables[level] = table | sums[level] | {"id": _ids(len(group))}
    sites = (rollup.sites[first] for first in rollup.above["glycosites"].firsts)
    tables["glycosites"]["Protein_Site"] = [
        ";".join(f"{name}_{place or 'NA'}" for name, place in site.links) for site in sites
    ]
    return tables
