"""Finds the ions of two joined sugars, which show a sugar whose own pair is weak or out of range."""

from typing import NamedTuple

import numpy as np

from sugarbase.arrays import Floats, Integers
from sugarbase.chemistry.formula import WATER, Formula
from sugarbase.chemistry.glycans import parse_monosaccharides
from sugarbase.spectra.peak_lists import PeakLists
from sugarbase.spectra.run import Peaks, Run
from sugarbase.spectra.tolerance import Tolerance
from sugarbase.workflows.oxonium.calibration import TwoPassCalibration
from sugarbase.workflows.oxonium.ion_list import Database, IonPair
from sugarbase.workflows.oxonium.pairs import PAIR_DTYPE, Pairs, new_pairs

_RESIDUES = parse_monosaccharides("Hex,HexNAc,dHex,NeuAc,NeuGc,Pen")
_LINKED = (
    ("Hex", "HexNAc"),
    ("Hex", "Hex"),
    ("HexNAc", "HexNAc"),
    ("HexNAc", "dHex"),
    ("Hex", "Pen"),
    ("Hex", "NeuAc"),
    ("HexNAc", "NeuAc"),
    ("Hex", "NeuGc"),
)
_THIRD_RESIDUES = ("Hex", "HexNAc", "dHex", "NeuAc")
# Decoys keep a sugar's mass defect and stay clear of the ion's isotopes and water loss.
_DECOY_SHIFTS = 1.0004 * np.array([*range(-13, -4), *range(5, 14)])
_MIN_FOLD_OVER_DECOYS = 3


class Disaccharide(NamedTuple):
    """Two joined `sugars`, as free formulas. `partners_mz` are the ions of one residue less or one more."""

    ion: IonPair
    sugars: tuple[Formula, Formula]
    partners_mz: tuple[float, ...]


def _disaccharide(first: str, second: str) -> Disaccharide:
    name = f"{first}(2)" if first == second else f"{first}(1){second}(1)"
    parts = (_RESIDUES[first], _RESIDUES[second])
    joined = parts[0] + parts[1]
    mz = joined.mz(1)
    ion = IonPair(name, joined + WATER, mz, mz - WATER.mass, Database.DISACCHARIDE)
    partners = [*parts, *(joined + _RESIDUES[third] for third in _THIRD_RESIDUES)]
    return Disaccharide(ion, (parts[0] + WATER, parts[1] + WATER), tuple(one.mz(1) for one in partners))


DISACCHARIDES = tuple(_disaccharide(first, second) for first, second in _LINKED)


def find_disaccharides(
    run: Run,
    rows: Integers,
    calibration: TwoPassCalibration,
    groups: Integers,
    window: Tolerance,
    min_share: float,
) -> Pairs:
    """Find each ion of at least `min_share` percent, with its strongest partner. `ion` indexes DISACCHARIDES.

    A partner such as m/z 204 is in every glycopeptide's spectrum, so the decoys shift the disaccharide alone.
    An ion that is not far commoner than all of its decoys is left out.
    """
    found = [np.empty(0, PAIR_DTYPE)]
    with_decoy = np.zeros((len(DISACCHARIDES), len(_DECOY_SHIFTS), groups.max(initial=0) + 1), dtype=bool)
    masses = [mz for disaccharide in DISACCHARIDES for mz in disaccharide.partners_mz]
    for positions in run.batches(rows):
        peaks = calibration.peaks(run, rows, positions, min(masses) - 1, max(masses) + 1)
        totals = run.total_intensity(rows[positions])
        for number, disaccharide in enumerate(DISACCHARIDES):
            partner = _strongest_of(peaks, np.array(disaccharide.partners_mz), window)
            owners = np.flatnonzero(partner.intensity)
            wanted = disaccharide.ion.mass1 + np.append(0.0, _DECOY_SHIFTS)
            own = _near(peaks, owners, wanted, window)
            shares = 100 * own.intensity / totals[owners, None]
            is_seen = (own.intensity > 0) & (shares >= min_share)
            spectra, decoys = np.nonzero(is_seen[:, 1:])
            with_decoy[number, decoys, groups[positions[owners[spectra]]]] = True

            seen = is_seen[:, 0]
            first = Peaks(own.mz[seen, 0], own.intensity[seen, 0])
            second = Peaks(partner.mz[owners[seen]], partner.intensity[owners[seen]])
            found.append(new_pairs(number, positions[owners[seen]], shares[seen, 0], first, second))
    return _above_chance(np.concatenate(found), groups, with_decoy.sum(axis=2).max(axis=1))


def _near(peaks: PeakLists, owners: Integers, wanted: Floats, window: Tolerance) -> Peaks:
    """The nearest peaks, with a row for each owner and a column for each wanted m/z."""
    flat = np.tile(wanted, len(owners))
    near = peaks.near(np.repeat(owners, len(wanted)), flat, window.at(flat))
    return Peaks(near.mz.reshape(-1, len(wanted)), near.intensity.reshape(-1, len(wanted)))


def _strongest_of(peaks: PeakLists, wanted: Floats, window: Tolerance) -> Peaks:
    owners = np.arange(peaks.count)
    near = _near(peaks, owners, wanted, window)
    best = near.intensity.argmax(axis=1)
    return Peaks(near.mz[owners, best], near.intensity[owners, best])


def _above_chance(pairs: Pairs, groups: Integers, decoy_precursors: Integers) -> Pairs:
    kept = [pairs[:0]]
    for number, by_chance in enumerate(decoy_precursors.tolist()):
        own = pairs[pairs["ion"] == number]
        if len(np.unique(groups[own["spectrum"]])) > _MIN_FOLD_OVER_DECOYS * by_chance:
            kept.append(own)
    return np.concatenate(kept)
