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
from sugarbase.io.runs import converters, thermo, thermo_terms
from sugarbase.io.runs.mgf import read_mgf
from sugarbase.io.runs.mzml import UnfamiliarLayout, scan_mzml
from sugarbase.io.runs.mzxml import scan_mzxml
from sugarbase.io.runs.spectrum_fields import LOCK_MASS_NOTE
from sugarbase.io.runs.vendors import (
    THERMO,
    THERMO_SIGNATURE,
    VENDOR_SUFFIXES,
    WATERS,
    vendor_format,
    whole_run,
)
from sugarbase.io.sheets import EXCEL_SIGNATURES
from sugarbase.io.streams import OnFraction, open_source
from sugarbase.spectra.builder import CutOffError
from sugarbase.spectra.run import Run

_SPECTRA_NAME = re.compile(r"\.(mzml|mzxml|mgf)(\.gz)?$", re.I)
SPECTRA_SUFFIXES = (
    *(f".{name}{packed}" for name in ("mzml", "mzxml", "mgf") for packed in ("", ".gz")),
    *VENDOR_SUFFIXES,
)
_CONVERT = "Convert it to mzML with ProteoWizard's msconvert, with the peak picking filter."
_HEAD_BYTES = 1 << 16
_TRANSITIONS_NOTE = "The file holds only SRM (MRM) transitions"
# mzML's terms for SRM chromatograms and spectra, and mzXML's scan types
_TRANSITIONS = re.compile(rb'"MS:(1001473|1000583)"|scanType="[SM]RM"|<chromatogram [^>]*id="[^"]*SRM SIC')


class NeedsConverting(InputError):
    """Only the start of a file was asked for, and nothing but a converter can read it."""


def check_has_spectra(run: Run) -> None:
    """Raises if a run is whole, but of no use to any workflow."""
    if _TRANSITIONS_NOTE in run.notes:
        raise InputError(
            f"{run.path.name} holds only SRM (MRM) transitions, as a triple quadrupole records them. "
            "SugarBase needs whole spectra with accurate masses, which no conversion can give: measure the "
            "sample on an Orbitrap or a TOF."
        )


def is_spectra_file(path: Path) -> bool:
    return bool(_SPECTRA_NAME.search(path.name))


def run_name(path: Path) -> str:
    name = path.stem if path.suffix.lower() in VENDOR_SUFFIXES else _SPECTRA_NAME.sub("", path.name)
    return name or path.name


def original_name(name: str) -> str:
    """A run's name without the ending that FragPipe or MetaMorpheus gives its copy of the run."""
    return re.sub(r"(?i)(?<=.)(_(un)?calibrated|-calib|-averaged)+$", "", name)


def is_thermo_raw(path: Path) -> bool:
    """Whether a path is named as Thermo's RAW files are. Waters' .raw is a folder."""
    return path.suffix.lower() == ".raw" and not path.is_dir()


def best_of_each_run(paths: Iterable[Path]) -> list[Path]:
    """One path for each run: the format that says the most and is quickest to read."""
    by_run: dict[str, list[Path]] = {}
    for path in paths:
        by_run.setdefault(run_name(path), []).append(path)

    def rank(path: Path) -> tuple[int, int]:
        kinds = [kind in path.name.lower()[len(run_name(path)) :] for kind in (".mzml", ".mzxml", ".mgf")]
        return [*kinds, True].index(True), len(path.name)

    return [min(versions, key=rank) for versions in by_run.values()]


def find_spectra_files(inputs: Iterable[str | os.PathLike[str]], with_every_raw: bool = False) -> list[Path]:
    """The files that are named, and the spectra files directly inside the folders that are; each once.

    A folder's runs in vendors' formats count if it has nothing else, or `with_every_raw`.
    """
    found: dict[Path, Path] = {}
    for path in (whole_run(match) for given in inputs for match in _expand(as_path(given))):
        if not path.exists():
            raise InputError(f"{path} does not exist. Check the path.")
        is_folder = path.is_dir() and not vendor_format(path)
        files = _spectra_in(path) if is_folder else _standing_for(path)
        if is_folder and (with_every_raw or not files):
            runs = best_of_each_run([*files, *filter(vendor_format, files_in(path))])
            files = [file for run in runs for file in _standing_for(run)]
        if not files:
            raise InputError(
                f"The folder {path} holds no mzML, mzXML or MGF files, and no instrument's runs. "
                "Choose the folder that holds them; subfolders are not searched."
            )
        for file in files:
            found.setdefault(file.resolve(), file)
    if not found:
        raise InputError("No input was chosen. Choose mzML, mzXML, MGF or RAW files, or their folder.")
    return list(found.values())


def _expand(path: Path) -> list[Path]:
    """The files that a wildcard stands for. A Windows shell leaves that to the program."""
    if not re.search(r"[*?]", path.name) or os.path.lexists(path) or not path.parent.is_dir():
        return [path]
    pattern = path.name.replace("[", "[[]")
    return [file for file in files_in(path.parent) if fnmatch(file.name, pattern)] or [path]


