"""Searches some scans for a survey, and keeps those with a sure peptide."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sugarbase.arrays import Booleans, Floats, Integers
from sugarbase.engine.records import MIN_MARGIN, Matches, MeasuredGlycans, PrecursorIons, Rows, Scans
from sugarbase.engine.scan_search import search_scans
from sugarbase.engine.step1_space.search_space import SearchSpace
from sugarbase.engine.step2_scans.batch import Batch
from sugarbase.engine.step2_scans.instrument import Instrument, SpectraToSearch

_SURE_SCORE = 10.0


@dataclass(frozen=True)
class SureScans(Rows):
    """Scans with a sure peptide, each with a likely composition or else with an open glycan."""

    scan: Scans
    peptide_id: Integers
    glycan_id: Integers
    precursor: PrecursorIons
    is_decoy: Booleans
    is_measured: Booleans  # whether Y ions show the peptide's mass, and so the glycan's
    is_believed: Booleans  # said of the composition
    fits_spectrum: Booleans  # whether its own spectrum alone would have it believed
    anchors_matched: Integers
    error_ppm: Floats
    unseen_mass: Floats

    @property
    def is_whole(self) -> Booleans:
        """Whether the peptide's ends are sure. A single Y ion may be a y ion of a longer peptide."""
        return (self.anchors_matched >= 2) | self.is_believed


class SampleResult(NamedTuple):
    sure: SureScans  # with the decoys
    measured: MeasuredGlycans  # without them
    batches: list[Batch]


def search_sample(
    spectra: SpectraToSearch,
    rows: Integers,
    space: SearchSpace,
    instrument: Instrument,
    adducts: tuple[str, ...] = (),
) -> SampleResult:
    batches: list[Batch] = []
    settings = space.peptides.digest.settings
    found = search_scans(
        spectra, rows, space, instrument, settings, adducts, lambda batch, _: batches.append(batch)
    )
    winners = found.rescored.winners
    measured = found.rescored.measured
    winners = winners[(_own_score(winners) >= _SURE_SCORE) & (winners.ranking.margin >= MIN_MARGIN)]
    measured = measured[_own_score(measured) >= _SURE_SCORE]
    with_composition = SureScans(
        scan=winners.scan,
        peptide_id=winners.peptide.peptide_id,
        glycan_id=winners.glycan.glycan_id,
        precursor=winners.glycan.precursor,
        is_decoy=winners.is_decoy_peptide,
        is_measured=np.isin(winners.scan.row, measured.scan.row),
        is_believed=~winners.is_decoy_glycan & (winners.glycan_score >= MIN_MARGIN),
        fits_spectrum=~winners.is_decoy_glycan & (winners.spectrum_score >= MIN_MARGIN),
        anchors_matched=winners.glycan.anchors_matched,
        error_ppm=winners.glycan.error_ppm,
        unseen_mass=winners.glycan.unseen_mass,
    )
    never = np.zeros(len(measured), dtype=bool)
    with_open_glycan = SureScans(
        scan=measured.scan,
        peptide_id=measured.peptide.peptide_id,
        glycan_id=measured.glycan.glycan_id,
        precursor=measured.glycan.precursor,
        is_decoy=measured.is_decoy,
        is_measured=~never,
        is_believed=never,
        fits_spectrum=never,
        anchors_matched=measured.glycan.anchors_matched,
        error_ppm=np.full(len(measured), np.nan),
        unseen_mass=np.full(len(measured), np.nan),
    )
    is_likely = ~winners.is_decoy_glycan & (winners.spectrum_score > 0)
    sure = SureScans.joined([with_composition[is_likely], with_open_glycan, with_composition[~is_likely]])
    first_of_scan = np.sort(np.unique(sure.scan.row, return_index=True)[1])
    return SampleResult(sure[first_of_scan], measured[~measured.is_decoy], batches)


def _own_score(found: Matches | MeasuredGlycans) -> Floats:
    """The peptide's score without support, which would let one chance match vouch for its repeats."""
    return found.ranking.over_chance - found.ranking.support
