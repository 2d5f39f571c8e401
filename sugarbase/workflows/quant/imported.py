"""Another engine's identifications, tied to the runs and the FASTA file."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache

import pandas as pd

from sugarbase.chemistry.glycan_notation import glycan_mass, read_composition, residue_formula
from sugarbase.chemistry.glycans import in_usual_order
from sugarbase.chemistry.site_notation import placed_text
from sugarbase.confidence.doubts import Doubt, doubts_text, flags_text
from sugarbase.engine.step7_cohort.pglyco_table import PGLYCO_GLYCAN, pglyco_counts, pglyco_table
from sugarbase.errors import InputError
from sugarbase.io.identifications.pglyco import counts_heading
from sugarbase.io.identifications.records import Identification, Identifications
from sugarbase.io.lists.fasta import accession_of
from sugarbase.io.runs.reading import original_name
from sugarbase.progress import Count
from sugarbase.spectra.run import Peaks
from sugarbase.wording import plural
from sugarbase.workflows.quant.cells import Cells, packed, take
from sugarbase.workflows.quant.columns import IMPORTED
from sugarbase.workflows.quant.linking import Links, StatedScans
from sugarbase.workflows.quant.matches import QuantMatches, as_texts


def of_these_runs(found: Identifications, names: Sequence[str]) -> Identifications:
    """The identifications of these runs, under our names for them. Byonic writes names in lower case."""
    ours = {original_name(name).casefold(): name for name in names} | {
        name.casefold(): name for name in names
    }
    if len(names) == 1:
        ours[""] = names[0]
    meant = {
        run: run if run in names else ours.get(run.casefold()) or ours.get(original_name(run).casefold())
        for run in {row.run for row in found.rows}
    }
    absent = Counter(row.run for row in found.rows if not meant[row.run])
    rows = [
        row if name == row.run else row._replace(run=name) for row in found.rows if (name := meant[row.run])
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


def claims_by_run(found: Identifications) -> dict[str, StatedScans]:
    by_run = dict[str, list[Identification]]()
    for row in found.rows:
        by_run.setdefault(row.run, []).append(row)
    return {name: StatedScans.of(rows) for name, rows in by_run.items()}


def refuse_misfits(found: Identifications, links: Mapping[str, Links]) -> None:
    for one in links.values():
        if one.refusal:
            raise InputError(f"{found.table.place}: {one.refusal}")


class Locator:
    """Finds a peptide's sites in the proteins that an engine names, by accession or by whole identifier."""

    def __init__(self, proteins: Mapping[str, str]) -> None:
        self._proteins = proteins
        self._names = {accession: name for name in proteins for accession in name.split("|")[1:2]}
        self._names |= {name: name for name in proteins}
        self.locate = cache(self._locate)

    def _locate(
        self, peptide: str, sites: tuple[int, ...], named: tuple[str, ...], stated: tuple[int, ...]
    ) -> tuple[str, str]:
        """The proteins and their sites, as parallel lists. A site of 0 is unknown."""
        sought = peptide.replace("I", "L")
        links = []
        names = [self._names.get(name, name) for name in map(accession_of, named)]
        if not names:
            names = [name for name, sequence in self._proteins.items() if peptide in sequence]
        for position, name in enumerate(names or [peptide]):
            sequence = self._proteins.get(name, "").replace("I", "L")
            start = stated[position] - sites[0] if stated else -1
            if start < 0 or not sequence.startswith(sought, start):
                start = sequence.find(sought)
            places = [start + site for site in sites] if start >= 0 else stated[position : position + 1]
            links.append((name, "/".join(map(str, places or [0]))))
        return ";".join(name for name, _ in links), ";".join(places for _, places in links)


