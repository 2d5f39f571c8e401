"""The scores of the glycan candidates: the parts that their spectra fix, and those fitted to the run."""

from dataclasses import dataclass

import numpy as np

from sugarbase.arrays import Booleans, Floats, Integers, best_of, highest_within, numbered
from sugarbase.engine.model.fragment_model import is_collisional
from sugarbase.engine.model.oxonium import level_chances, level_scores
from sugarbase.engine.records import Candidates, PeptideRanking
from sugarbase.engine.step1_space.glycan_index import Kind
from sugarbase.engine.step1_space.search_space import SearchSpace
from sugarbase.engine.step2_scans.batch import LIKELY_LOG_PRIOR
from sugarbase.engine.step2_scans.instrument import Instrument
from sugarbase.spectra.calibration import Calibration

# A glycan that nobody thought of explains the anchors, and most of the ladder, as well as the best one does.
_LOG_PRIOR_OF_UNKNOWN = -5.5
_LADDER_SHARE_OF_UNKNOWN = 0.85
# Few compositions weigh little, so a fit means more the less of the glycan the ladder leaves unseen.
_UNSEEN_DA = (300.0, 1800.0)
_LOG_ODDS_BY_UNSEEN = (3.0, 0.0)
# Precursors of one peptide this close together are isotope peaks of one ion.
SAME_ION_DA = 8.0
# Being rare in the run counts this far against a composition. Being common only ranks it among the others.
_MOST_RARITY = -3.0
# Without a Y ion, nothing shows that the rest of the mass is a glycan, and not more peptide.
# That counts the more, the rarer it is in the run.
_WITHOUT_Y_IONS = (3.0, 6.0)
# It counts still more if the Y ions clearly belong to a peptide of another mass.
_CHANCE_LADDER = 4.0
_MOST_FOR_OTHER_LADDER = 6.0
# Against O-glycans where N-glycans compete, and the spectrum looks like one of those
_LOOKS_N_LINKED = -4.0
# The strongest ion in an isolation window need not be the one that fragments best.
_WEAKEST_ENVELOPE = -4.5


@dataclass(frozen=True)
class RunPriors:
    """What a run shows to be accurate and common."""

    # For the run
    drift: Calibration  # of the precursors, beyond the survey's
    sigma_ppm: float  # their scatter, or 0 where too few matches are sure
    adduct_log_priors: Floats  # for each of ADDUCTS
    unknown_log_odds: float  # how much likelier than usual a glycan outside the searched ones is
    # By glycan candidate. All but the first are parts of its score.
    residual_ppm: Floats
    mass_score: Floats
    oxonium_score: Floats
    excused: Floats  # the part of the oxonium score that is due to a sugar that gives no ion in this run
    commonness: Floats  # of the composition on other peptides
    by_time: Floats  # from the peptide's other glycoforms
    by_other_ions: Floats  # of the same glycopeptide

    @property
    def from_neighbours(self) -> Floats:
        return self.by_time + self.by_other_ions


