"""Profile spectra to centroids."""

import numpy as np

from sugarbase.arrays import Floats
from sugarbase.spectra.run import Peaks

# Neighbouring samples of a profile are never further apart than this, even on an ion trap.
_MAX_SAMPLE_SPACING = 0.35

# One step of a timsTOF's clock is about 10 ppm.
_SAME_ION_PPM = 15


def is_profile(peaks: Peaks) -> bool:
    """Whether the points lie on a sampling grid. Files get this wrong, so their flag is not enough."""
    gaps = np.diff(peaks.mz)
    if len(gaps) < 4:
        return False
    # Isotope peaks are evenly spaced too, but an isotope series is never the bulk of a spectrum's
    # points at a spacing this small.
    even = (np.abs(np.diff(gaps)) < 0.15 * gaps[1:]) & (gaps[1:] < _MAX_SAMPLE_SPACING)
    return bool(even.mean() > 0.4)


def centroid(peaks: Peaks) -> Peaks:
    """One peak per local maximum, at the top of the Gaussian through it and its two neighbours."""
    mz = peaks.mz.astype(float)
    height = peaks.intensity.astype(float)
    gaps = np.diff(mz)
    before = np.append(np.inf, gaps)
    after = np.append(gaps, np.inf)
    # Where a converter has removed the zeros, a wide gap stands for them.
    widest = np.minimum(2.5 * np.minimum(before, after), _MAX_SAMPLE_SPACING)
    left = np.where(before <= widest, np.roll(height, 1), 0.0)
    right = np.where(after <= widest, np.roll(height, -1), 0.0)
    tops = np.flatnonzero((height > left) & (height >= right))
    top_mz = mz[tops]
    top_height = height[tops]

    fits = (left[tops] > 0) & (right[tops] > 0) & (before[tops] > 0) & (after[tops] > 0)
    at = tops[fits]
    rise = np.log(height[at] / left[at]) / before[at]
    fall = np.log(right[at] / height[at]) / after[at]
    curvature = (fall - rise) / (before[at] + after[at])
    slope = rise + curvature * before[at]
    shift = -slope / (2 * curvature)
    top_mz[fits] += shift
    # A neighbour close to zero would make the fitted top arbitrarily high.
    top_height[fits] *= np.exp(np.minimum(slope * shift / 2, 0.3))
    return Peaks(top_mz, top_height)


def merged_over_mobility(mz: Floats, intensity: Floats) -> Peaks:
    """One peak for each ion of a timsTOF frame, which lists it for every mobility at nearly one m/z."""
    if len(mz) != len(intensity) or not np.isfinite(mz).all():
        return Peaks(mz, intensity)
    order = np.flatnonzero(intensity > 0)[np.argsort(mz[intensity > 0], kind="stable")]
    mz = mz[order].astype(float)
    intensity = intensity[order].astype(float)
    ion = np.cumsum(np.diff(mz, prepend=0) > _SAME_ION_PPM * 1e-6 * mz) - 1
    heights = np.bincount(ion.clip(min=0), intensity).astype(float)
    return Peaks(np.bincount(ion.clip(min=0), mz * intensity) / heights, heights)
