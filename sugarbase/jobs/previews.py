"""What a file holds and whether it suits a workflow, for the set-up page."""

import os
import re
import threading
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from sugarbase.errors import InputError
from sugarbase.io.paths import Stamp, stamp_of
from sugarbase.io.runs.converters import has_converter
from sugarbase.io.runs.reading import (
    NeedsConverting,
    check_has_spectra,
    find_spectra_files,
    is_spectra_file,
    is_thermo_raw,
    read_start,
    skipped_raw_warnings,
)
from sugarbase.io.runs.thermo_terms import awaits_acceptance
from sugarbase.io.runs.vendors import THERMO, vendor_format
from sugarbase.io.streams import unreadable
from sugarbase.jobs.suggestions import Suggestion, suggestions_for
from sugarbase.spectra.mass_ranges import MassRange, mass_range
from sugarbase.spectra.summary import describe, summarise
from sugarbase.workflows.descriptor import Workflow
from sugarbase.workflows.registry import WORKFLOWS

PREVIEW_BYTES = 24 << 20
_TAIL_BYTES = 1 << 16
_GZIP_SIGNATURE = b"\x1f\x8b"
# What follows the last spectrum
_XML_END = re.compile(rb"</(\w+:)?(spectrumList|chromatogram|mzML|indexedmzML|msRun|mzXML|offset)\s*>")

# Reading several files at once would only make the page slow to answer.
_one_at_a_time = threading.Lock()


class Preview(NamedTuple):
    contents: str = ""
    plan: str = ""
    problem: str = ""
    # Whether no settings could make it readable
    is_unreadable: bool = False
    mass_range: MassRange | None = None


def preview(workflow: str, path: Path) -> Preview:
    try:
        stamp = stamp_of(path)
    except OSError as error:
        return Preview(problem=str(unreadable(path, error)), is_unreadable=True)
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
        if not is_whole and _lacks_its_end(path, run.format):
            raise InputError(f"{path.name} is cut short. Its conversion or copy did not finish: repeat it.")
        check_has_spectra(run)
        summary = summarise(run)
        lines = describe(summary)
        facts = [lines["Scans"], " and ".join(summary["polarity"]), lines.get("Time", "")]
        facts.append(f"precursors m/z {lines['Precursor m/z']}" if "Precursor m/z" in lines else "")
        start = "" if is_whole else "starts with "
        contents = f"{run.format}, {max(size / 1e6, 0.1):,.1f} MB · {start}{' · '.join(filter(None, facts))}"
        plan, warnings = WORKFLOWS[workflow].pipeline.preview(run)
        return Preview(contents, plan, " ".join(warnings), mass_range=mass_range(run))
    except NeedsConverting as error:
        return Preview(f"{vendor_format(path) or THERMO}, {size / 1e6:,.1f} MB", str(error))
    except InputError as error:
        partial = contents and not is_whole
        return Preview(
            contents,
            problem=f"Judging by its start: {error}" if partial else str(error),
            is_unreadable=not contents,
        )


def _lacks_its_end(path: Path, file_format: str) -> bool:
    """Whether an XML file stops among its spectra. The end of a packed file is too slow to reach."""
    if file_format not in ("mzML", "mzXML"):
        return False
    try:
        with path.open("rb") as file:
            if file.read(2) == _GZIP_SIGNATURE:
                return False
            file.seek(max(0, file.seek(0, os.SEEK_END) - _TAIL_BYTES))
            # Without its zero bytes, UTF-16 reads as ASCII.
            return not _XML_END.search(file.read().replace(b"\0", b""))
    except OSError as error:
        raise unreadable(path, error) from error


def unreadable_files(workflow: Workflow, paths: Sequence[Path]) -> list[Path]:
    """The files that would end the analysis. In a working directory, a vendor's file need not be read."""
    needed = [path for path in paths if is_spectra_file(path) or not workflow.works_in_folder]
    return [path for path in needed if preview(workflow.name, path).is_unreadable]


def left_beside(workflow: Workflow | None, paths: Sequence[Path]) -> list[str]:
    """A warning about the instrument's own files in the folders that these paths wholly stand for."""
    folders = []
    for folder in dict.fromkeys(path.parent for path in paths):
        with suppress(InputError):
            own = workflow.find_inputs([folder]) if workflow else find_spectra_files([folder])
            if set(own) <= set(paths):
                folders.append(folder)
    return skipped_raw_warnings(folders, paths)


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
        check_has_spectra(run)
    except InputError as error:
        return Advice(f"No workflow can be suggested yet. {error}", {})
    part = path.name if is_whole else f"the start of {path.name}"
    return Advice(f"Judged by {part}.", suggestions_for(run, is_whole))
