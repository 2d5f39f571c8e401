"""Decides each scan's peptide. One that other scans show is likelier than the rest of the proteome."""

import numpy as np
import pandas as pd

from sugarbase.arrays import Booleans, Floats, Integers, best_of, highest_within, numbered, partners
from sugarbase.engine.candidates.peptide_index import PeptideIndex

SURE_PEPTIDE_SCORE = 8.0
_MOST_SUPPORT = 8.0


def peptide_score(over_chance: Floats, margin: Floats) -> Floats:
    """The lead over chance and over the next peptide together."""
    return -np.logaddexp(-over_chance, -margin)


def has_sure_peptide(chosen: pd.DataFrame) -> pd.Series:
    """Of the rows that `choose_peptides` gives."""
    score = peptide_score(chosen["over_chance"].to_numpy(), chosen["peptide_margin"].to_numpy())
    return chosen["wins"] & (score >= SURE_PEPTIDE_SCORE)


def choose_peptides(peptides: PeptideIndex, finalists: pd.DataFrame) -> pd.DataFrame:
    """Add which finalist `wins`, and each subject's support, rival and margins.

    Only one that is `sound`, with a glycan that fits, supports others.
    """
    scan, form, competes, is_subject, total, over_chance = (
        finalists[name].to_numpy()
        for name in ("row", "form", "competes", "is_subject", "total", "over_chance")
    )
    subject, other = partners(scan[is_subject], scan[competes])
    subject = np.flatnonzero(is_subject)[subject]
    other = np.flatnonzero(competes)[other]
    is_twin = peptides.sequence_key[form[other]] == peptides.sequence_key[form[subject]]
    is_twin &= np.abs(peptides.mass[form[other]] - peptides.mass[form[subject]]) < 1e-4

    # A y ion passes for the Y0 ion of a shorter peptide. With its glycan open, that may win but is no runner-
    # up.
    is_open = finalists["is_open"].to_numpy()
    is_rival = ~is_twin & (is_open[subject] | ~is_open[other] | (total[other] > total[subject]))

    def rivals(total: Floats, among: Booleans = is_rival) -> tuple[Integers, Floats]:
        """Each subject's closest finalist or -1, and its lead over that."""
        best = best_of(subject, total[other], among)
        rival = np.full(len(scan), -1)
        margin = np.full(len(scan), np.inf)
        rival[subject[best]] = other[best]
        margin[subject[best]] = total[subject[best]] - total[other[best]]
        return rival, margin

    first = best_of(scan, total, competes & is_subject)
    sure = first[peptide_score(over_chance, rivals(total)[1])[first] >= SURE_PEPTIDE_SCORE]
    sure = sure[finalists["sound"].to_numpy()[sure]]
    support = _support(peptides, finalists, sure, len(first))
    rival, margin = rivals(total + support)
    target, target_margin = rivals(
        total + support, ~is_twin & ~is_open[other] & ~peptides.is_decoy[form[other]]
    )
    is_moved = is_twin & (peptides.group[form[other]] == peptides.group[form[subject]]) & (other != subject)
    closest = highest_within(subject[is_moved], total[other[is_moved]], len(scan))
    return finalists.assign(
        wins=np.isin(np.arange(len(scan)), best_of(scan, total + support, competes & is_subject)),
        support=support,
        over_chance=over_chance + support,
        peptide_rival=np.where(rival >= 0, form[rival], -1),
        target_rival=form[target],
        target_rival_entry=finalists["first_entry"].to_numpy()[target],
        target_margin=target_margin,
        peptide_margin=margin,
        placement_margin=total - closest,
    )


def _support(peptides: PeptideIndex, finalists: pd.DataFrame, sure: Integers, scans: int) -> Floats:
    """How much likelier each peptide is than beforehand, as a log, from the ions that other scans show.

    A target and its decoy share their support, whichever of them earned it.
    """
    form = finalists["form"].to_numpy()
    scan = finalists["row"].to_numpy()
    pair = numbered(peptides.pair[form])
    ion = numbered(
        pair[sure], *(finalists[name].to_numpy()[sure] for name in ("first_entry", "first_charge"))
    )
    ions = np.bincount(pair[sure][np.unique(ion, return_index=True)[1]], minlength=len(pair))
    alone = sure[np.bincount(ion)[ion] == 1]
    own = numbered(scan, pair)
    others = ions[pair] - np.isin(own, own[alone])
    # The scans that are of no peptide seen before are what the rest of the proteome has to share.
    unexplained = scans - len(sure) + np.count_nonzero(ions) + 10
    prior = np.exp(peptides.log_prior[form].astype(float)) / peptides.total_prior
    return np.minimum(np.log1p(others / unexplained / prior), _MOST_SUPPORT)
