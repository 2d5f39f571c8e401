"""The peptidoforms to search, without their glycans, and when each elutes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from sugarbase.arrays import Floats, Integers
from sugarbase.chemistry.formula import Formula
from sugarbase.chemistry.glycans import is_glycan_of, parse_monosaccharides
from sugarbase.chemistry.modifications import Peptidoform, parse_own_modifications
from sugarbase.errors import InputError
from sugarbase.io.identifications.peptide_tables import IdentifiedPeptide, read_peptide_table
from sugarbase.io.text import encoding_warnings
from sugarbase.spectra.run import Run
from sugarbase.workflows.iscid.settings import IscidSettings


@dataclass
class Target:
    peptidoform: Peptidoform
    formula: Formula
    identifications: list[IdentifiedPeptide] = field(default_factory=list)

    @property
    def proteins(self) -> str:
        return ";".join(dict.fromkeys(found.protein for found in self.identifications if found.protein))

    def positions(self, rt_min: Floats, tolerance_min: float) -> Integers:
        """The scans near any identification. Distant ones give separate windows, not one long one."""
        times = np.array([found.rt_min for found in self.identifications])
        return np.flatnonzero((np.abs(rt_min[:, None] - times) <= tolerance_min + 1e-9).any(axis=1))


def read_targets(path: Path, settings: IscidSettings) -> tuple[list[Target], list[str]]:
    residues = parse_monosaccharides(settings.monosaccharides)
    own = parse_own_modifications(settings.modifications)
    named = {name.strip() for name in re.split(r"[,;]", settings.unimod_glycans_incl_in_search)} - {""}

    def is_stripped(name: str) -> bool:
        return name in named if named else is_glycan_of(name, residues)

    targets: dict[Peptidoform, Target] = {}
    unplaced: set[str] = set()
    peptides, warnings = read_peptide_table(path)
    for found in peptides:
        items = [item.strip() for item in found.modifications.split(";") if item.strip()]
        # Ursgal writes a neutral loss as a name with no position. It is not on the peptide.
        placed = [item for item in items if not re.fullmatch(r"[^:\s,@]+:?", item)]
        unplaced |= {
            item for item in set(items) - set(placed) if not is_glycan_of(item.rstrip(":"), residues)
        }
        try:
            whole = Peptidoform.parse(f"{found.sequence}#{';'.join(placed)}")
            kept = [one for one in whole.modifications if not is_stripped(one[0])]
            same = Peptidoform(whole.sequence, tuple(sorted(kept)))
            if same not in targets:
                targets[same] = Target(Peptidoform(whole.sequence, tuple(kept)), same.formula(own))
        except InputError as error:
            raise InputError(f"{found.place}: {error}") from error
        targets[same].identifications.append(found)
    if path.is_file() and path.suffix != ".json":
        warnings = encoding_warnings(path) + warnings
    if unplaced:
        warnings.append(
            f"{path.name}: modifications without a position were left out: {', '.join(sorted(unplaced))}."
        )
    return sorted(targets.values(), key=lambda target: str(target.peptidoform)), warnings


def median_accuracy_ppm(targets: Sequence[Target]) -> float:
    values = np.array([found.accuracy_ppm for target in targets for found in target.identifications])
    return float(np.median(values[np.isfinite(values)])) if np.isfinite(values).any() else 0.0


def scans_of_level(run: Run, ms_level: int = 1) -> Integers:
    """The rows of the timed, positive-mode scans of a level, in order of time."""
    scans = run.scans
    rows = np.flatnonzero((scans["ms_level"] == ms_level) & np.isfinite(scans["rt_min"]))
    if not len(rows):
        raise InputError(
            f"{run.path.name} holds no MS{ms_level} scans with retention times, and envelopes are "
            "matched in those. Convert the raw file again to mzML, with all MS levels."
        )
    rows = rows[scans["polarity"][rows] >= 0]
    if not len(rows):
        raise InputError(f"{run.path.name} holds only negative-mode scans. Choose a positive-mode run.")
    return rows[np.argsort(scans["rt_min"][rows], kind="stable")]


def check_times(name: str, rt_min: Floats, targets: Sequence[Target], tolerance_min: float) -> list[str]:
    """Refuse times that miss the run, and say so if their unit is the cause."""
    times = np.array([found.rt_min for target in targets for found in target.identifications])

    def share_inside(factor: float) -> float:
        scaled = times * factor
        return float(np.mean((scaled >= rt_min[0] - tolerance_min) & (scaled <= rt_min[-1] + tolerance_min)))

    spans = f"The peptides' times ({times.min():.1f} to {times.max():.1f} min)"
    run_span = f"{name} ({rt_min[0]:.1f} to {rt_min[-1]:.1f} min)"
    missing = [target for target in targets if not len(target.positions(rt_min, tolerance_min))]
    for factor, fault in ((1 / 60, "seconds, headed as minutes"), (60, "minutes, headed as seconds")):
        if share_inside(1) < 0.5 < share_inside(factor):
            raise InputError(
                f"{spans} miss {run_span}. They seem to be {fault}: correct the column's heading."
            )
    if len(missing) == len(targets):
        raise InputError(f"{spans} miss {run_span}. Give the peptides that were identified in this run.")
    warnings = []
    if missing:
        warnings.append(f"{len(missing):,} peptides elute outside the run, such as {missing[0].peptidoform}.")
    # A run that starts at zero also contains every time that is sixty times too small.
    if times.max() < rt_min[-1] / 50 and share_inside(60) == 1:
        warnings.append(f"{spans} are at the very start of {run_span}. Are they minutes, headed as seconds?")
    return warnings
