"""Prepares MS2 spectra for matching: their precursors, their fragment masses and their oxonium ions."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from sugarbase.arrays import Booleans, Floats, Integers, highest_within
from sugarbase.chemistry.formula import PROTON_MASS, Formula
from sugarbase.chemistry.labels import REAGENTS
from sugarbase.engine.model.adducts import ADDUCT_LOG_PRIOR, ADDUCT_MASS, ADDUCTS
from sugarbase.engine.model.fragment_ions import FragmentIons, fragment_ions
from sugarbase.engine.model.fragment_model import FragmentModel, is_collisional
from sugarbase.engine.model.oxonium import UNKNOWN, level_chances, oxonium_ions, oxonium_scores
from sugarbase.engine.model.sugar_signs import OxoniumSigns, oxonium_signs
from sugarbase.engine.records import PrecursorIons, Scans
from sugarbase.engine.settings import EngineSettings
from sugarbase.engine.step1_space.glycan_index import GlycanIndex
from sugarbase.engine.step2_scans.admission import Admission
from sugarbase.engine.step2_scans.instrument import Instrument
from sugarbase.spectra.peak_lists import PeakLists
from sugarbase.spectra.precursors import Precursors, find_precursors
from sugarbase.spectra.run import Run

LIKELY_LOG_PRIOR = -3.0
_MAX_FRAGMENT_CHARGE = 6
# The isotope peaks of one envelope agree this well, however far the run is off.
_ENVELOPE_PPM = 10.0


@dataclass(frozen=True)
class Batch:
    """Some scans of a run, ready to be matched. Within it, a `scan` is a position in `scans`."""

    scans: Scans
    peaks: PeakLists
    ions: FragmentIons
    # By scan
    partner: Integers  # the electron scan that it is paired with, or -1
    lowest_mass: Floats  # that a fragment could be seen at
    highest_mass: Floats
    oxonium_levels: Integers
    oxonium: Floats  # the score of each of the glycan index's patterns
    signs: OxoniumSigns
    # By precursor. A likely one is listed again for each adduct. Its mass is calibrated, without that.
    precursors: Precursors
    measured_mz: Floats
    adduct: Integers
    partner_precursor: Integers  # the same reading in the partner scan, or -1
    model: FragmentModel
    tolerance_ppm: float

    @property
    def log_prior(self) -> Floats:
        """Each precursor's prior, with its adduct's."""
        return self.precursors.log_prior + ADDUCT_LOG_PRIOR[self.adduct]

    def with_adducts(self, names: Collection[str]) -> Integers:
        """The plain precursors and those with these adducts. A pair is searched by its collisional scan."""
        is_searched = ~np.isin(self.precursors.owner, self.partner)
        return np.flatnonzero(np.isin(ADDUCTS, ["", *names])[self.adduct] & is_searched)

    def precursor_ions(self, positions: Integers) -> PrecursorIons:
        own = self.precursors.select(positions)
        return PrecursorIons(
            positions,
            self.measured_mz[positions],
            own.charge,
            self.adduct[positions],
            own.log_prior,
            own.from_ms1,
        )

    def could_show(self, scan: Integers, mass: Floats) -> Booleans:
        return (mass >= self.lowest_mass[scan]) & (mass <= self.highest_mass[scan])


def prepare(
    run: Run,
    admission: Admission,
    glycans: GlycanIndex,
    instrument: Instrument,
    settings: EngineSettings,
    partner_rows: Integers,
    number: int = 0,
) -> Batch:
    """The admitted scans as the batch with this `number`. `partner_rows` is by row of the run."""
    model = instrument.model
    residues = glycans.listed.residues
    kept = admission.admitted
    rows = admission.rows[kept]
    peaks = admission.peaks.subset(kept)
    mode = admission.mode[kept]
    is_coarse = instrument.is_coarse[rows]
    ppm = instrument.fragment_tolerance_ppm

    # Both scans of a pair get the precursors of the collisional one.
    has_partner = is_collisional(mode) & np.isin(partner_rows[rows], rows)
    partner = np.where(has_partner, rows.searchsorted(partner_rows[rows]), -1)
    precursor_rows = rows.copy()
    precursor_rows[partner[has_partner]] = rows[has_partner]
    precursors, adduct = _precursors(run, precursor_rows, residues, settings)
    scan = precursors.owner
    mz = instrument.precursor_calibration.corrected(
        precursors.mz, rt_min=run.scans["rt_min"][precursor_rows][scan]
    )
    first_precursor = scan.searchsorted(np.arange(len(rows)))
    place = np.arange(len(scan)) - first_precursor[scan]
    likely = precursors.log_prior > LIKELY_LOG_PRIOR
    charges = precursors.charge[likely].clip(max=_MAX_FRAGMENT_CHARGE).astype(int)
    max_charge = highest_within(scan[likely], charges, len(rows), empty=1)

    levels = admission.oxonium.levels(model, admission.first_mz, is_collisional(admission.mode))[kept]
    levels[:, np.isin(list(residues), settings.silent_residues)] = UNKNOWN
    oxonium = oxonium_scores(levels, level_chances(model, residues), glycans.patterns)
    # An open glycan may have any residue.
    oxonium[:, glycans.pattern[glycans.open_ids]] = 0
    signs = oxonium_signs(peaks, glycans.alphabet, ppm, is_coarse)
    last_mz = np.nan_to_num(run.scans["scan_high_mz"][rows], nan=np.inf)
    last_mz = np.maximum(last_mz, highest_within(peaks.owner, peaks.mz, peaks.count))
    known_mz = _known_mz(residues, settings)
    return Batch(
        scans=Scans(
            row=rows,
            partner_row=np.where(has_partner, partner_rows[rows], -1),
            batch=np.full(len(rows), number),
            position=np.arange(len(rows)),
            mode=mode,
            partner_mode=mode[partner],
            rt_min=run.scans["rt_min"][rows],
            oxonium_percent=admission.oxonium.percent[kept],
            is_galnac=signs.is_galnac,
        ),
        peaks=peaks,
        ions=fragment_ions(peaks, max_charge, ppm, instrument.extra_da[rows], is_coarse, known_mz, model),
        partner=partner,
        lowest_mass=admission.first_mz[kept] - 2,
        # A fragment seldom keeps every charge.
        highest_mass=last_mz * np.maximum(max_charge - 1, 1),
        oxonium_levels=levels,
        oxonium=oxonium,
        signs=signs,
        precursors=precursors._replace(mass=(mz - PROTON_MASS) * precursors.charge - ADDUCT_MASS[adduct]),
        measured_mz=precursors.mz,
        adduct=adduct,
        partner_precursor=np.where(has_partner[scan], first_precursor[partner[scan]] + place, -1),
        model=model,
        tolerance_ppm=instrument.precursor_tolerance_ppm,
    )


def _precursors(
    run: Run, rows: Integers, residues: Mapping[str, Formula], settings: EngineSettings
) -> tuple[Precursors, Integers]:
    """Every reading of these scans' precursors, in order of scan, and the adduct of each."""
    envelope_ppm = settings.precursor_tolerance_ppm or _ENVELOPE_PPM
    plain = find_precursors(run, rows, envelope_ppm, settings.max_isotope_error, settings.correct_precursors)
    likely = np.flatnonzero(plain.log_prior > LIKELY_LOG_PRIOR)
    # An adduct that a list counts among the residues is searched as the list has it.
    adducts = np.flatnonzero([bool(name) and name not in residues for name in ADDUCTS])
    source = np.append(np.arange(len(plain.mz)), np.tile(likely, len(adducts)))
    adduct = np.append(np.zeros(len(plain.mz), dtype=int), np.repeat(adducts, len(likely)))
    order = np.argsort(plain.owner[source], kind="stable")
    return plain.select(source[order]), adduct[order]


def _known_mz(residues: Mapping[str, Formula], settings: EngineSettings) -> Floats:
    """Oxonium and reporter ions, which are no fragments of the peptide."""
    reporters = REAGENTS[settings.reagent].reporters.values() if settings.reagent else ()
    return np.array([*(ion.mz for ion in oxonium_ions(residues)), *reporters])
