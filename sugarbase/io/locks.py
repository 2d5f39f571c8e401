"""Locks on files, between threads and processes. The system lets go of a lock however its process ends."""

import errno
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

PATIENCE_S = 15.0
_PAUSE_S = 0.005
# What is raised for a lock that another holds. Any other error means that the drive has no locks.
_IS_HELD = (errno.EACCES, errno.EAGAIN, errno.EDEADLK)


def try_lock(file: IO[bytes]) -> bool:
    """Whether the file could be locked."""
    try:
        _lock(file)
    except OSError:
        return False
    return True


@contextmanager
def taking_turns(path: Path) -> Iterator[None]:
    """Holds the lock of an empty file, which is made and then stays. Raises TimeoutError if no turn comes."""
    with path.open("ab") as file:
        _wait_for_lock(file)
        try:
            yield
        finally:
            _unlock(file)


def _wait_for_lock(file: IO[bytes]) -> None:
    deadline = time.monotonic() + PATIENCE_S
    while time.monotonic() < deadline:
        try:
            _lock(file)
        except OSError as error:
            if error.errno not in _IS_HELD:
                return
            time.sleep(_PAUSE_S)
        else:
            return
    raise TimeoutError


def _lock(file: IO[bytes]) -> None:
    if sys.platform == "win32":
        import msvcrt

        file.seek(0)
        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _unlock(file: IO[bytes]) -> None:
    """Windows may take its time to free the lock of a file that is only closed."""
    if sys.platform == "win32":
        import msvcrt

        with suppress(OSError):
            msvcrt.locking(file.fileno(), msvcrt.LK_UNLCK, 1)
