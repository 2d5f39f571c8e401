"""Reads a Thermo RAW file through the process that holds Thermo's library."""

import os
import pickle
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

from sugarbase.io.runs.converters import NO_WINDOW
from sugarbase.io.runs.thermo_library import ThermoScan, library_folder
from sugarbase.io.runs.thermo_terms import REMINDER, awaits_acceptance, forbids_reading
from sugarbase.io.runs.vendors import THERMO
from sugarbase.io.streams import OnFraction
from sugarbase.spectra.builder import RunBuilder
from sugarbase.spectra.run import Run

WORKER_COMMAND = "--read-thermo-raw"


def read_directly(
    path: Path, on_fraction: OnFraction | None, limit: int | None, failures: list[str]
) -> Run | None:
    """The run, or None with the cause added to `failures`. A `limit` reads about that many bytes."""
    if library_folder() is None or forbids_reading():
        return None
    program = [sys.executable] if getattr(sys, "frozen", False) else [sys.executable, "-m", "sugarbase"]
    builder = RunBuilder(path, THERMO)
    size = path.stat().st_size
    with subprocess.Popen(
        [*program, WORKER_COMMAND, str(path)],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"MONO_DEBUG": "no-gdb-backtrace", "MONO_CRASH_NOFILE": "1"},
        creationflags=NO_WINDOW,
    ) as process:
        assert process.stdout
        try:
            while isinstance(sent := pickle.load(process.stdout), ThermoScan):
                if sent.scan.ms_level:
                    parent = f"scan={sent.parent}" if sent.parent > 0 else ""
                    builder.add(f"scan={sent.scan.number}", sent.scan, sent.peaks, parent_title=parent)
                else:
                    builder.count("spectra without an MS level (such as neutral loss scans) were skipped")
                if on_fraction and len(builder) % 200 == 0:
                    on_fraction(sent.fraction)
                if limit is not None and sent.fraction * size > limit:
                    return builder.finish()
        except (EOFError, pickle.UnpicklingError):
            sent = "it crashed"
        finally:
            process.kill()
    if sent is None:
        run = builder.finish()
        return replace(run, notes=(*run.notes, REMINDER)) if awaits_acceptance() else run
    failures.append(f"Thermo's library failed ({sent})")
    return None
