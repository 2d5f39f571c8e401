"""What a match's spectra say about the sugars on either side of each peptide bond."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sugarbase.arrays import Floats, Integers, offsets_of
from sugarbase.chemistry.formula import MONOISOTOPIC_MASS
from sugarbase.chemistry.peptides import RESIDUES
from sugarbase.engine.model.fragment_ions import FragmentIons
from sugarbase.engine.model.fragment_model import ETHCD, HCD, FragmentModel, IonType

# The share of c and z ions that a spectrum shows, and how common that is. The last is no ETD at all.
COVERAGES = np.array([0.75, 0.5, 0.3, 0.12, 0.0])
_COVERAGE_PRIORS = np.array([0.15, 0.25, 0.25, 0.2, 0.15])
# A hydrogen often moves from the c ion to the z ion.
_HYDROGEN = MONOISOTOPIC_MASS["H"]
_C_MINUS_H_SHARE = 0.15
# No single peak is worth more: it may be an ion that the model lacks. Collisions can also move a sugar.
_MOST_PER_ELECTRON_ION = 400.0
_MOST_PER_SUGAR_ION = 6.0
_SUGAR_ION_ODDS = 0.1
# GalNAc leaves a serine or threonine far more readily than other sugars leave their residues.
_MUCIN_TYPE_SHARE = 0.25
RATIO_BANDS = np.array([1.0, 4.0, 15.0, 40.0, 100.0, 300.0])
_PRIOR_IONS = 5.0
_WORTH_RANGE = (0.05, 2.0)
_MIN_RATIO = 3.0
_MIN_SUGAR_ODDS = 2.0
_PROLINE = RESIDUES["P"].mass


class SiteFragments(NamedTuple):
    """The fragments that could tell a match's sites apart."""

    bare: Floats  # the b and the y ion of each bond
    held: Floats  # the sugars on each of the two, for each part of the glycan that may lie before the bond
    sites: tuple[int, ...]
    innermost: Floats  # the possible masses of the sugar on the peptide
    is_mucin_type: bool
    # Its spectra among the ions, or -1
    collisional: int
    electron: int
    electron_mode: int


class SiteEvidence(NamedTuple):
    """The ratios of c and z ions, and the odds from b and y ions with a sugar, by side, bond and part."""

    c_and_z: Floats
    with_sugar: Floats
    can_cleave: np.ndarray
    stretch: Integers  # each bond's number of sites before it
    site_count: int

    def scores(self, worth: Floats) -> Floats:
        """Log likelihoods by coverage, stretch and part. `worth` corrects the ratios of each band."""
        members = (self.stretch == np.arange(self.site_count + 1)[:, None]).astype(float)
        ratios = np.minimum(
            self.c_and_z * worth[RATIO_BANDS.searchsorted(self.c_and_z)], _MOST_PER_ELECTRON_ION
        )
        by_bond = (
            np.log1p(COVERAGES[:, None, None, None] * (ratios - 1)).sum(axis=1) * self.can_cleave[:, None]
        )
        scores = members @ (by_bond + np.log1p(self.with_sugar).sum(axis=0))
        scores[:, 0] += np.log(_COVERAGE_PRIORS)[:, None]
        return scores

    def counts(self, parts: Integers) -> tuple[Integers, Integers]:
        """Count the c and z ions, and the others, that fit these parts in each stretch."""
        stretch = self.stretch
        own = slice(None), np.arange(len(stretch)), parts[stretch]
        electron = (self.c_and_z[own] >= _MIN_RATIO) & self.can_cleave
        sugar = self.with_sugar[own] >= _MIN_SUGAR_ODDS
        return (
            np.bincount(stretch, electron.sum(axis=0), len(parts)).astype(int),
            np.bincount(stretch, sugar.sum(axis=0), len(parts)).astype(int),
        )


