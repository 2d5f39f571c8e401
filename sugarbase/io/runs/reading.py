"""The one way in for spectra: finds the files, recognises each by its content, and reads it."""

import codecs
import os
import re
from collections.abc import Iterable
from dataclasses import replace
from fnmatch import fnmatch
from pathlib import Path

from sugarbase.errors import InputError
from sugarbase.io.paths import as_path, files_in
from sugarbase.io.runs import thermo
from sugarbase.io.runs.mgf import read_mgf
from sugarbase.io.runs.mzml import UnfamiliarLayout, scan_mzml
from sugarbase.io.runs.mzxml import scan_mzxml
from sugarbase.io.streams import OnFraction, open_source
from sugarbase.spectra.builder import CutOffError
from sugarbase.spectra.run import Run

_SPECTRA_NAME = re.compile(r"\.(mzml|mzxml|mgf)(\.gz)?$", re.I)
SPECTRA_SUFFIXES = (
    *(f".{name}{packed}" for name in ("mzml", "mzxml", "mgf") for packed in ("", ".gz")),
    ".raw",
)
_VENDOR_SUFFIXES = (".raw", ".wiff", ".wiff2", ".d", ".lcd", ".baf", ".tdf")
_CONVERT = "Convert it to mzML with ProteoWizard's msconvert, with the peak picking filter."
_HEAD_BYTES = 1 << 16


class NeedsConverting(InputError):
    """Only the start of a file was asked for, and nothing but a converter can read it."""


def is_spectra_file(path: Path) -> bool:
    return bool(_SPECTRA_NAME.search(path.name))


def run_name(path: Path) -> str:
    return (path.stem if is_thermo_raw(path) else _SPECTRA_NAME.sub("", path.name)) or path.name


def is_thermo_raw(path: Path) -> bool:
    """Waters' .raw is a folder."""
    return path.suffix.lower() == ".raw" and not path.is_dir()


def best_of_each_run(paths: Iterable[Path]) -> list[Path]:
    """Of one run in several formats, the one that says the most and is quickest to read."""
    by_run: dict[str, list[Path]] = {}
    for path in paths:
        by_run.setdefault(run_name(path), []).append(path)

    def rank(path: Path) -> tuple[int, int]:
        kinds = [kind in path.name.lower()[len(run_name(path)) :] for kind in (".mzml", ".mzxml", ".mgf")]
        return [*kinds, True].index(True), len(path.name)

    return [min(twins, key=rank) for twins in by_run.values()]


def find_spectra_files(inputs: Iterable[str | os.PathLike[str]], with_every_raw: bool = False) -> list[Path]:
    """The files that are named, and the spectra files directly inside the folders that are; each once.

    A folder's RAW files count if it has nothing else, or `with_every_raw`.
    """
    found: dict[Path, Path] = {}
    for path in (match for given in inputs for match in _expand(as_path(given))):
        if path.suffix.lower() in _VENDOR_SUFFIXES and path.is_dir() and not _spectra_in(path):
            raise InputError(f"{path.name} is in a vendor's format, which SugarBase cannot read. {_CONVERT}")
        if not path.exists():
            raise InputError(f"{path} does not exist. Check the path.")
        files = _spectra_in(path) if path.is_dir() else [path]
        if path.is_dir() and (with_every_raw or not files):
            files = best_of_each_run([*files, *filter(is_thermo_raw, files_in(path))])
        if not files:
            raise _no_spectra(path)
        for file in files:
            found.setdefault(file.resolve(), file)
    if not found:
        raise InputError("No input was chosen. Choose mzML, mzXML, MGF or RAW files, or their folder.")
    return list(found.values())


def _expand(path: Path) -> list[Path]:
    """A Windows shell leaves wildcards to the program."""
    if not re.search(r"[*?]", path.name) or os.path.lexists(path) or not path.parent.is_dir():
        return [path]
    return [file for file in files_in(path.parent) if fnmatch(file.name, path.name.replace("[", "[[]"))] or [
        path
    ]


def skipped_raw_warnings(inputs: Iterable[Path], paths: Iterable[Path]) -> list[str]:
    runs = {run_name(path) for path in paths}
    beside = (path for folder in inputs if folder.is_dir() for path in files_in(folder))
    skipped = [path.name for path in beside if is_thermo_raw(path) and run_name(path) not in runs]
    if not skipped:
        return []
    return [f"{', '.join(skipped)}: left out, as the folder has converted files. Name RAW files to add them."]


