"""Areas across runs: aligns them, finds the same peaks in each, and judges the transfers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from sugarbase.arrays import Floats, Integers, numbered
from sugarbase.comparison.amounts import FEATURE_ID, IDENTIFIED, TRANSFERRED, measurements_table
from sugarbase.comparison.transfers import RunAreas, RunPlan, SeriesOf, Targets, measure_file
from sugarbase.io.lists.designs import run_names
from sugarbase.progress import Count, Executor, Progress
from sugarbase.spectra.alignment import MIN_ANCHORS, Warp, align, peak_groups
from sugarbase.spectra.calibration import Drift, MassError
from sugarbase.spectra.ion_traces import USUAL_WIDTH_MIN, Ions
from sugarbase.statistics.error_rates import q_values

# The isotope envelopes of ions of these masses
EnvelopesOf = Callable[[Floats], Floats]
_TOLERANCE_PPM = 10.0
_UNCALIBRATED_PPM = 15.0
_WIDEST_PPM = 30.0


@dataclass(frozen=True)
class Areas:
    """`feature` is by sighting, and `times` by feature. `standard` is by file."""

    feature: Integers
    times: Floats
    measurements: pd.DataFrame
    chromatograms: list[bytes]
    standard: list[float]
    counts: list[Count]
    warnings: list[str]
    notes: list[str]


def measure_areas(
    paths: Sequence[Path],
    sightings: pd.DataFrame,
    envelopes_of: EnvelopesOf,
    series_of: SeriesOf,
    max_q_value: float,
    executor: Executor,
    progress: Progress,
    *,
    keeps_peaks_apart: bool = False,
    standard_mz: float | None = None,
) -> Areas:
    """A sighting has a `compound` and a `run` (both from 0), its ion's calculated `mz` and `charge`, and the
    measured `apex_min`, `width_min` and `error_ppm`. A compound's peaks are summed, or else kept apart.
    """
    progress("Aligning the runs", 0.0)
    names = run_names(paths)
    width = _width(sightings, USUAL_WIDTH_MIN)
    peak, peaks = _distinct_peaks(sightings, width)
    compound, run, apex = (peaks[name].to_numpy() for name in ("compound", "run", "apex_min"))
    # Isomers anchor in their order, where a run has as many of them.
    by_run = peaks.groupby(["compound", "run"])
    keys = numbered(compound, by_run["run"].transform("size").to_numpy(), by_run.cumcount().to_numpy())
    warps = align(keys, run, apex, len(paths))
    common = apex.copy()
    of_run = peaks.groupby("run").indices
    for number, own in of_run.items():
        common[own] = warps[int(str(number))].to_common(apex[own])
    sigmas = [warp.sigma_min for warp in warps if warp.anchors >= MIN_ANCHORS] or [warps[0].sigma_min / 4]
    gap = max(5 * float(np.median(sigmas)), width)
    target = peak_groups(compound, run, common, gap)
    grouped = peaks.assign(common=common).groupby(target)
    times = grouped["common"].median().to_numpy()
    compounds = grouped["compound"].first().to_numpy()
    features = np.arange(len(times)) if keeps_peaks_apart else compounds

    # Every peak of a compound is measured by all of its ions, in every run alike.
    ions = sightings[["compound", "charge", "mz"]].assign(key=sightings["mz"].round(2))
    ions = ions.drop_duplicates(["compound", "charge", "key"]).merge(
        grouped["compound"].first().reset_index(name="compound")
    )
    owner, mz, charge = (ions[name].to_numpy() for name in ("index", "mz", "charge"))
    if standard_mz:
        owner = np.append(owner, len(times))
        mz = np.append(mz, standard_mz)
        charge = np.append(charge, 1)
        features = np.append(features, features.max(initial=-1) + 1)
        times = np.append(times, np.nan)
        compounds = np.append(compounds, -1)
    targets = Targets(compounds, features, times, Ions(owner, mz, charge, envelopes_of(mz * charge)))
    seen_in = dict(list(sightings.groupby("run")))
    plans = {
        path: _plan(warps[n], seen_in.get(n, sightings[:0]), width, target[own], apex[own])
        for n, path in enumerate(paths)
        for own in [of_run.get(n, np.empty(0, int))]
    }
    found = executor.map_files(
        partial(measure_file, targets, plans, series_of, max_q_value > 0), paths, progress
    )

    rows, warnings = _accepted(found, names, max_q_value)
    is_standard = np.isnan(times[rows["target"]])
    standard = rows[is_standard].groupby("File")["Amount"].sum().reindex(names, fill_value=0.0)
    rows = rows[~is_standard]
    measurements = measurements_table(rows.assign(**{FEATURE_ID: features[rows["target"]] + 1}))
    lone = [name for name, warp in zip(names, warps, strict=True) if warp.anchors < MIN_ANCHORS]
    if lone and len(paths) > 1:
        warnings.append(
            f"{', '.join(lone)}: too few identities in common with other runs for an alignment. Peaks were "
            "sought at the same time as in the others, so a drift may hide them."
        )
    return Areas(
        features[target[peak]],
        pd.Series(times).groupby(features).first().to_numpy(),
        measurements,
        [one.chromatograms for one in found],
        standard.tolist(),
        _counts(measurements),
        warnings,
        list(map(_alignment_note, warps)),
    )


def _width(sightings: pd.DataFrame, otherwise: float) -> float:
    widths = sightings["width_min"].dropna()
    return max(float(widths.median()), 0.02) if len(widths) >= 3 else otherwise


def _distinct_peaks(sightings: pd.DataFrame, width_min: float) -> tuple[Integers, pd.DataFrame]:
    """Each sighting's peak, and the peaks in order of compound, run and time."""
    ordered = sightings.reset_index(drop=True).sort_values(["compound", "run", "apex_min"], kind="stable")
    steps = ordered[["compound", "run", "apex_min"]].diff()
    is_same = steps["compound"].eq(0) & steps["run"].eq(0) & (steps["apex_min"] < 0.6 * width_min)
    peak = (~is_same).cumsum() - 1
    peaks = ordered.groupby(peak).agg({"compound": "first", "run": "first", "apex_min": "median"})
    return peak.sort_index().to_numpy(), peaks.reset_index(drop=True)


