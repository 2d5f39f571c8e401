"""Scores the glycans that contend for each peptide, by what the run shows to be accurate and common."""

import numpy as np
import pandas as pd

from sugarbase.arrays import Booleans, Floats, Integers, best_of, highest_within, numbered
from sugarbase.engine.adducts import ADDUCT_LOG_PRIOR
from sugarbase.engine.candidates.glycan_index import Kind
from sugarbase.engine.fragment_model import CID, HCD
from sugarbase.engine.instrument import Instrument
from sugarbase.engine.oxonium import NO_SIGNAL, is_basic, level_chances, level_scores
from sugarbase.engine.rescoring.elution import ElutionOrder, Points, elution_order
from sugarbase.engine.rescoring.frequencies import (
    adduct_log_priors,
    fitted_levels,
    glycan_log_odds,
    other_ion_log_odds,
)
from sugarbase.engine.rescoring.peptide_choice import SURE_PEPTIDE_SCORE, peptide_score
from sugarbase.engine.scoring import mass_evidence
from sugarbase.engine.searcher import Searcher
from sugarbase.spectra.calibration import Drift

MIN_CALIBRANTS = 5
_MIN_SIGMA_PPM = 1.0
_USUAL_SIGMA_PPM = 4.0
_MOST_FOR_OFFSET = 5000
# A glycan that nobody thought of explains the anchors, and most of the ladder, as well as the best one does.
_LOG_PRIOR_OF_UNKNOWN = -5.5
_LADDER_SHARE_OF_UNKNOWN = 0.85
# Few compositions weigh little, so a fit means more the less of the glycan the ladder leaves unseen.
_UNSEEN_DA = (300.0, 1800.0)
_LOG_ODDS_BY_UNSEEN = (3.0, 0.0)
_USUAL_UNKNOWN_ODDS = 0.2
_PRIOR_KNOWN_SCANS = 10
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


def unknown_log_odds(unknown_scans: float, known_scans: float) -> float:
    """How much likelier than usual a glycan outside the searched ones is. It is never less likely."""
    return float(np.log(max(unknown_scans / (known_scans + _PRIOR_KNOWN_SCANS) / _USUAL_UNKNOWN_ODDS, 1)))


