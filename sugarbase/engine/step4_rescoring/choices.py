"""Step 4: decides each scan's peptide, glycan and adduct, once the whole run has been matched."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sugarbase.arrays import Booleans, Floats, Integers, best_of, highest_within, numbered
from sugarbase.engine.model.adducts import ADDUCTS
from sugarbase.engine.records import (
    MIN_MARGIN,
    Candidates,
    GlycanRivals,
    Matches,
    MeasuredGlycans,
    OpenGlycans,
    PeptideRanking,
    both_leads,
)
from sugarbase.engine.step1_space.glycan_index import Kind
from sugarbase.engine.step1_space.search_space import SearchSpace
from sugarbase.engine.step2_scans.instrument import Instrument
from sugarbase.engine.step4_rescoring.elution import ElutionOrder
from sugarbase.engine.step4_rescoring.glycan_contest import GlycanContest, RunPriors
from sugarbase.engine.step4_rescoring.mass_shifts import MassShift, likeliest_masses
from sugarbase.engine.step4_rescoring.peptide_choice import rank_peptides
from sugarbase.engine.step4_rescoring.priors import fit_priors
from sugarbase.engine.step4_rescoring.verdicts import CompositionVerdicts, judge_compositions
from sugarbase.statistics.rescoring import cross_validated_gain

# A rival whose priors are this far below the match's is not plausible.
_PLAUSIBLE_PRIOR = 4


class Rescored(NamedTuple):
    winners: Matches  # each scan's best match of all
    targets: Matches  # each scan's best match that is no decoy, in order of scan
    measured: MeasuredGlycans
    shifts: list[MassShift]
    sigma_ppm: float  # the precursors' scatter, or 0 where too few matches are sure
    elution: ElutionOrder | None


def rescore(
    space: SearchSpace, instrument: Instrument, found: Candidates, adducts: Collection[str]
) -> Rescored:
    """Choose among a run's candidates. An adduct that is not among `adducts` is only a rival."""
    peptides = found.peptides
    ranking = rank_peptides(space, peptides, peptides.total, has_glycan=np.ones(len(peptides), dtype=bool))
    contest = GlycanContest(space, instrument, found, ranking)
    priors, elution = fit_priors(contest, _count_unfitted_ions(found, ranking))
    ranking = _ranked_with_glycans(found, contest, priors)
    opened = _calibrated(found, priors)
    likeliest = _likeliest_glycans(opened, ranking)
    verdicts = judge_compositions(contest, priors, opened, likeliest)
    winners, targets = _choose_glycans(contest, priors, ranking[found.glycans.owner], verdicts, adducts)
    measured = _measured_glycans(space, found, ranking, likeliest, verdicts, priors.sigma_ppm)
    return Rescored(winners, targets, measured, verdicts.shifts, priors.sigma_ppm, elution)


def _count_unfitted_ions(found: Candidates, ranking: PeptideRanking) -> int:
    """How many ions have a sure peptide and no glycan candidate."""
    has_glycan = np.isin(np.arange(len(ranking)), found.glycans.owner)
    unfitted = found.peptides[ranking.is_sure & ~has_glycan]
    return len(set(zip(unfitted.peptide_id, unfitted.first_charge, strict=True)))


def _ranked_with_glycans(found: Candidates, contest: GlycanContest, priors: RunPriors) -> PeptideRanking:
    """Rank the peptides again. One that needs an unlikely glycan for its mass is itself less likely."""
    peptides = found.peptides
    owner = found.glycans.owner
    opened = found.open_glycans
    as_listed = contest.total(priors) - contest.ladder_score - priors.from_neighbours
    as_open = opened.anchor_score + opened.precursor.score + contest.space.glycans.log_prior[opened.glycan_id]
    best = highest_within(np.append(owner, opened.owner), np.append(as_listed, as_open), len(peptides))
    gain = np.where(np.isfinite(best), best - peptides.first_glycan_score - peptides.first_mass_score, 0)
    has_glycan = highest_within(owner, contest.over_unknown(priors), len(peptides)) > 0
    return rank_peptides(contest.space, peptides, peptides.total + gain, has_glycan)


def _calibrated(found: Candidates, priors: RunPriors) -> OpenGlycans:
    opened = found.open_glycans
    precursor = opened.precursor
    rt_min = found.scans.rt_min[found.peptides.scan[opened.owner]]
    error = precursor.mz * precursor.charge * 1e-6 * priors.drift.at(precursor.mz, rt_min=rt_min)
    return replace(opened, mass=opened.mass - error)


def _likeliest_glycans(opened: OpenGlycans, ranking: PeptideRanking) -> OpenGlycans:
    """One for each sure peptide whose Y ions show its mass. Its fragments alone may be a longer peptide's."""
    opened = opened[ranking.is_sure[opened.owner] & (opened.anchor_score > 0)]
    return opened[best_of(opened.owner, likeliest_masses(opened.owner, opened.mass, opened.precursor.score))]


def _measured_glycans(
    space: SearchSpace,
    found: Candidates,
    ranking: PeptideRanking,
    likeliest: OpenGlycans,
    verdicts: CompositionVerdicts,
    sigma_ppm: float,
) -> MeasuredGlycans:
    peptides = found.peptides[likeliest.owner]
    plain = found.glycans[verdicts.is_believed & verdicts.is_plain]
    plain_glycan_id = highest_within(plain.owner, plain.glycan_id, len(ranking), empty=-1)[likeliest.owner]
    return MeasuredGlycans(
        scan=found.scans[peptides.scan],
        peptide=peptides,
        ranking=ranking[likeliest.owner],
        glycan=likeliest,
        width=likeliest.width(sigma_ppm),
        is_decoy=space.peptides.is_decoy[peptides.peptide_id],
        is_explained=np.isin(likeliest.owner, found.glycans.owner[verdicts.is_believed]),
        plain_glycan_id=plain_glycan_id,
        plain_mass=np.where(plain_glycan_id >= 0, space.glycans.mass[plain_glycan_id], np.nan),
    )


