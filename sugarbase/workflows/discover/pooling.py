"""Pools the spectra of one glycan mass: the Y ions above each bare peptide, and the oxonium ions."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from sugarbase.arrays import Floats, Integers, best_of, expand_ranges, highest_within, numbered, ranks_within
from sugarbase.chemistry.formula import Formula
from sugarbase.chemistry.isotopes import MEAN_ISOTOPE_SPACING
from sugarbase.engine.model.adducts import ADDUCT_MASS
from sugarbase.engine.model.fragment_ions import FragmentIons, fragment_ions
from sugarbase.engine.model.fragment_model import PRIOR_MODEL
from sugarbase.engine.step1_space.y_ions import CROSS_RING_MASS
from sugarbase.io.exports.curves import Curve
from sugarbase.spectra.peak_lists import PeakLists

LIGHTEST_RESIDUE = 110.0
HEAVIEST_RESIDUE = 450.0
# A true ion is taken to show in this share of the spectra. It is kept at these log odds against chance.
_USUAL_SHARE = 0.3
_LEAST_LOG_ODDS = 5.0
_MOST_IONS = 40
_SCANS_PER_PEPTIDE = 6
_MOST_SCANS = 60
# No calibration is better than this, however many spectra are pooled.
_FLOOR_PPM = 1.0
_SCATTER_PPM = 4.0
# What an ion may differ by from the Y ion that it accompanies: losses, isotope peaks and metals
_SATELLITES = np.array(
    [
        *(-Formula.parse(text).mass for text in ("H2O", "NH3", "CO", "C2H2O", "H4O2", "H5NO")),
        *(steps * MEAN_ISOTOPE_SPACING for steps in (-1, 1, 2)),
        *ADDUCT_MASS[2:],
    ]
)
_SAME_ION_DA = 0.02


class PooledIons(NamedTuple):
    """Ions that many spectra agree on, in order of `mass`, which is known to `sigma`.

    Each is in a `share` of the spectra and on so many `peptides`, with a mean `height` relative to a
    spectrum's strongest ion of its kind.
    """

    mass: Floats
    sigma: Floats
    share: Floats
    height: Floats
    peptides: Floats

    def select(self, kept: np.ndarray) -> "PooledIons":
        return PooledIons._make(column[kept] for column in self)


class PooledSpectra(NamedTuple):
    """The Y ions (`ladder`) and oxonium ions of one glycan. `rungs` are Y ions that can end in a residue.

    A Y ion's mass is what it adds to the bare peptide, and an oxonium ion's is without its proton.
    """

    ladder: PooledIons
    rungs: PooledIons
    oxonium: PooledIons


def scans_to_pool(scans: pd.DataFrame) -> pd.DataFrame:
    """The best few scans of each peptide, so that no peptide's own fragments pass for Y ions."""
    best = scans.sort_values("Peptide Score", ascending=False, kind="stable")
    rank = best.groupby("Peptide").cumcount()
    most = max(_SCANS_PER_PEPTIDE, _MOST_SCANS // 3 // best["Peptide"].nunique())
    return best[rank < most].iloc[np.argsort(rank[rank < most], kind="stable")].head(_MOST_SCANS)


def pool_spectra(scans: pd.DataFrame, spectra: list[Curve], glycan_mass: float, ppm: float) -> PooledSpectra:
    ions = _ions(spectra, scans["Charge"].to_numpy(int), ppm)
    added = ions.mass - scans["Peptide Mass"].to_numpy()[ions.owner]
    is_y_ion = (added > -1) & (added < glycan_mass - LIGHTEST_RESIDUE + 1)
    peptide = pd.factorize(scans["Peptide"])[0]
    ladder = _pool(ions, np.flatnonzero(is_y_ion), added, peptide)
    is_small = (ions.mass > LIGHTEST_RESIDUE - 20) & (ions.mass < HEAVIEST_RESIDUE) & (ions.mz > ions.mass)
    oxonium = _pool(ions, np.flatnonzero(is_small), ions.mass, peptide)
    is_rung = (ladder.mass > LIGHTEST_RESIDUE) & ~_is_satellite(ladder)
    return PooledSpectra(ladder, ladder.select(is_rung), oxonium)


def _ions(spectra: list[Curve], charges: Integers, ppm: float) -> FragmentIons:
    count = len(spectra)
    owner = np.repeat(np.arange(count), [len(mz) for mz, _ in spectra])
    mz = np.concatenate([own for own, _ in spectra], dtype=float)
    intensity = np.concatenate([own for _, own in spectra], dtype=float)
    peaks = PeakLists(count, owner, mz, intensity, np.zeros(len(mz), dtype=int))
    is_coarse = np.zeros(count, dtype=bool)
    return fragment_ions(peaks, charges, ppm, np.zeros(count), is_coarse, np.empty(0), PRIOR_MODEL)


def _pool(ions: FragmentIons, chosen: Integers, masses: Floats, peptide: Integers) -> PooledIons:
    """The values of `masses` that the `chosen` ions of many spectra agree on. `peptide` is by spectrum."""
    chosen = chosen[np.argsort(masses[chosen], kind="stable")]
    mass = masses[chosen]
    owner = ions.owner[chosen]
    width = ions.width[chosen]
    height = ions.share[chosen] / highest_within(owner, ions.share[chosen], ions.count)[owner]
    voter, seed = expand_ranges(mass.searchsorted(mass - width), mass.searchsorted(mass + width, "right"))
    ratio = ions.ratio[chosen][voter] * np.exp(-0.5 * (2.5 * (mass[voter] - mass[seed]) / width[voter]) ** 2)
    # Each spectrum votes once.
    once = best_of(seed * ions.count + owner[voter], ratio, np.ones(len(ratio), dtype=bool))
    voter = voter[once]
    seed = seed[once]
    ratio = ratio[once]
    gains = np.log1p(_USUAL_SHARE / (1 - _USUAL_SHARE) * ratio)
    log_odds = np.bincount(seed, gains, len(mass)) + ions.count * np.log1p(-_USUAL_SHARE)
    # A peak of unknown charge is tried at several, but can be only one ion.
    peak = numbered(owner, np.unique(ions.mz[chosen], return_inverse=True)[1])
    is_taken = np.zeros(len(mass), dtype=bool)
    first = seed.searchsorted(np.arange(len(mass) + 1))

    rows: list[tuple[float, ...]] = []
    for best in np.argsort(-log_odds, kind="stable").tolist():
        if log_odds[best] < _LEAST_LOG_ODDS:
            break
        own = voter[first[best] : first[best + 1]]
        is_apart = all(abs(mass[best] - row[0]) > 1.5 * width[best] for row in rows)
        if is_apart and is_taken[peak[own]].mean() < 0.5 and len(own) > 1:
            is_taken[peak[own]] = True
            centre, sigma = mean_mass(mass[own], ions.mass[chosen][own])
            peptides = len(set(peptide[owner[own]]))
            rows.append((centre, sigma, len(own) / ions.count, height[own].sum() / ions.count, peptides))
    pooled = PooledIons._make(np.array(sorted(rows)).reshape(-1, len(PooledIons._fields)).T)
    return pooled.select(ranks_within(np.zeros(len(rows), dtype=int), pooled.height) < _MOST_IONS)


def mean_mass(values: Floats, ion_masses: Floats) -> tuple[float, float]:
    """The mean of values that were measured on ions of these masses, and its standard error."""
    per_ppm = ion_masses * 1e-6
    errors_ppm = np.abs(values - np.median(values)) / per_ppm
    # With few values, as if two more had an ordinary scatter
    variance = (1.48 * np.median(errors_ppm)) ** 2
    scatter = np.sqrt((len(values) * variance + 2 * _SCATTER_PPM**2) / (len(values) + 2))
    weights = (errors_ppm <= 3 * scatter) / per_ppm**2
    sigma = np.hypot(scatter / np.sqrt(weights.sum()), _FLOOR_PPM * np.median(per_ppm))
    return float(weights @ values / weights.sum()), float(sigma)


def _is_satellite(ladder: PooledIons) -> np.ndarray:
    """Whether each is a stronger ion with a small loss or gain, or the remnant of a broken ring."""
    differences = ladder.mass[:, None, None] - ladder.mass[None, :, None] - _SATELLITES
    is_weaker = ladder.height[:, None] < 1.5 * ladder.height
    follows = (np.abs(differences) < _SAME_ION_DA).any(axis=2) & is_weaker
    # Two ions that could each follow the other are about as strong, and the stronger is kept.
    follows &= ~follows.T | (ladder.height[:, None] < ladder.height)
    return follows.any(axis=1) | (np.abs(ladder.mass - CROSS_RING_MASS) < _SAME_ION_DA)