class GlycanContest:
    """The glycans that contend for each peptide. Each part of their scores is refitted in turn."""

    def __init__(
        self,
        searcher: Searcher,
        instrument: Instrument,
        rows: pd.DataFrame,
        levels: Integers,
        unfitted: float,
    ) -> None:
        """`unfitted` is the worth of the sure scans for which no glycan contends."""
        self._unfitted = unfitted
        self.glycans = searcher.glycans
        self.tolerance_ppm = instrument.precursor_tolerance_ppm
        self.column = column = {str(name): values.to_numpy() for name, values in rows.items()}
        self.subject = numbered(column["subject"])
        self.entry = column["entry"]
        self.adduct = column["adduct"]
        self.is_real = self.glycans.kind[self.entry] != Kind.DECOY
        self.peptide = numbered(searcher.peptides.pair[column["form"]])
        is_sure = peptide_score(column["over_chance"], column["peptide_margin"]) >= SURE_PEPTIDE_SCORE
        self.is_sure = is_sure & column["wins"]
        self.is_taught = self.is_sure & self.is_real
        self.against = np.logaddexp(
            0, np.logaddexp(column["against_by_steps"], column["against_by_unsearched_ions"] - 1.5)
        )
        self.counts = self.glycans.counts[self.glycans.composition[self.entry]]
        self.levels = levels
        self.ladder = ladder = instrument.model.ladder_weight * column["ladder_score"]
        precursor = np.maximum(
            column["precursor_score"], np.where(column["from_ms1"], _WEAKEST_ENVELOPE, -np.inf)
        )
        self.fixed = column["anchor_score"] + ladder + precursor
        if searcher.peptides.digest.settings.has_two_kinds_of_site:
            self.fixed += _LOOKS_N_LINKED * (column["looks_n_linked"] & ~self.glycans.n_linked[self.entry])
        lacks_y_ions = (column["anchor_score"] < 0) & np.isin(column["mode"], (HCD, CID))
        best = best_of(self.subject, self.fixed, self.is_taught)
        share = (lacks_y_ions[best].sum() + 1) / (len(best) + 20)
        self._doubt = np.where(lacks_y_ions, np.clip(-np.log(share), *_WITHOUT_Y_IONS), 0)
        elsewhere = np.clip(column["best_ladder"] - _CHANCE_LADDER, 0, _MOST_FOR_OTHER_LADDER)
        self._doubt += np.where(column["anchors_matched"] < 2, elsewhere, 0)
        # Repeats of one ion share its quirks, so that together they are worth less than as many others.
        ion = numbered(self.peptide, (column["mz"] * column["charge"] / SAME_ION_DA).astype(int))
        scans = np.bincount(ion[np.unique(numbered(ion, self.subject), return_index=True)[1]])
        self.worth = 1 / np.sqrt(scans[ion])
        y_ions = column["anchor_score"] + _LADDER_SHARE_OF_UNKNOWN * ladder
        self.shown = np.interp(column["unseen_mass"], _UNSEEN_DA, _LOG_ODDS_BY_UNSEEN)
        # A wider tolerance lets more glycans fit by chance.
        self.unknown = self._usual_unknown = (
            self._best(y_ions)
            + column["open_precursor_score"]
            + _LOG_PRIOR_OF_UNKNOWN
            + np.log(self.tolerance_ppm / 10)
        )
        self._usual_chances = level_chances(instrument.model, self.glycans.glycans.residues)
        self.oxonium = self._oxonium(self._usual_chances)
        self.error_ppm = column["error_ppm"]
        self.sigma_ppm = 0.0
        self.drift = Drift()
        self.unknown_log_odds = 0.0
        self._excused: Floats = np.zeros(len(rows))
        self.mass_fit: Floats = np.zeros(len(rows))
        self.commonness: Floats = np.zeros(len(rows))
        self.neighbours: Floats = np.zeros(len(rows))
        self.adduct_priors: Floats = ADDUCT_LOG_PRIOR

    @property
    def evidence(self) -> Floats:
        return self.fixed + self.oxonium + self.mass_fit

    @property
    def total(self) -> Floats:
        prior = self.glycans.log_prior[self.entry] + self.adduct_priors[self.adduct]
        return self.evidence + prior + self.commonness + self.neighbours

    def over_unknown(
        self, adduct_ceilings: Floats | float = 0.0, most_commonness: Floats | float = 0.0
    ) -> Floats:
        """The log odds of each contender against another glycan of its mass, by its own scan."""
        rarity = self.commonness + self.neighbours
        if not self.glycans.glycans.is_exhaustive:
            rarity = rarity + self.glycans.log_prior[self.entry]
        adduct = np.minimum(self.adduct_priors[self.adduct], adduct_ceilings)
        prior = np.minimum(rarity.clip(min=_MOST_RARITY) + adduct, adduct_ceilings + most_commonness)
        evidence = self.evidence - self._excused
        return evidence + self.shown + prior - self.unknown - self._doubt - self.against

    def beliefs(self, total: Floats, among: Booleans) -> Floats:
        """Each marked contender's chance of being right. The rest of it is the unknown glycan's."""
        unknown = self.unknown + self._best(self.glycans.log_prior[self.entry])
        top = np.maximum(self._best(total), unknown)
        odds = np.exp(total - self.against - top) * among
        return odds / (np.bincount(self.subject, odds)[self.subject] + np.exp(unknown - top) + 1e-300)

    def _best(self, values: Floats) -> Floats:
        return highest_within(self.subject, values, len(values))[self.subject]

    def _oxonium(self, chances: Floats) -> Floats:
        residues = np.arange(self.counts.shape[1])
        return level_scores(chances)[residues, (self.counts > 0).astype(int), self.levels].sum(axis=1)

    def find_offset(self) -> None:
        """Try every offset. Some glycan fits at each by chance, but only the true one suits most peptides."""
        rows = np.flatnonzero(self.is_taught & (self.adduct == 0))[:_MOST_FOR_OFFSET]
        subject = numbered(self.subject[rows])
        beliefs = self.beliefs(self.total, self.is_taught)[rows]
        worth = highest_within(subject, self.worth[rows], len(rows), 0)
        unknown = 1 - np.bincount(subject, beliefs, len(rows))

        def fit(offset: float) -> float:
            odds = np.exp(mass_evidence(self.error_ppm[rows] - offset, self.tolerance_ppm, _USUAL_SIGMA_PPM))
            return float(
                worth @ np.log(np.bincount(subject, beliefs * odds, len(rows)) + unknown.clip(min=1e-9))
            )

        offset = 0.0
        if subject.max(initial=0) + 1 >= MIN_CALIBRANTS:
            offset = max(np.linspace(-self.tolerance_ppm, self.tolerance_ppm, 41).tolist(), key=fit)
        self.mass_fit = mass_evidence(
            self.error_ppm - offset, self.tolerance_ppm, max(_USUAL_SIGMA_PPM, self.tolerance_ppm / 6)
        )

    def fit_masses(self) -> None:
        errors, rt_min, mz = (self.column[name] for name in ("error_ppm", "rt_min", "mz"))
        best = np.flatnonzero((self.beliefs(self.total, self.is_taught) > 0.5) & (self.adduct == 0))
        if len(best) >= MIN_CALIBRANTS:
            self.drift = Drift.fit(errors[best], rt_min[best], mz[best], 12)
            self.error_ppm = errors - self.drift.at(rt_min, mz)
            low, high = np.quantile(self.error_ppm[best], (0.16, 0.84))
            # With few matches, as if three more had an ordinary scatter
            variance = (len(best) * ((high - low) / 2) ** 2 + 3 * _USUAL_SIGMA_PPM**2) / (len(best) + 3)
            self.sigma_ppm = max(float(np.sqrt(variance)), _MIN_SIGMA_PPM)
        self.mass_fit = mass_evidence(self.error_ppm, self.tolerance_ppm, self.sigma_ppm)

    def fit_adducts(self, rounds: int) -> None:
        """Also how many glycans are unknown. Decoys show what share of each adduct's fits is chance."""
        rest = self.total - self.adduct_priors[self.adduct]
        worth = self.worth * self.is_sure
        scans = highest_within(self.subject, worth, len(worth), 0).sum() + self._unfitted
        for _ in range(rounds):
            beliefs = self.beliefs(rest + self.adduct_priors[self.adduct], self.is_sure) * worth
            surplus = np.where(self.is_real, beliefs, -beliefs)
            self.adduct_priors = adduct_log_priors(self.adduct, surplus)
        known = max(surplus.sum(), 0)
        self.unknown_log_odds = unknown_log_odds(scans - known, known)
        self.unknown = self._usual_unknown + self.unknown_log_odds

    def fit_glycans(self) -> None:
        beliefs = self.beliefs(self.total, self.is_taught)
        is_fitted = np.array([is_basic(one) for one in self.glycans.glycans.residues.values()])
        worth = beliefs * self.worth
        chances = fitted_levels(self._usual_chances, is_fitted, self.levels, self.counts > 0, worth)
        self.oxonium = self._oxonium(chances)
        # Wrong compositions would teach that their sugar gives no ion. That may rank them, and no more.
        without_ions = np.s_[:, 1, : NO_SIGNAL + 1]
        chances[without_ions] = np.minimum(chances, self._usual_chances)[without_ions]
        self._excused = self.oxonium - self._oxonium(chances)
        self.commonness = glycan_log_odds(self.glycans, self.entry, self.peptide, beliefs)

    def consult_neighbours(self) -> tuple[ElutionOrder | None, Floats]:
        """Only once, or two doubtful scans would convince each other. Also the times' own part."""
        column = self.column
        total = self.total
        points = Points(
            self.peptide, self.counts, column["mz"] * column["charge"] - column["charge"], column["rt_min"]
        )
        order = elution_order(points.select(self.beliefs(total, self.is_taught) > 0.9))
        by_time = order.log_odds(points) if order else np.zeros(len(total))
        # A decoy glycan earns this as a target does, by fitting another scan of its peptide.
        glycopeptide = numbered(self.peptide, self.entry)
        ion = numbered(glycopeptide, self.adduct, column["charge"])
        self.neighbours = by_time + other_ion_log_odds(glycopeptide, ion, self.beliefs(total, self.is_sure))
        return order, by_time
