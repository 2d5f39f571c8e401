"""A first look at a run: its mass error, and how large and how highly charged its glycopeptides are."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sugarbase.arrays import Integers
from sugarbase.chemistry.formula import MONOISOTOPIC_MASS
from sugarbase.chemistry.glycans import GlycanSpace, parse_monosaccharides, space_size
from sugarbase.io.runs.cached import load_run
from sugarbase.progress import Progress
from sugarbase.spectra.calibration import Calibration
from sugarbase.spectra.chromatograms import PeakIndex
from sugarbase.spectra.envelopes import Matches, MatchRules, match_envelopes
from sugarbase.spectra.run import Run
from sugarbase.workflows.iscid.matching import ion_numbers
from sugarbase.workflows.iscid.settings import IscidSettings
from sugarbase.workflows.iscid.target_peptides import Target, median_accuracy_ppm, scans_of_level

# Six sugars at length 18 are this many, and take under 1 GB.
MOST_COMPOSITIONS = 135_000
_SHORTEST = 10
_LONGEST = 30
_SPARE_RESIDUES = 2
_MOST_CHARGES = 8
_MOST_PEPTIDES = 40
_WIDE_PPM = 30.0
_NEGLIGIBLE_PPM = 1.5
_MOST_SCATTER_PPM = 4.45
# An ion is solid if it matches this well in this many scans, two of them adjacent.
_SOLID_MSCORE = 0.6
_SOLID_SCANS = 3


class IscidSurvey(NamedTuple):
    """A run's mass error, and the greatest length, charge and mass that a ladder of Y ions leads to."""

    offset_ppm: float = 0.0
    length: int = 0
    charge: int = 0
    mass: float = 0.0


def survey_file(
    targets: Sequence[Target], settings: IscidSettings, path: Path, progress: Progress
) -> IscidSurvey:
    run = load_run(path, lambda fraction: progress(f"Surveying {path.name}", 0.5 * fraction))
    rows = scans_of_level(run)
    steps = GlycanSpace(parse_monosaccharides(settings.monosaccharides), 2)
    most_seen = sorted(targets, key=lambda target: -len(target.identifications))[:_MOST_PEPTIDES]
    offset = _offset(run, rows, most_seen, steps, settings) if settings.learns_offset else 0.0
    if not (settings.is_left_to_run("charges") or settings.max_tree_length is None):
        return IscidSurvey(offset)
    accuracy = median_accuracy_ppm(targets if settings.offset_from_accuracy != "no" else [])
    rules = replace(settings.match_rules(offset + accuracy), min_mscore=_SOLID_MSCORE)
    reached = [_climb(_index(run, rows, target, settings), target, steps, rules) for target in most_seen]
    return IscidSurvey(offset, *(max(own) for own in zip(*reached, strict=True)))


def _index(run: Run, rows: Integers, target: Target, settings: IscidSettings) -> PeakIndex:
    index = PeakIndex(run, rows[target.positions(run.scans["rt_min"][rows], settings.rt_border_tolerance)])
    run.release()
    return index


def _solid(matches: Matches) -> Matches:
    ions = ion_numbers(matches)
    places = np.sort(ions * 1_000_000 + matches["position"])
    has_adjacent = np.isin(ions, places[1:][np.diff(places) == 1] // 1_000_000)
    return matches[has_adjacent & (np.bincount(ions)[ions] >= _SOLID_SCANS)]


def _offset(
    run: Run, rows: Integers, targets: Sequence[Target], steps: GlycanSpace, settings: IscidSettings
) -> float:
    """The mass error of the bare peptides and their first Y ions, which the identifications promise."""
    rules = replace(settings.match_rules(), tolerance_ppm=_WIDE_PPM, mz_weight=0.0, min_mscore=_SOLID_MSCORE)
    errors = []
    for target in targets:
        index = _index(run, rows, target, settings)
        solid = _solid(match_envelopes(index, *steps.on_peptide(target.formula), (1, 2, 3), rules)[0])
        errors += solid["error_ppm"][np.argsort(-solid["scaling"])[:20]].tolist()
    if len(errors) < 10:
        return 0.0
    found = Calibration.fit(np.array(errors))
    is_clear = abs(found.offset_ppm) > _NEGLIGIBLE_PPM and found.scatter_ppm < _MOST_SCATTER_PPM
    return round(found.offset_ppm, 2) if is_clear else 0.0


def _climb(index: PeakIndex, target: Target, steps: GlycanSpace, rules: MatchRules) -> tuple[int, int, float]:
    """The greatest length, charge and mass reached from the bare peptide, by one or two residues a step."""
    elements, start = steps.on_peptide(target.formula)
    added = start - start[steps.shortest.argmin()]
    masses = np.array([MONOISOTOPIC_MASS[element] for element in elements])
    atoms = start
    lengths = steps.shortest
    tried = set[bytes]()
    length = 0
    charge = 1
    mass = 0.0
    while len(atoms) and length < _LONGEST:
        charges = range(1, min(max(charge + 1, 4), _MOST_CHARGES) + 1)
        found = _solid(match_envelopes(index, elements, atoms, charges, rules)[0])
        solid = np.unique(found["molecule"])
        if not len(solid):
            break
        length = max(length, int(lengths[solid].max()))
        charge = max(charge, int(found["charge"].max()))
        mass = max(mass, float((atoms[solid] @ masses).max()))
        tried.update(row.tobytes() for row in atoms)
        grown = (atoms[solid, None] + added).reshape(-1, len(elements))
        atoms, first = np.unique(grown, axis=0, return_index=True)
        is_new = np.array([row.tobytes() not in tried for row in atoms])
        atoms = atoms[is_new]
        lengths = (lengths[solid, None] + steps.shortest).ravel()[first][is_new]
    return length, charge, mass


def learned_values(surveys: Sequence[IscidSurvey], settings: IscidSettings) -> dict[str, object]:
    """The settings that were left to the runs, with room beyond the largest ion seen for a fainter one."""
    values: dict[str, object] = {}
    if settings.max_tree_length is None:
        count = len(parse_monosaccharides(settings.monosaccharides))
        longest = max(one.length for one in surveys)
        lengths = range(1, max(longest + _SPARE_RESIDUES, _SHORTEST, settings.min_tree_length) + 1)
        values["max_tree_length"] = max(n for n in lengths if space_size(count, n) <= MOST_COMPOSITIONS)
    if settings.is_left_to_run("charges"):
        in_range = int(np.ceil((max(one.mass for one in surveys) + 600) / settings.high_mz))
        top = min(max(2, in_range, *(one.charge for one in surveys)), _MOST_CHARGES)
        values["charges"] = ",".join(map(str, range(1, top + 1)))
    return values


def learned_rows(
    surveys: Mapping[str, IscidSurvey], values: Mapping[str, object], settings: IscidSettings
) -> list[dict[str, str]]:
    """What each run's survey found and what was used, as rows for the user."""
    rows = []
    for name, one in surveys.items():
        if one.offset_ppm:
            rows.append((name, "Mass error", f"{one.offset_ppm:+.1f} ppm", "Corrected"))
        elif settings.learns_offset:
            rows.append((name, "Mass error", "Negligible, or too few ions to tell", "Not corrected"))
        if "max_tree_length" in values:
            used = f"Up to {settings.max_tree_length}"
            rows.append((name, "Glycan size", f"Up to {one.length} residues", used))
        if "charges" in values:
            rows.append((name, "Charges", f"Up to {one.charge}", settings.charges))
    return [dict(zip(("File", "Subject", "Found", "Used"), row, strict=True)) for row in rows]