class GlycanContest:
    """The glycan candidates of a run. Each array has an item for each of them, and none is ever changed."""

    def __init__(
        self, space: SearchSpace, instrument: Instrument, found: Candidates, ranking: PeptideRanking
    ) -> None:
        glycans = space.glycans
        candidates = found.glycans
        precursor = candidates.precursor
        self.space = space
        self.candidates = candidates
        self.peptides = found.peptides[candidates.owner]
        self.scans = found.scans[self.peptides.scan]
        self.oxonium_levels = found.oxonium_levels[self.peptides.scan]
        self.tolerance_ppm = instrument.precursor_tolerance_ppm
        # The candidates of one peptide candidate are rivals. A target peptide and its decoy have one number.
        self.rival_group = numbered(candidates.owner)
        self.peptide_number = numbered(space.peptides.target_number[self.peptides.peptide_id])
        self.counts = glycans.counts[glycans.composition[candidates.glycan_id]]
        self.log_prior = glycans.log_prior[candidates.glycan_id]
        # A real glycan is listed or unlisted. Only real ones on sure peptides train the priors.
        self.is_real = glycans.kind[candidates.glycan_id] != Kind.DECOY
        self.has_sure_peptide = ranking.is_sure[candidates.owner]
        self.is_training = self.has_sure_peptide & self.is_real
        self.usual_chances = level_chances(instrument.model, glycans.listed.residues)

        # Repeats of one ion share its quirks, so that each has less weight in a count over the run.
        ion = numbered(self.peptide_number, (precursor.mz * precursor.charge / SAME_ION_DA).astype(int))
        once_for_each_scan = np.unique(numbered(ion, self.rival_group), return_index=True)[1]
        self.worth = 1 / np.sqrt(np.bincount(ion[once_for_each_scan])[ion])

        self.ladder_score = instrument.model.ladder_weight * candidates.ladder_score
        precursor_score = np.maximum(
            precursor.score, np.where(precursor.from_ms1, _WEAKEST_ENVELOPE, -np.inf)
        )
        self._fixed_score = candidates.anchor_score + self.ladder_score + precursor_score
        if space.peptides.digest.settings.has_two_kinds_of_site:
            is_misplaced = candidates.looks_n_linked & ~glycans.n_linked[candidates.glycan_id]
            self._fixed_score += _LOOKS_N_LINKED * is_misplaced
        by_unsearched_ions = candidates.against_by_unsearched_ions.log_odds - 1.5
        self.objection = np.logaddexp(
            0, np.logaddexp(candidates.against_by_rungs.log_odds, by_unsearched_ions)
        )
        self._against_peptide_mass = self._doubt_of_peptide_mass()

        opened = found.open_glycans
        open_precursor = highest_within(opened.owner, opened.precursor.score, len(ranking), LIKELY_LOG_PRIOR)
        y_ions = self.best_of_rivals(candidates.anchor_score + _LADDER_SHARE_OF_UNKNOWN * self.ladder_score)
        # A wider tolerance lets more glycans fit by chance.
        by_tolerance = np.log(self.tolerance_ppm / 10)
        self._unknown_score = y_ions + open_precursor[candidates.owner] + _LOG_PRIOR_OF_UNKNOWN + by_tolerance

    def evidence(self, priors: RunPriors) -> Floats:
        """What each candidate's own spectrum says."""
        return self._fixed_score + priors.oxonium_score + priors.mass_score

    def total(self, priors: RunPriors) -> Floats:
        """The score that ranks the glycans of a peptide.

        It also ranks the peptides again, against their open glycans, and sets `beliefs` against an unknown
        glycan. Those two lack a new term, so it should be 0 in the usual case.
        """
        prior = self.log_prior + priors.adduct_log_priors[self.candidates.precursor.adduct]
        return self.evidence(priors) + prior + priors.commonness + priors.from_neighbours

    def over_unknown(
        self, priors: RunPriors, adduct_ceilings: Floats | float = 0.0, most_commonness: Floats | float = 0.0
    ) -> Floats:
        """The log odds of each candidate against another glycan of its mass, by its own scan.

        This has its own sum of priors, since what is common in a run may rank a glycan but not vouch for it.
        """
        rarity = priors.commonness + priors.from_neighbours
        if not self.space.glycans.listed.is_exhaustive:
            rarity = rarity + self.log_prior
        adduct = np.minimum(priors.adduct_log_priors[self.candidates.precursor.adduct], adduct_ceilings)
        prior = np.minimum(rarity.clip(min=_MOST_RARITY) + adduct, adduct_ceilings + most_commonness)
        shown = np.interp(self.candidates.unseen_mass, _UNSEEN_DA, _LOG_ODDS_BY_UNSEEN)
        unknown = self._unknown_score + priors.unknown_log_odds
        evidence = self.evidence(priors) - priors.excused
        return evidence + shown + prior - unknown - self._against_peptide_mass - self.objection

    def beliefs(self, priors: RunPriors, among: Booleans) -> Floats:
        """Each marked candidate's chance of being right. The rest of it is the unknown glycan's.

        To count something over a run, weigh each candidate by `beliefs(priors, is_training) * worth`.
        """
        total = self.total(priors)
        unknown = self._unknown_score + priors.unknown_log_odds + self.best_of_rivals(self.log_prior)
        top = np.maximum(self.best_of_rivals(total), unknown)
        odds = np.exp(total - self.objection - top) * among
        return odds / (np.bincount(self.rival_group, odds)[self.rival_group] + np.exp(unknown - top) + 1e-300)

    def best_of_rivals(self, values: Floats) -> Floats:
        return highest_within(self.rival_group, values, len(values))[self.rival_group]

    def oxonium_score(self, chances: Floats) -> Floats:
        """Each candidate's score under these chances of each level of signal."""
        residue: Integers = np.arange(self.counts.shape[1])
        is_present = (self.counts > 0).astype(int)
        return level_scores(chances)[residue, is_present, self.oxonium_levels].sum(axis=1)

    def _doubt_of_peptide_mass(self) -> Floats:
        """The log odds that what was taken for a glycan is partly more peptide."""
        lacks_y_ions = (self.candidates.anchor_score < 0) & is_collisional(self.scans.mode)
        best = best_of(self.rival_group, self._fixed_score, self.is_training)
        share = (lacks_y_ions[best].sum() + 1) / (len(best) + 20)
        without_y_ions = np.clip(-np.log(share), *_WITHOUT_Y_IONS)
        other_ladder = np.clip(self.peptides.best_ladder - _CHANCE_LADDER, 0, _MOST_FOR_OTHER_LADDER)
        return without_y_ions * lacks_y_ions + other_ladder * (self.candidates.anchors_matched < 2)
