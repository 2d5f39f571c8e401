"""Which well-known sugars a run shows although they were not searched."""

from typing import NamedTuple

import numpy as np

from sugarbase.arrays import Floats, Integers
from sugarbase.chemistry.biosynthesis import TAKES_THE_PLACE_OF
from sugarbase.chemistry.glycan_notation import KNOWN_RESIDUES
from sugarbase.engine.model.sugar_signs import Alphabet
from sugarbase.engine.records import MeasuredGlycans
from sugarbase.engine.step4_rescoring.mass_shifts import is_near, mass_groups
from sugarbase.wording import plural

# An oxonium ion above these shares of the base peak is clear, and intense.
CLEAR_ION = 0.02
INTENSE_ION = 0.1
_FEWEST_SCANS = 3
# The masses of one run's glycans crowd into about this many daltons.
_GLYCAN_MASS_ROOM_DA = 200.0


class Sign(NamedTuple):
    """That the scans in these `rows` of the run show a `sugar`, `among` those that were looked at.

    `how` completes a sentence.
    """

    sugar: str
    rows: Integers
    among: int
    how: str

    @property
    def scans(self) -> int:
        return len(self.rows)

    @property
    def share(self) -> float:
        return self.scans / max(self.among, 1)


def signs_in_ions(
    alphabet: Alphabet, rows: Integers, marker_shares: Floats, least_share: float
) -> list[Sign]:
    """Each unsearched sugar's commonest oxonium ion. `marker_shares` has a column for each marker."""
    is_seen = marker_shares >= least_share
    signs = {}
    for column in np.argsort(is_seen.sum(axis=0), kind="stable").tolist():
        marker = alphabet.markers[column]
        own = rows[is_seen[:, column]]
        if len(own) and marker.residue in alphabet.unsearched:
            how = f"m/z {int(marker.mz)} is intense in {len(own) / len(rows):.0%} of the scans"
            signs[marker.residue] = Sign(marker.residue, own, len(rows), how)
    return list(signs.values())


def signs_in_ladders(alphabet: Alphabet, measured: MeasuredGlycans) -> list[Sign]:
    signs = []
    for sugar in alphabet.unsearched:
        has_step = measured.glycan.unsearched_steps >> alphabet.names.index(sugar) & 1
        if count := int(has_step.sum()):
            how = f"Y ions show a step of {KNOWN_RESIDUES[sugar].mass:.2f} Da in {plural(count, 'scan')}"
            signs.append(Sign(sugar, measured.scan.row[has_step > 0], len(has_step), how))
    return signs


def signs_in_masses(alphabet: Alphabet, measured: MeasuredGlycans) -> list[Sign]:
    """Undecided glycans that weigh one sugar more than a decided one, more often than by chance."""
    known = np.unique(measured.plain_mass[np.isfinite(measured.plain_mass)])
    undecided = measured[~measured.is_explained]
    masses = undecided.glycan.mass
    widths = undecided.width
    group = mass_groups(masses)
    by_chance = len(set(group)) * len(known) * 2 * widths.sum() / max(len(widths), 1) / _GLYCAN_MASS_ROOM_DA
    signs = {}
    misfits = {}
    for sugar in alphabet.unsearched:
        gain = KNOWN_RESIDUES[sugar].mass
        if sugar in TAKES_THE_PLACE_OF:
            gain -= KNOWN_RESIDUES[TAKES_THE_PLACE_OF[sugar]].mass
        fits = is_near(masses - gain, widths, known)
        if fits.sum() >= _FEWEST_SCANS and len(set(group[fits])) > by_chance + 3 * np.sqrt(by_chance):
            how = f"{plural(int(fits.sum()), 'scan')} have a glycan of the run with {gain:+.3f} Da"
            signs[sugar] = Sign(sugar, undecided.scan.row[fits], len(measured), how)
            errors = (masses[fits] - gain)[:, None] - known
            misfits[sugar] = abs(np.median(errors[np.arange(len(errors)), np.abs(errors).argmin(axis=1)]))
    if {"Sulfo", "HexP"} <= signs.keys():
        # They differ by 0.01 Da, which only many scans together can tell.
        del signs[max(("Sulfo", "HexP"), key=misfits.__getitem__)]
    return list(signs.values())
