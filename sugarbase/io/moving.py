"""Renames and replaces files with patience.

Windows denies both while another program has the file open, as virus scanners, search indexers and cloud
drives do for a moment after it is written. For a folder, any file in it is enough.
"""

import errno
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")

# About five seconds in all
PAUSES_S = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.5, 2.0)
# Python gives Windows' "access denied" and "sharing violation" as EACCES. Network drives also say EBUSY.
_MAY_PASS = (errno.EACCES, errno.EPERM, errno.EBUSY)


def rename(source: Path, destination: Path) -> None:
    """Move a file or folder to a name that is free."""
    _patiently(source.rename, destination)


def replace(source: Path, destination: Path) -> None:
    """Move a file over whatever has that name."""
    _patiently(source.replace, destination)


def replace_or_keep(source: Path, destination: Path) -> None:
    """Move a user's work over a file. If that fails, the error's `strerror` says where the work is."""
    try:
        replace(source, destination)
    except OSError as error:
        raise OSError(error.errno, f"{error.strerror}; the new version is kept as {source}") from error


def read_replaceable(path: Path) -> bytes:
    """Read a file that another process may be replacing just now, which Windows denies too."""
    return _patiently(Path.read_bytes, path)


def _patiently(action: Callable[[Path], T], path: Path) -> T:
    for pause_s in PAUSES_S:
        try:
            return action(path)
        except OSError as error:
            if error.errno not in _MAY_PASS:
                raise
            time.sleep(pause_s)
    return action(path)
