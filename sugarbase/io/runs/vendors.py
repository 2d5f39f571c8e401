"""Recognises the runs that instruments write. Some are folders."""

import os
import re
from pathlib import Path

THERMO = "Thermo RAW"
WATERS = "Waters .raw"
THERMO_SIGNATURE = b"\x01\xa1F\x00i\x00n\x00"

_FILES = {".raw": THERMO, ".wiff": "SCIEX WIFF", ".wiff2": "SCIEX WIFF", ".lcd": "Shimadzu LCD"}
_FOLDERS = {".raw": WATERS, ".d": "Bruker or Agilent .d"}
VENDOR_SUFFIXES = tuple(_FILES | _FOLDERS)
_OWN_ENTRY = re.compile(r"acqdata|analysis\.(baf|tdf|tsf|yep)|_func\d+\.dat|_header\.txt", re.I)


def vendor_format(path: Path) -> str:
    """The vendor's format of a run. It is empty for anything else, such as an ordinary folder `2024.raw`."""
    suffix = path.suffix.lower()
    if suffix not in VENDOR_SUFFIXES:
        return ""
    if not os.path.isdir(path):  # noqa: PTH112 - Path.is_dir can raise
        return _FILES.get(suffix, "")
    try:
        names = [entry.name for entry in path.iterdir()]
    except OSError:
        return ""
    holds_runs = any(
        name.lower().endswith((*VENDOR_SUFFIXES, ".mzml", ".mzxml", ".mgf", ".gz")) for name in names
    )
    return _FOLDERS.get(suffix, "") if any(map(_OWN_ENTRY.fullmatch, names)) or not holds_runs else ""


def whole_run(path: Path) -> Path:
    """The run that a piece like `analysis.tdf` or `RUN.wiff.scan` belongs to. Anything else stays."""
    if path.name.lower().endswith(".wiff.scan"):
        return path.with_suffix("")
    is_piece = _OWN_ENTRY.fullmatch(path.name) or path.suffix.lower() == ".tdf_bin"
    return path.parent if is_piece and vendor_format(path.parent) else path


def has_thermo_signature(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(len(THERMO_SIGNATURE)) == THERMO_SIGNATURE
    except OSError:
        return False