def twin_warnings(paths: Iterable[Path]) -> list[str]:
    by_run: dict[tuple[Path, str], list[str]] = {}
    for path in paths:
        by_run.setdefault((path.parent, run_name(path).casefold()), []).append(path.name)
    return [
        f"{' and '.join(names)} seem to be one run in several formats, so its results appear more than once."
        for names in by_run.values()
        if len(names) > 1
    ]


def _spectra_in(folder: Path) -> list[Path]:
    return [path for path in files_in(folder) if is_spectra_file(path) and not path.is_dir()]


def _no_spectra(folder: Path) -> InputError:
    vendor = [path.name for path in files_in(folder) if path.suffix.lower() in _VENDOR_SUFFIXES]
    remedy = (
        f"{vendor[0]} is in a vendor's format. {_CONVERT}"
        if vendor
        else "Choose the folder that holds them; subfolders are not searched."
    )
    return InputError(f"The folder {folder} holds no mzML, mzXML or MGF files. {remedy}")


def read_run(path: str | os.PathLike[str], on_fraction: OnFraction | None = None) -> Run:
    """Read an mzML, mzXML, MGF or Thermo RAW file. `on_fraction` hears how much has been read."""
    return _read(as_path(path), on_fraction, None)


def read_start(path: Path, limit: int) -> tuple[Run, bool]:
    """The spectra in about the first `limit` bytes of a file, and whether those are all of them."""
    with open_source(path) as source:
        is_whole = len(source.read(limit + 1)) <= limit
    try:
        return _read(path, None, None if is_whole else limit), is_whole
    except CutOffError as error:
        if is_whole:
            raise
        return error.builder.finish(), False


def _read(path: Path, on_fraction: OnFraction | None, limit: int | None) -> Run:
    with open_source(path) as source:
        head = source.read(_HEAD_BYTES)
    if head.startswith(thermo.SIGNATURE):
        return _read_raw(path, on_fraction, limit)
    file_format = _recognise(path, head)
    try:
        with open_source(path, on_fraction, limit) as source:
            if file_format == "mzML":
                return scan_mzml(source)
            return scan_mzxml(source, head) if file_format == "mzXML" else read_mgf(source)
    except UnfamiliarLayout:
        # Imported here because most files never need pymzml, which is slow to load.
        from sugarbase.io.runs.mzml_general import parse_mzml

        with open_source(path, on_fraction, limit) as source:
            return parse_mzml(source)


def _read_raw(path: Path, on_fraction: OnFraction | None, limit: int | None) -> Run:
    failures: list[str] = []
    # A converter cannot stop early, so it is not asked for a file's start.
    if limit is None and (twin := thermo.converted(path, failures)):
        try:
            return replace(_read(twin, on_fraction, None), path=path, format="Thermo RAW")
        except InputError as error:
            twin.unlink(missing_ok=True)
            failures.append(f"its conversion is damaged ({str(error).removeprefix(twin.name).strip(' :')})")
    if (run := thermo.read_directly(path, on_fraction, limit, failures)) is not None:
        return run
    if limit is not None and any(thermo.converter_commands(path, path)):
        raise NeedsConverting(f"{path.name} will be converted when the analysis runs.")
    raise thermo.unreadable_raw(path, failures)


def _recognise(path: Path, head: bytes) -> str:
    if not head.strip():
        raise InputError(f"{path.name} is empty. Its conversion or copy did not finish: repeat it.")
    is_utf16 = head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = head.decode("utf-16" if is_utf16 else "utf-8-sig", errors="replace")
    # Entities are declared before the root, so a root that is only mentioned there must not count.
    markup = re.sub(r"(?s)<!--.*?(?:-->|\Z)|<\?.*?(?:\?>|\Z)", "", text)
    if root := re.search(r"<(?:\w+:)?(mzML|indexedmzML|mzXML|msRun)[\s>]", markup):
        if "<!DOCTYPE" in text or "<!ENTITY" in text:
            raise InputError(f"{path.name} declares XML entities, which spectra files never do. {_CONVERT}")
        if "mzML" in root[1]:
            return "mzML"
        if is_utf16:
            raise InputError(f"{path.name} is mzXML saved as UTF-16. Save it as UTF-8, or convert it again.")
        return "mzXML"
    if re.search(r"(^|[\r\n])\s*BEGIN IONS", text, re.I):
        return "MGF"
    if path.suffix.lower() in _VENDOR_SUFFIXES:
        raise InputError(f"{path.name} is in a vendor's format, which SugarBase cannot read. {_CONVERT}")
    raise InputError(
        f"{path.name} is not an mzML, mzXML or MGF file: it begins with {text.strip()[:30]!r}. "
        "Leave it out, or convert the raw file again with ProteoWizard's msconvert."
    )
