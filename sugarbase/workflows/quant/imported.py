"""Another engine's identifications, tied to the runs and the FASTA file."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from sugarbase.chemistry.glycan_notation import glycan_mass, read_composition, residue_formula
from sugarbase.chemistry.glycans import in_usual_order
from sugarbase.chemistry.site_notation import LOCALISED, PROBABILITIES, UNLOCALISED, placed_text
from sugarbase.engine.pglyco_table import PGLYCO_GLYCAN, pglyco_counts, pglyco_table
from sugarbase.errors import InputError
from sugarbase.io.exports.tsv import typed_table
from sugarbase.io.identifications.common_form import Identification, Identifications
from sugarbase.io.identifications.pglyco import counts_heading
from sugarbase.progress import Count
from sugarbase.spectra.run import Peaks
from sugarbase.wording import plural
from sugarbase.workflows.quant.cells import packed, take
from sugarbase.workflows.quant.matches import Matches, as_texts

_COLUMNS = {
    "File": "text",
    "Scan": "integer",
    "RT (min)": "number",
    **dict.fromkeys(("Peptide", "Modifications", "Glycan"), "text"),
    "Charge": "integer",
    **dict.fromkeys(("Proteins", "Protein Sites", "Peptide Sites"), "text"),
    "q-value": "number",
    "Confident": "boolean",
    "Flags": "text",
    **dict.fromkeys(("Precursor m/z", "Glycan Mass", "Score"), "number"),
    **dict.fromkeys((LOCALISED, UNLOCALISED, PROBABILITIES, "Site Confidence"), "text"),
}


def of_these_runs(found: Identifications, names: Sequence[str]) -> Identifications:
    """With each run under our name for it. Byonic writes names in lower case."""
    ours = {name.casefold(): name for name in names} | ({"": names[0]} if len(names) == 1 else {})
    absent = Counter(row.run for row in found.rows if row.run.casefold() not in ours)
    exact = set(names)
    rows = [
        row if row.run in exact else row._replace(run=ours[row.run.casefold()])
        for row in found.rows
        if row.run not in absent
    ]
    listed = ", ".join(name or "(unnamed)" for name in list(absent)[:5])
    if absent and not rows:
        raise InputError(
            f"{found.table.place} has results for {listed}, but the runs are "
            f"{', '.join(names[:5])}. Choose its own runs."
        )
    warnings = []
    if absent:
        warnings.append(
            f"{found.table.place}: {plural(absent.total(), 'identification')} of absent runs "
            f"({listed}) were left out."
        )
    named = {row.run for row in rows}
    if found.rows and (unnamed := [name for name in names if name not in named]):
        warnings.append(f"{found.table.place} has no identification of {', '.join(unnamed)}.")
    table = replace(found.table, columns=packed(found.table.columns))
    return found._replace(table=table, rows=rows, warnings=[*found.warnings, *warnings])


class Locator:
    """Finds a peptide's sites in the proteins that an engine names, by accession or by whole identifier."""

    def __init__(self, proteins: Mapping[str, str]) -> None:
        self._proteins = proteins
        self._names = {part: name for name in proteins for part in name.split("|")[1:2]} | {
            name: name for name in proteins
        }
        self.locate = cache(self._locate)

    def _locate(
        self, peptide: str, sites: tuple[int, ...], named: tuple[str, ...], stated: tuple[int, ...]
    ) -> tuple[str, str]:
        """The proteins and their sites, as parallel lists. A site of 0 is unknown."""
        sought = peptide.replace("I", "L")
        links = []
        names = [self._names.get(name, name) for name in named]
        names = (
            names or [name for name, sequence in self._proteins.items() if peptide in sequence] or [peptide]
        )
        for position, name in enumerate(names):
            sequence = self._proteins.get(name, "").replace("I", "L")
            start = stated[position] - sites[0] if stated else -1
            if start < 0 or not sequence.startswith(sought, start):
                start = sequence.find(sought)
            places = (
                [start + site for site in sites] if start >= 0 else stated[position : position + 1] or [0]
            )
            links.append((name, "/".join(map(str, places))))
        return ";".join(name for name, _ in links), ";".join(places for _, places in links)


