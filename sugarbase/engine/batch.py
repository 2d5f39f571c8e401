"""Prepares MS2 spectra for the search: their precursors, their fragment masses and their oxonium ions."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from sugarbase.arrays import Booleans, Floats, Integers, highest_within
from sugarbase.chemistry.formula import PROTON_MASS, Formula
from sugarbase.chemistry.labels import REAGENTS
from sugarbase.engine.adducts import ADDUCT_LOG_PRIOR, ADDUCT_MASS, ADDUCTS
from sugarbase.engine.admission import Admission
from sugarbase.engine.candidates.glycan_index import GlycanIndex
from sugarbase.engine.fragment_ions import Ions, fragment_ions
from sugarbase.engine.fragment_model import CID, HCD, FragmentModel
from sugarbase.engine.instrument import Instrument
from sugarbase.engine.oxonium import UNKNOWN, level_chances, oxonium_ions, oxonium_scores
from sugarbase.engine.settings import EngineSettings
from sugarbase.engine.sugar_signs import OxoniumSigns, oxonium_signs
from sugarbase.spectra.peak_lists import PeakLists
from sugarbase.spectra.precursors import Precursors, find_precursors
from sugarbase.spectra.run import Run

_MAX_FRAGMENT_CHARGE = 6
LIKELY_LOG_PRIOR = -3.0
# The isotope peaks of one envelope agree this well, however far the run is off.
_ENVELOPE_PPM = 10.0


@dataclass(frozen=True)
class Batch:
    """`rows` are the run's. `oxonium` has a column for each of the glycan index's patterns.

    A likely precursor is listed again for each `adduct`. Its mass is calibrated, and without the adduct.
    The electron scan of a pair is the other's `partner`, and has a `twin` of each of its precursors.
    """

    rows: Integers
    peaks: PeakLists
    mode: Integers
    precursors: Precursors
    adduct: Integers
    measured_mz: Floats
    partner: Integers
    twin: Integers
    ions: Ions
    mass_range: tuple[Floats, Floats]
    oxonium_levels: Integers
    oxonium: Floats
    oxonium_percent: Floats
    signs: OxoniumSigns
    model: FragmentModel
    tolerance_ppm: float

    @property
    def log_prior(self) -> Floats:
        return self.precursors.log_prior + ADDUCT_LOG_PRIOR[self.adduct]

    def with_adducts(self, names: Collection[str]) -> Integers:
        """The plain precursors and those with these adducts, but no twin."""
        is_own = ~np.isin(self.precursors.owner, self.partner)
        return np.flatnonzero(np.isin(ADDUCTS, ["", *names])[self.adduct] & is_own)

    def could_show(self, scan: Integers, mass: Floats) -> Booleans:
        return (mass >= self.mass_range[0][scan]) & (mass <= self.mass_range[1][scan])


def _known_mz(residues: Mapping[str, Formula], settings: EngineSettings) -> Floats:
    """Oxonium and reporter ions, which are no fragments of the peptide."""
    reporters = REAGENTS[settings.reagent].reporters.values() if settings.reagent else ()
    return np.array([*(ion.mz for ion in oxonium_ions(residues)), *reporters])


def prepare(
    run: Run,
    admission: Admission,
    glycans: GlycanIndex,
    instrument: Instrument,
    settings: EngineSettings,
    partner_rows: Integers,
) -> Batch:
    """`partner_rows` is by row of the run."""
    kept = admission.admitted
    model = instrument.model
    residues = glycans.glycans.residues
    rows = admission.rows[kept]
    peaks = admission.peaks.subset(kept)
    mode = admission.mode[kept]
    levels = admission.oxonium.levels(model, admission.first_mz, np.isin(admission.mode, (HCD, CID)))[kept]
    levels[:, np.isin(list(residues), settings.silent_residues)] = UNKNOWN
    leads = np.flatnonzero(np.isin(mode, (HCD, CID)) & np.isin(partner_rows[rows], rows))
    partner = np.full(len(rows), -1)
    lead_rows = rows.copy()
    partner[leads] = rows.searchsorted(partner_rows[rows[leads]])
    lead_rows[partner[leads]] = rows[leads]
    envelope_ppm = settings.precursor_tolerance_ppm or _ENVELOPE_PPM
    precursors = find_precursors(
        run, lead_rows, envelope_ppm, settings.max_isotope_error, settings.correct_precursors
    )
    likely = np.flatnonzero(precursors.log_prior > LIKELY_LOG_PRIOR)
    max_charge = np.ones(len(rows), dtype=int)
    np.maximum.at(
        max_charge, precursors.owner[likely], precursors.charge[likely].clip(max=_MAX_FRAGMENT_CHARGE)
    )

    # An adduct that a list counts among the residues is searched as the list has it.
    others = [number for number, name in enumerate(ADDUCTS) if name and name not in residues]
    source = np.concatenate((np.arange(len(precursors.mass)), np.tile(likely, len(others))))
    adduct = np.concatenate(
        (np.zeros(len(precursors.mass), dtype=int), np.repeat(others, len(likely)).astype(int))
    )
    order = np.argsort(precursors.owner[source], kind="stable")
    precursors = precursors.select(source[order])
    adduct = adduct[order]
    mz = instrument.precursor_drift.corrected(run.scans["rt_min"][lead_rows][precursors.owner], precursors.mz)
    owner = precursors.owner
    first = precursors.owner.searchsorted(np.arange(len(rows)))
    ppm = instrument.fragment_tolerance_ppm
    da = instrument.extra_da[rows]
    is_coarse = instrument.is_coarse[rows]
    last_mz = np.nan_to_num(run.scans["scan_high_mz"][rows], nan=np.inf)
    last_mz = np.maximum(last_mz, highest_within(peaks.owner, peaks.mz, peaks.count))
    oxonium = oxonium_scores(levels, level_chances(model, residues), glycans.patterns)
    # An open glycan may have any residue.
    oxonium[:, glycans.pattern[glycans.open_entries]] = 0
    return Batch(
        rows,
        peaks,
        mode,
        precursors._replace(mass=(mz - PROTON_MASS) * precursors.charge - ADDUCT_MASS[adduct]),
        adduct,
        precursors.mz,
        partner,
        np.where(partner[owner] >= 0, np.arange(len(owner)) - first[owner] + first[partner[owner]], -1),
        fragment_ions(peaks, max_charge, ppm, da, is_coarse, _known_mz(residues, settings), model),
        # A fragment seldom keeps every charge.
        (admission.first_mz[kept] - 2, last_mz * np.maximum(max_charge - 1, 1)),
        levels,
        oxonium,
        admission.oxonium.percent[kept],
        oxonium_signs(peaks, glycans.alphabet, ppm, is_coarse),
        model,
        instrument.precursor_tolerance_ppm,
    )
