"""Writes an analysis beside its destination and then moves it in, so it appears whole or not at all."""

import os
import shutil
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from sugarbase.analyses.folder import MANIFEST, open_stored
from sugarbase.errors import InputError
from sugarbase.io import moving

PARTIAL_PREFIX = ".sugarbase-partial-"
# In a staging folder: the analysis that is being written, and the files of the one that it replaces
NEW = "new"
OLD = "old"


class NotMoved(InputError):
    """The analysis is finished, but is still in its staging folder."""


class Move(NamedTuple):
    source: Path
    destination: Path


def staging_folder(out: Path) -> Path:
    """A new hidden name on the same drive as `out`, where moving is atomic."""
    nearest = next(path for path in (out, *out.parents) if os.path.lexists(path) or path == path.parent)
    return nearest / f"{PARTIAL_PREFIX}{uuid.uuid4().hex[:12]}"


def _unwritable(out: Path, error: OSError) -> InputError:
    return InputError(
        f"The output folder {out} cannot be written ({error.strerror or error}). Close any of its files that "
        "are open, check that the disk has room, or choose another folder."
    )


def refuse_finished(out: Path, overwrite: bool) -> None:
    if os.path.lexists(out / MANIFEST) and not overwrite:
        raise InputError(
            f"{out} already holds a finished analysis. Choose another folder, or ask to overwrite it "
            "(--overwrite)."
        )


@contextmanager
def staged(out: Path, staging: Path) -> Iterator[Path]:
    """Make the staging folder now, so that an unwritable destination is known before the long work."""
    try:
        staging.mkdir()
    except OSError as error:
        raise _unwritable(out, error) from error
    try:
        yield staging
    finally:
        discard(staging)


def discard(staging: Path) -> None:
    """Remove a staging folder, unless it holds a finished analysis.

    The manifest is the last file to be written and the last to move, so it is here only while work
    would be lost. The demo study has its analyses' staging folders inside its own.
    """
    with suppress(OSError):
        if not any(staging.glob(f"**/{NEW}/{MANIFEST}")):
            shutil.rmtree(staging, ignore_errors=True)


def check_writable(folder: Path) -> None:
    with staged(folder, staging_folder(folder)):
        pass


def _write_through(path: Path, content: bytes | Iterable[bytes]) -> None:
    with path.open("wb") as file:
        file.writelines([content] if isinstance(content, bytes) else content)
        file.flush()
        os.fsync(file.fileno())


def replace_file(path: Path, content: bytes) -> None:
    """Write a file so that, after a crash, it is the old one or the new one."""
    partial = path.with_name(f".{path.name}.partial")
    _write_through(partial, content)
    moving.replace_or_keep(partial, path)


def publish(out: Path, staging: Path, files: Mapping[str, bytes | Iterable[bytes]], overwrite: bool) -> None:
    """Write `files`, and move them into `out` together with whatever `staging/new` already holds."""
    try:
        _write_all(out, staging / NEW, files)
        _move_in(out, staging, overwrite)
    except NotMoved:
        raise
    except BaseException:
        # What was refused, interrupted or not written whole is given up, but never an earlier analysis.
        if not (staging / OLD).exists():
            with suppress(OSError):
                (staging / NEW / MANIFEST).unlink()
        raise


def _write_all(out: Path, fresh: Path, files: Mapping[str, bytes | Iterable[bytes]]) -> None:
    try:
        for name, content in files.items():
            (fresh / name).parent.mkdir(parents=True, exist_ok=True)
            _write_through(fresh / name, content)
    except OSError as error:
        raise _unwritable(out, error) from error


def _move_in(out: Path, staging: Path, overwrite: bool) -> None:
    try:
        if not _moved_whole(staging / NEW, out):
            _merge(out, staging, overwrite)
    except OSError as error:
        raise NotMoved(
            f"The analysis is finished, but could not be moved to {out} ({error.strerror or error}). "
            f"It is kept in {staging / NEW}. Close any program that has files of either folder open. "
            "Then open the analysis where it is, or move it yourself."
        ) from error


def _moved_whole(fresh: Path, out: Path) -> bool:
    if out.exists():
        return False
    out.parent.mkdir(parents=True, exist_ok=True)
    try:
        moving.rename(fresh, out)
    except OSError:
        # Another analysis may have made the folder just now.
        if out.exists():
            return False
        raise
    return True


def _merge(out: Path, staging: Path, overwrite: bool) -> None:
    """Move into a folder that exists. A failure undoes all."""
    refuse_finished(out, overwrite)
    done: list[Move] = []
    try:
        for move in _planned_moves(out, staging):
            if os.path.lexists(move.destination):
                raise InputError(
                    f"{move.destination} exists and is not part of an earlier analysis, so it was left "
                    "alone. Move it, or choose another output folder."
                )
            move.destination.parent.mkdir(parents=True, exist_ok=True)
            moving.rename(move.source, move.destination)
            done.append(move)
    except BaseException:
        _undo(done, out, staging)
        raise
    finally:
        for emptied in {path.parent for move in done for path in move if out in path.parent.parents}:
            with suppress(OSError):
                emptied.rmdir()


def _planned_moves(out: Path, staging: Path) -> list[Move]:
    """The moves in their order: the earlier manifest leaves first, and the new one arrives last."""
    fresh = staging / NEW
    leaving = []
    if (out / MANIFEST).exists():
        old = open_stored(out)
        leaving = [path for path in map(old.file, (MANIFEST, *old.manifest.files)) if path.is_file()]
    arriving = sorted(path for path in fresh.rglob("*") if path.is_file() and path != fresh / MANIFEST)
    arriving.append(fresh / MANIFEST)
    moves = [Move(path, staging / OLD / path.relative_to(out)) for path in leaving]
    return moves + [Move(path, out / path.relative_to(fresh)) for path in arriving]


def _undo(done: list[Move], out: Path, staging: Path) -> None:
    """Move back. It stops at a failure, lest the earlier manifest return to a mixture of two analyses."""
    try:
        for move in reversed(done):
            moving.rename(move.destination, move.source)
    except OSError as error:
        earlier = (
            f" Files of the earlier analysis are in {staging / OLD}." if (staging / OLD).exists() else ""
        )
        raise NotMoved(
            f"The analysis is finished, but moving it to {out} stopped halfway ({error.strerror or error}). "
            f"No file is lost. To complete it, move all that is in {staging / NEW} to {out}.{earlier}"
        ) from error
    for emptied, _, _ in os.walk(staging / OLD, topdown=False):
        with suppress(OSError):
            Path(emptied).rmdir()
