"""Weighs each composition against its standing rival: another glycan of the same mass."""

from typing import NamedTuple

import numpy as np

from sugarbase.arrays import Booleans, Floats, Integers, best_of, numbered
from sugarbase.confidence.doubts import Doubt
from sugarbase.engine.records import Objection, OpenGlycans
from sugarbase.engine.step4_rescoring.belief import (
    Claims,
    adduct_ceilings,
    has_believed_neighbour,
    missing_plain_form,
    pooled_objection,
)
from sugarbase.engine.step4_rescoring.frequencies import unknown_log_odds
from sugarbase.engine.step4_rescoring.glycan_contest import SAME_ION_DA, GlycanContest, RunPriors
from sugarbase.engine.step4_rescoring.mass_shifts import MassShift, is_near, recurring_shifts

# The log odds against a composition where a rival that the run shows fits too
_AGAINST_BY_RIVAL = 9.0
_FOR_NEIGHBOUR = 2.0
_BELIEVED = 2.0
_WORTH_TELLING = 1.5
# Being common counts for a glycan only once a scan has shown its ladder up to the last residue.
_ONE_RESIDUE_DA = 310.0
_COMMONNESS_IF_PROVEN = 2.0
# A precursor this much less likely than the best is another isotope peak or another ion.
_ISOTOPE_ERROR_SCORE = -1.0


class CompositionVerdicts(NamedTuple):
    """How each glycan candidate stands against an unknown glycan, and the mass shifts that recur."""

    over_unknown: Floats
    is_believed: Booleans  # only the best real candidate of a sure peptide can be
    is_plain: Booleans  # needs no adduct, isotope error or unseen peptide mass
    doubt: np.ndarray  # the strongest `Doubt`, or None
    doubt_about: np.ndarray  # the sugar or the mass that it names
    shifts: list[MassShift]


def judge_compositions(
    contest: GlycanContest, priors: RunPriors, opened: OpenGlycans, measured: OpenGlycans
) -> CompositionVerdicts:
    """Judge every candidate. `measured` has the likeliest of the `opened` glycans for each sure peptide."""
    candidates = contest.candidates
    claims = _claims(contest, priors)
    by_ions = pooled_objection(claims, candidates.against_by_ions)
    by_rungs = pooled_objection(claims, candidates.against_by_rungs)
    against = {
        Doubt.SUGAR_IONS: np.maximum(by_ions.log_odds - contest.objection, 0),
        Doubt.LADDER: np.maximum(by_rungs.log_odds - contest.objection, 0),
        **_wrong_linkage(contest),
    }
    # Those that stand so far say what the run's plain glycans are.
    stands = contest.over_unknown(priors) - sum(against.values()) >= _BELIEVED
    against |= missing_plain_form(claims, stands)
    shifts, shift = _shifted_glycans(contest, priors.sigma_ppm, opened, measured, claims, stands)
    against[Doubt.MASS_SHIFT] = np.where(shift >= 0, _AGAINST_BY_RIVAL, 0)

    is_proven = claims.is_best & claims.is_plain & stands & (candidates.unseen_mass < _ONE_RESIDUE_DA)
    most_commonness = _COMMONNESS_IF_PROVEN * np.isin(claims.glycan, claims.glycan[is_proven])
    over_unknown = contest.over_unknown(priors, adduct_ceilings(claims, stands), most_commonness)
    over_unknown += _FOR_NEIGHBOUR * has_believed_neighbour(claims, contest.counts, stands & contest.is_real)
    over_unknown -= sum(against.values())
    may_be_believed = claims.is_best & contest.is_real
    explained = candidates.owner[may_be_believed & (over_unknown >= _BELIEVED)]
    over_unknown -= max(_unknown_log_odds(measured, explained) - priors.unknown_log_odds, 0)

    # In telling why, a scan's own ions count too.
    own_ions = Objection(candidates.against_by_unsearched_ions.log_odds, candidates.against_by_ions.sugar)
    named = {
        Doubt.SUGAR_IONS: _stronger(by_ions, own_ions),
        Doubt.LADDER: _stronger(by_rungs, candidates.against_by_rungs),
    }
    against |= {doubt: objection.log_odds for doubt, objection in named.items()}
    strongest = np.argmax([*against.values(), np.full(len(candidates), _WORTH_TELLING)], axis=0)
    doubts = np.array([*against, None])[strongest]
    about = np.array([*(f"{one.mass:.2f} Da" for one in shifts), ""], dtype=object)[shift]
    sugars = np.array(contest.space.glycans.alphabet.names, dtype=object)
    for doubt, objection in named.items():
        about = np.where(doubts == doubt, sugars[objection.sugar], about)
    is_believed = may_be_believed & (over_unknown >= _BELIEVED)
    return CompositionVerdicts(over_unknown, is_believed, claims.is_plain, doubts, about, shifts)