def ion_worth(evidence: Sequence[SiteEvidence], beliefs: Sequence[Floats]) -> Floats:
    """How far the likelihood ratios of each band hold. `beliefs` are by bond and part.

    The ions of unlikely parts show what chance gives, and so what true ions should give.
    """
    ratios = np.concatenate([one.c_and_z[:, one.can_cleave].ravel() for one in evidence])
    belief = np.concatenate(
        [np.tile(own[one.can_cleave].ravel(), 2) for one, own in zip(evidence, beliefs, strict=True)]
    )
    band = RATIO_BANDS.searchsorted(ratios)
    count = len(RATIO_BANDS) + 1
    is_matched = ratios > 0
    seen = np.bincount(band, belief * is_matched, count)
    expected = np.bincount(band, (1 - belief) * ratios, count) / max((1 - belief).sum(), 1) * seen.sum()
    return ((seen + _PRIOR_IONS) / (expected + _PRIOR_IONS)).clip(*_WORTH_RANGE)


def _ratios(ions: FragmentIons, spectra: Sequence[int], masses: Sequence[Floats]) -> list[Floats]:
    """The likelihood ratios of many arrays of masses, in one look-up. A spectrum of -1 has none."""
    sizes = [values.size if spectrum >= 0 else 0 for spectrum, values in zip(spectra, masses, strict=True)]
    wanted = np.concatenate(
        [np.empty(0), *(values.ravel()[:size] for values, size in zip(masses, sizes, strict=True))]
    )
    ratios = np.zeros(len(wanted))
    matched = ions.match(np.repeat(spectra, sizes), wanted)
    ratios[matched.found] = matched.ratio
    bounds = pairwise(offsets_of(sizes).tolist())
    return [
        ratios[a:b].reshape(m.shape) if b > a else np.zeros(m.shape)
        for (a, b), m in zip(bounds, masses, strict=True)
    ]


def site_evidence(
    ions: FragmentIons, matches: Sequence[SiteFragments], model: FragmentModel
) -> Iterator[SiteEvidence]:
    c, z, z_plus = (model.series[number] for number in (IonType.C, IonType.Z, IonType.Z_PLUS_1))
    shifts = np.array([[c.shift, z.shift], [c.shift - _HYDROGEN, z_plus.shift], [0, 0]])[:, :, None, None]
    plain, plus = (
        np.array(model.series[t].probability) * model.factors[:, t] for t in (IonType.Z, IonType.Z_PLUS_1)
    )
    moved_shares = np.column_stack(
        (np.full(len(plain), _C_MINUS_H_SHARE), np.minimum(plus / (plain + 1e-9), 1))
    )
    innermost_odds, whole_odds = (
        _SUGAR_ION_ODDS * model.factors[[HCD, ETHCD], [IonType.WITH_INNERMOST, IonType.WITH_GLYCAN]]
    )
    for one, with_innermost, (usual, moved, whole) in zip(
        matches,
        _ratios(ions, [one.collisional for one in matches], [one.bare + one.innermost for one in matches]),
        _ratios(ions, [one.electron for one in matches], [one.bare + one.held + shifts for one in matches]),
        strict=True,
    ):
        odds = innermost_odds * with_innermost.sum(axis=2, keepdims=True) / len(one.innermost)
        if one.electron_mode == ETHCD:
            odds = odds + whole_odds * whole
        if one.is_mucin_type:
            odds = odds * _MUCIN_TYPE_SHARE
        # Electrons cut the ring of a proline, which still holds the two halves together.
        stretch = np.searchsorted(one.sites, np.arange(1, one.bare.shape[1] + 1), "right")
        can_cleave = np.full(len(stretch), one.electron >= 0)
        can_cleave[:-1] &= np.abs(one.bare[0, 1:, 0] - one.bare[0, :-1, 0] - _PROLINE) > 0.001
        c_and_z = usual + moved * moved_shares[one.electron_mode, :, None, None]
        yield SiteEvidence(
            c_and_z,
            np.minimum(odds, _MOST_PER_SUGAR_ION) * (one.held > 0),
            can_cleave,
            stretch,
            len(one.sites),
        )
