"""What a file holds and whether it suits a workflow, for the set-up page."""

import threading
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from sugarbase.errors import InputError
from sugarbase.io.paths import Stamp, stamp_of
from sugarbase.io.runs.converters import has_converter
from sugarbase.io.runs.reading import NeedsConverting, is_thermo_raw, read_start
from sugarbase.io.runs.thermo_terms import awaits_acceptance
from sugarbase.io.runs.vendors import THERMO, vendor_format
from sugarbase.io.streams import unreadable
from sugarbase.jobs.suggestions import Suggestion, suggestions_for
from sugarbase.spectra.summary import describe, summarise
from sugarbase.workflows.registry import WORKFLOWS

PREVIEW_BYTES = 24 << 20

# Reading several files at once would only make the page slow to answer.
_one_at_a_time = threading.Lock()


class Preview(NamedTuple):
    contents: str = ""
    plan: str = ""
    problem: str = ""


def preview(workflow: str, path: Path) -> Preview:
    try:
        stamp = stamp_of(path)
    except OSError as error:
        return Preview(problem=str(unreadable(path, error)))
    with _one_at_a_time:
        return _preview(workflow, path, stamp, awaits_acceptance(), has_converter(path, vendor_format(path)))


@lru_cache(maxsize=1024)
def _preview(workflow: str, path: Path, stamp: Stamp, *_readers: bool) -> Preview:
    """The preview, which is remembered until the file changes or the readers at hand do."""
    size = stamp.size
    if WORKFLOWS[workflow].works_in_folder and not size and is_thermo_raw(path):
        return Preview("An empty file", "It stands for the outputs of RawTools, msconvert and pParse")
    contents = ""
    try:
        run, is_whole = read_start(path, PREVIEW_BYTES)
        summary = summarise(run)
        lines = describe(summary)
        facts = [lines["Scans"], " and ".join(summary["polarity"]), lines.get("Time", "")]
        facts.append(f"precursors m/z {lines['Precursor m/z']}" if "Precursor m/z" in lines else "")
        start = "" if is_whole else "starts with "
        contents = f"{run.format}, {max(size / 1e6, 0.1):,.1f} MB · {start}{' · '.join(filter(None, facts))}"
        plan, warnings = WORKFLOWS[workflow].pipeline.preview(run)
        return Preview(contents, plan, " ".join(warnings))
    except NeedsConverting as error:
        return Preview(f"{vendor_format(path) or THERMO}, {size / 1e6:,.1f} MB", str(error))
    except InputError as error:
        partial = contents and not is_whole
        return Preview(contents, problem=f"Judging by its start: {error}" if partial else str(error))


class Advice(NamedTuple):
    """How each workflow suits some files. `basis` says what was judged, or why nothing was."""

    basis: str
    suggestions: dict[str, Suggestion]


def advice(paths: Sequence[Path]) -> Advice:
    """The advice for the largest file, as the first is often a blank."""
    stamps = {}
    for path in paths:
        try:
            stamps[path] = stamp_of(path)
        except OSError as error:
            return Advice(str(unreadable(path, error)), {})
    path = max(stamps, key=lambda path: stamps[path].size)
    with _one_at_a_time:
        return _advice(path, stamps[path], awaits_acceptance(), has_converter(path, vendor_format(path)))


@lru_cache(maxsize=64)
def _advice(path: Path, _stamp: Stamp, *_readers: bool) -> Advice:
    try:
        run, is_whole = read_start(path, PREVIEW_BYTES)
    except InputError as error:
        return Advice(f"No workflow can be suggested yet. {error}", {})
    part = path.name if is_whole else f"the start of {path.name}"
    return Advice(f"Judged by {part}.", suggestions_for(run, is_whole))
