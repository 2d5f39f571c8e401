"""The survey of one run: a first look, a search of a sample with wide tolerances, and then a wider one."""

from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from sugarbase.arrays import Integers
from sugarbase.engine.adducts import ADDUCTS, parse_adducts
from sugarbase.engine.batch import Batch
from sugarbase.engine.candidates.digestion import Digest
from sugarbase.engine.candidates.glycan_space import glycans_for
from sugarbase.engine.instrument import Instrument, Spectra, searchable_rows
from sugarbase.engine.rescoring.glycan_contest import MIN_CALIBRANTS
from sugarbase.engine.scan_search import search_scans
from sugarbase.engine.searcher import Searcher
from sugarbase.engine.settings import USUAL, EngineSettings
from sugarbase.engine.survey.first_look import Glimpse, glimpse, sample_rows
from sugarbase.engine.survey.known_ions import fragment_offset
from sugarbase.engine.survey.model_fitting import Tally, fitted_model, tally
from sugarbase.engine.survey.wide_search import OTHER_TYPE, traits_of, wide_searcher
from sugarbase.engine.task import SpectraSource, Task, searcher_for, spectra_for
from sugarbase.progress import Progress, part_of
from sugarbase.spectra.calibration import Drift, MassError
from sugarbase.spectra.resolution import low_resolution_scans

_WIDE_PRECURSOR_PPM, _WIDE_FRAGMENT_PPM = 30.0, 40.0
_SURE_SCORE, _MIN_FRAGMENT_CALIBRANTS = 10.0, 30
_IONS_TO_NARROW = 25
# How many glycosylation sites the wide search takes on: usually, and where little has been explained
_FEW_SITES, _MANY_SITES, _WELL_EXPLAINED = 4000, 45_000, 0.15


@dataclass(frozen=True)
class Survey:
    """`traits` counts the sure matches among the sampled scans, and `proteins` has theirs.

    `measured` are the precursors' error and the fragments', corrected or not.
    A sigma is 0 where it could not be measured.
    """

    path: Path
    instrument: Instrument
    glimpse: Glimpse
    sampled: int
    traits: Counter[str]
    proteins: frozenset[str]
    measured: tuple[Drift, Drift]
    precursor_sigma_ppm: float
    fragment_sigma_ppm: float
    unmarked_coarse: int


class _Surveyor:
    """Gathers the sure matches of each search, and calibrates the instrument by all of them so far."""

    def __init__(self, spectra: Spectra, instrument: Instrument, settings: EngineSettings) -> None:
        self.spectra, self.instrument, self.settings = spectra, instrument, settings
        self.traits, self.proteins = Counter[str](), set[str]()
        self.precursor_sigma_ppm = self.fragment_sigma_ppm = 0.0
        self._tallies: list[Tally] = []
        self._ions: set[tuple[float, int]] = set()
        self._precursors = [np.empty((0, 3))]
        self._fragments = [np.empty((0, 3))]

    def sure_matches(
        self, searcher: Searcher, rows: Integers, adducts: tuple[str, ...], settings: EngineSettings
    ) -> tuple[pd.DataFrame, list[Batch]]:
        batches: list[Batch] = []
        winners = search_scans(
            self.spectra,
            rows,
            searcher,
            self.instrument,
            settings,
            adducts,
            lambda batch, _: batches.append(batch),
        ).choices.winners
        # Support from other scans is left out: it would let one chance match vouch for its repeats.
        is_sure = (winners["over_chance"] - winners["support"] >= _SURE_SCORE) & (
            winners["peptide_margin"] >= 2
        )
        return winners[is_sure], batches

    def search(self, searcher: Searcher, rows: Integers, adducts: tuple[str, ...], is_last: bool) -> Integers:
        """Returns the rows that stay unexplained."""
        sure, batches = self.sure_matches(searcher, rows, adducts, self.settings)
        self.proteins |= {name for form in set(sure["form"]) for name in searcher.peptides.proteins_of(form)}
        sure = sure[~sure["is_decoy_peptide"] & ~sure["is_decoy_glycan"]]
        if not is_last:
            # Backbone ions alone may be those of a longer or a modified peptide.
            sure = sure[(sure["glycan_score"] >= 2) & (sure["anchors_matched"] > 0)]
        self.traits += traits_of(searcher, sure, self.settings)
        instrument, times = self.instrument, self.spectra.run.scans["rt_min"]
        fitting = sure[sure["glycan_score"] >= 2]
        self._ions |= set(zip(fitting["mz"].round(), fitting["charge"], strict=True))
        rt_min, mz, error = (fitting[name].to_numpy() for name in ("rt_min", "mz", "error_ppm"))
        self._precursors.append(
            np.column_stack((error + instrument.precursor_drift.at(rt_min, mz), rt_min, mz))
        )
        for number in sure["batch"].unique().tolist():
            self._tallies.append(ions := tally(searcher, batches[number], sure[sure["batch"] == number]))
            error = ions.error_ppm + instrument.fragment_drift.at(times[ions.row], ions.mz)
            self._fragments.append(
                np.column_stack((error, times[ions.row], ions.mz))[~instrument.is_coarse[ions.row]]
            )
        # A few ions, however often they were fragmented, may all be wrong alike.
        if is_last or len(self._ions) >= _IONS_TO_NARROW:
            self.calibrate_precursors()
        return np.setdiff1d(rows, sure[["row", "partner_row"]])

    def calibrate_precursors(self) -> None:
        errors, rt_min, mz = np.concatenate(self._precursors).T
        if len(errors) >= MIN_CALIBRANTS:
            drift = Drift.fit(errors, rt_min, mz, 15)
            self.precursor_sigma_ppm = MassError.of(errors - drift.at(rt_min, mz)).sigma_ppm
            # The sure matches may all be from one part of the run.
            tolerance = max(USUAL["precursor_tolerance_ppm"], 4 * self.precursor_sigma_ppm)
            self.instrument = replace(
                self.instrument, precursor_drift=drift, precursor_tolerance_ppm=min(round(tolerance), 100)
            )

    def calibrate_fragments(self) -> None:
        errors, rt_min, mz = np.concatenate(self._fragments).T
        if len(errors) >= _MIN_FRAGMENT_CALIBRANTS:
            drift = Drift.fit(errors, rt_min, mz, 100)
            self.fragment_sigma_ppm = MassError.of(errors - drift.at(rt_min, mz)).sigma_ppm
            self.instrument = replace(self.instrument, fragment_drift=drift)

    def final_instrument(self, offset_ppm: float) -> Instrument:
        settings, instrument, sigma = self.settings, self.instrument, self.fragment_sigma_ppm
        precursor_ppm, fragment_ppm = (
            instrument.precursor_tolerance_ppm,
            max(USUAL["fragment_tolerance_ppm"], round(3 * sigma)),
        )
        if not self.precursor_sigma_ppm:
            # The precursors may share the fragments' offset, or not.
            precursor_ppm = USUAL["precursor_tolerance_ppm"] + (
                round(abs(offset_ppm)) if abs(offset_ppm) > 6 else 0
            )
        if not settings.recalibrate:
            instrument, sigma = replace(instrument, precursor_drift=Drift(), fragment_drift=Drift()), 0.0
        return replace(
            instrument,
            precursor_tolerance_ppm=float(settings.precursor_tolerance_ppm or precursor_ppm),
            fragment_tolerance_ppm=float(settings.fragment_tolerance_ppm or fragment_ppm),
            model=fitted_model(self._tallies, sigma),
        )


