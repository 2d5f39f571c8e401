"""Oxonium ions: whether a spectrum is of a glycopeptide, and which residues its glycan has."""

from collections.abc import Mapping
from functools import lru_cache
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from sugarbase.arrays import Booleans, Floats, Integers, highest_within
from sugarbase.chemistry.formula import WATER, Formula
from sugarbase.chemistry.glycan_notation import SUBSTITUENTS
from sugarbase.engine.model.fragment_model import FragmentModel
from sugarbase.spectra.peak_lists import PeakLists

_HEXNAC_FRAGMENTS = ("C6H7NO2", "C7H7NO2", "C6H9NO3")
HEXNAC_MZ = 204.5
UNKNOWN = -1
_CLEARLY_NONE = 0
NO_SIGNAL = 1
_CLEAR_SHARE = 0.04

_SAME_ION_MZ = 0.002
_ZWITTERIONS = ("PC", "PE")
# The sugars that a substituent usually sits on
CARRIERS = {
    "Acetyl": ("NeuAc", "NeuGc"),
    "Sulfo": ("HexNAc", "Hex"),
    "Phospho": ("Hex",),
    "Methyl": ("Hex",),
    "PC": ("Hex", "HexNAc"),
    "PE": ("Hex", "HexNAc"),
}


class MarkerIon(NamedTuple):
    """An oxonium ion, and the residue that it proves, if any."""

    name: str
    mz: float
    residue: str = ""


@lru_cache(256)
def is_nonulosonic(residue: Formula) -> bool:
    """Whether it is a sialic acid or one of their bacterial relatives, as far as a formula tells."""
    return residue["C"] >= 9 and residue["O"] + residue["N"] >= 8 and residue["O"] >= 6


def oxonium_ions(residues: Mapping[str, Formula]) -> list[MarkerIon]:
    """The ions that glycans of these residues give. They are kept, since every batch asks several times."""
    return list(_oxonium_ions(tuple(residues.items())))


@lru_cache(32)
def _oxonium_ions(named: tuple[tuple[str, Formula], ...]) -> list[MarkerIon]:
    residues = dict(named)
    sugars = {name: formula for name, formula in residues.items() if name not in SUBSTITUENTS}
    ions = []
    for name, formula in sugars.items():
        ions += [
            MarkerIon(name, formula.mz(1), name),
            MarkerIon(f"{name}-H2O", (formula - WATER).mz(1), name),
        ]
        ions.append(MarkerIon(f"{name}-2H2O", (formula - WATER * 2).mz(1)))
    for first, second in combinations_with_replacement(sugars, 2):
        if "HexNAc" in (first, second) or first == second == "Hex":
            other = second if first == "HexNAc" else first
            proves = other if other in ("Hex", "dHex", "HexA") else ""
            ions.append(MarkerIon(f"{first}+{second}", (sugars[first] + sugars[second]).mz(1), proves))
    if "HexNAc" in sugars:
        ions += [MarkerIon("HexNAc fragment", Formula.parse(text).mz(1)) for text in _HEXNAC_FRAGMENTS]
    if "HexNAc" in sugars and "Hex" in sugars:
        for name, formula in sugars.items():
            if name != "HexNAc":
                mz = (sugars["Hex"] + sugars["HexNAc"] + formula).mz(1)
                ions.append(MarkerIon(f"Hex+HexNAc+{name}", mz, name))
    for name in filter(residues.__contains__, _ZWITTERIONS):
        ions.append(MarkerIon(name, (residues[name] + WATER).mz(1), name))
    for name in filter(residues.__contains__, CARRIERS):
        for sugar in filter(sugars.__contains__, CARRIERS[name]):
            carried = sugars[sugar] + residues[name]
            ions.append(MarkerIon(f"{sugar}+{name}", carried.mz(1), name))
            if is_nonulosonic(sugars[sugar]):
                ions.append(MarkerIon(f"{sugar}+{name}-H2O", (carried - WATER).mz(1), name))
            if sugar == "Hex" and "HexNAc" in sugars and name not in _ZWITTERIONS:
                ions.append(MarkerIon(f"Hex+HexNAc+{name}", (carried + sugars["HexNAc"]).mz(1), name))
    # A water loss that is another residue's own ion proves nothing.
    return [ion._replace(residue="") if _is_shared(ion, ions) else ion for ion in ions]


