"""Recognises ions that a larger glycopeptide gave by losing sugars in the source."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from sugarbase.arrays import Floats, Integers, best_of, partners
from sugarbase.chemistry.formula import Formula
from sugarbase.chemistry.glycans import parse_glycan
from sugarbase.chemistry.isotopes import MEAN_ISOTOPE_SPACING
from sugarbase.engine.oxonium import is_nonulosonic
from sugarbase.engine.summary_tables import IN_SOURCE
from sugarbase.engine.task import SpectraSource
from sugarbase.progress import Executor, Progress
from sugarbase.spectra.run import Run
from sugarbase.spectra.tolerance import Tolerance

_REACH_MIN, _SCANS_EITHER_SIDE, _MIN_POINTS, _MOST_LOST = 0.6, 15, 4, 4
_TRACE = Tolerance(ppm=12)
# A glycoform that truly lacks an acid elutes far from its parent. One that lacks a neutral sugar elutes
# close by, so that it must follow the parent more exactly, and be clearly weaker.
_MIN_CORRELATION, _MAX_SHARE = np.array([0.97, 0.85]), np.array([0.4, 1.0])


class SearchedRun(NamedTuple):
    """A run, by its name in the column File. Where it showed no elution order, it has no minutes."""

    name: str
    path: Path
    has_ms1: bool
    minutes_per_residue: Mapping[str, float]
    elution_sigma_min: float


def mark_in_source_fragments(
    psms: pd.DataFrame,
    runs: Sequence[SearchedRun],
    residues: Mapping[str, Formula],
    source: SpectraSource,
    executor: Executor,
    progress: Progress,
) -> pd.DataFrame:
    """The judged matches of all runs, with the column `In-source Fragment Of` and its flags."""
    confident = psms[psms["Confident"]]
    judge = partial(_parents_in_file, confident, {run.path: run for run in runs}, residues, source)
    found = executor.map_files(judge, [run.path for run in runs], progress)
    parents = pd.concat(found).reindex(psms.index, fill_value="").astype("str")
    flags = psms["Flags"] + "; an in-source fragment of " + parents + ", which elutes with it"
    marked = psms.assign(Flags=psms["Flags"].mask(parents != "", flags.str.lstrip("; ")))
    marked.insert(list(marked).index("Flags") + 1, IN_SOURCE, parents)
    return marked


def _parents_in_file(
    confident: pd.DataFrame,
    runs: Mapping[Path, SearchedRun],
    residues: Mapping[str, Formula],
    source: SpectraSource,
    path: Path,
    progress: Progress,
) -> pd.Series:
    """The parent's glycan, for each of this file's matches that is a fragment."""
    searched = runs[path]
    matches = confident[confident["File"] == searched.name]
    compositions = [parse_glycan(text) or {} for text in matches["Glycan"]]
    counts = np.array([[one.get(name, 0) for name in residues] for one in compositions], dtype=int)
    counts = counts.reshape(len(matches), len(residues))
    form = matches.groupby(["Peptide", "Modifications"]).ngroup().to_numpy()
    rt_min = matches["RT (min)"].to_numpy()
    child, parent = partners(form, form)
    is_near = np.abs(rt_min[child] - rt_min[parent]) <= _REACH_MIN
    child, parent = child[is_near], parent[is_near]
    lost = counts[parent] - counts[child]
    is_part = (lost >= 0).all(axis=1) & (lost.sum(axis=1) > 0) & (lost.sum(axis=1) <= _MOST_LOST)
    child, parent, lost = child[is_part], parent[is_part], lost[is_part]
    if not len(child):
        return pd.Series([], dtype="str")
    apart = np.abs(rt_min[child] - rt_min[parent])

    # Where the run shows that such a loss does not move a glycoform, co-elution proves nothing.
    minutes = np.array([searched.minutes_per_residue.get(name, 0) for name in residues])
    expected = np.abs(lost @ minutes) if searched.minutes_per_residue else np.full(len(lost), np.inf)
    if searched.has_ms1:
        run = source(path, progress).run
        lost_acid = lost[:, [is_nonulosonic(one) for one in residues.values()]].any(axis=1).astype(int)
        # With FAIMS, the voltage that passes both best decides.
        compared = np.array([_compare_traces(run, rows, matches, child, parent) for rows in run.surveys(1)])
        correlation, share = compared[compared[:, 0].argmax(axis=0), :, np.arange(len(child))].T
        fits = (
            (correlation >= _MIN_CORRELATION[lost_acid]) & (share < _MAX_SHARE[lost_acid]) & (expected > 0.03)
        )
    else:
        fits = (apart < 0.2) & (expected > max(4 * searched.elution_sigma_min, 0.6))
    best = best_of(child, -lost.sum(axis=1) - apart, fits)
    parents = np.full(len(matches), -1)
    parents[child[best]] = parent[best]
    # A fragment of a fragment is one of the intact ion.
    while (is_inner := (parents >= 0) & (parents[parents] >= 0)).any():
        parents[is_inner] = parents[parents[is_inner]]
    return matches["Glycan"].iloc[parents[parents >= 0]].set_axis(matches.index[parents >= 0])


def _compare_traces(
    run: Run, surveys: Integers, matches: pd.DataFrame, child: Integers, parent: Integers
) -> tuple[Floats, Floats]:
    """Around the child's scan: how the two chromatograms correlate, and the child's share of the parent."""
    times, rt_min, mz, charge = (
        run.scans["rt_min"][surveys],
        *(matches[name].to_numpy() for name in ("RT (min)", "Precursor m/z", "Charge")),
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