def survey_file(task: Task, source: SpectraSource, path: Path, progress: Progress) -> Survey:
    spectra, settings = spectra_for(task, source, path, part_of(progress, 0, 0.5)), task.settings
    progress(f"Surveying {path.name}", 0.5)
    run, rows, residues = spectra.run, searchable_rows(spectra.run)[0], glycans_for(settings).residues
    is_coarse = np.zeros(len(run), dtype=bool)
    is_coarse[rows] = low_resolution_scans(run, rows)
    has_trap_tolerance = run.scans["in_ion_trap"] if settings.fragment_tolerance_ppm else is_coarse
    offset = fragment_offset(run, rows[~is_coarse[rows]], residues)
    instrument = Instrument(
        is_coarse,
        np.where(has_trap_tolerance, settings.ion_trap_tolerance, 0.0),
        max(settings.precursor_tolerance_ppm or 0, _WIDE_PRECURSOR_PPM, abs(offset or 0) + 15),
        settings.fragment_tolerance_ppm or (_WIDE_FRAGMENT_PPM if offset is None else 25.0),
        fragment_drift=Drift(offset or 0.0),
    )
    sample = sample_rows(spectra, rows, residues, instrument, settings)
    seen = glimpse(instrument.calibrated_peaks(spectra, sample), instrument)
    if settings.is_left_to_run("label") and seen.label != "none":
        settings = settings.model_copy(update={"label": seen.label})

    surveyor = _Surveyor(spectra, instrument, settings)
    if len(sample):
        searcher = searcher_for(replace(task, settings=settings))
        _search_sample(surveyor, searcher, sample)
        surveyor.calibrate_precursors()
        surveyor.calibrate_fragments()
    return Survey(
        path,
        surveyor.final_instrument(offset or 0.0),
        seen,
        len(sample),
        surveyor.traits,
        frozenset(surveyor.proteins),
        (surveyor.instrument.precursor_drift, surveyor.instrument.fragment_drift),
        surveyor.precursor_sigma_ppm,
        surveyor.fragment_sigma_ppm,
        int((is_coarse & ~run.scans["in_ion_trap"]).sum()),
    )


def _search_sample(surveyor: _Surveyor, searcher: Searcher, sample: Integers) -> None:
    settings, digest = surveyor.settings, searcher.peptides.digest

    def is_well_explained(rest: Integers) -> bool:
        return len(rest) <= (1 - _WELL_EXPLAINED) * len(sample)

    rest = surveyor.search(searcher, sample, (), is_last=False)
    sites = max(_FEW_SITES, int(digest.is_site.sum()) // 12) if is_well_explained(rest) else _MANY_SITES
    if len(rest) and (wide := wide_searcher(digest, surveyor.proteins, sites)):
        adducts = ADDUCTS[1:] if settings.is_left_to_run("adducts") else parse_adducts(settings.adducts)
        rest = surveyor.search(wide, rest, adducts, is_last=True)
    is_open = settings.glyco_type != "N+O" and not (
        settings.sites or settings.glycans or settings.monosaccharides
    )
    if is_open and len(rest) > len(sample) / 2:
        other = settings.model_copy(update={"glyco_type": "O" if settings.glyco_type == "N" else "N"})
        proteins = dict(zip(digest.accessions, digest.sequences, strict=True))
        if wide := wide_searcher(Digest(proteins, other), surveyor.proteins, _FEW_SITES):
            sure = surveyor.sure_matches(wide, rest, (), other)[0]
            surveyor.traits[OTHER_TYPE] = int((~sure["is_decoy_peptide"] & (sure["glycan_score"] >= 2)).sum())
