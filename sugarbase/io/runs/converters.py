"""Turns a vendor's run into mzML with a converter that the user has installed."""

import hashlib
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path

from sugarbase.errors import InputError
from sugarbase.io import moving
from sugarbase.io.cache import cache_folder
from sugarbase.io.paths import stamp_of
from sugarbase.io.runs.vendors import THERMO, WATERS

MAX_CONVERTED_BYTES = 10 << 30
NO_WINDOW = getattr(subprocess, "CREATE_NO_WINDOW", 0)
STEPS = (
    "Convert it to mzML on Windows: install ProteoWizard, open MSConvert, add the run, choose mzML, add the "
    "filter Peak Picking (Vendor, MS levels 1-), press Start, and give SugarBase the mzML file."
)


def _msconvert() -> str:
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
    return shutil.which("msconvert") or (installed[-1] if installed else "")


def converter_commands(path: Path, vendor: str, folder: Path) -> Iterator[list[str]]:
    """A command for each installed converter, which writes the run as mzML into `folder`."""
    parsers = map(shutil.which, ("ThermoRawFileParser", "thermorawfileparser", "ThermoRawFileParser.sh"))
    if vendor == THERMO and (program := next(filter(None, parsers), None)):
        yield [program, f"-i={path}", f"-b={folder / 'run.mzML'}", "-f=1"]
    if program := _msconvert():
        options = ["--mzML", "--zlib", "--filter", "peakPicking vendor msLevel=1-"]
        # Otherwise each mobility step, and each lock mass scan, would pass for a scan of the sample.
        options += [] if vendor == THERMO else ["--combineIonMobilitySpectra"]
        options += ["--ignoreCalibrationScans"] if vendor == WATERS else []
        yield [program, str(path), *options, "-o", str(folder)]


def has_converter(path: Path, vendor: str) -> bool:
    return any(converter_commands(path, vendor, path.parent))


def converted(path: Path, vendor: str, failures: list[str]) -> Path | None:
    """The run as mzML, or None. It is kept in the cache, since an analysis may read a run several times."""
    folder = cache_folder() / "converted"
    kept = folder / f"{hashlib.sha256(repr((str(path), *stamp_of(path))).encode()).hexdigest()}.mzML"
    if kept.is_file():
        return kept
    if not has_converter(path, vendor):
        return None
    folder.mkdir(parents=True, exist_ok=True)
    scratch = Path(tempfile.mkdtemp(dir=folder))
    with ExitStack() as cleanup:
        cleanup.callback(shutil.rmtree, scratch, ignore_errors=True)
        for command in converter_commands(path, vendor, scratch):
            if failure := _failure_of(command, scratch):
                failures.append(f"{Path(command[0]).stem} failed ({failure})")
                continue
            out, *others = scratch.glob("*.mzML")
            if others:
                raise InputError(
                    f"{path.name} holds {len(others) + 1} samples, and each needs a file of its own. {STEPS}"
                )
            _make_room(folder)
            try:
                moving.replace(out, kept)
            except OSError as error:
                # Another process may have converted the same run, and be reading its result.
                if not kept.is_file():
                    cleanup.pop_all()
                    raise _not_moved(path, out, error) from error
            return kept
    return None


def _not_moved(path: Path, mzml: Path, error: OSError) -> InputError:
    return InputError(
        f"{path.name} was converted, but the result could not be moved into the cache ({error.strerror}). "
        f"It is kept as {mzml}. Move it to your runs, and give SugarBase that file."
    )


def _failure_of(command: list[str], folder: Path) -> str:
    for earlier in folder.glob("*.mzML"):
        earlier.unlink()
    try:
        done = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, check=False, creationflags=NO_WINDOW
        )
    except OSError as error:
        return str(error.strerror)
    written = list(folder.glob("*.mzML"))
    if not done.returncode and written and all(map(_is_whole, written)):
        return ""
    said = (done.stderr.strip() or done.stdout.strip()).decode(errors="replace").splitlines()
    # msconvert lists its settings before its complaint.
    said = [line for line in said if re.search("fail|error|exception", line, re.IGNORECASE)] or said
    return said[0][:160] if said else "it wrote no whole file"


def _is_whole(mzml: Path) -> bool:
    size = mzml.stat().st_size
    with mzml.open("rb") as file:
        # The index after the spectra takes about a hundredth of the file.
        file.seek(int(0.8 * size) if size > 1 << 24 else 0)
        return b"</mzML>" in file.read()


def _make_room(folder: Path) -> None:
    with suppress(OSError):
        total = 0
        for path in sorted(folder.glob("*.mzML"), key=lambda entry: -entry.stat().st_mtime):
            total += path.stat().st_size
            if total > MAX_CONVERTED_BYTES:
                path.unlink()


def unconverted(path: Path, vendor: str, failures: list[str]) -> InputError:
    tried = "; ".join(failures) or "no reader for it is installed"
    return InputError(
        f"{path.name} is in a vendor's format ({vendor}), and cannot be read: {tried}. {STEPS} "
        "Where ProteoWizard for Windows is installed, SugarBase does that itself."
    )
