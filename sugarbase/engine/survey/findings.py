"""What the searches of a run's sample have shown. Each function returns the findings with more added."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from sugarbase.arrays import Floats, Integers
from sugarbase.engine.records import MeasuredGlycans
from sugarbase.engine.settings import USUAL, EngineSettings
from sugarbase.engine.step1_space.digestion import Digest
from sugarbase.engine.step1_space.glycan_index import GlycanIndex
from sugarbase.engine.step1_space.peptide_index import PeptideIndex
from sugarbase.engine.step1_space.search_space import SearchSpace
from sugarbase.engine.step2_scans.instrument import Instrument, SpectraToSearch
from sugarbase.engine.step4_rescoring.missing_sugars import Sign
from sugarbase.engine.step4_rescoring.priors import MIN_CALIBRANTS
from sugarbase.engine.survey.enzymes import FLANK
from sugarbase.engine.survey.model_fitting import Tally, fitted_model, tally
from sugarbase.engine.survey.sure_scans import SureScans, search_sample
from sugarbase.engine.survey.traits import MATCHES, glycan_traits, peptide_traits
from sugarbase.spectra.calibration import Calibration, Term

_MIN_FRAGMENT_CALIBRANTS = 30
_IONS_TO_NARROW = 25
# Errors within this of each other agree, and the usual tolerance covers an offset of this size.
_SMALL_PPM = 6.0
# A ladder that leaves no more than this of the glycan unseen confirms the composition.
_WELL_SEEN_DA = 700.0


@dataclass(frozen=True)
class Findings:
    spectra: SpectraToSearch
    settings: EngineSettings
    instrument: Instrument
    sample: Integers
    rest: Integers  # the sampled rows that lack a sure peptide so far
    searched: tuple[PeptideIndex, ...] = ()  # the ordinary index, and then any wider one
    undecided: tuple[tuple[PeptideIndex, Integers], ...] = ()  # rows with a sure peptide and no composition
    traits: Counter[str] = field(default_factory=Counter)
    proteins: frozenset[str] = frozenset()
    cuts: frozenset[str] = frozenset()  # the residues around each end of a sure peptide
    signs: Sequence[Sign] = ()  # of further sugars
    measured: tuple[MeasuredGlycans, ...] = ()
    calibrants: tuple[SureScans, ...] = ()  # with their errors as measured
    tallies: tuple[Tally, ...] = ()
    suspected_offset_ppm: float = 0.0  # a precursor error that too few matches show to correct it

    @property
    def digest(self) -> Digest:
        return self.searched[0].digest

    @property
    def fragment_offset_ppm(self) -> float:
        """What known ions showed before any search."""
        return self.instrument.fragment_calibration.offset_ppm

    @property
    def explained(self) -> int:
        return len(self.sample) - len(self.rest)


def after_search(
    found: Findings, space: SearchSpace, adducts: tuple[str, ...] = (), *, is_widest: bool
) -> Findings:
    """Search the rest of the sample, and keep what its sure matches show."""
    peptides = space.peptides
    sure, measured, batches = search_sample(found.spectra, found.rest, space, found.instrument, adducts)
    proteins = found.proteins | proteins_of(peptides, sure)
    sure = sure[~sure.is_decoy]
    if not is_widest:
        # Backbone ions alone may be those of a longer or a modified peptide.
        sure = sure[(sure.is_believed & (sure.anchors_matched > 0)) | sure.is_measured]
    # A plain peptide's y ion passes for the Y0 ion of a shorter one, and would suggest loose ends.
    sure = sure[sure.is_whole | ~peptides.is_loose[sure.peptide_id]]
    tallies = [
        tally(space, found.instrument, batches[number], sure[sure.scan.batch == number])
        for number in dict.fromkeys(sure.scan.batch.tolist())
    ]
    found = replace(
        found,
        rest=np.setdiff1d(found.rest, [sure.scan.row, sure.scan.partner_row]),
        searched=(*found.searched, peptides),
        undecided=(*found.undecided, (peptides, np.sort(sure.scan.row[~sure.is_believed]))),
        traits=found.traits + peptide_traits(peptides, sure.peptide_id.tolist(), found.settings),
        proteins=proteins,
        cuts=found.cuts | cuts_of(peptides, sure),
        measured=(*found.measured, measured),
        tallies=(*found.tallies, *tallies),
    )
    found = _with_glycans_of(found, space.glycans, sure)
    # A few ions, however often they were fragmented, may all be wrong alike.
    has_many_ions = _ion_count(SureScans.joined(found.calibrants)) >= _IONS_TO_NARROW
    return with_precursors_calibrated(found) if has_many_ions else found


def after_search_of_undecided(found: Findings, glycans: GlycanIndex) -> Findings:
    """Try further glycans on the scans with a sure peptide and no believed composition."""
    undecided = []
    for peptides, rows in found.undecided:
        if len(rows):
            sure = search_sample(found.spectra, rows, SearchSpace(peptides, glycans), found.instrument).sure
            found = _with_glycans_of(found, glycans, sure[~sure.is_decoy])
            undecided.append((peptides, np.setdiff1d(rows, sure.scan.row[sure.is_believed])))
    return replace(found, undecided=tuple(undecided))


def proteins_of(peptides: PeptideIndex, sure: SureScans) -> frozenset[str]:
    return frozenset(name for one in set(sure.peptide_id) for name in peptides.describe(one).proteins)


def cuts_of(peptides: PeptideIndex, sure: SureScans) -> frozenset[str]:
    whole = set(sure.peptide_id[sure.is_whole & ~sure.is_decoy])
    return frozenset(cut for one in whole for cut in peptides.cuts_of(one, FLANK))


def with_precursors_calibrated(found: Findings) -> Findings:
    if not sum(map(len, found.calibrants)):
        return found
    calibrants = SureScans.joined(found.calibrants)
    errors = calibrants.error_ppm
    offset = Calibration.fit(errors).offset_ppm
    expected = np.array([0.0, found.fragment_offset_ppm, found.spectra.precursor_offset_ppm])
    is_surprising = np.abs(offset - expected).min() > _SMALL_PPM
    # Some compositions fit at any offset. One that the fragments do not share must explain most scans.
    if is_surprising and len(errors) < found.traits[MATCHES] / 2:
        return found
    if len(errors) >= MIN_CALIBRANTS:
        mz = calibrants.precursor.mz
        fitted = Calibration.fit(errors, Term.DRIFT, mz=mz, rt_min=calibrants.scan.rt_min, per_knot=15)
        # The sure matches may all be from one part of the run.
        tolerance = min(round(max(USUAL["precursor_tolerance_ppm"], 4 * fitted.scatter_ppm)), 100)
        instrument = replace(
            found.instrument, precursor_calibration=fitted, precursor_tolerance_ppm=tolerance
        )
        return replace(found, instrument=instrument)
    if not is_surprising or np.ptp(errors) > 2 * _SMALL_PPM:
        return found
    if _ion_count(calibrants) > 1 or calibrants.unseen_mass.min() <= _WELL_SEEN_DA:
        return replace(found, instrument=replace(found.instrument, precursor_calibration=Calibration(offset)))
    return replace(found, suspected_offset_ppm=offset)


def fragment_calibration(found: Findings) -> Calibration:
    """The fragments' error from the sure matches or, where those are too few, from the known ions."""
    errors: Floats = np.concatenate([np.empty(0), *(one.error_ppm for one in found.tallies)])
    if len(errors) < _MIN_FRAGMENT_CALIBRANTS:
        return found.instrument.fragment_calibration
    mz = np.concatenate([one.mz for one in found.tallies])
    rt_min = np.concatenate([one.rt_min for one in found.tallies])
    return Calibration.fit(errors, Term.DRIFT, mz=mz, rt_min=rt_min, per_knot=100)


