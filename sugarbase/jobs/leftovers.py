"""Clears the hidden folders that killed analyses left behind."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sugarbase.analyses.staging import OLD, PARTIAL_PREFIX, discard
from sugarbase.io.locks import try_lock

_LOCK = "running.lock"
# A folder this new may be about to get its lock.
_YOUNG_S = 60


@contextmanager
def in_use(staging: Path) -> Iterator[None]:
    """Marks this folder as a running analysis's, and removes its neighbours that are no one's."""
    with (staging / _LOCK).open("ab") as lock:
        # Where locks do not work, they cannot tell a running analysis either.
        if try_lock(lock):
            for folder in staging.parent.glob(f"{PARTIAL_PREFIX}*"):
                if folder != staging and _is_stale(folder):
                    discard(folder)
        yield


def _is_stale(folder: Path) -> bool:
    """Whether it can go. One that was killed while it replaced an analysis holds that one's files."""
    with suppress(OSError):
        if (folder / OLD).exists() or folder.is_symlink():
            return False
        if not (folder / _LOCK).exists():
            return folder.is_dir() and time.time() - folder.stat().st_mtime > _YOUNG_S
        with (folder / _LOCK).open("ab") as lock:
            return try_lock(lock)
    return False
