"""Ranks each scan's peptides. One that other scans show is likelier than the rest of the proteome."""

import numpy as np

from sugarbase.arrays import Booleans, Floats, Integers, best_of, numbered, partners
from sugarbase.engine.records import SURE_PEPTIDE_SCORE, PeptideCandidates, PeptideRanking, both_leads
from sugarbase.engine.step1_space.glycan_index import Kind
from sugarbase.engine.step1_space.peptide_index import PeptideIndex
from sugarbase.engine.step1_space.search_space import SearchSpace

_MOST_SUPPORT = 8.0


def rank_peptides(
    space: SearchSpace, candidates: PeptideCandidates, total: Floats, has_glycan: Booleans
) -> PeptideRanking:
    """Rank the candidates by their `total`. Only a sure one that `has_glycan` supports other scans."""
    index = space.peptides
    scan = candidates.scan
    peptide_id = candidates.peptide_id

    # Each candidate that gets glycans is set against each `other` that competes for its scan.
    own, other = partners(scan[candidates.gets_glycans], scan[candidates.competes])
    own = np.flatnonzero(candidates.gets_glycans)[own]
    other = np.flatnonzero(candidates.competes)[other]
    is_isomer = index.sequence_key[peptide_id[other]] == index.sequence_key[peptide_id[own]]
    is_isomer &= np.abs(index.mass[peptide_id[other]] - index.mass[peptide_id[own]]) < 1e-4
    # A y ion passes for the Y0 ion of a shorter peptide. With an open glycan it is no runner-up.
    is_open = space.glycans.kind[candidates.first_glycan_id] == Kind.OPEN
    is_rival = ~is_isomer & (is_open[own] | ~is_open[other] | (total[other] > total[own]))

    def closest(scores: Floats, among: Booleans) -> tuple[Integers, Floats]:
        """Each candidate's best other one or -1, and its margin over that."""
        best = best_of(own, scores[other], among)
        rival = np.full(len(scan), -1)
        rival[own[best]] = other[best]
        return rival, np.where(rival >= 0, scores - scores[rival], np.inf)

    may_win = candidates.competes & candidates.gets_glycans
    first = best_of(scan, total, may_win)
    is_sure = both_leads(candidates.over_chance, closest(total, is_rival)[1]) >= SURE_PEPTIDE_SCORE
    support = _support(index, candidates, first[(is_sure & has_glycan)[first]], len(first))
    supported = total + support
    rival, margin = closest(supported, is_rival)
    target, target_margin = closest(
        supported, ~is_isomer & ~is_open[other] & ~index.is_decoy[peptide_id[other]]
    )
    has_same_sites = index.sequence_number[peptide_id[other]] == index.sequence_number[peptide_id[own]]
    return PeptideRanking(
        wins=np.isin(np.arange(len(scan)), best_of(scan, supported, may_win)),
        total=supported,
        support=support,
        over_chance=candidates.over_chance + support,
        margin=margin,
        rival_id=np.where(rival >= 0, peptide_id[rival], -1),
        target_margin=target_margin,
        target_rival_id=peptide_id[target],
        target_rival_glycan_id=candidates.first_glycan_id[target],
        placement_margin=closest(total, is_isomer & has_same_sites & (other != own))[1],
    )


def _support(index: PeptideIndex, candidates: PeptideCandidates, sure: Integers, scan_count: int) -> Floats:
    """How much likelier each peptide is than beforehand, as a log, from the ions that other scans show.

    A target and its decoy share their support, whichever of them earned it.
    """
    peptide = numbered(index.target_number[candidates.peptide_id])
    ion = numbered(peptide[sure], candidates.first_glycan_id[sure], candidates.first_charge[sure])
    first_of_ion = sure[np.unique(ion, return_index=True)[1]]
    ion_counts = np.bincount(peptide[first_of_ion], minlength=len(peptide))
    # An ion that only this scan shows is no support for it.
    alone = sure[np.bincount(ion)[ion] == 1]
    in_scan = numbered(candidates.scan, peptide)
    other_ions = ion_counts[peptide] - np.isin(in_scan, in_scan[alone])
    # The scans that are of no peptide seen before are what the rest of the proteome has to share.
    unexplained = scan_count - len(sure) + np.count_nonzero(ion_counts) + 10
    prior = np.exp(index.log_prior[candidates.peptide_id].astype(float)) / index.total_prior
    return np.minimum(np.log1p(other_ions / unexplained / prior), _MOST_SUPPORT)
