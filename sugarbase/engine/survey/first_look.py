"""What a run's spectra show before any is identified."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from sugarbase.arrays import Floats, Integers
from sugarbase.chemistry.formula import Formula
from sugarbase.chemistry.labels import REAGENTS, suggested_reagent
from sugarbase.chemistry.modifications import modification_formula
from sugarbase.engine.model.sugar_signs import Alphabet, oxonium_signs
from sugarbase.engine.settings import EngineSettings
from sugarbase.engine.step2_scans.admission import admit
from sugarbase.engine.step2_scans.instrument import Instrument, SpectraToSearch
from sugarbase.engine.step4_rescoring.missing_sugars import CLEAR_ION, Sign, signs_in_ions
from sugarbase.spectra.peak_lists import PeakLists
from sugarbase.spectra.reporters import REPORTER_MZ, used_channels

_SMALLEST_SAMPLE = 120
_LARGEST_SAMPLE = 500
_SCANS_PER_SAMPLED = 20
_MOST_TRIED = 6000
_MIN_SHARE_WITH_REPORTERS = 0.25


class Glimpse(NamedTuple):
    """What the sampled scans show. `marker_shares` has each one's height of each marker of the `alphabet`."""

    label: str
    alphabet: Alphabet
    rows: Integers
    marker_shares: Floats
    galnac_share: float
    first_mz: tuple[float, float]

    def signs(self, least_share: float) -> list[Sign]:
        return signs_in_ions(self.alphabet, self.rows, self.marker_shares, least_share)

    def share_with(self, residue: str) -> float:
        """The share of the scans with a clear oxonium ion of this residue."""
        is_own = [marker.residue == residue for marker in self.alphabet.markers]
        return (self.marker_shares[:, is_own] >= CLEAR_ION).any(axis=1).sum() / max(
            len(self.marker_shares), 1
        )


def sample_rows(
    spectra: SpectraToSearch,
    rows: Integers,
    residues: Mapping[str, Formula],
    instrument: Instrument,
    settings: EngineSettings,
) -> Integers:
    """A random few of the scans that would be searched. The seed is fixed, for repeatable results."""
    shuffled = np.random.default_rng(0).permutation(rows)[:_MOST_TRIED]
    found = rows[:0]
    tried = 0
    wanted = _SMALLEST_SAMPLE
    while tried < len(shuffled) and len(found) < wanted:
        part = np.sort(shuffled[tried : tried + _SMALLEST_SAMPLE])
        found = np.append(found, part[admit(spectra, part, residues, instrument, settings).admitted])
        tried += len(part)
        wanted = int(
            np.clip(len(rows) * len(found) / tried / _SCANS_PER_SAMPLED, _SMALLEST_SAMPLE, _LARGEST_SAMPLE)
        )
        spectra.run.release()
    return np.sort(found)


def glimpse(spectra: SpectraToSearch, rows: Integers, alphabet: Alphabet, instrument: Instrument) -> Glimpse:
    peaks = instrument.calibrated_peaks(spectra, rows)
    signs = oxonium_signs(peaks, alphabet, instrument.fragment_tolerance_ppm, instrument.is_coarse[rows])
    has_fragments = signs.is_galnac | signs.is_glcnac
    galnac_share = 0.0
    if has_fragments.sum() >= max(10, peaks.count / 3):
        galnac_share = float(signs.is_galnac[has_fragments].mean())
    first_mz = peaks.mz[peaks.offsets[:-1][np.diff(peaks.offsets) > 0]]
    low, high = np.quantile(first_mz, (0.05, 0.95)).tolist() if len(first_mz) else (0.0, 0.0)
    return Glimpse(_label(peaks, instrument), alphabet, rows, signs.marker_share, galnac_share, (low, high))


def _label(peaks: PeakLists, instrument: Instrument) -> str:
    scans = np.arange(peaks.count)[:, None]

    def heights(mz: np.ndarray, ppm: float = instrument.fragment_tolerance_ppm) -> np.ndarray:
        wanted = np.broadcast_to(mz, (peaks.count, len(mz)))
        return peaks.near(scans, wanted, wanted * ppm * 1e-6).intensity

    reporters = heights(REPORTER_MZ, 15)
    # A label shows in most scans. A few chance peaks, as an ion trap gives, must not modify every peptide.
    is_common = np.count_nonzero(reporters.any(axis=1)) >= _MIN_SHARE_WITH_REPORTERS * peaks.count
    channels = used_channels(reporters) if is_common else set()
    label = suggested_reagent(channels)
    if label.startswith("TMT"):
        # A partly used TMTpro kit has TMT's channels, but the whole tag gives it away.
        tags = [
            modification_formula(REAGENTS[name].modification, {}).mz(1) for name in ("TMT0", "TMT6", "TMT16")
        ]
        seen = (heights(np.array(tags)) > 0).mean(axis=0)
        if seen[2] > max(2 * seen[1], 0.1) and REAGENTS[label].modification != "TMTpro":
            label = "TMT16"
        elif len(channels) == 1 and seen[0] < 0.2:
            label = "none"
    elif len(channels) < 3:
        # Peptides give ions close to two of iTRAQ's channels.
        label = "none"
    return label
