"""Looks for reported glycopeptides in a run without in-source CID: in MS1, as precursors, and in MS2."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from sugarbase.arrays import Floats, Integers
from sugarbase.chemistry.formula import PROTON_MASS, WATER, Formula
from sugarbase.chemistry.glycans import (
    GlycanSpace,
    all_compositions,
    glycan_formula,
    glycan_text,
    parse_glycan,
)
from sugarbase.io.runs.reading import run_name
from sugarbase.spectra.chromatograms import PeakIndex
from sugarbase.spectra.envelopes import Envelopes, match_envelopes
from sugarbase.spectra.run import Run
from sugarbase.workflows.iscid.columns import RT_COLUMN
from sugarbase.workflows.iscid.glycoforms import Glycoform
from sugarbase.workflows.iscid.per_scan import sugarpy_glycan, without_end
from sugarbase.workflows.iscid.settings import IscidSettings, parse_charges
from sugarbase.workflows.iscid.target_peptides import Target, scans_of_level

# The m/z of ions, and their names
IonList = tuple[Floats, list[str]]


class Presence(NamedTuple):
    ms1_scans: list[int]
    ms2_rows: list[int]


class FoundIons(NamedTuple):
    oxonium_ions: list[str]
    y_ions: list[str]
    confirms: bool


def end_of(glycan: str) -> str:
    found = re.search(r"End\(([^)]*)\)", glycan)
    return "" if found is None or found[1] == "None" else found[1]


def _parts(glycan: Mapping[str, int], residues: Mapping[str, Formula]) -> tuple[list[str], Integers, Floats]:
    names = sorted(glycan)
    counts = all_compositions([glycan[name] for name in names], sum(glycan.values()))
    return names, counts, counts @ np.array([glycan_formula({name: 1}, residues).mass for name in names])


def _with_water_losses(masses: Floats, names: Sequence[str], most: int) -> IonList:
    labels = [f"{name}-H2O({lost})" if lost else name for lost in range(most + 1) for name in names]
    return np.concatenate([masses - lost * WATER.mass for lost in range(most + 1)]), labels


def oxonium_ions(glycan: Mapping[str, int], residues: Mapping[str, Formula]) -> IonList:
    names, counts, masses = _parts(glycan, residues)
    texts = [glycan_text(names, row) for row in counts[1:].tolist()]
    return _with_water_losses(masses[1:] + PROTON_MASS, texts, 1)


def y_ions(
    glycan: Mapping[str, int], residues: Mapping[str, Formula], peptide_mass: float, end: str, charge: int
) -> IonList:
    """Y0, named "Peptide", and each part of the glycan that holds its reducing end."""
    names, counts, masses = _parts(glycan, residues)
    kept = np.ones(len(counts), dtype=bool)
    if end in names:
        kept = (counts[:, names.index(end)] > 0) | (counts.sum(axis=1) == 0)
    texts = [glycan_text(names, row) or "Peptide" for row in counts[kept].tolist()]
    neutral, labels = _with_water_losses(masses[kept] + peptide_mass, texts, 2)
    return np.concatenate([neutral / z + PROTON_MASS for z in range(1, charge + 1)]), labels * charge


def matched_ions(mz: Floats, ions: IonList, tolerance_ppm: float) -> list[str]:
    """The name of each matched peak, once. Isobaric names are joined by "|"."""
    masses, labels = ions
    first, last = (mz.searchsorted(masses * (1 + side * tolerance_ppm * 1e-6)) for side in (-1, 1))
    by_peak: dict[int, list[str]] = {}
    for ion in np.flatnonzero(last > first).tolist():
        by_peak.setdefault(int(first[ion]), []).append(labels[ion])
    return list(dict.fromkeys("|".join(names) for _, names in sorted(by_peak.items())))


@dataclass(frozen=True)
class Validator:
    """Looks for glycopeptides in one run."""

    run: Run
    residues: Mapping[str, Formula]
    settings: IscidSettings

    @cached_property
    def presence(self) -> Callable[[Formula, tuple[float, float]], Presence]:
        """Finds a formula within a span of minutes, once for all the variants of a glycopeptide."""
        return cache(self._presence)

    def _presence(self, formula: Formula, span_min: tuple[float, float]) -> Presence:
        scans = self.run.scans
        settings = self.settings
        margin = settings.validation_rt_tolerance
        rules = settings.match_rules()
        charges = parse_charges(settings.validation_charges)
        in_span = (scans["rt_min"] >= span_min[0] - margin) & (scans["rt_min"] <= span_min[1] + margin)
        ms1 = scans_of_level(self.run)
        elements, counts = zip(*formula.atoms, strict=True)
        index = PeakIndex(self.run, ms1[in_span[ms1]])
        (matches,) = match_envelopes(index, elements, np.array([counts]), charges, rules)
        envelope = Envelopes(elements, np.array([counts]), rules)
        is_selected = np.zeros(len(scans), dtype=bool)
        ms2 = np.flatnonzero(in_span & (scans["ms_level"] == 2))
        stated = scans["precursor_charge"][ms2]
        for charge in charges:
            errors = np.abs(scans["precursor_mz"][ms2, None] / envelope.mz(charge, rules)[0, :3] - 1) * 1e6
            has_charge = (stated == 0) | (stated == charge)
            is_selected[ms2] |= has_charge & (errors <= rules.tolerance_ppm).any(axis=1)
        ms1_scans = np.unique(scans["number"][index.rows[matches["position"]]])
        return Presence(ms1_scans.tolist(), np.flatnonzero(is_selected).tolist())

    def fragments(self, row: int, glycan: str, peptide_mass: float) -> FoundIons:
        counts = parse_glycan(glycan) or {}
        end = end_of(glycan)
        settings = self.settings
        mz = self.run.peaks(row).mz
        charge = int(self.run.scans["precursor_charge"][row]) or 2
        tolerance = settings.frag_mass_tolerance
        oxonium = matched_ions(mz, oxonium_ions(counts, self.residues), tolerance)
        ladder = matched_ions(mz, y_ions(counts, self.residues, peptide_mass, end, charge), tolerance)
        # Y1 ties the glycan to this peptide. Without a known end, any single residue may be it.
        first_rungs = {f"{name}(1){loss}" for name in ([end] if end else counts) for loss in ("", "-H2O(1)")}
        has_y1 = any(first_rungs.intersection(names.split("|")) for names in ladder)
        has_enough = len(oxonium) >= settings.min_oxonium_ions and len(ladder) >= settings.min_y_ions
        return FoundIons(oxonium, ladder, has_enough and (has_y1 or not settings.min_y_ions))

    def check(self, formula: Formula, glycan: str, span_min: tuple[float, float]) -> dict[str, object]:
        """SugarPy's seven validation columns for one glycopeptide."""
        found = self.presence(formula, span_min)
        peptide_mass = formula.mass - glycan_formula(parse_glycan(glycan) or {}, self.residues).mass
        return self._cells(found, [self.fragments(row, glycan, peptide_mass) for row in found.ms2_rows])

    def _cells(self, found: Presence, scans: Sequence[FoundIons]) -> dict[str, object]:
        name = run_name(self.run.path)
        numbers = self.run.scans["number"][found.ms2_rows]
        return {
            "MS1 Peaks Present": len(found.ms1_scans) >= self.settings.validation_min_spec_number,
            f"{name} MS1 Spectrum IDs (without IS-CID)": ";".join(map(str, found.ms1_scans)),
            "MS1 Selected for Fragmentation": bool(found.ms2_rows),
            f"{name} MS2 Spectrum IDs (without IS-CID)": ";".join(map(str, numbers.tolist())),
            "MS2 Frag Ions Present": any(scan.confirms for scan in scans),
            f"{name} Oxonium Ions": ";".join(str([";".join(scan.oxonium_ions)]) for scan in scans),
            f"{name} Glycopeptide Y-ions": ";".join(str([";".join(scan.y_ions)]) for scan in scans),
        }

    def check_results(self, results: pd.DataFrame) -> pd.DataFrame:
        """A result table with the seven columns appended. End variants share their time span."""
        keys = ["Sequence", "Modifications", "Glycan", "Chemical Formula"]
        times = results[RT_COLUMN].groupby([results["Chemical Formula"], results["Glycan"].map(without_end)])
        spans = results[keys].assign(first=times.transform("min"), last=times.transform("max"))
        spans = spans.drop_duplicates(keys)
        names = list(self._cells(Presence([], []), []))
        checked = [
            self.check(Formula.parse(formula), glycan, (first, last))
            for *_, glycan, formula, first, last in spans.to_numpy()
        ]
        added = spans[keys].join(pd.DataFrame(checked, index=spans.index, columns=names))
        return results.drop(columns=names, errors="ignore").merge(added, on=keys, how="left")


