"""What an analysis knows of each run: its stored profile, and its identifications."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from pydantic import TypeAdapter

from sugarbase.analyses.designs import design_of
from sugarbase.analyses.folder import stored_json
from sugarbase.analyses.viewing import View
from sugarbase.arrays import Floats
from sugarbase.errors import InputError
from sugarbase.figures.quality import (
    counts_figure,
    errors_figure,
    oxonium_figure,
    tic_figure,
    times_figure,
)
from sugarbase.figures.style import Figure
from sugarbase.io.lists.designs import run_names
from sugarbase.io.paths import unique_names
from sugarbase.io.runs.reading import SPECTRA_SUFFIXES
from sugarbase.spectra.quality import RunProfile

QUALITY_FILE = "run_quality.json"
FORMAT_VERSION = 1
FEWEST_ERRORS = 10


class Errors(NamedTuple):
    """Mass errors as they were recorded, before any recalibration."""

    rt_min: Floats
    ppm: Floats


@dataclass(frozen=True)
class RunQuality:
    """One run's measures. It has no `profile` in an early analysis, or if its spectra were not read."""

    name: str
    profile: RunProfile | None
    identified: int
    identified_min: Floats
    precursor_errors: Errors
    is_blank: bool = False

    @property
    def fragment_errors(self) -> Errors:
        own = self.profile
        return Errors(np.array(own.error_min if own else []), np.array(own.error_ppm if own else []))

    @cached_property
    def mean_tic(self) -> float:
        own = self.profile
        return float(np.mean(own.tic)) if own and own.tic and own.tic_level == 1 else 0.0

    @property
    def oxonium_share(self) -> float | None:
        return float(np.mean(self.profile.has_oxonium)) if self.profile and self.profile.has_oxonium else None


def quality_files(paths: Sequence[Path], profiles: Mapping[Path, RunProfile]) -> dict[str, bytes]:
    named = zip(run_names(paths), paths, strict=True)
    runs = {name: vars(profiles[path]) for name, path in named if path in profiles}
    stored = {"format_version": FORMAT_VERSION, "runs": runs}
    return {QUALITY_FILE: json.dumps(stored, separators=(",", ":")).encode()} if runs else {}


def _profiles(view: View) -> dict[str, RunProfile]:
    if QUALITY_FILE not in view.manifest.files:
        return {}
    path = view.analysis.file(QUALITY_FILE)
    remedy = "Restore it, or run the analysis again."
    if not path.is_file():
        raise InputError(f"{path} is missing. {remedy}")
    with stored_json(path, FORMAT_VERSION, remedy) as stored:
        return TypeAdapter(dict[str, RunProfile]).validate_python(stored["runs"])


def run_qualities(view: View) -> list[RunQuality]:
    """The quality of each spectra file, in the order of the inputs. A study has none."""
    view = view.whole
    if view.workflow.is_study:
        return []
    profiles = _profiles(view)
    design = design_of(view)
    found = view.confident_table
    blanks = {design.units[i].name for sample in design.samples if sample.is_blank for i in sample.units}
    by_file = dict(iter(found.groupby("File")))
    runs = []
    for name, file in _runs(view, profiles).items():
        rows = by_file.get(file, by_file.get(name, found[:0]))
        times = rows["RT (min)"].dropna().to_numpy(float) if "RT (min)" in rows else np.empty(0)
        runs.append(RunQuality(name, profiles.get(name), len(rows), times, _errors(rows), name in blanks))
    return runs


def _runs(view: View, profiles: Mapping[str, RunProfile]) -> dict[str, str]:
    """Each run's name, and its file's. The tables use one or the other."""
    # The analysis may be from a computer with the other kind of slash.
    given = [Path(file.path.replace("\\", "/")) for file in view.manifest.inputs]
    named = {*view.manifest.details["files"], *profiles}
    paths = [path for path in given if path.name in named or path.name.lower().endswith(SPECTRA_SUFFIXES)]
    runs = dict(zip(run_names(paths), unique_names(path.name for path in paths), strict=True))
    # Other tools' MGF files, and a run to validate in, are inputs but not runs.
    known = {*named, *view.main_table["File"].unique()}
    return {name: file for name, file in runs.items() if name in known or file in known}


def _errors(rows: pd.DataFrame) -> Errors:
    if "RT (min)" not in rows or "Mass Error (ppm)" not in rows:
        return Errors(np.empty(0), np.empty(0))
    ppm = rows.get("Raw Mass Error (ppm)", rows["Mass Error (ppm)"] + rows.get("Offset (ppm)", 0))
    both = pd.DataFrame({"rt_min": rows["RT (min)"], "ppm": ppm}).astype(float).dropna()
    return Errors(both["rt_min"].to_numpy(), both["ppm"].to_numpy())


def identified_label(view: View) -> str:
    return f"Confident {view.whole.workflow.main_noun}s"


def quality_table(view: View, runs: Sequence[RunQuality]) -> pd.DataFrame:
    """A row of texts for each run, without the columns that no run has."""

    def median(errors: Errors) -> str:
        return f"{np.median(errors.ppm):+z.1f}" if len(errors.ppm) else ""

    rows = [
        {
            "File": run.name,
            "MS1 scans": f"{run.profile.ms1_scans:,}" if run.profile else "",
            "MS2 scans": f"{run.profile.ms2_scans:,}" if run.profile else "",
            "MS1 every (s)": f"{run.profile.cycle_s:.1f}" if run.profile and run.profile.cycle_s else "",
            "Precursor error (ppm)": median(run.precursor_errors),
            "Fragment error (ppm)": median(run.fragment_errors),
            "With oxonium ions": "" if run.oxonium_share is None else f"{run.oxonium_share:.0%}",
            identified_label(view): f"{run.identified:,}",
        }
        for run in runs
    ]
    table = pd.DataFrame(rows)
    return table.loc[:, table.ne("").any()]


def quality_figures(view: View, runs: Sequence[RunQuality]) -> dict[str, Figure]:
    """The figures by title. One for which no run has data is left out."""
    names = [run.name for run in runs]
    label = identified_label(view)
    profiles = {run.name: run.profile for run in runs if run.profile}
    figures = {}
    if traced := {name: profile for name, profile in profiles.items() if profile.tic}:
        figures["Total ion current"] = tic_figure(names, traced)
    errors = {run.name: (run.precursor_errors, run.fragment_errors) for run in runs}
    if any(len(kind.ppm) for kinds in errors.values() for kind in kinds):
        figures["Mass error over time, before recalibration"] = errors_figure(errors)
    if len(runs) > 1:
        figures[f"{label} per file"] = counts_figure({run.name: run.identified for run in runs}, label)
    elif runs and len(runs[0].identified_min):
        figures[f"{label} over time"] = times_figure(runs[0].identified_min, label)
    if screened := {name: profile for name, profile in profiles.items() if any(profile.oxonium_min)}:
        figures["Spectra with oxonium ions of HexNAc or sialic acid"] = oxonium_figure(names, screened)
    return figures