def imported_matches(
    found: Identifications,
    proteins: Mapping[str, str],
    spectra: Mapping[str, Mapping[int, Peaks]],
    links: Mapping[str, Links],
    threshold: float,
) -> QuantMatches:
    locator = Locator(proteins)
    rows = []
    numbered = []
    by_run = {
        name: zip(
            *(part.tolist() for part in (one.scan, one.rt_min, one.is_wrong, one.other_charge)), strict=True
        )
        for name, one in links.items()
    }
    for number, stated in enumerate(found.rows, 1):
        scan, rt_min, is_wrong, other_charge = next(by_run[stated.run])
        rows.append(stated._replace(scan=scan, rt_min=rt_min))
        numbered.append((number, *_cells(rows[-1], locator, threshold, is_wrong, other_charge)))
    psms = IMPORTED.publish(numbered)
    psms = psms.astype({"PSM_ID": int, "Scan": int, "Charge": int})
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
    warnings += [warning for one in links.values() for warning in one.warnings]
    if found.engine == "pGlyco":
        cells = _pglyco_cells(found, psms)
    else:
        cells = as_texts(pglyco_table(psms, marks_sequon=True))
    residues = in_usual_order({part: residue_formula(part, {}) for part in sorted(parts)})
    return QuantMatches(psms, cells, shown, residues, counts, [*found.warnings, *warnings])


def _cells(
    row: Identification, locator: Locator, threshold: float, is_wrong: bool, other_charge: int
) -> tuple[object, ...]:
    doubts = []
    if row.is_decoy:
        doubts = [Doubt.IMPORTED_DECOY()]
    elif row.q_value >= threshold:
        # GlycoBinder's limit is strict.
        doubts = [Doubt.IMPORTED_Q_VALUE(threshold)]
    if is_wrong:
        doubts.append(Doubt.IMPORTED_WRONG_SCAN())
    notes = [Doubt.IMPORTED_OTHER_CHARGE(other_charge)] if other_charge else []
    # Where the engine gives no site, every residue that could be one is listed.
    sites = row.sites or tuple(i for i, letter in enumerate(row.peptide, 1) if letter in "NST") or (1,)
    links = ("", "")
    if row.proteins or not row.is_decoy:
        links = locator.locate(row.peptide, sites, row.proteins, row.protein_sites)
    modifications = ";".join([f"{name}:{position}" for name, position in row.modifications])
    identity = (row.run, row.scan, round(row.rt_min, 5), row.peptide, modifications, row.glycan, row.charge)
    return (
        *identity,
        *links,
        "/".join(map(str, sites)),
        row.q_value,
        not doubts,
        flags_text([*doubts, *notes]),
        row.precursor_mz,
        round(glycan_mass(row.glycan), 5),
        row.score,
        placed_text(row.peptide, (one for one in row.site_groups if one.first == one.last)),
        placed_text(row.peptide, (one for one in row.site_groups if one.first < one.last)),
        ";".join(f"{one.place(row.peptide)}:{chance:g}" for one, chance in row.site_probabilities),
        row.site_confidence,
        doubts_text(doubts),
    )


def _pglyco_cells(found: Identifications, psms: pd.DataFrame) -> Cells:
    """pGlyco's own cells, with pGlyco3's glycans and proteins rewritten as pGlyco 2 has them."""
    table = found.table
    kept = [row.row for row in found.rows]
    names = {counts_heading(table): PGLYCO_GLYCAN, "ProSites": "ProSite"}
    cells: Cells = {names.get(name, name): take(texts, kept) for name, texts in table.columns.items()}
    cells[PGLYCO_GLYCAN] = [pglyco_counts(glycan).strip() for glycan in psms["Glycan"].tolist()]
    cells["RawName"] = psms["File"].tolist()
    cells["Scan"] = list(map(str, psms["Scan"].tolist()))
    if "ProSites" in table.columns:
        for name in ("Proteins", "ProSite"):
            cells[name] = [text.replace(";", "/") for text in cells[name]]
    for name in ("PrecursorMZ", "PlausibleStruct", "GlyID", "GlyFrag", "GlyMass"):
        cells.setdefault(name, [""] * len(kept))
    return packed(cells)
