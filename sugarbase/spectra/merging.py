"""Merges MS3 spectra into their MS2 spectra, by GlycoBinder's rule."""

from dataclasses import replace

import numpy as np

from sugarbase.arrays import Integers, ranks_within
from sugarbase.spectra.peak_lists import PeakLists, sort_key
from sugarbase.spectra.run import Run
from sugarbase.spectra.tolerance import Tolerance


def merge(ms2: PeakLists, ms3: PeakLists, tolerance: Tolerance) -> PeakLists:
    """Add MS3 peaks to MS2 spectra. Each MS2 peak absorbs the nearest MS3 peak to which it is nearest."""
    nearest, distance = ms2.lookup.nearest(ms3.owner, ms3.mz)
    picking = np.flatnonzero(distance <= tolerance.at(ms3.mz))
    paired = picking[ranks_within(nearest[picking], -distance[picking]) == 0]
    intensity = ms2.intensity.copy()
    intensity[nearest[paired]] += ms3.intensity[paired]
    is_added = np.diff(ms2.offsets)[ms3.owner] > 0
    is_added[paired] = False
    added = ms3.select(is_added)
    both = PeakLists(
        ms2.count,
        np.concatenate((ms2.owner, added.owner)),
        np.concatenate((ms2.mz, added.mz)),
        np.concatenate((intensity, added.intensity)),
        np.concatenate((ms2.charge, added.charge)),
    )
    return both.select(np.argsort(sort_key(both.owner, both.mz), kind="stable"))


def merge_pairs(
    ms2: PeakLists, run: Run, owners: Integers, ms3_rows: Integers, tolerance: Tolerance
) -> PeakLists:
    """Merge these rows of a run into their owners. Several MS3 scans of one owner are merged in turn."""
    turns = ranks_within(owners, -ms3_rows.astype(float))
    for turn in range(int(turns.max(initial=-1)) + 1):
        now = np.flatnonzero(turns == turn)
        now = now[np.argsort(owners[now])]
        ms3 = PeakLists.of(run, ms3_rows[now])
        ms2 = merge(ms2, replace(ms3, count=ms2.count, owner=owners[now][ms3.owner]), tolerance)
    return ms2


def with_ms3(run: Run, rows: Integers, tolerance: Tolerance) -> PeakLists:
    """These MS2 scans, which ascend, each with the peaks of its MS3 scans."""
    parents = run.scans["parent_row"]
    children = np.flatnonzero((run.scans["ms_level"] == 3) & np.isin(parents, rows))
    owners = rows.searchsorted(parents[children])
    return merge_pairs(PeakLists.of(run, rows), run, owners, children, tolerance)
