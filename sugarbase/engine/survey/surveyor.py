"""Searches a run's sample in several ways, and gathers what the sure matches show."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from sugarbase.arrays import Integers
from sugarbase.engine.batch import Batch
from sugarbase.engine.candidates.glycan_index import GlycanIndex
from sugarbase.engine.candidates.peptide_index import PeptideIndex
from sugarbase.engine.instrument import Instrument, Spectra
from sugarbase.engine.missing_sugars import Sign
from sugarbase.engine.rescoring.choices import MIN_MARGIN
from sugarbase.engine.rescoring.glycan_contest import MIN_CALIBRANTS
from sugarbase.engine.rescoring.measured_glycans import MeasuredGlycans
from sugarbase.engine.scan_search import search_scans
from sugarbase.engine.searcher import Searcher
from sugarbase.engine.settings import USUAL, EngineSettings
from sugarbase.engine.survey.enzymes import FLANK
from sugarbase.engine.survey.model_fitting import Tally, fitted_model, tally
from sugarbase.engine.survey.traits import glycan_traits, peptide_traits
from sugarbase.spectra.calibration import Drift, MassError

_SURE_SCORE = 10.0
_MIN_FRAGMENT_CALIBRANTS = 30
_IONS_TO_NARROW = 25
# Errors within this of each other agree, and the usual tolerance covers an offset of this size.
_SMALL_PPM = 6.0
# A ladder that leaves no more than this of the glycan unseen confirms the composition.
_WELL_SEEN_DA = 700.0
_CALIBRANT_COLUMNS = ["error_ppm", "rt_min", "mz", "charge", "unseen_mass"]


class SureScans(NamedTuple):
    """`matches` has a row for each scan with a sure peptide, with an open glycan where none is believed."""

    matches: pd.DataFrame
    measured: MeasuredGlycans
    batches: list[Batch]


def _is_whole(sure: pd.DataFrame) -> pd.Series:
    """A single Y ion may be a y ion of a longer peptide."""
    return (sure["anchors_matched"] >= 2) | (sure["glycan_score"] >= MIN_MARGIN)


def _cuts(peptides: PeptideIndex, sure: pd.DataFrame) -> set[str]:
    return {cut for form in set(sure["form"][_is_whole(sure)]) for cut in peptides.cuts_of(form, FLANK)}


class Surveyor:
    """`cuts` has the residues around each end of a sure peptide that is no end of its protein.

    `fragment_offset_ppm` is what known ions showed before any search.
    """

    def __init__(
        self, spectra: Spectra, instrument: Instrument, settings: EngineSettings, fragment_offset_ppm: float
    ) -> None:
        self.spectra = spectra
        self.instrument = instrument
        self.settings = settings
        self.fragment_offset_ppm = fragment_offset_ppm
        self.traits = Counter[str]()
        self.proteins = set[str]()
        self.cuts = set[str]()
        self.signs: list[Sign] = []
        self.measured: list[MeasuredGlycans] = []
        self.suspected_offset_ppm = 0.0
        self.precursor_sigma_ppm = 0.0
        self.fragment_sigma_ppm = 0.0
        self._sure_scans = 0
        self._undecided: list[tuple[PeptideIndex, Integers]] = []
        self._tallies: list[Tally] = []
        self._calibrants = [np.empty((0, len(_CALIBRANT_COLUMNS)))]
        self._fragments = [np.empty((0, 3))]

    def sure_scans(self, searcher: Searcher, rows: Integers, adducts: tuple[str, ...] = ()) -> SureScans:
        """Decoys are among them. Nothing is kept."""
        batches: list[Batch] = []
        settings = searcher.peptides.digest.settings
        choices = search_scans(
            self.spectra,
            rows,
            searcher,
            self.instrument,
            settings,
            adducts,
            lambda batch, _: batches.append(batch),
        ).choices
        winners = choices.winners
        measured = choices.measured
        # Support from other scans is left out: it would let one chance match vouch for its repeats.
        is_sure = winners["over_chance"] - winners["support"] >= _SURE_SCORE
        winners = winners[is_sure & (winners["peptide_margin"] >= MIN_MARGIN)]
        measured = measured.select(measured.own_score >= _SURE_SCORE)
        opened = pd.DataFrame(
            {
                "row": measured.row,
                "partner_row": measured.partner_row,
                "batch": measured.batch,
                "scan": measured.scan,
                "form": measured.form,
                "precursor": measured.glycans.precursor,
                "entry": measured.glycans.entry,
                "anchors_matched": measured.glycans.anchors_matched,
                "is_decoy_peptide": measured.is_decoy,
                "adduct": 0,
                "glycan_score": -np.inf,
                "spectrum_score": -np.inf,
            }
        )
        winners = winners.assign(is_measured=winners["row"].isin(measured.row))
        winners.loc[winners["is_decoy_glycan"], ["glycan_score", "spectrum_score"]] = -np.inf
        is_likely = winners["spectrum_score"] > 0
        matches = pd.concat([winners[is_likely], opened.assign(is_measured=True), winners[~is_likely]])
        return SureScans(matches.drop_duplicates("row"), measured, batches)

    def search(self, searcher: Searcher, rows: Integers, adducts: tuple[str, ...], is_last: bool) -> Integers:
        """Keep what the sure matches show. Returns the rows that have no sure peptide."""
        sure, measured, batches = self.sure_scans(searcher, rows, adducts)
        peptides = searcher.peptides
        self.proteins |= {name for form in set(sure["form"]) for name in peptides.proteins_of(form)}
        sure = sure[~sure["is_decoy_peptide"]]
        if not is_last:
            # Backbone ions alone may be those of a longer or a modified peptide.
            is_believed = (sure["glycan_score"] >= MIN_MARGIN) & (sure["anchors_matched"] > 0)
            sure = sure[is_believed | sure["is_measured"]]
        # A plain peptide's y ion passes for the Y0 ion of a shorter one, and would teach loose ends.
        sure = sure[_is_whole(sure) | ~peptides.is_loose[sure["form"]]]
        self._sure_scans += len(sure)
        self.traits += peptide_traits(peptides, sure["form"].tolist(), self.settings)
        self.cuts |= _cuts(peptides, sure)
        self.measured.append(measured.select(~measured.is_decoy))
        self._undecided.append((peptides, np.sort(sure["row"][sure["glycan_score"] < MIN_MARGIN])))
        self._keep_glycans(searcher, sure)
        self._keep_fragments(searcher, sure, batches)
        # A few ions, however often they were fragmented, may all be wrong alike.
        if len(self._calibrating_ions()) >= _IONS_TO_NARROW:
            self.calibrate_precursors()
        return np.setdiff1d(rows, sure[["row", "partner_row"]])

    def cuts_in(self, searcher: Searcher, rows: Integers) -> set[str]:
        """Of the sure peptides that this searcher finds. Their proteins are kept."""
        sure = self.sure_scans(searcher, rows).matches
        self.proteins |= {name for form in set(sure["form"]) for name in searcher.peptides.proteins_of(form)}
        return _cuts(searcher.peptides, sure[~sure["is_decoy_peptide"]])

    def undecided_rows(self) -> Integers:
        return np.concatenate([np.empty(0, dtype=int), *(rows for _, rows in self._undecided)])

    def search_undecided(self, glycans: GlycanIndex) -> None:
        """Try further glycans on the scans with a sure peptide and no believed composition."""
        for number, (peptides, rows) in enumerate(self._undecided):
            if len(rows):
                searcher = Searcher(peptides, glycans)
                sure = self.sure_scans(searcher, rows).matches
                self._keep_glycans(searcher, sure[~sure["is_decoy_peptide"]])
                decided = sure["row"][sure["glycan_score"] >= MIN_MARGIN]
                self._undecided[number] = peptides, np.setdiff1d(rows, decided)

    def _keep_glycans(self, searcher: Searcher, sure: pd.DataFrame) -> None:
        self.traits += glycan_traits(searcher.glycans, sure, self.signs)
        # An adduct can make up for almost any mass error.
        plain = sure[(sure["glycan_score"] >= MIN_MARGIN) & (sure["adduct"] == 0)]
        calibrants = plain[_CALIBRANT_COLUMNS].to_numpy(float, copy=True)
        calibrants[:, 0] += self.instrument.precursor_drift.at(calibrants[:, 1], calibrants[:, 2])
        self._calibrants.append(calibrants)

    def _keep_fragments(self, searcher: Searcher, sure: pd.DataFrame, batches: list[Batch]) -> None:
        instrument = self.instrument
        times = self.spectra.run.scans["rt_min"]
        for number in sure["batch"].unique().tolist():
            ions = tally(searcher, batches[number], sure[sure["batch"] == number])
            self._tallies.append(ions)
            error = ions.error_ppm + instrument.fragment_drift.at(times[ions.row], ions.mz)
            is_fine = ~instrument.is_coarse[ions.row]
            self._fragments.append(np.column_stack((error, times[ions.row], ions.mz))[is_fine])

    def _calibrating_ions(self) -> set[tuple[float, float]]:
        _, _, mz, charge, _ = np.concatenate(self._calibrants).T
        return set(zip(mz.round(), charge, strict=True))

    def calibrate_precursors(self) -> None:
        errors, rt_min, mz, _, unseen_mass = np.concatenate(self._calibrants).T
        if not len(errors):
            return
        error = MassError.of(errors)
        expected = np.array([0.0, self.fragment_offset_ppm, self.spectra.precursor_offset_ppm])
        is_surprising = np.abs(error.offset_ppm - expected).min() > _SMALL_PPM
        # Some compositions fit at any offset. One that the fragments do not share must explain most scans.
        if is_surprising and len(errors) < self._sure_scans / 2:
            return
        if len(errors) >= MIN_CALIBRANTS:
            drift = Drift.fit(errors, rt_min, mz, 15)
            self.precursor_sigma_ppm = MassError.of(errors - drift.at(rt_min, mz)).sigma_ppm
            # The sure matches may all be from one part of the run.
            tolerance = max(USUAL["precursor_tolerance_ppm"], 4 * self.precursor_sigma_ppm)
            self.instrument = replace(
                self.instrument, precursor_drift=drift, precursor_tolerance_ppm=min(round(tolerance), 100)
            )
        elif is_surprising and np.ptp(errors) <= 2 * _SMALL_PPM:
            is_confirmed = len(self._calibrating_ions()) > 1 or unseen_mass.min() <= _WELL_SEEN_DA
            if is_confirmed:
                self.instrument = replace(self.instrument, precursor_drift=Drift(error.offset_ppm))
            else:
                self.suspected_offset_ppm = error.offset_ppm

    def calibrate_fragments(self) -> None:
        errors, rt_min, mz = np.concatenate(self._fragments).T
        if len(errors) >= _MIN_FRAGMENT_CALIBRANTS:
            drift = Drift.fit(errors, rt_min, mz, 100)
            self.fragment_sigma_ppm = MassError.of(errors - drift.at(rt_min, mz)).sigma_ppm
            self.instrument = replace(self.instrument, fragment_drift=drift)

    def final_instrument(self) -> Instrument:
        settings = self.settings
        instrument = self.instrument
        sigma = self.fragment_sigma_ppm
        fragment_ppm = max(USUAL["fragment_tolerance_ppm"], round(3 * sigma))
        precursor_ppm = instrument.precursor_tolerance_ppm
        if not self.precursor_sigma_ppm:
            precursor_ppm = USUAL["precursor_tolerance_ppm"]
            if instrument.precursor_drift == Drift() and abs(self.fragment_offset_ppm) > _SMALL_PPM:
                # The precursors may share the fragments' offset, or not.
                precursor_ppm += round(abs(self.fragment_offset_ppm))
        if not settings.recalibrate:
            instrument = replace(instrument, precursor_drift=Drift(), fragment_drift=Drift())
            sigma = 0.0
        return replace(
            instrument,
            precursor_tolerance_ppm=float(settings.precursor_tolerance_ppm or precursor_ppm),
            fragment_tolerance_ppm=float(settings.fragment_tolerance_ppm or fragment_ppm),
            model=fitted_model(self._tallies, sigma),
        )
