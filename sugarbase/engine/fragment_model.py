"""How glycopeptides fragment: every chance that the scores rest on.

The ion types are textbook chemistry. The defaults are estimates, set by hand from the usual look of
stepped-HCD, EThcD and ETD spectra; none was fitted to a data set.
"""

from dataclasses import dataclass
from typing import NamedTuple

from sugarbase.chemistry.formula import MONOISOTOPIC_MASS, Formula

ACTIVATIONS = ("HCD", "EThcD", "ETD")
HCD, ETHCD, ETD = range(3)
_AMMONIA, _HYDROGEN = Formula.parse("NH3").mass, MONOISOTOPIC_MASS["H"]


class Series(NamedTuple):
    """`shift` is added to the b or y ion. `probability` is for each bond, by activation."""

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


class OxoniumChances(NamedTuple):
    """Of no signal, a weak one, a strong one, and none in a spectrum that would have shown it clearly."""

    without_residue: tuple[float, float, float, float]
    with_residue: tuple[float, float, float, float]


@dataclass(frozen=True)
class FragmentModel:
    # The backbone. Collisions give b and y ions, and electrons c and z.
    series: tuple[Series, ...] = (
        Series("b", True, 0.0, (0.35, 0.15, 0.0)),
        Series("y", False, 0.0, (0.6, 0.35, 0.1)),
        Series("c", True, _AMMONIA, (0.0, 0.5, 0.55)),
        Series("z", False, _HYDROGEN - _AMMONIA, (0.0, 0.45, 0.5)),
        Series("z+1", False, 2 * _HYDROGEN - _AMMONIA, (0.0, 0.25, 0.25)),
    )
    # A b or y ion that holds the site, relative to one that does not: bare, with the innermost residue,
    # and after electrons with the whole glycan.
    bare_share: float = 0.7
    stub_share: float = 0.35
    whole_share: float = 0.6
    # Spectra differ widely in how many of the expected ions they show: these shares are equally common.
    richness: tuple[float, ...] = (1.0, 0.35, 0.1)

    # Y ions. The bond to asparagine is the strongest, so Y1 leads.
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
    no_y_ions: tuple[float, ...] = (0.02, 0.3, 0.9)
    no_higher_y_ions: float = 0.3
    # The ions of a ladder come and go together, so that they are worth less than as many independent ones.
    ladder_weight: float = 0.6

    # Oxonium ions. Residues with nitrogen take a proton readily; neutral ones show mostly with a HexNAc.
    basic_oxonium: OxoniumChances = OxoniumChances((0.85, 0.145, 0.005, 0.85), (0.03, 0.18, 0.8, 0.003))
    neutral_oxonium: OxoniumChances = OxoniumChances((0.85, 0.13, 0.02, 0.85), (0.55, 0.3, 0.15, 0.55))
    # Below this share of the strongest oxonium ion, a co-isolated glycopeptide may be the source.
    weak_oxonium_share: float = 0.04

    # How likely a peak with no isotope peak has one, two or three charges
    lone_charges: tuple[float, ...] = (1.0, 0.3, 0.1)


PRIOR_MODEL = FragmentModel()