def _choose_glycans(
    contest: GlycanContest,
    priors: RunPriors,
    ranking: PeptideRanking,
    verdicts: CompositionVerdicts,
    adducts: Collection[str],
) -> tuple[Matches, Matches]:
    """Each scan's best match of all, and its best target. The `ranking` is by glycan candidate."""
    candidates = contest.candidates
    scan = contest.peptides.scan
    total = contest.total(priors)
    kind = contest.space.glycans.kind[candidates.glycan_id]
    is_allowed = np.isin(ADDUCTS, ["", *adducts])[candidates.precursor.adduct]
    is_searched = (kind == Kind.TARGET) & is_allowed
    is_decoy_peptide = contest.space.peptides.is_decoy[contest.peptides.peptide_id]
    is_target = is_searched & ~is_decoy_peptide
    rivals = _rivals(contest, priors, is_searched)

    # A wrong glycan is accepted only if it clearly beats every real composition, and so is a decoy.
    may_win = is_searched | ((kind == Kind.DECOY) & is_allowed & (rivals.margin >= MIN_MARGIN))
    winners = best_of(contest.rival_group, total, ranking.wins & may_win)
    targets = best_of(contest.rival_group, total, is_target)
    targets = targets[best_of(scan[targets], np.where(ranking.wins, np.inf, ranking.total)[targets])]

    # Only a rare glycan counts here: a common one fits a wrong peptide of the right mass just as well.
    over_chance = ranking.over_chance + priors.mass_score - contest.peptides.first_mass_score
    over_chance += priors.commonness.clip(-3, 0)
    over_chance[winners] += _learned_gain(contest, priors, ranking, over_chance, winners)
    matches = Matches(
        candidate=np.arange(len(candidates)),
        scan=contest.scans,
        peptide=contest.peptides,
        ranking=ranking,
        glycan=candidates,
        rival=rivals,
        peptide_score=both_leads(over_chance, ranking.margin),
        glycan_score=both_leads(rivals.margin, verdicts.over_unknown),
        spectrum_score=both_leads(rivals.margin, contest.over_unknown(priors)),
        oxonium_score=priors.oxonium_score,
        residual_ppm=priors.residual_ppm,
        doubt=verdicts.doubt,
        doubt_about=verdicts.doubt_about,
        is_decoy_peptide=is_decoy_peptide,
        is_decoy_glycan=kind == Kind.DECOY,
        is_winner=np.isin(np.arange(len(candidates)), winners),
        decoy_won=np.isin(scan, scan[winners[~is_target[winners]]]),
    )
    return matches[winners], matches[targets[np.argsort(contest.scans.row[targets])]]


def _rivals(contest: GlycanContest, priors: RunPriors, is_searched: Booleans) -> GlycanRivals:
    owner = contest.rival_group
    adduct = contest.candidates.precursor.adduct
    total = contest.total(priors)
    evidence = contest.evidence(priors)
    rows = np.arange(len(total))
    # One composition as an N-glycan and as O-glycans is not its own rival.
    may_be_rival = np.isin(rows, best_of(numbered(owner, adduct, *contest.counts.T), total, contest.is_real))

    def best_of_owner(among: Booleans) -> Integers:
        best = best_of(owner, total, among)
        return highest_within(owner[best], best, len(rows), empty=-1)[owner]

    first = best_of_owner(may_be_rival)
    rival = np.where(first == rows, best_of_owner(may_be_rival & (first != rows)), first)
    prior = total - evidence
    return GlycanRivals(
        glycan_id=np.where(rival >= 0, contest.candidates.glycan_id[rival], -1),
        adduct=adduct[rival],
        margin=np.where(rival >= 0, total - total[rival], np.inf),
        evidence_margin=np.where(rival >= 0, evidence - evidence[rival], np.inf),
        is_searched=is_searched[rival],
        is_plausible=prior[rival] > prior - _PLAUSIBLE_PRIOR,
    )


def _learned_gain(
    contest: GlycanContest, priors: RunPriors, ranking: PeptideRanking, scores: Floats, winners: Integers
) -> Floats:
    """What the decoy peptides among the winners show that the score overrates or overlooks."""
    index = contest.space.peptides
    peptides = contest.peptides[winners]
    glycans = contest.candidates[winners]
    bonds = index.bonds[peptides.peptide_id]
    features = (
        bonds,
        index.log_prior[peptides.peptide_id],
        peptides.bonds_matched / bonds,
        np.minimum(peptides.backbone_share / np.maximum(1 - glycans.y_share, 0.05), 1) ** 0.5,
        glycans.anchors_matched,
        glycans.precursor.charge,
        ranking.support[winners],
        glycans.precursor.score,
        glycans.precursor.adduct > 0,
        priors.by_time[winners],
    )
    is_decoy = index.is_decoy[peptides.peptide_id]
    return cross_validated_gain(
        scores[winners], np.column_stack(features).astype(float), is_decoy, contest.peptide_number[winners]
    )