def _plan(warp: Warp, own: pd.DataFrame, width_min: float, identified: Integers, times: Floats) -> RunPlan:
    drift = Drift()
    tolerance = _UNCALIBRATED_PPM
    if len(own):
        errors, rt_min, mz = (own[name].to_numpy(float) for name in ("error_ppm", "apex_min", "mz"))
        drift = Drift.fit(errors, rt_min, mz)
        scatter = MassError.of(errors - drift.at(rt_min, mz)).sigma_ppm
        tolerance = float(np.clip(4 * scatter, _TOLERANCE_PPM, _WIDEST_PPM))
    return RunPlan(warp, drift, tolerance, _width(own, width_min), identified, times)


def _accepted(
    found: Sequence[RunAreas], names: Sequence[str], limit: float
) -> tuple[pd.DataFrame, list[str]]:
    rows = pd.concat(
        [one.peaks.assign(File=name) for name, one in zip(names, found, strict=True)], ignore_index=True
    )
    tried = ~rows["is_identified"].to_numpy()
    rates = np.full(len(rows), np.nan)
    warnings = []
    rates[tried] = q_values(
        rows["score"].to_numpy()[tried], np.concatenate([one.decoy_scores for one in found])
    )
    # No list of n transfers can show an error rate below 1/n.
    is_accepted = ~(rates > max(limit, 3 / max(tried.sum(), 1)))
    if (worst := np.nanmax(rates[is_accepted], initial=0)) > limit:
        warnings.append(
            f"Too few transfers between runs for a q-value of {limit:g}. Those that fit in time, mass and "
            f"isotopes were kept, with q-values up to {worst:.2g}."
        )
    reasons = [
        rows["is_shared"] & rows["Amount"].isna(),
        rows["is_shared"],
        rows["Amount"].isna(),
        rows["is_shoulder"],
    ]
    texts = [
        "its peak belongs to another feature",
        "shares its peak with another feature",
        "no peak in MS1",
        "poorly resolved from an isomer",
    ]
    rows = rows.assign(
        **{"Transfer q-value": rates},
        Source=np.where(tried, TRANSFERRED, IDENTIFIED),
        Flags=np.select(reasons, texts, ""),
    )
    return rows[is_accepted], warnings


def _counts(measurements: pd.DataFrame) -> list[Count]:
    has_area = measurements["Amount"].notna()
    return [
        Count("Peaks integrated", int(has_area.sum())),
        Count(
            "Of those: transferred from other runs",
            int((has_area & measurements["Source"].eq(TRANSFERRED)).sum()),
        ),
        Count("Identities without a peak of their own", int((~has_area).sum())),
    ]


def _alignment_note(warp: Warp) -> str:
    if warp.anchors < MIN_ANCHORS:
        return "not aligned"
    shift = np.abs(warp.common - warp.own).max()
    return f"aligned on {warp.anchors:,} peaks, by up to {shift:.2f} min, to within {warp.sigma_min:.2f}"