def skipped_raw_warnings(inputs: Iterable[Path], paths: Iterable[Path]) -> list[str]:
    paths = list(paths)
    runs = {run_name(path) for path in paths}
    holders = {path.parent for path in paths}
    beside = (
        path for folder in inputs if folder.is_dir() for path in files_in(folder) if vendor_format(path)
    )
    skipped = [path.name for path in beside if run_name(path) not in runs and path not in holders]
    if not skipped:
        return []
    remedy = "To add them, choose the files rather than their folder."
    return [f"{', '.join(skipped)}: left out, as the folder has converted files. {remedy}"]


def same_run_warnings(paths: Iterable[Path]) -> list[str]:
    by_run: dict[tuple[Path, str], list[str]] = {}
    for path in paths:
        by_run.setdefault((path.parent, original_name(run_name(path)).casefold()), []).append(path.name)
    return [
        f"{' and '.join(names)} seem to be one run in several formats, so its results appear more than once."
        for names in by_run.values()
        if len(names) > 1
    ]


def _spectra_in(folder: Path) -> list[Path]:
    return [path for path in files_in(folder) if is_spectra_file(path) and not path.is_dir()]


def _standing_for(run: Path) -> list[Path]:
    """The files to read for a run. What Bruker's software exported into its folder needs no converter."""
    return (_spectra_in(run) if run.is_dir() else []) or [run]


def read_run(path: str | os.PathLike[str], on_fraction: OnFraction | None = None) -> Run:
    """Read an mzML, mzXML, or MGF file, or a vendor's run. `on_fraction` hears how much has been read."""
    return _read(whole_run(as_path(path)), on_fraction, None)


def read_start(path: Path, limit: int) -> tuple[Run, bool]:
    """The spectra in about the first `limit` bytes of a file, and whether those are all of them."""
    if (vendor := vendor_format(path)) not in ("", THERMO):
        return _read_vendors(path, vendor, None, limit), False
    with open_source(path) as source:
        is_whole = len(source.read(limit + 1)) <= limit
    try:
        return _read(path, None, None if is_whole else limit), is_whole
    except CutOffError as error:
        if is_whole:
            raise
        return error.builder.finish(), False


def _read(path: Path, on_fraction: OnFraction | None, limit: int | None) -> Run:
    if (vendor := vendor_format(path)) not in ("", THERMO):
        return _read_vendors(path, vendor, on_fraction, limit)
    with open_source(path) as source:
        head = source.read(_HEAD_BYTES)
    if head.startswith(THERMO_SIGNATURE):
        return _read_vendors(path, THERMO, on_fraction, limit)
    run = _read_open_format(path, head, on_fraction, limit)
    if _TRANSITIONS.search(head) and not (run.scans["ms_level"] == 1).any():
        return replace(run, notes=(*run.notes, _TRANSITIONS_NOTE))
    return run


def _read_open_format(path: Path, head: bytes, on_fraction: OnFraction | None, limit: int | None) -> Run:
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


def _read_vendors(path: Path, vendor: str, on_fraction: OnFraction | None, limit: int | None) -> Run:
    if not path.exists():
        raise InputError(f"{path} does not exist. Check the path.")
    failures: list[str] = []
    # A converter cannot stop early, so it is not asked for a file's start.
    if limit is None and (mzml := converters.converted(path, vendor, failures)):
        try:
            read = _read(mzml, on_fraction, None)
            notes = (*read.notes, f"Any {LOCK_MASS_NOTE}") if vendor == WATERS else read.notes
            return replace(read, path=path, format=vendor, notes=notes)
        except InputError as error:
            mzml.unlink(missing_ok=True)
            failures.append(f"its conversion is damaged ({str(error).removeprefix(mzml.name).strip(' :')})")
    if vendor == THERMO and (run := thermo.read_directly(path, on_fraction, limit, failures)) is not None:
        return run
    if limit is not None and converters.has_converter(path, vendor):
        raise NeedsConverting(f"{path.name} will be converted when the analysis runs.")
    if vendor == THERMO and thermo_terms.forbids_reading():
        raise thermo_terms.not_accepted(path)
    raise converters.unconverted(path, vendor, failures)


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
    if path.suffix.lower() in (*VENDOR_SUFFIXES, ".baf", ".tdf"):
        raise InputError(f"{path.name} is in a vendor's format, which SugarBase cannot read. {_CONVERT}")
    if head.startswith(EXCEL_SIGNATURES):
        is_workbook = path.suffix.lower().startswith(".xls") or b"xl/" in head
        kind = "an Excel workbook" if is_workbook else "a zip archive or an Office document"
        raise InputError(f"{path.name} is {kind}, not a run. Choose an mzML, mzXML, MGF or RAW file.")
    if not text.strip()[:30].translate(dict.fromkeys(b"\t\r\n")).isprintable() or "\ufffd" in text[:30]:
        raise InputError(f"{path.name} is not an mzML, mzXML or MGF file, and not text at all. Leave it out.")
    raise InputError(
        f"{path.name} is not an mzML, mzXML or MGF file: it begins with {text.strip()[:30]!r}. "
        "Leave it out, or convert the raw file again with ProteoWizard's msconvert."
    )
