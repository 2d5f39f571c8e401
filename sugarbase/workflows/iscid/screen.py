"""Analyses one run: envelope matches, glycoforms, and SugarPy's per-scan rows. Files run in parallel."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from sugarbase.chemistry.glycans import GlycanSpace, parse_monosaccharides
from sugarbase.io.runs.cached import load_run
from sugarbase.progress import Progress
from sugarbase.spectra.calibration import Calibration
from sugarbase.spectra.chromatograms import PeakIndex
from sugarbase.spectra.envelopes import match_envelopes
from sugarbase.spectra.run import Peaks, Run
from sugarbase.threads import in_threads
from sugarbase.workflows.iscid import matching
from sugarbase.workflows.iscid.adducts_and_losses import doubt_adducts, without_satellites
from sugarbase.workflows.iscid.glycoforms import (
    Assembler,
    Glycoform,
    profiles_of,
)
from sugarbase.workflows.iscid.matching import PeptideMatches
from sugarbase.workflows.iscid.per_scan import RowFilter, result_row, scored_scans
from sugarbase.workflows.iscid.plausibility import doubt_barren, doubt_orphans, note_single_residues
from sugarbase.workflows.iscid.profiles import Conditions
from sugarbase.workflows.iscid.settings import IscidSettings, parse_charges
from sugarbase.workflows.iscid.target_peptides import Target, check_times, median_accuracy_ppm, scans_of_level
from sugarbase.workflows.iscid.validation import identification_rows

# Kept for the viewer: scans around a glycoform's apex, and peaks of each beside the matched ones.
SCANS_KEPT = 3
PEAKS_KEPT = 1500


@dataclass(frozen=True)
class Screen:
    """`results` lack their Raw Data Name. `spectra` are by scan number."""

    path: Path
    ms1_scans: list[int]
    matches: pd.DataFrame
    results: list[dict[str, object]]
    glycoforms: list[Glycoform]
    decoy_scores: list[float]
    spectra: dict[int, Peaks]
    identifications: list[dict[str, object]]
    warnings: list[str]


def space_for(settings: IscidSettings) -> GlycanSpace:
    assert settings.max_tree_length, "the survey has run"
    return GlycanSpace(parse_monosaccharides(settings.monosaccharides), settings.max_tree_length)


def screen_file(
    targets: Sequence[Target],
    settings: IscidSettings,
    offsets_ppm: Mapping[Path, float],
    path: Path,
    progress: Progress,
) -> Screen:
    run = load_run(path, lambda fraction: progress(f"Reading {path.name}", 0.15 * fraction))
    rows = scans_of_level(run)
    space = space_for(settings)
    rt_min = run.scans["rt_min"][rows]
    warnings = [f"{note}." for note in run.notes] + check_times(
        path.name, rt_min, targets, settings.rt_border_tolerance
    )

    def match(target: Target) -> PeptideMatches:
        basis = {"no": [], "overall": targets, "per peptide": [target]}[settings.offset_from_accuracy]
        offset_ppm = median_accuracy_ppm(basis) + offsets_ppm[path]
        return matching.match_peptide(run, rows, target, space, settings, offset_ppm)

    peptides = list[PeptideMatches]()
    for peptide in in_threads(match, targets):
        progress(f"Matching envelopes in {path.name}", 0.15 + 0.55 * len(peptides) / len(targets))
        peptides.append(peptide)

    progress(f"Assembling glycoforms in {path.name}", 0.7)
    forms, decoy_scores = _assemble(
        peptides, space, float(np.median(np.diff(rt_min))) if len(rows) > 1 else 0.05, settings.tolerance_ppm
    )
    forms = [form for form in forms if form.length >= settings.min_tree_length]
    for form in forms:
        form.has_higher_charge = not form.doubts and _has_higher_charge(run, form, space, settings)
    warnings += _offset_warnings(peptides, settings)

    progress(f"Scoring the scans of {path.name}", 0.85)
    matches, results = _per_scan(run, peptides, forms, space, settings)
    identifications = identification_rows(run, targets, forms, space, settings)
    numbers = run.scans["number"][rows].tolist()
    return Screen(
        path, numbers, matches, results, forms, decoy_scores, _spectra(run, forms), identifications, warnings
    )


def _assemble(
    peptides: Sequence[PeptideMatches], space: GlycanSpace, scan_min: float, tolerance_ppm: float
) -> tuple[list[Glycoform], list[float]]:
    owned = [
        (
            without_satellites(matches, 0.0, matches, space.masses, tolerance_ppm),
            [
                without_satellites(decoy, shift, matches, space.masses, tolerance_ppm)
                for decoy, shift in zip(decoys, matching.decoy_shifts(space), strict=True)
            ],
        )
        for matches, decoys in matching.without_borrowed(peptides, space)
    ]
    profiles = [profiles_of(matches, peptide) for peptide, (matches, _) in zip(peptides, owned, strict=True)]
    timed = [
        (peptide.rt_min, profile)
        for peptide, own in zip(peptides, profiles, strict=True)
        for profile in own.values()
    ]
    strongest = sorted(timed, key=lambda pair: -pair[1].max())[: min(len(timed) // 2 + 3, 400)]
    conditions = Conditions.measure(
        strongest, np.concatenate([matches["scaling"] for matches, _ in owned]), scan_min
    )
    forms = []
    decoy_scores = []
    for peptide, (matches, decoys), own in zip(peptides, owned, profiles, strict=True):
        assembler = Assembler(peptide, matches, own, space, conditions)
        forms += assembler.assemble()
        decoy_scores += [score for decoy in decoys for score in assembler.decoy_scores(decoy)]
    doubt_adducts(forms, space.masses, tolerance_ppm)
    doubt_barren(forms)
    doubt_orphans(forms, conditions)
    note_single_residues(forms, space)
    return forms, decoy_scores


def _has_higher_charge(run: Run, form: Glycoform, space: GlycanSpace, settings: IscidSettings) -> bool:
    """Whether it also takes a charge that was not searched, as a larger parent might do alone."""
    peptide = form.peptide
    charge = max(parse_charges(settings.charges)) + 1
    elements, counts = space.on_peptide(peptide.target.formula)
    index = PeakIndex(run, peptide.rows[form.elution.is_seen])
    rules = settings.match_rules(peptide.offset_ppm)
    (matches,) = match_envelopes(index, elements, counts[[form.molecule]], [charge], rules)
    return len(matches) > max(1, len(index.rows) / 2)


def _offset_warnings(peptides: Sequence[PeptideMatches], settings: IscidSettings) -> list[str]:
    matches = np.concatenate([peptide.strict_matches for peptide in peptides])
    if not len(matches):
        return [
            "No envelope matched. Check the charges, the modifications and the instrument's offset, "
            "and that the run was not deisotoped."
        ]
    strongest = matches[np.argsort(-matches["scaling"])[: len(matches) // 4 + 10]]
    bias = Calibration.fit(strongest["error_ppm"]).offset_ppm
    if abs(bias) < 0.5 * settings.tolerance_ppm:
        return []
    return [f"Its matches are {bias:+.1f} ppm off, so many are lost. Add that to the Machine offset."]


def _per_scan(
    run: Run,
    peptides: Sequence[PeptideMatches],
    forms: Sequence[Glycoform],
    space: GlycanSpace,
    settings: IscidSettings,
) -> tuple[pd.DataFrame, list[dict[str, object]]]:
    highest = max(float(peptide.strict_matches["scaling"].max(initial=1e-30)) for peptide in peptides)
    row_filter = RowFilter(*(getattr(settings, key) for key in RowFilter._fields))
    tables = []
    results = []
    names = tuple(space.names)
    for peptide in peptides:
        name = str(peptide.target.peptidoform)
        table = matching.matches_table(
            run, peptide.rows, peptide.strict_matches, matching.named_formulas(peptide, space)
        )
        tables.append(matching.with_vector_lengths(table, highest).assign(Peptidoform=name))
        eluting: dict[int, list[tuple[int, ...]]] = {}
        for form in (form for form in forms if form.peptide is peptide and not form.doubts):
            for scan in run.scans["number"][peptide.rows[form.elution.is_seen]].tolist():
                eluting.setdefault(scan, []).append(tuple(form.counts.tolist()))
        for _, matches, scored in scored_scans(tables[-1], names, eluting):
            results += [
                result_row("", name, peptide.target.proteins, names, matches, g)
                for g in row_filter.apply(scored)
            ]
    return pd.concat(tables, ignore_index=True), results


def _spectra(run: Run, forms: Sequence[Glycoform]) -> dict[int, Peaks]:
    matched: dict[int, list[int]] = {}
    for form in forms:
        peptide = form.peptide
        elution = form.elution
        for position in np.argsort(-elution.profile * elution.is_seen)[
            : 1 if form.doubts else min(SCANS_KEPT, form.scans)
        ].tolist():
            own = peptide.matches["peaks"][peptide.matches["position"] == position]
            matched.setdefault(int(peptide.rows[position]), []).extend(own[own >= 0].tolist())
    spectra = {}
    for row, indices in matched.items():
        mz, intensity = run.peaks(row)
        anchors = np.sort(run.mz[indices])
        # Everything around a matched envelope stays, or a dropped peak would look like a missing one.
        kept = anchors.searchsorted(mz + 5) > anchors.searchsorted(mz - 8)
        kept[np.argsort(-intensity)[:PEAKS_KEPT]] = True
        spectra[int(run.scans["number"][row])] = Peaks(mz[kept], intensity[kept])
        run.release()
    return spectra