def _stronger(first: Objection, second: Objection) -> Objection:
    sugar = np.where(second.log_odds > first.log_odds, second.sugar, first.sugar)
    return Objection(np.maximum(first.log_odds, second.log_odds), sugar)


def _unknown_log_odds(measured: OpenGlycans, explained: Integers) -> float:
    """The odds of an unknown glycan, from the share of the measured ones that stay unexplained."""
    precursor = measured.precursor
    ion = numbered(precursor.charge, (precursor.mz * precursor.charge / SAME_ION_DA).astype(int))
    # Repeated scans of an ion count less.
    worth = 1 / np.sqrt(np.bincount(ion)[ion])
    is_explained = np.isin(measured.owner, explained)
    return unknown_log_odds(float(worth @ ~is_explained), float(worth @ is_explained))


def _claims(contest: GlycanContest, priors: RunPriors) -> Claims:
    candidates = contest.candidates
    best = best_of(contest.rival_group, contest.total(priors), contest.has_sure_peptide)
    is_irregular = contest.space.peptides.is_irregular(contest.peptides.peptide_id)
    return Claims(
        peptide=contest.peptide_number,
        glycan=candidates.glycan_id,
        adduct=candidates.precursor.adduct,
        has_isotope_error=candidates.precursor.score < _ISOTOPE_ERROR_SCORE,
        is_unmeasured=is_irregular & (candidates.anchors_matched == 0),
        is_best=np.isin(np.arange(len(candidates)), best),
        worth=contest.worth,
    )


def _wrong_linkage(contest: GlycanContest) -> dict[Doubt, Floats]:
    """The log odds of the type of glycosylation that was not searched, and so could not compete."""
    settings = contest.space.peptides.digest.settings
    if settings.sites or settings.glyco_type == "N+O":
        return {}
    if settings.glyco_type == "O":
        return {Doubt.MAY_BE_N_LINKED: _AGAINST_BY_RIVAL * contest.candidates.looks_n_linked}
    lacks_core = contest.space.glycans.listed.column(contest.counts, "Hex") < 3
    return {Doubt.MAY_BE_O_LINKED: _AGAINST_BY_RIVAL * (contest.scans.is_galnac & lacks_core)}


def _shifted_glycans(
    contest: GlycanContest,
    sigma_ppm: float,
    opened: OpenGlycans,
    measured: OpenGlycans,
    claims: Claims,
    stands: Booleans,
) -> tuple[list[MassShift], Integers]:
    """The shifts that recur, and for each candidate the one that leads to it from a known glycan, or -1."""
    owner = contest.candidates.owner
    is_explained = claims.is_best & stands & contest.is_real
    known = np.unique(contest.space.glycans.mass[claims.glycan[is_explained & claims.is_plain]].round(4))
    width = measured.width(sigma_ppm)
    is_open = ~np.isin(measured.owner, owner[is_explained]) & ~is_near(measured.mass, width, known)
    shifts = recurring_shifts(measured.mass[is_open], width[is_open], known, len(is_open))
    shift_of_candidate = np.full(len(owner), -1)
    for number, shift in enumerate(shifts):
        fits = is_near(opened.mass - shift.mass, opened.width(sigma_ppm), known)
        shift_of_candidate[np.isin(owner, opened.owner[fits])] = number
    return shifts, shift_of_candidate