def identification_rows(
    run: Run,
    targets: Sequence[Target],
    glycoforms: Sequence[Glycoform],
    space: GlycanSpace,
    settings: IscidSettings,
) -> list[dict[str, object]]:
    """Glycan ions in the MS2 scans that identified the peptides, where this run holds those scans."""
    validator = Validator(run, space.residues, settings)
    ms2 = np.flatnonzero(run.scans["ms_level"] == 2)
    row_of = dict(zip(run.scans["number"][ms2].tolist(), ms2.tolist(), strict=True))
    decoy = parse_glycan(settings.decoy_glycan) or {}
    rows: list[dict[str, object]] = []
    for target in targets:
        own = [one for one in glycoforms if one.peptide.target is target and one.is_confident]
        glycans = [sugarpy_glycan(space.names, one.counts.tolist(), one.end) for one in own]
        if not glycans and decoy and decoy.keys() <= space.residues.keys():
            glycans = [settings.decoy_glycan]
        for found in target.identifications:
            row = row_of.get(found.scan)
            # Another run's scan of the same number has another time.
            if row is not None and glycans and abs(run.scans["rt_min"][row] - found.rt_min) < 0.05:
                checks = {glycan: validator.fragments(row, glycan, target.formula.mass) for glycan in glycans}
                best = max(
                    checks, key=lambda glycan: len(checks[glycan].oxonium_ions + checks[glycan].y_ions)
                )
                cells: dict[str, object] = {
                    "Spectrum ID": found.scan,
                    "Sequence": found.sequence,
                    "Modifications": found.modifications,
                    "Glycan": best,
                    "Decoy glycan": not own,
                    "Oxonium Ions": ";".join(checks[best].oxonium_ions),
                    "Glycopeptide Y-ions": ";".join(checks[best].y_ions),
                }
                rows.append(cells)
    return rows