def _is_shared(ion: MarkerIon, ions: list[MarkerIon]) -> bool:
    return ion.name.endswith("-H2O") and any(
        abs(one.mz - ion.mz) < _SAME_ION_MZ for one in ions if one.name == one.residue
    )


class OxoniumReading:
    """The height of every oxonium ion in every spectrum."""

    def __init__(self, peaks: PeakLists, residues: Mapping[str, Formula], ppm: float, da: Floats) -> None:
        self._residues = residues
        self.ions = oxonium_ions(residues)
        self._mz = np.array([ion.mz for ion in self.ions])
        self._width = self._mz * ppm * 1e-6 + da[:, None]
        self.heights = peaks.near(
            np.arange(peaks.count)[:, None], np.broadcast_to(self._mz, self._width.shape), self._width
        ).intensity
        base = highest_within(peaks.owner, peaks.intensity, peaks.count, empty=1e-30)
        self._floor = -highest_within(peaks.owner, -peaks.intensity, peaks.count, empty=-np.inf)
        self.percent = 100 * self.heights.sum(axis=1) / base

    def passes(self, min_percent: float, fewest_ions: Integers | int = 2) -> Booleans:
        has_enough = (self.heights > 0).sum(axis=1) >= fewest_ions
        return (has_enough & (self.percent >= min_percent)) | (min_percent == 0)

    def levels(self, model: FragmentModel, first_mz: Floats, is_collisional: Booleans) -> Integers:
        """For each spectrum and residue, the level of its signal in the model's tables, or UNKNOWN."""
        # A scan that starts late lacks the small HexNAc ions, which are usually the strongest.
        top = self.heights.max(axis=1, initial=1e-30) * np.where(first_mz > HEXNAC_MZ, 2.5, 1)
        levels = np.full((len(top), len(self._residues)), UNKNOWN, dtype=np.int8)
        heights = {
            name: self.heights[:, own].max(axis=1)
            for name in self._residues
            if (own := [i for i, ion in enumerate(self.ions) if ion.residue == name])
        }
        acids = [height for name, height in heights.items() if is_nonulosonic(self._residues[name])]
        for column, (name, formula) in enumerate(self._residues.items()):
            if name not in heights:
                continue
            height = heights[name]
            level = np.where(height > 0, 2 + np.searchsorted(model.oxonium_shares, height / top), NO_SIGNAL)
            level[(height == 0) & (_CLEAR_SHARE * top > 2 * self._floor)] = _CLEARLY_NONE
            if is_nonulosonic(formula):
                # Such acids respond alike, so one that is far below another is not on the same glycan.
                level[np.maximum(height, self._floor) < _CLEAR_SHARE * np.max(acids, axis=0)] = _CLEARLY_NONE
            # An absent ion says nothing where it could not have been seen.
            could_show = is_collisional & (first_mz < formula.mz(1) + 0.5) & self.heights.any(axis=1)
            levels[:, column] = np.where((height > 0) | could_show, level, UNKNOWN)
        return levels


def is_basic(residue: Formula) -> bool:
    """Whether it takes a charge readily: by nitrogen or phosphate, or as a sialic acid such as Kdn does."""
    return bool(residue["N"] or residue["P"]) or is_nonulosonic(residue)


def level_chances(model: FragmentModel, residues: Mapping[str, Formula]) -> Floats:
    """The chance of each level of signal, by residue and by whether the glycan has it."""
    return np.array(
        [model.basic_oxonium if is_basic(f) else model.neutral_oxonium for f in residues.values()]
    )


def level_scores(chances: Floats) -> Floats:
    """Log likelihoods of at most 0, laid out as `chances`, with a last level for UNKNOWN."""
    return np.pad(np.log(chances / chances.max(axis=1, keepdims=True)), ((0, 0), (0, 0), (0, 1)))


def oxonium_scores(levels: Integers, chances: Floats, patterns: Integers) -> Floats:
    """The score of each spectrum for each pattern of present residues."""
    scores = level_scores(chances)
    total = np.zeros((len(levels), len(patterns)))
    for bit in range(levels.shape[1]):
        total += scores[bit][:, levels[:, bit]][patterns >> bit & 1].T
    return total
