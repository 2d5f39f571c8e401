"""Paths as people paste them, and names that every file system accepts."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from sugarbase.errors import InputError

_RESERVED_ON_WINDOWS = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.I)
# Vendors' readers and file managers leave these in a run's folder.
_NOT_OF_THE_RUN = re.compile(r"\..*|analysis\.sqlite|.*-(journal|wal|shm)|thumbs\.db|desktop\.ini", re.I)


class Stamp(NamedTuple):
    size: int
    modified_ns: int


def as_path(given: str | os.PathLike[str]) -> Path:
    """An absolute path, without the quotes that Explorer's "Copy as path" adds."""
    text = os.fspath(given)
    if "\0" in text:
        raise InputError(f"{text!r} is not a path.")
    if not os.path.lexists(text):
        text = text.strip().strip("\u202a\u202c")
        if len(text) > 1 and text[0] == text[-1] and text[0] in "\"'":
            text = text[1:-1]
    return Path(os.path.abspath(os.path.expanduser(text)))  # noqa: PTH100, PTH111 - these two never raise


def files_in(folder: Path) -> list[Path]:
    """A folder's entries in natural order, without hidden files and Excel's lock files."""
    try:
        entries = [path for path in folder.iterdir() if not path.name.startswith((".", "~$"))]
    except OSError as error:
        raise InputError(f"The folder {folder} cannot be read ({error.strerror}). Choose another.") from error
    return sorted(
        entries, key=lambda path: re.sub(r"\d+", lambda run: run[0].zfill(20), path.name.casefold())
    )


def parts_of(path: Path) -> list[Path]:
    """The files that make up an input: those of a vendor's folder, a WIFF file and its scans, or itself."""
    if path.is_dir():
        parts = (
            part for part in path.rglob("*") if part.is_file() and not _NOT_OF_THE_RUN.fullmatch(part.name)
        )
        return sorted(parts, key=lambda part: part.as_posix())
    if path.suffix.lower() in (".wiff", ".wiff2") and (scans := path.with_suffix(".wiff.scan")).is_file():
        return [path, scans]
    return [path]


def stamp_of(path: Path) -> Stamp:
    """The size and time of an input, over all its parts. It changes when the input does."""
    statuses = [part.stat() for part in parts_of(path)]
    return Stamp(sum(one.st_size for one in statuses), max((one.st_mtime_ns for one in statuses), default=0))


def safe_name(text: str) -> str:
    name = re.sub(r'[<>:"/\\|?*\x00-\x1f]', "_", text).strip(" .")[:80].strip(" .") or "unnamed"
    return f"_{name}" if _RESERVED_ON_WINDOWS.fullmatch(name) else name


def unused_name(name: str, taken: list[str]) -> str:
    """The first free of `name`, `name (2)` and so on. Case is ignored, as Windows and macOS ignore it."""
    used = {other.casefold() for other in taken}
    candidate = name
    number = 1
    while candidate.casefold() in used:
        number += 1
        candidate = f"{name} ({number})"
    return candidate


def unique_names(names: Iterable[str]) -> list[str]:
    unique: list[str] = []
    for name in names:
        unique.append(unused_name(name, unique))
    return unique
