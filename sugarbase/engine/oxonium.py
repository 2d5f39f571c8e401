"""Oxonium ions: whether a spectrum is of a glycopeptide, and which residues its glycan has."""

from collections.abc import Mapping
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from sugarbase.arrays import Booleans, Floats, Integers, highest_within
from sugarbase.chemistry.formula import WATER, Formula
from sugarbase.chemistry.glycan_notation import SUBSTITUENTS
from sugarbase.engine.fragment_model import FragmentModel
from sugarbase.spectra.peak_lists import PeakLists

_HEXNAC_FRAGMENTS = ("C6H7NO2", "C7H7NO2", "C6H9NO3")


class OxoniumIon(NamedTuple):
    """`residue` is the one that the ion proves, if any."""

    name: str
    mz: float
    residue: str = ""


def is_nonulosonic(residue: Formula) -> bool:
    """Sialic acids and their bacterial relatives, as far as a formula tells."""
    return residue["C"] >= 9 and residue["O"] + residue["N"] >= 8 and residue["O"] >= 6


def oxonium_ions(residues: Mapping[str, Formula]) -> list[OxoniumIon]:
    sugars = {name: formula for name, formula in residues.items() if name not in SUBSTITUENTS}
    ions = []
    for name, formula in sugars.items():
        ions += [
            OxoniumIon(name, formula.mz(1), name),
            OxoniumIon(f"{name}-H2O", (formula - WATER).mz(1), name),
        ]
        ions.append(OxoniumIon(f"{name}-2H2O", (formula - WATER * 2).mz(1)))
    for first, second in combinations_with_replacement(sugars, 2):
        if "HexNAc" in (first, second) or first == second == "Hex":
            other = second if first == "HexNAc" else first
            proves = other if other == "Hex" or other == "dHex" else ""
            ions.append(OxoniumIon(f"{first}+{second}", (sugars[first] + sugars[second]).mz(1), proves))
    if "HexNAc" in sugars:
        ions += [OxoniumIon("HexNAc fragment", Formula.parse(text).mz(1)) for text in _HEXNAC_FRAGMENTS]
    if "HexNAc" in sugars and "Hex" in sugars:
        for name, formula in sugars.items():
            if name != "HexNAc":
                mz = (sugars["Hex"] + sugars["HexNAc"] + formula).mz(1)
                ions.append(OxoniumIon(f"Hex+HexNAc+{name}", mz, name))
    return ions


class OxoniumReading:
    """The height of every oxonium ion in every spectrum."""

    def __init__(self, peaks: PeakLists, residues: Mapping[str, Formula], ppm: float, da: Floats) -> None:
        self._residues, self.ions = residues, oxonium_ions(residues)
        self._mz = np.array([ion.mz for ion in self.ions])
        self._width = self._mz * ppm * 1e-6 + da[:, None]
        self.heights = peaks.near(
            np.arange(peaks.count)[:, None], np.broadcast_to(self._mz, self._width.shape), self._width
        ).intensity
        base = highest_within(peaks.owner, peaks.intensity, peaks.count, empty=1e-30)
        self._floor = -highest_within(peaks.owner, -peaks.intensity, peaks.count, empty=-np.inf)
        self.percent = 100 * self.heights.sum(axis=1) / base

    def passes(self, min_percent: float) -> Booleans:
        return (((self.heights > 0).sum(axis=1) >= 2) & (self.percent >= min_percent)) | (min_percent == 0)

    def evidence(
        self, model: FragmentModel, patterns: Integers, first_mz: Floats, is_collisional: Booleans
    ) -> Floats:
        """For each spectrum and each pattern of present residues, a log likelihood of at most 0."""
        weak = model.weak_oxonium_share
        top = self.heights.max(axis=1, initial=1e-30)
        total = np.zeros((len(top), len(patterns)))
        heights = {
            name: self.heights[:, own].max(axis=1)
            for name in self._residues
            if (own := [i for i, ion in enumerate(self.ions) if ion.residue == name])
        }
        acids = np.max(
            [np.zeros_like(top), *(h for name, h in heights.items() if is_nonulosonic(self._residues[name]))],
            axis=0,
        )
        for bit, (name, formula) in enumerate(self._residues.items()):
            if name not in heights:
                continue
            height = heights[name]
            level = (height > 0).astype(int) + (height > weak * top)
            level[(height == 0) & (weak * top > 2 * self._floor)] = 3
            if is_nonulosonic(formula):
                # Such acids respond alike, so one that is far below another is not on the same glycan.
                level[np.maximum(height, self._floor) < weak * acids] = 3
            chances = np.log(model.basic_oxonium if formula["N"] else model.neutral_oxonium)[:, level]
            # An absent ion says nothing where it could not have been seen.
            could_show = is_collisional & (first_mz < formula.mz(1)) & self.heights.any(axis=1)
            chances *= (height > 0) | could_show
            total += (chances - chances.max(axis=0))[patterns >> bit & 1].T
        return total
