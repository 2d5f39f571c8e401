"""Recognises ions that a larger glycopeptide gave by losing sugars in the source."""

import numpy as np
import pandas as pd

from sugarbase.arrays import Booleans, Floats, Integers, best_of, numbered, partners
from sugarbase.chemistry.isotopes import MEAN_ISOTOPE_SPACING
from sugarbase.engine.oxonium import is_nonulosonic
from sugarbase.engine.rescoring.elution import ElutionOrder
from sugarbase.engine.searcher import Searcher
from sugarbase.spectra.run import Run
from sugarbase.spectra.tolerance import Tolerance

_REACH_MIN, _SCANS_EITHER_SIDE, _MIN_POINTS, _MOST_LOST = 0.6, 15, 4, 4
_TRACE = Tolerance(ppm=12)
# A glycoform that truly lacks an acid elutes far from its parent. One that lacks a neutral sugar elutes
# close by, so that it must follow the parent more exactly, and be clearly weaker.
_MIN_CORRELATION, _MAX_SHARE = np.array([0.97, 0.85]), np.array([0.4, 1.0])


def in_source_parents(
    run: Run, searcher: Searcher, matches: pd.DataFrame, is_good: Booleans, elution: ElutionOrder | None
) -> Integers:
    """For each match, the position of a match that it is a fragment of, or -1."""
    glycans, good = searcher.glycans, np.flatnonzero(is_good)
    form, entry, rt_min = (matches[name].to_numpy() for name in ("form", "entry", "rt_min"))
    counts = glycans.counts[glycans.composition[entry]]
    # One scan stands for each ion in each stretch of time.
    stretch = (np.nan_to_num(rt_min[good]).clip(min=0) * 10).astype(int)
    ions = good[
        np.unique(numbered(form[good], entry[good], matches["charge"].to_numpy()[good], stretch), True)[1]
    ]
    child, parent = partners(form[good], form[ions])
    child, parent = good[child], ions[parent]
    is_near = np.abs(rt_min[child] - rt_min[parent]) <= _REACH_MIN
    child, parent = child[is_near], parent[is_near]
    lost = counts[parent] - counts[child]
    is_part = (lost >= 0).all(axis=1) & (lost.sum(axis=1) > 0) & (lost.sum(axis=1) <= _MOST_LOST)
    # An antenna's HexNAc cannot leave without the galactose that sits on it.
    hexose, hexnac = (glycans.glycans.column(counts[child], name) for name in ("Hex", "HexNAc"))
    has_lost_hexnac = (glycans.glycans.column(lost, "HexNAc") > 0) & glycans.glycans.has_core(
        counts[parent], glycans.n_linked[entry[parent]]
    )
    is_part &= ~has_lost_hexnac | (hexose <= hexnac + 1)
    child, parent, lost = child[is_part], parent[is_part], lost[is_part]
    apart = np.abs(rt_min[child] - rt_min[parent])

    # Where the run shows that such a loss does not move a glycoform, co-elution proves nothing.
    expected = np.abs(lost @ elution.minutes_per_residue) if elution else np.full(len(lost), np.inf)
    if series := [rows for rows in run.surveys(1) if len(rows) >= _MIN_POINTS]:
        is_acid = [is_nonulosonic(formula) for formula in glycans.glycans.residues.values()]
        lost_acid = lost[:, is_acid].any(axis=1).astype(int)
        # With FAIMS, the voltage that passes both best decides.
        compared = np.array([_compare_traces(run, rows, matches, child, parent) for rows in series])
        correlation, share = compared[compared[:, 0].argmax(axis=0), :, np.arange(len(child))].T
        fits = (
            (correlation >= _MIN_CORRELATION[lost_acid]) & (share < _MAX_SHARE[lost_acid]) & (expected > 0.03)
        )
    else:
        fits = (apart < 0.2) & (expected > max(4 * elution.sigma_min, 0.6) if elution else False)
    best, parents = best_of(child, -lost.sum(axis=1) - apart, fits), np.full(len(matches), -1)
    parents[child[best]] = parent[best]
    # A fragment of a fragment is one of the intact ion.
    while (is_inner := (parents >= 0) & (parents[parents] >= 0)).any():
        parents[is_inner] = parents[parents[is_inner]]
    return parents


def _compare_traces(
    run: Run, surveys: Integers, matches: pd.DataFrame, child: Integers, parent: Integers
) -> tuple[Floats, Floats]:
    """Around the child's scan: how the two chromatograms correlate, and the child's share of the parent."""
    times, rt_min, mz, charge = (
        run.scans["rt_min"][surveys],
        *(matches[name].to_numpy() for name in ("rt_min", "mz", "charge")),
    )
    places = times.searchsorted(rt_min[child])[:, None] + np.arange(-_SCANS_EITHER_SIDE, _SCANS_EITHER_SIDE)
    is_used = (places >= 0) & (places < len(surveys))
    is_used &= np.abs(times.take(places, mode="clip") - rt_min[child, None]) <= _REACH_MIN
    pair = np.nonzero(is_used)[0]
    traces = np.zeros((2, *places.shape))
    for trace, ion in zip(traces, (child[pair], parent[pair]), strict=True):
        for isotope in range(3):
            wanted = mz[ion] + isotope * MEAN_ISOTOPE_SPACING / charge[ion]
            trace[is_used] += run.strongest_near(surveys[places[is_used]], wanted, _TRACE).intensity
    run.release()
    centred = (
        traces - traces.sum(axis=2, keepdims=True) / np.maximum(is_used.sum(axis=1), 1)[:, None]
    ) * is_used
    correlation = (centred[0] * centred[1]).sum(axis=1) / (
        np.linalg.norm(centred, axis=2).prod(axis=0) + 1e-30
    )
    has_peak = (traces > 0).all(axis=0).sum(axis=1) >= _MIN_POINTS
    return np.where(has_peak, correlation, 0), traces[0].sum(axis=1) / (traces[1].sum(axis=1) + 1e-30)
