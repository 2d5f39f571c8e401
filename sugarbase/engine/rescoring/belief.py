"""What a run's other scans say about a composition. Its own repetitions can only count against it.

Decoys measure chance, but not an error that repeats. So a composition's scans are also judged together.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from sugarbase.arrays import Booleans, Floats, Integers, highest_within, numbered, partners
from sugarbase.engine.objections import Objection

# One scan counts for or against the others within these log odds, and this many count in full.
_POOLED_RANGE = (-2.0, 6.0)
_MOST_POOLED = 4.0
# The share of a true glycan's scans that may well need an adduct, another isotope peak, or an unseen peptide
# mass
_USUAL_SHARES = {"adduct": 0.35, "isotope": 0.6, "peptide": 0.35}
# This much of a surplus is luck.
_LUCK = 1.5
# The most that an adduct's log prior can be: with the plain form nowhere, and with it on other peptides only
_ADDUCT_ALONE = -6.0
_ADDUCT_OF_KNOWN_GLYCAN = -2.5


class Doubt(IntEnum):
    """Why a composition is not believed."""

    NONE = 0
    SUGAR_IONS = 1
    LADDER = 2
    ALWAYS_ADDUCT = 3
    ALWAYS_ISOTOPE_ERROR = 4
    PEPTIDE_MASS_UNSEEN = 5
    MASS_SHIFT = 6
    MAY_BE_N_LINKED = 7
    MAY_BE_O_LINKED = 8


_WORDING = {
    Doubt.SUGAR_IONS: "oxonium ions show {}, which the composition lacks",
    Doubt.LADDER: "Y ions show more {} than the composition has",
    Doubt.ALWAYS_ADDUCT: "this glycan is seen only or mostly with this adduct",
    Doubt.ALWAYS_ISOTOPE_ERROR: "this glycan is seen only or mostly with an isotope error",
    Doubt.PEPTIDE_MASS_UNSEEN: "this glycan is seen only or mostly with no Y ion to show the peptide's mass",
    Doubt.MASS_SHIFT: "another glycan of the run with {} more, a mass that recurs, fits as well",
    Doubt.MAY_BE_N_LINKED: "it may be an N-glycan on the peptide's sequon, and those were not searched",
    Doubt.MAY_BE_O_LINKED: "its HexNAc fragments are GalNAc's, and O-glycans were not searched",
}


def doubt_text(doubt: Doubt, subject: str) -> str:
    """`subject` is the sugar or the mass that the doubt names, if any."""
    return _WORDING[doubt].format(subject)


class Claims(NamedTuple):
    """Each row says that a scan's `peptide` carries a `glycan`. A scan's best claim `leads`, if that is sure.

    Repeated scans of one ion have less `worth`. A peptide that `is_unmeasured` has a loose end or a
    modification, and no Y ion to show its mass.
    """

    peptide: Integers
    glycan: Integers
    adduct: Integers
    is_slipped: Booleans
    is_unmeasured: Booleans
    leads: Booleans
    worth: Floats

    @property
    def is_plain(self) -> Booleans:
        return (self.adduct == 0) & ~self.is_slipped & ~self.is_unmeasured


def pooled_objection(claims: Claims, objection: Objection) -> Objection:
    """What the scans that make a claim show on average. A co-isolated ion spoils only a few of them."""
    claim = numbered(claims.glycan, claims.adduct)
    worth = claims.worth * claims.leads
    total = np.bincount(claim, worth)
    summed = np.bincount(claim, worth * objection.log_odds.clip(*_POOLED_RANGE))
    log_odds = summed / np.maximum(total / _MOST_POOLED, 1)
    votes = np.zeros((len(total), objection.sugar.max(initial=0) + 1))
    np.add.at(votes, (claim, objection.sugar), worth * objection.log_odds.clip(min=0))
    return Objection(log_odds[claim], votes.argmax(axis=1)[claim])


def missing_plain_form(claims: Claims, is_believed: Booleans) -> dict[Doubt, Floats]:
    """Log odds against each claim whose glycan needs one freedom far more often than a true one would."""
    freedoms = {
        Doubt.ALWAYS_ADDUCT: (claims.adduct, _USUAL_SHARES["adduct"]),
        Doubt.ALWAYS_ISOTOPE_ERROR: (claims.is_slipped.astype(int), _USUAL_SHARES["isotope"]),
        Doubt.PEPTIDE_MASS_UNSEEN: (claims.is_unmeasured.astype(int), _USUAL_SHARES["peptide"]),
    }
    worth = claims.worth * claims.leads
    glycan = numbered(claims.glycan)
    doubts = {}
    for doubt, (freedom, usual_share) in freedoms.items():
        same = numbered(glycan, freedom)
        needing = np.bincount(same, worth).astype(float)[same]
        without = np.bincount(glycan, worth * (freedom == 0) * is_believed).astype(float)[glycan]
        surprise = _surprise(needing, without, usual_share)
        # Glycans that are all off by one unknown group need the same freedom, and are judged together.
        is_alone = (freedom > 0) & (without == 0)
        together = np.bincount(freedom, worth * is_alone).astype(float)[freedom]
        elsewhere = np.full(len(worth), worth @ ((freedom == 0) & is_believed))
        surprise = np.maximum(surprise, is_alone * _surprise(together, elsewhere, usual_share))
        doubts[doubt] = np.where(freedom > 0, np.maximum(surprise - _LUCK, 0), 0)
    return doubts


def _surprise(hits: Floats, misses: Floats, chance: float) -> Floats:
    """Minus the log of the chance of so many hits or more, by Chernoff's bound."""
    share = (hits / np.maximum(hits + misses, 1e-9)).clip(chance, 1 - 1e-9)
    return hits * np.log(share / chance) + misses * np.log((1 - share) / (1 - chance))


def has_believed_neighbour(claims: Claims, counts: Integers, is_believed: Booleans) -> Booleans:
    """Whether the peptide plainly carries another glycan that differs by one residue. Glycoforms come so."""
    glycopeptide = numbered(claims.peptide, claims.glycan)
    first = np.unique(glycopeptide, return_index=True)[1]
    known = first[np.unique(glycopeptide[claims.leads & claims.is_plain & is_believed])]
    own, other = partners(claims.peptide[first], claims.peptide[known])
    is_neighbour = np.abs(counts[first[own]] - counts[known[other]]).sum(axis=1) == 1
    return np.isin(glycopeptide, own[is_neighbour])


def adduct_ceilings(claims: Claims, is_believed: Booleans) -> Floats:
    """The highest log prior that each claim's adduct may have. Only its plain form vouches for an adduct."""
    vouches = (claims.leads & is_believed & (claims.adduct == 0)).astype(float)

    def is_vouched(group: Integers) -> Booleans:
        return highest_within(group, vouches, len(group), 0)[group] > 0

    on_any_peptide = is_vouched(numbered(claims.glycan))
    on_own_peptide = is_vouched(numbered(claims.glycan, claims.peptide))
    return np.select(
        [(claims.adduct == 0) | on_own_peptide, on_any_peptide], [0.0, _ADDUCT_OF_KNOWN_GLYCAN], _ADDUCT_ALONE
    )
