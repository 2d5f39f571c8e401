"""How glycopeptides fragment: every chance that the scores rest on.

The ion types are textbook chemistry. The defaults are estimates, set by hand from the usual look of
such spectra; none was fitted to a data set. Each run then adjusts them (`survey/model_fitting.py`).
"""

from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from sugarbase.arrays import Booleans, Floats, Integers
from sugarbase.chemistry.formula import MONOISOTOPIC_MASS, Formula

ACTIVATIONS = ("HCD", "EThcD", "ETD", "CID")
HCD, ETHCD, ETD, CID = range(4)
_AMMONIA = Formula.parse("NH3").mass
_HYDROGEN = MONOISOTOPIC_MASS["H"]


def is_collisional(mode: Integers) -> Booleans:
    return (mode == HCD) | (mode == CID)


class IonSeries(NamedTuple):
    """A kind of backbone ion. `shift` is from the b or y ion. `probability` is for a bond, by activation."""

    name: str
    is_n_terminal: bool
    shift: float
    probability: tuple[float, ...]


class CoreIon(NamedTuple):
    """A Y ion of the chitobiose core, by the residues that it keeps."""

    hexose: int
    hexnac: int
    fucose: int
    probability: float


class IonType(IntEnum):
    """The kinds of ion whose chances a run adjusts. The first five are the model's series, in its order."""

    B, Y, C, Z, Z_PLUS_1, WITH_INNERMOST, WITH_GLYCAN = range(7)
    Y0, Y1, Y2, CORE_Y, CROSS_RING, HIGHER_Y, INTERNAL = range(7, 14)


def _usual_factors() -> Floats:
    factors = np.ones((len(ACTIVATIONS), len(IonType)))
    # Resonance CID excites only the precursor, so that it breaks one bond and leaves large Y ions.
    factors[CID, [IonType.Y0, IonType.Y1, IonType.CROSS_RING, IonType.HIGHER_Y]] = 0.3, 0.8, 0.2, 1.8
    return factors


@dataclass(frozen=True, eq=False)
class FragmentModel:
    # The backbone. Collisions give b and y ions, and electrons c and z.
    series: tuple[IonSeries, ...] = (
        IonSeries("b", True, 0.0, (0.35, 0.15, 0.0, 0.15)),
        IonSeries("y", False, 0.0, (0.6, 0.35, 0.1, 0.2)),
        IonSeries("c", True, _AMMONIA, (0.0, 0.5, 0.55, 0.0)),
        IonSeries("z", False, _HYDROGEN - _AMMONIA, (0.0, 0.45, 0.5, 0.0)),
        IonSeries("z+1", False, 2 * _HYDROGEN - _AMMONIA, (0.0, 0.25, 0.25, 0.0)),
    )
    # A b or y ion that holds the site, relative to one that does not: bare, with the innermost residue,
    # and after electrons with the whole glycan.
    bare_share: float = 0.7
    innermost_share: float = 0.35
    whole_share: float = 0.6
    # The bond before a proline breaks so readily that pieces of two to four residues start there.
    after_proline: float = 0.3
    # Spectra differ widely in how many of the expected ions they show: these shares, this often. With no more
    # protons than arginines and lysines, none is free to break the backbone (the mobile proton model).
    richness: tuple[float, ...] = (1.0, 0.35, 0.1, 0.01)
    richness_if_mobile: tuple[float, ...] = (0.33, 0.33, 0.28, 0.06)
    richness_if_bound: tuple[float, ...] = (0.2, 0.2, 0.2, 0.4)

    # Y ions. The bond to asparagine is the strongest, so Y1 is the commonest.
    core: tuple[CoreIon, ...] = (
        CoreIon(0, 0, 0, 0.55),
        CoreIon(0, 1, 0, 0.85),
        CoreIon(0, 2, 0, 0.55),
        CoreIon(1, 2, 0, 0.5),
        CoreIon(2, 2, 0, 0.5),
        CoreIon(3, 2, 0, 0.45),
        CoreIon(0, 1, 1, 0.3),
        CoreIon(0, 2, 1, 0.15),
        CoreIon(1, 2, 1, 0.1),
    )
    # The peptide with the 0,2X remnant of a reducing HexNAc
    cross_ring: float = 0.25
    # With no core: the expected number of Y ions with no, one and two residues
    expected_by_length: tuple[float, ...] = (0.75, 0.55, 0.4)
    # Larger Y ions: how many are expected of each length, and the limits on any one's chance
    expected_higher: float = 0.8
    most_likely_higher: float = 0.4
    least_likely_higher: float = 0.004
    # The chance that a Y ion keeps a labile residue. Nonulosonic acids fall off first, and fucose next.
    acid_retention: float = 0.3
    fucose_retention: float = 0.4
    # The chance of a spectrum with no Y ions at all (by activation), and with only small ones
    no_y_ions: tuple[float, ...] = (0.02, 0.3, 0.9, 0.1)
    no_higher_y_ions: float = 0.3
    # The ions of a ladder come and go together, so that they are worth less than as many independent ones.
    ladder_weight: float = 0.6

    # Oxonium ions: the chance of each level of signal, for a glycan without and with the residue. The levels
    # are none where it would have shown clearly, none, and the four that these shares of the strongest
    # oxonium ion set apart. A co-isolated glycopeptide gives weak ones.
    oxonium_shares: tuple[float, ...] = (0.03, 0.1, 0.3)
    # Residues with nitrogen or phosphate take a charge readily; neutral ones show mostly with a HexNAc.
    basic_oxonium: tuple[tuple[float, ...], ...] = (
        (0.8, 0.8, 0.1, 0.06, 0.03, 0.01),
        (0.003, 0.03, 0.06, 0.15, 0.3, 0.46),
    )
    neutral_oxonium: tuple[tuple[float, ...], ...] = (
        (0.85, 0.85, 0.12, 0.02, 0.007, 0.003),
        (0.55, 0.55, 0.27, 0.1, 0.05, 0.03),
    )

    # How likely a peak with no isotope peak has each charge from one up. Ion traps resolve few isotopes.
    lone_charges: tuple[float, ...] = (1.0, 0.3, 0.1, 0.0)
    unresolved_charges: tuple[float, ...] = (0.7, 0.7, 0.5, 0.25)

    # What a run's survey fits: a factor on each ion type's chance (by activation), and the scatter of most
    # fragment masses, where 0 is unknown.
    factors: Floats = field(default_factory=_usual_factors)
    fragment_sigma_ppm: float = 0.0


PRIOR_MODEL = FragmentModel()
