"""Decides each scan's glycan, once the whole run has shown how accurate its precursors are."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from sugarbase.arrays import Booleans, Floats, Integers, highest_within
from sugarbase.engine.candidates.glycan_index import ADDUCTS, LOG_PRIOR_OF_ADDUCT, Kind
from sugarbase.engine.scoring import mass_evidence
from sugarbase.engine.searcher import Searcher, best_of

# A lead of 2 is odds of about 7 to 1.
MIN_MARGIN = 2.0
_SURE_PEPTIDE_SCORE, _MIN_CALIBRANTS, _MIN_SIGMA_PPM = 8.0, 20, 1.0
# A glycan that nobody thought of explains the anchors, and most of the ladder, as well as the best one does.
_LOG_PRIOR_OF_UNKNOWN, _LADDER_SHARE_OF_UNKNOWN = -5.5, 0.7


class Accuracy(NamedTuple):
    """Both are 0 where too few matches are sure."""

    centre_ppm: float = 0.0
    sigma_ppm: float = 0.0


class Choices(NamedTuple):
    """A row for each scan's best match of all, and one for its best target."""

    winners: pd.DataFrame
    targets: pd.DataFrame
    accuracy: Accuracy


def decide(searcher: Searcher, subjects: pd.DataFrame, contenders: pd.DataFrame) -> Choices:
    glycans = searcher.glycans
    rows = contenders.join(subjects, on="subject")
    subject, entry, error = (rows[name].to_numpy() for name in ("subject", "entry", "error_ppm"))
    kind, prior = glycans.kind[entry], glycans.log_prior[entry]
    is_decoy_peptide = searcher.peptides.is_decoy[rows["form"].to_numpy()]
    is_target = (kind == Kind.TARGET) & ~is_decoy_peptide
    anchors, ladder = (
        rows["anchor_score"].to_numpy(),
        glycans.model.ladder_weight * rows["ladder_score"].to_numpy(),
    )
    evidence = anchors + ladder + rows["oxonium_score"].to_numpy() + rows["precursor_score"].to_numpy()

    is_sure = is_target & (rows["peptide_score"].to_numpy() >= _SURE_PEPTIDE_SCORE)
    accuracy = _accuracy(error[best_of(subject, evidence + prior, is_sure)])
    evidence += mass_evidence(error, searcher.tolerance_ppm, *accuracy)
    is_ammonium = glycans.adduct[entry] == ADDUCTS.index("NH3")
    usable = (
        ~is_decoy_peptide & (kind != Kind.DECOY) & (rows["peptide_score"].to_numpy() >= _SURE_PEPTIDE_SCORE)
    )
    total = evidence + prior
    total[is_ammonium] += _ammonium_excess(subject[usable], total[usable], is_ammonium[usable])
    y_ions = anchors + _LADDER_SHARE_OF_UNKNOWN * ladder
    unknown = highest_within(subject, y_ions, len(subjects))[subject] + _LOG_PRIOR_OF_UNKNOWN
    margin, rival = _margins(subject, total, kind != Kind.DECOY, len(subjects))
    rows = rows.assign(
        glycan_score=-np.logaddexp(-margin, unknown - evidence),
        glycan_margin=margin,
        glycan_rival=np.where(rival >= 0, entry[rival], -1),
        evidence_margin=np.where(rival >= 0, evidence - evidence[rival], np.inf),
        is_decoy_peptide=is_decoy_peptide,
        is_decoy_glycan=kind == Kind.DECOY,
    )
    wins = rows["wins"].to_numpy()
    # A wrong glycan is accepted only if it clearly beats every real composition, and so is a decoy.
    may_win = (kind == Kind.TARGET) | ((kind == Kind.DECOY) & (margin >= MIN_MARGIN))
    winners, targets = best_of(subject, total, wins & may_win), best_of(subject, total, is_target)
    rows["is_winner"] = np.isin(np.arange(len(rows)), winners)
    rows["decoy_won"] = rows["row"].isin(rows["row"].iloc[winners[~is_target[winners]]])
    targets = targets[best_of(rows["row"].to_numpy()[targets], wins[targets].astype(float), targets >= 0)]
    return Choices(rows.iloc[winners], rows.iloc[targets].sort_values("row"), accuracy)


def _accuracy(errors: Floats) -> Accuracy:
    if len(errors) < _MIN_CALIBRANTS:
        return Accuracy()
    low, centre, high = np.quantile(errors, (0.16, 0.5, 0.84)).tolist()
    return Accuracy(centre, max((high - low) / 2, _MIN_SIGMA_PPM))


def _ammonium_excess(subject: Integers, total: Floats, is_ammonium: Booleans) -> float:
    """How much likelier ammonium adducts are in this run than usual, as a log. Some runs are full of them."""
    if not len(subject):
        return 0.0
    weights = np.exp(total - highest_within(subject, total, subject.max() + 1)[subject])
    excess, usual = 0.0, np.exp(LOG_PRIOR_OF_ADDUCT[ADDUCTS.index("NH3")])
    for _ in range(8):
        tilted = weights * np.exp(excess * is_ammonium)
        shares = tilted / np.bincount(subject, tilted)[subject]
        # Only about half of all adducts have the mass of another glycan, and so get this far.
        odds = 2 * shares[is_ammonium].sum() / (shares[~is_ammonium].sum() + _MIN_CALIBRANTS)
        excess = float(np.log(np.clip(odds, usual, 1) / usual))
    return excess


def _margins(subject: Integers, total: Floats, among: Booleans, count: int) -> tuple[Floats, Integers]:
    """Each row's lead over the best other marked row of its subject, and that row or -1."""
    first, second = np.full((2, count), -1)
    best = best_of(subject, total, among)
    first[subject[best]] = best
    is_first = first[subject] == np.arange(len(total))
    best = best_of(subject, total, among & ~is_first)
    second[subject[best]] = best
    rival = np.where(is_first, second[subject], first[subject])
    return np.where(rival >= 0, total - total[rival], np.inf), rival
