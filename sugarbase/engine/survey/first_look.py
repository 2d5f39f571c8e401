"""What a run's spectra show before any is identified."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from sugarbase.arrays import Integers, highest_within
from sugarbase.chemistry.formula import WATER, Formula
from sugarbase.chemistry.glycan_notation import KNOWN_RESIDUES
from sugarbase.chemistry.labels import REAGENTS, suggested_reagent
from sugarbase.chemistry.modifications import modification_formula
from sugarbase.engine.admission import admit
from sugarbase.engine.instrument import Instrument, Spectra
from sugarbase.engine.settings import EngineSettings
from sugarbase.spectra.peak_lists import PeakLists
from sugarbase.spectra.reporters import REPORTER_MZ, used_channels

_SMALLEST_SAMPLE, _LARGEST_SAMPLE, _SCANS_PER_SAMPLED, _MOST_TRIED = 120, 500, 20, 6000
_MIN_SHARE_WITH_REPORTERS = 0.25
_SUGAR_MARKERS = {
    "NeuAc": (KNOWN_RESIDUES["NeuAc"] - WATER).mz(1),
    "NeuGc": (KNOWN_RESIDUES["NeuGc"] - WATER).mz(1),
    "HexP": KNOWN_RESIDUES["HexP"].mz(1),
}
# GalNAc gives about as much of the first as of the second, and GlcNAc a small share (Halim 2014).
_HEXNAC_FRAGMENT_MZ = np.array([Formula.parse(text).mz(1) for text in ("C6H9NO3", "C7H7NO2")])


class Glimpse(NamedTuple):
    """Of the sampled scans. `sugar_shares` are of those with each sugar's oxonium ion."""

    label: str
    sugar_shares: dict[str, float]
    galnac_share: float
    first_mz: tuple[float, float]


def sample_rows(
    spectra: Spectra,
    rows: Integers,
    residues: Mapping[str, Formula],
    instrument: Instrument,
    settings: EngineSettings,
) -> Integers:
    """A random few of the scans that would be searched. The seed is fixed, for repeatable results."""
    shuffled, found, tried = np.random.default_rng(0).permutation(rows)[:_MOST_TRIED], rows[:0], 0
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


def glimpse(peaks: PeakLists, instrument: Instrument) -> Glimpse:
    scans = np.arange(peaks.count)[:, None]
    base = highest_within(peaks.owner, peaks.intensity, peaks.count, empty=0.0)

    def heights(mz: np.ndarray, ppm: float = instrument.fragment_tolerance_ppm) -> np.ndarray:
        wanted = np.broadcast_to(mz, (peaks.count, len(mz)))
        return peaks.near(scans, wanted, wanted * ppm * 1e-6).intensity

    reporters = heights(REPORTER_MZ, 15)
    # A label shows in most scans. A few chance peaks, as an ion trap gives, must not modify every peptide.
    is_common = np.count_nonzero(reporters.any(axis=1)) >= _MIN_SHARE_WITH_REPORTERS * peaks.count
    label = suggested_reagent(channels := used_channels(reporters) if is_common else set())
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
    sugars = (heights(np.array(list(_SUGAR_MARKERS.values()))) > 0.02 * base[:, None]).sum(axis=0) / max(
        peaks.count, 1
    )
    small, large = heights(_HEXNAC_FRAGMENT_MZ)[
        (heights(_HEXNAC_FRAGMENT_MZ) > 0.02 * base[:, None]).any(axis=1)
    ].T
    first_mz = peaks.mz[peaks.offsets[:-1][np.diff(peaks.offsets) > 0]]
    low, high = np.quantile(first_mz, (0.05, 0.95)).tolist() if len(first_mz) else (0.0, 0.0)
    galnac_share = float((small > 0.5 * large).mean()) if len(small) >= max(10, peaks.count / 3) else 0.0
    return Glimpse(label, dict(zip(_SUGAR_MARKERS, sugars.tolist(), strict=True)), galnac_share, (low, high))
