"""Peptide first, glycan mass open: the peptide masses that a scan's strongest ions suggest as Y ions."""

from typing import NamedTuple

import numpy as np

from sugarbase.arrays import Booleans, Floats, Integers, best_of, numbered, ranks_within
from sugarbase.engine.batch import Batch
from sugarbase.engine.candidates.glycan_index import MASS_PER_NOMINAL_DA, GlycanIndex
from sugarbase.engine.candidates.peptide_index import PeptideIndex
from sugarbase.engine.scoring import anchor_evidence

# A little less than a pentose
_LIGHTEST_GLYCAN = 120.0
# Sulfates, phosphates and metals lower a glycan's mass defect, and methyls raise it.
_DEFECT_DA = 0.07
_DEFECT_PER_DA = 0.00008
_DEFECT_PER_DA_OF_UNKNOWN = 0.00025
_IONS_TRIED = 12
_MASSES_KEPT = 6
_SAME_MASS_DA = 0.05
_NEXT_Y_IONS = 4
_CLEAR_RATIO = 8.0


class PeptideMasses(NamedTuple):
    """Where peptides are looked up: `width` either side of each `mass`, for a glycan `entry`."""

    precursor: Integers
    entry: Integers
    lead: Floats
    mass: Floats
    width: Floats

    def select(self, kept: np.ndarray) -> "PeptideMasses":
        return PeptideMasses._make(column[kept] for column in self)


def could_be_glycan(mass: Floats, glycans: GlycanIndex) -> Booleans:
    """By its decimals. What a co-isolated ion or a wrong charge leaves seldom has a sugar's mass defect."""
    defect = mass - (mass / MASS_PER_NOMINAL_DA).round() * MASS_PER_NOMINAL_DA
    per_dalton = _DEFECT_PER_DA_OF_UNKNOWN if glycans.expects_unknown_sugars else _DEFECT_PER_DA
    return (mass > _LIGHTEST_GLYCAN) & (np.abs(defect) < _DEFECT_DA + per_dalton * mass)


def may_be_longer(
    batch: Batch, peptides: PeptideIndex, scan: Integers, form: Integers, y_ions: Integers
) -> Booleans:
    """A lone Y ion may be a longer peptide's y ion, if there is a loose end or the next y ions show."""
    longer = np.nan_to_num(peptides.mass[form, None] + peptides.masses_before(form, _NEXT_Y_IONS))
    matched = batch.ions.match(np.repeat(scan, _NEXT_Y_IONS), longer.ravel())
    goes_on = np.isin(np.arange(len(form)), matched.found[matched.ratio >= _CLEAR_RATIO] // _NEXT_Y_IONS)
    return (y_ions < 2) & (peptides.is_loose[form] | goes_on)


def open_peptide_masses(batch: Batch, glycans: GlycanIndex, mass_range: tuple[float, float]) -> PeptideMasses:
    """Take each strong ion for the bare peptide or one of its smallest Y ions, and keep the best readings."""
    plain = batch.with_adducts(())
    # A scan's precursors are in order of likelihood.
    scans, first = np.unique(batch.precursors.owner[plain], return_index=True)
    likeliest = plain[first]
    lowest = np.full(len(scans), mass_range[0] - 1)
    ion, own = batch.ions.between(scans, lowest, batch.precursors.mass[likeliest] - _LIGHTEST_GLYCAN)
    is_strong = ranks_within(own, batch.ions.share[ion]) < _IONS_TRIED

    entries, kept_masses = glycans.open_readings
    ion = np.repeat(ion[is_strong], len(entries))
    precursor = np.repeat(likeliest[own[is_strong]], len(entries))
    entry = np.tile(entries, is_strong.sum())
    mass = batch.ions.mass[ion] - np.tile(kept_masses, is_strong.sum())
    anchors = anchor_evidence(batch, glycans, precursor, mass, entry)[0]
    lead = anchors.score + glycans.log_prior[entry]
    found = PeptideMasses(precursor, entry, lead, mass, batch.ions.width[ion])
    found = found.select((anchors.score > 0) & (mass > mass_range[0] - 1) & (mass < mass_range[1] + 1))

    # Y0 and Y1 of one peptide suggest the same mass.
    same = numbered(found.precursor, (found.mass / _SAME_MASS_DA).astype(int))
    found = found.select(best_of(same, found.lead, np.ones(len(same), dtype=bool)))
    # With an unknown sugar on the peptide, no second Y ion singles out the right reading.
    most = _IONS_TRIED * 2 if glycans.expects_unknown_sugars else _MASSES_KEPT
    return found.select(ranks_within(found.precursor, found.lead) < most)
