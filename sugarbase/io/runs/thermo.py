"""Thermo RAW files: converted by an installed converter, or else read with Thermo's library."""

import hashlib
import os
import pickle
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from sugarbase.errors import InputError
from sugarbase.io.cache import cache_folder
from sugarbase.io.runs.thermo_library import ThermoScan, library_folder
from sugarbase.io.streams import OnFraction
from sugarbase.spectra.builder import RunBuilder
from sugarbase.spectra.run import Run

SIGNATURE = b"\x01\xa1F\x00i\x00n\x00"
WORKER_COMMAND = "--read-thermo-raw"
MAX_CONVERTED_BYTES = 10 << 30
_NO_WINDOW = getattr(subprocess, "CREATE_NO_WINDOW", 0)


def converter_commands(path: Path, out: Path) -> Iterator[list[str]]:
    for name in ("ThermoRawFileParser", "thermorawfileparser", "ThermoRawFileParser.sh"):
        if program := shutil.which(name):
            yield [program, f"-i={path}", f"-b={out}", "-f=1"]
            break
    homes = {
        "LOCALAPPDATA": "Apps/ProteoWizard*/msconvert.exe",
        "PROGRAMFILES": "ProteoWizard/*/msconvert.exe",
    }
    installed = [
        str(p)
        for home, pattern in homes.items()
        if home in os.environ
        for p in sorted(Path(os.environ[home]).glob(pattern))
    ]
    if program := shutil.which("msconvert") or (installed[-1] if installed else ""):
        filters = ["--filter", "peakPicking vendor msLevel=1-"]
        yield [program, str(path), "--mzML", "--zlib", *filters, "-o", str(out.parent), "--outfile", out.name]


def converted(path: Path, failures: list[str]) -> Path | None:
    """Kept in the cache, since an analysis may read a run several times."""
    status, folder = path.stat(), cache_folder() / "converted"
    kept = (
        folder
        / f"{hashlib.sha256(repr((str(path), status.st_size, status.st_mtime_ns)).encode()).hexdigest()}.mzML"
    )
    if kept.is_file():
        return kept
    if not any(converter_commands(path, kept)):
        return None
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder, ignore_cleanup_errors=True) as scratch:
        out = Path(scratch) / "run.mzML"
        for command in converter_commands(path, out):
            if failure := _failure_of(command, out):
                failures.append(f"{Path(command[0]).stem} failed ({failure})")
                continue
            _make_room(folder)
            return out.replace(kept)
    return None


def _failure_of(command: list[str], out: Path) -> str:
    out.unlink(missing_ok=True)
    try:
        done = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, check=False, creationflags=_NO_WINDOW
        )
    except OSError as error:
        return str(error.strerror)
    if not done.returncode and out.is_file():
        with out.open("rb") as file:
            # The index after the spectra takes about a hundredth of the file.
            file.seek(int(0.8 * out.stat().st_size) if out.stat().st_size > 1 << 24 else 0)
            if b"</mzML>" in file.read():
                return ""
    said = (done.stderr.strip() or done.stdout.strip()).decode(errors="replace").splitlines()
    # msconvert lists its settings before its complaint.
    said = [line for line in said if re.search("fail|error|exception", line, re.IGNORECASE)] or said
    return said[0][:160] if said else "it wrote no whole file"


def _make_room(folder: Path) -> None:
    with suppress(OSError):
        total = 0
        for path in sorted(folder.glob("*.mzML"), key=lambda entry: -entry.stat().st_mtime):
            if (total := total + path.stat().st_size) > MAX_CONVERTED_BYTES:
                path.unlink()


def read_directly(
    path: Path, on_fraction: OnFraction | None, limit: int | None, failures: list[str]
) -> Run | None:
    """With a `limit`, only about that many bytes of the file."""
    if library_folder() is None:
        return None
    program = [sys.executable] if getattr(sys, "frozen", False) else [sys.executable, "-m", "sugarbase"]
    builder, size = RunBuilder(path, "Thermo RAW"), path.stat().st_size
    with subprocess.Popen(
        [*program, WORKER_COMMAND, str(path)],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"MONO_DEBUG": "no-gdb-backtrace", "MONO_CRASH_NOFILE": "1"},
        creationflags=_NO_WINDOW,
    ) as process:
        assert process.stdout
        try:
            while isinstance(sent := pickle.load(process.stdout), ThermoScan):
                if sent.scan.ms_level:
                    builder.add(
                        f"scan={sent.scan.number}",
                        sent.scan,
                        sent.peaks,
                        parent_title=f"scan={sent.parent}" if sent.parent > 0 else "",
                    )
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
        return builder.finish()
    failures.append(f"Thermo's library failed ({sent})")
    return None


def unreadable_raw(path: Path, failures: list[str]) -> InputError:
    tried = "; ".join(failures) or "no reader for it is installed"
    return InputError(
        f"{path.name} is a Thermo RAW file that cannot be read: {tried}. Convert it to mzML with "
        "ProteoWizard's msconvert, "
        "with the peak picking filter. With msconvert for Windows, ThermoRawFileParser or "
        "SugarBase's thermo extra installed, RAW files are read as they are."
    )
