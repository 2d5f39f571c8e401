"""Weighs each composition against its standing rival: another glycan of the same mass."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from sugarbase.arrays import Booleans, Floats, Integers, best_of, numbered
from sugarbase.engine.objections import Objection
from sugarbase.engine.rescoring.belief import (
    Claims,
    Doubt,
    adduct_ceilings,
    has_believed_neighbour,
    missing_plain_form,
    pooled_objection,
)
from sugarbase.engine.rescoring.glycan_contest import SAME_ION_DA, GlycanContest, unknown_log_odds
from sugarbase.engine.rescoring.mass_shifts import MassShift, is_near, recurring_shifts
from sugarbase.engine.searcher import OpenGlycans, Searcher

# The log odds against a composition where a rival that the run shows fits too
_AGAINST_BY_RIVAL = 9.0
_FOR_NEIGHBOUR = 2.0
_BELIEVED = 2.0
_WORTH_TELLING = 1.5
# Being common counts for a glycan only once a scan has shown its ladder up to the last residue.
_ONE_RESIDUE_DA = 310.0
_COMMONNESS_IF_PROVEN = 2.0
# A precursor this much less likely than the best is another isotope peak or another ion.
_SLIPPED = -1.0


class Verdicts(NamedTuple):
    """By contender. `doubt_subject` is the sugar or the mass that a `doubt` names.

    `explained` are the finalists with a believed composition. `known_entries` has, by finalist,
    each such composition that needs no adduct or isotope error.
    """

    over_unknown: Floats
    doubt: Integers
    doubt_subject: np.ndarray
    shifts: list[MassShift]
    explained: Integers
    known_entries: pd.Series


def judge_compositions(
    searcher: Searcher, contest: GlycanContest, opened: OpenGlycans, measured: OpenGlycans
) -> Verdicts:
    column = contest.column
    claims = _claims(searcher, contest)
    ions = pooled_objection(claims, Objection(column["against_by_ions"], column["ions_sugar"]))
    steps = pooled_objection(claims, Objection(column["against_by_steps"], column["steps_sugar"]))
    against = {
        Doubt.SUGAR_IONS: np.maximum(ions.log_odds - contest.against, 0),
        Doubt.LADDER: np.maximum(steps.log_odds - contest.against, 0),
        **_wrong_linkage(searcher, contest),
    }
    is_believed = contest.over_unknown() - sum(against.values()) >= _BELIEVED
    against |= missing_plain_form(claims, is_believed)
    shifts, shift = _shifted_glycans(searcher, contest, opened, measured, claims, is_believed)
    against[Doubt.MASS_SHIFT] = np.where(shift >= 0, _AGAINST_BY_RIVAL, 0)
    is_proven = claims.leads & claims.is_plain & is_believed & (column["unseen_mass"] < _ONE_RESIDUE_DA)
    most_commonness = _COMMONNESS_IF_PROVEN * np.isin(claims.glycan, claims.glycan[is_proven])
    over_unknown = contest.over_unknown(adduct_ceilings(claims, is_believed), most_commonness)
    over_unknown += _FOR_NEIGHBOUR * has_believed_neighbour(
        claims, contest.counts, is_believed & contest.is_real
    )
    over_unknown -= sum(against.values())
    explained = column["subject"][claims.leads & contest.is_real & (over_unknown >= _BELIEVED)]
    over_unknown -= max(_unknown_log_odds(measured, explained) - contest.unknown_log_odds, 0)

    # In telling why, a scan's own ions count too.
    by_own_ions = column["against_by_unsearched_ions"] > ions.log_odds
    by_own_steps = column["against_by_steps"] > steps.log_odds
    against[Doubt.SUGAR_IONS] = np.maximum(ions.log_odds, column["against_by_unsearched_ions"])
    against[Doubt.LADDER] = np.maximum(steps.log_odds, column["against_by_steps"])
    against[Doubt.NONE] = np.full(len(shift), _WORTH_TELLING)
    doubt = np.array(list(against))[np.argmax(list(against.values()), axis=0)]
    sugars = np.array(searcher.glycans.alphabet.names, dtype=object)
    subject = np.select(
        [doubt == Doubt.SUGAR_IONS, doubt == Doubt.LADDER],
        [
            sugars[np.where(by_own_ions, column["ions_sugar"], ions.sugar)],
            sugars[np.where(by_own_steps, column["steps_sugar"], steps.sugar)],
        ],
        np.array([*(f"{one.mass:.2f} Da" for one in shifts), ""], dtype=object)[shift],
    )
    is_explained = claims.leads & contest.is_real & (over_unknown >= _BELIEVED)
    is_known = is_explained & claims.is_plain
    known_entries = pd.Series(contest.entry[is_known], column["subject"][is_known])
    return Verdicts(over_unknown, doubt, subject, shifts, column["subject"][is_explained], known_entries)


def _unknown_log_odds(measured: OpenGlycans, explained: Integers) -> float:
    """From the share of the measured glycans that stay unexplained. Repeated scans of an ion count less."""
    ion = numbered(measured.charge, (measured.mz * measured.charge / SAME_ION_DA).astype(int))
    worth = 1 / np.sqrt(np.bincount(ion)[ion])
    is_explained = np.isin(measured.subject, explained)
    return unknown_log_odds(float(worth @ ~is_explained), float(worth @ is_explained))


def _claims(searcher: Searcher, contest: GlycanContest) -> Claims:
    column = contest.column
    leads = np.zeros(len(contest.entry), dtype=bool)
    leads[best_of(contest.subject, contest.total, contest.is_sure)] = True
    return Claims(
        peptide=contest.peptide,
        glycan=contest.entry,
        adduct=contest.adduct,
        is_slipped=column["precursor_score"] < _SLIPPED,
        is_unmeasured=searcher.peptides.is_irregular(column["form"]) & (column["anchors_matched"] == 0),
        leads=leads,
        worth=contest.worth,
    )


def _wrong_linkage(searcher: Searcher, contest: GlycanContest) -> dict[Doubt, Floats]:
    """Where only one type of glycosylation was searched, the other could not compete."""
    settings = searcher.peptides.digest.settings
    glycans = searcher.glycans.glycans
    if settings.sites or settings.glyco_type == "N+O":
        return {}
    if settings.glyco_type == "O":
        return {Doubt.MAY_BE_N_LINKED: _AGAINST_BY_RIVAL * contest.column["looks_n_linked"]}
    lacks_core = glycans.column(contest.counts, "Hex") < 3
    return {Doubt.MAY_BE_O_LINKED: _AGAINST_BY_RIVAL * (contest.column["is_galnac"] & lacks_core)}


def _shifted_glycans(
    searcher: Searcher,
    contest: GlycanContest,
    opened: OpenGlycans,
    measured: OpenGlycans,
    claims: Claims,
    is_believed: Booleans,
) -> tuple[list[MassShift], Integers]:
    """The shifts that recur, and for each contender the one that leads to it from a known glycan, or -1."""
    subject = contest.column["subject"]
    is_explained = claims.leads & is_believed & contest.is_real
    is_known = is_explained & claims.is_plain
    known = np.unique(searcher.glycans.mass[contest.entry[is_known]].round(4))
    width = measured.width(contest.sigma_ppm)
    is_open = ~np.isin(measured.subject, subject[is_explained]) & ~is_near(measured.mass, width, known)
    shifts = recurring_shifts(measured.mass[is_open], width[is_open], known, len(is_open))
    by_subject = np.full(max(subject.max(initial=0), opened.subject.max(initial=0)) + 1, -1)
    for number, shift in enumerate(shifts):
        by_subject[
            opened.subject[is_near(opened.mass - shift.mass, opened.width(contest.sigma_ppm), known)]
        ] = number
    return shifts, by_subject[subject]