def imported_matches(
    found: Identifications,
    proteins: Mapping[str, str],
    spectra: Mapping[str, Mapping[int, Peaks]],
    threshold: float,
) -> Matches:
    locator = Locator(proteins)
    rows = found.rows
    psms = typed_table([_cells(row, locator, threshold) for row in rows], _COLUMNS).astype(
        {"Scan": int, "Charge": int}
    )
    psms.insert(0, "PSM_ID", np.arange(1, len(psms) + 1))
    parts = {part for glycan in set(psms["Glycan"]) for part in read_composition(glycan)}
    shown = {
        str(number): spectra[row.run][row.scan]
        for number, row in enumerate(rows, 1)
        if row.scan in spectra[row.run]
    }
    counts = [
        Count(f"Glycopeptide matches from {found.engine}", len(rows)),
        Count("Confident matches", int(psms["Confident"].sum())),
    ]
    decoys = sum(row.is_decoy and row.q_value < threshold for row in rows)
    warnings = [f"{plural(decoys, 'decoy')} under the FDR threshold were left out."] if decoys else []
    cells = (
        _pglyco_cells(found, psms)
        if found.engine == "pGlyco"
        else as_texts(pglyco_table(psms, marks_sequon=True))
    )
    residues = in_usual_order({part: residue_formula(part, {}) for part in sorted(parts)})
    return Matches(psms, cells, shown, residues, counts, [*found.warnings, *warnings])


def _cells(row: Identification, locator: Locator, threshold: float) -> tuple[object, ...]:
    flag = (
        "a decoy"
        if row.is_decoy
        else f"the q-value is not below {threshold:g}"
        if row.q_value >= threshold
        else ""
    )
    # Where the engine gives no site, every residue that could be one is listed.
    sites = row.sites or tuple(i for i, letter in enumerate(row.peptide, 1) if letter in "NST") or (1,)
    links = (
        ("", "")
        if row.is_decoy and not row.proteins
        else locator.locate(row.peptide, sites, row.proteins, row.protein_sites)
    )
    modifications = ";".join([f"{name}:{position}" for name, position in row.modifications])
    identity = (row.run, row.scan, round(row.rt_min, 5), row.peptide, modifications, row.glycan, row.charge)

    return (
        *identity,
        *links,
        "/".join(map(str, sites)),
        row.q_value,
        not flag,
        flag,
        row.precursor_mz,
        round(glycan_mass(row.glycan), 5),
        row.score,
        placed_text(row.peptide, (one for one in row.site_groups if one.first == one.last)),
        placed_text(row.peptide, (one for one in row.site_groups if one.first < one.last)),
        ";".join(f"{one.place(row.peptide)}:{chance:g}" for one, chance in row.site_probabilities),
        row.site_confidence,
    )


def _pglyco_cells(found: Identifications, psms: pd.DataFrame) -> dict[str, Sequence[str]]:
    """pGlyco's own cells, with pGlyco3's glycans and proteins rewritten as pGlyco 2 has them."""
    table = found.table
    kept = [row.row for row in found.rows]
    names = {counts_heading(table): PGLYCO_GLYCAN, "ProSites": "ProSite"}
    is_whole = len(kept) == len(table)
    cells = {
        names.get(name, name): texts if is_whole else take(texts, kept)
        for name, texts in table.columns.items()
    }
    cells[PGLYCO_GLYCAN] = [pglyco_counts(glycan).strip() for glycan in psms["Glycan"].tolist()]
    cells["RawName"] = psms["File"].tolist()
    for name in ("Proteins", "ProSite") if "ProSites" in table.columns else ():
        cells[name] = [text.replace(";", "/") for text in cells[name]]
    for name in ("PrecursorMZ", "PlausibleStruct", "GlyID", "GlyFrag", "GlyMass"):
        cells.setdefault(name, [""] * len(kept))
    return packed(cells)