def final_instrument(found: Findings, of_fragments: Calibration) -> Instrument:
    """The instrument that the whole run is searched with. A tolerance that the user gave wins."""
    settings = found.settings
    of_precursors = found.instrument.precursor_calibration
    fragment_ppm = max(USUAL["fragment_tolerance_ppm"], round(3 * of_fragments.scatter_ppm))
    precursor_ppm = found.instrument.precursor_tolerance_ppm
    if not of_precursors.scatter_ppm:
        precursor_ppm = USUAL["precursor_tolerance_ppm"]
        if of_precursors == Calibration() and abs(found.fragment_offset_ppm) > _SMALL_PPM:
            # The precursors may share the fragments' offset, or not.
            precursor_ppm += round(abs(found.fragment_offset_ppm))
    if not settings.recalibrate:
        of_precursors = Calibration()
        of_fragments = Calibration()
    return replace(
        found.instrument,
        precursor_calibration=of_precursors,
        fragment_calibration=of_fragments,
        precursor_tolerance_ppm=float(settings.precursor_tolerance_ppm or precursor_ppm),
        fragment_tolerance_ppm=float(settings.fragment_tolerance_ppm or fragment_ppm),
        model=fitted_model(found.tallies, of_fragments.scatter_ppm),
    )


def _with_glycans_of(found: Findings, glycans: GlycanIndex, sure: SureScans) -> Findings:
    # An adduct can make up for almost any mass error.
    plain = sure[sure.is_believed & (sure.precursor.adduct == 0)]
    corrected_ppm = found.instrument.precursor_calibration.at(plain.precursor.mz, rt_min=plain.scan.rt_min)
    return replace(
        found,
        traits=found.traits + glycan_traits(glycans, sure, found.signs),
        calibrants=(*found.calibrants, replace(plain, error_ppm=plain.error_ppm + corrected_ppm)),
    )


def _ion_count(scans: SureScans) -> int:
    return len(set(zip(scans.precursor.mz.round(), scans.precursor.charge, strict=True)))
