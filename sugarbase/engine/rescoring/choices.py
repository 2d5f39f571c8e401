"""Decides each scan's peptide, glycan and adduct, once the whole run has been searched."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd

from sugarbase.arrays import Booleans, Floats, Integers, best_of, highest_within, numbered
from sugarbase.engine.adducts import ADDUCTS
from sugarbase.engine.batch import LIKELY_LOG_PRIOR
from sugarbase.engine.candidates.glycan_index import Kind
from sugarbase.engine.instrument import Instrument
from sugarbase.engine.rescoring.elution import ElutionOrder
from sugarbase.engine.rescoring.glycan_contest import GlycanContest
from sugarbase.engine.rescoring.mass_shifts import MassShift
from sugarbase.engine.rescoring.measured_glycans import MeasuredGlycans, likeliest_glycans, measured_glycans
from sugarbase.engine.rescoring.peptide_choice import choose_peptides, has_sure_peptide, peptide_score
from sugarbase.engine.rescoring.verdicts import Verdicts, judge_compositions
from sugarbase.engine.searcher import OpenGlycans, Searcher
from sugarbase.statistics.rescoring import cross_validated_gain

# A lead of 2 is odds of about 7 to 1.
MIN_MARGIN = 2.0


class Choices(NamedTuple):
    """A row for each scan's best match of all, and one for its best target.

    `measured` has the scans with a sure peptide, whatever their glycan. `sigma_ppm` is the precursors'
    scatter, or 0 where too few matches are sure.
    """

    winners: pd.DataFrame
    targets: pd.DataFrame
    measured: MeasuredGlycans
    shifts: list[MassShift]
    sigma_ppm: float
    elution: ElutionOrder | None


def rescore(
    searcher: Searcher,
    instrument: Instrument,
    finalists: pd.DataFrame,
    contenders: pd.DataFrame,
    levels: Integers,
    opened: OpenGlycans,
    adducts: Collection[str],
) -> Choices:
    """Each of the `contenders` is a glycan for one of the `finalists`, and has a row of oxonium `levels`.

    An adduct that is not among `adducts` is only a rival.
    """
    subjects = contenders["subject"].to_numpy()
    count = len(finalists)
    finalists = finalists.assign(
        is_open=searcher.glycans.kind[finalists["first_entry"]] == Kind.OPEN,
        open_precursor_score=highest_within(opened.subject, opened.precursor_score, count, LIKELY_LOG_PRIOR),
    )
    first = choose_peptides(searcher.peptides, finalists.assign(sound=True))
    unfitted = first[has_sure_peptide(first) & ~first.index.isin(subjects)]
    ions = len(unfitted.drop_duplicates(["form", "first_charge"]))
    contest = GlycanContest(searcher, instrument, contenders.join(first, on="subject"), levels, ions)
    contest.find_offset()
    # Adducts first: a glycan that only looks like one must not have become common by then.
    for adduct_rounds in (25, 5, 2, 2, 2):
        contest.fit_adducts(adduct_rounds)
        contest.fit_masses()
        contest.fit_glycans()
    elution, by_time = contest.consult_neighbours()

    # A peptide that needs an unlikely glycan to make up the mass is itself less likely.
    best = highest_within(subjects, contest.total - contest.ladder - contest.neighbours, count)
    as_open = opened.anchor_score + opened.precursor_score + searcher.glycans.log_prior[opened.entry]
    best = np.maximum(best, highest_within(opened.subject, as_open, count))
    gain = np.where(np.isfinite(best), best - finalists["first_glycan"] - finalists["first_fit"], 0)
    is_sound = highest_within(subjects, contest.over_unknown(), count) > 0
    peptides = choose_peptides(
        searcher.peptides, finalists.assign(total=finalists["total"] + gain, sound=is_sound)
    )
    opened = opened.corrected(contest.drift)
    likeliest = likeliest_glycans(opened, has_sure_peptide(peptides).to_numpy())
    verdicts = judge_compositions(searcher, contest, opened, likeliest)
    rows = contenders.join(peptides, on="subject")
    winners, targets = _choose_glycans(searcher, contest, verdicts, rows, adducts, by_time)
    measured = measured_glycans(searcher, peptides, likeliest, verdicts, contest.sigma_ppm)
    return Choices(winners, targets, measured, verdicts.shifts, contest.sigma_ppm, elution)


def _choose_glycans(
    searcher: Searcher,
    contest: GlycanContest,
    verdicts: Verdicts,
    rows: pd.DataFrame,
    adducts: Collection[str],
    by_time: Floats,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each scan's best match of all, and its best target."""
    subject = contest.subject
    entry = contest.entry
    adduct = contest.adduct
    column = {str(name): values.to_numpy() for name, values in rows.items()}
    is_allowed = np.isin(ADDUCTS, ["", *adducts])[adduct]
    kind = searcher.glycans.kind[entry]
    is_decoy_peptide = searcher.peptides.is_decoy[column["form"]]
    total = contest.total
    evidence = contest.evidence
    is_listed = (kind == Kind.TARGET) & is_allowed
    # One composition as an N-glycan and as O-glycans is not its own rival.
    same = numbered(subject, adduct, *contest.counts.T)
    is_rival = np.isin(np.arange(len(rows)), best_of(same, total, contest.is_real))
    margin, rival = _margins(subject, total, is_rival)
    # Only a rare glycan counts here: a common one fits a wrong peptide of the right mass just as well.
    over_chance = (
        column["over_chance"] + contest.mass_fit - column["first_fit"] + contest.commonness.clip(-3, 0)
    )
    # A wrong glycan is accepted only if it clearly beats every real composition, and so is a decoy.
    may_win = is_listed | ((kind == Kind.DECOY) & is_allowed & (margin >= MIN_MARGIN))
    winners = best_of(subject, total, column["wins"] & may_win)
    targets = best_of(subject, total, is_listed & ~is_decoy_peptide)
    over_chance[winners] += _learned_gain(searcher, contest, rows, by_time, over_chance, winners)
    rows = rows.assign(
        residual_ppm=contest.error_ppm,
        oxonium_score=contest.oxonium,
        peptide_score=peptide_score(over_chance, column["peptide_margin"]),
        glycan_score=-np.logaddexp(-margin, -verdicts.over_unknown),
        spectrum_score=-np.logaddexp(-margin, -contest.over_unknown()),
        doubt=verdicts.doubt,
        doubt_subject=verdicts.doubt_subject,
        glycan_margin=margin,
        glycan_rival=np.where(rival >= 0, entry[rival], -1),
        rival_adduct=adduct[rival],
        rival_is_listed=is_listed[rival],
        rival_is_plausible=(total - evidence)[rival] > (total - evidence) - 4,
        evidence_margin=np.where(rival >= 0, evidence - evidence[rival], np.inf),
        is_decoy_peptide=is_decoy_peptide,
        is_decoy_glycan=kind == Kind.DECOY,
        is_winner=np.isin(np.arange(len(rows)), winners),
        decoy_won=np.isin(column["row"], column["row"][winners[(is_decoy_peptide | ~is_listed)[winners]]]),
    )
    standing = np.where(column["wins"], np.inf, column["total"] + column["support"])[targets]
    targets = targets[best_of(column["row"][targets], standing, targets >= 0)]
    return rows.iloc[winners], rows.iloc[targets].sort_values("row")


def _learned_gain(
    searcher: Searcher,
    contest: GlycanContest,
    rows: pd.DataFrame,
    by_time: Floats,
    scores: Floats,
    winners: Integers,
) -> Floats:
    """What the decoy peptides show that the score overrates or overlooks."""
    peptides = searcher.peptides
    column = {name: values.to_numpy()[winners] for name, values in rows.items()}
    form = column["form"]
    features = (
        peptides.bonds[form],
        peptides.log_prior[form],
        column["bonds_matched"] / peptides.bonds[form],
        np.minimum(column["backbone_share"] / np.maximum(1 - column["y_share"], 0.05), 1) ** 0.5,
        column["anchors_matched"],
        column["charge"],
        column["support"],
        column["precursor_score"],
        contest.adduct[winners] > 0,
        by_time[winners],
    )
    return cross_validated_gain(
        scores[winners],
        np.column_stack(features).astype(float),
        peptides.is_decoy[form],
        contest.peptide[winners],
    )


def _margins(subject: Integers, total: Floats, among: Booleans) -> tuple[Floats, Integers]:
    """Each row's lead over the best other marked row of its subject, and that row or -1."""
    first, second = np.full((2, len(subject)), -1)
    best = best_of(subject, total, among)
    first[subject[best]] = best
    is_first = first[subject] == np.arange(len(total))
    best = best_of(subject, total, among & ~is_first)
    second[subject[best]] = best
    rival = np.where(is_first, second[subject], first[subject])
    return np.where(rival >= 0, total - total[rival], np.inf), rival
