"""Writes an analysis beside its destination and then moves it in, so it appears whole or not at all."""

import os
import shutil
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from sugarbase.analyses.folder import MANIFEST, open_analysis
from sugarbase.errors import InputError

PARTIAL_PREFIX = ".sugarbase-partial-"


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
    """After a crash, the file is the old one or the new one."""
    _write_through(partial := path.with_name(f".{path.name}.partial"), content)
    partial.replace(path)


def publish(out: Path, staging: Path, files: Mapping[str, bytes | Iterable[bytes]], overwrite: bool) -> None:
    """Write `files`, and move them into `out` together with whatever `staging/new` already holds."""
    fresh = staging / "new"
    try:
        for name, content in files.items():
            (fresh / name).parent.mkdir(parents=True, exist_ok=True)
            _write_through(fresh / name, content)
        if not out.exists():
            out.parent.mkdir(parents=True, exist_ok=True)
            try:
                fresh.rename(out)
                return
            except OSError:
                # Another analysis may have made the folder just now.
                if not out.exists():
                    raise
        _merge(out, fresh, staging / "old", overwrite)
    except OSError as error:
        raise _unwritable(out, error) from error


def _merge(out: Path, fresh: Path, replaced: Path, overwrite: bool) -> None:
    """Move into a folder that exists. The manifest leaves first and arrives last; a failure undoes all."""
    refuse_finished(out, overwrite)
    old_files = []
    if (out / MANIFEST).exists():
        old = open_analysis(out)
        old_files = [path for name in (MANIFEST, *old.manifest.files) if (path := old.file(name)).is_file()]
    arriving = [path for path in fresh.rglob("*") if path.is_file() and path != fresh / MANIFEST]
    moves = [(path, replaced / path.relative_to(out)) for path in old_files]
    moves += [(path, out / path.relative_to(fresh)) for path in (*sorted(arriving), fresh / MANIFEST)]
    done: list[tuple[Path, Path]] = []
    try:
        for source, destination in moves:
            if os.path.lexists(destination):
                raise InputError(
                    f"{destination} exists and is not part of an earlier analysis, so it was left alone. "
                    "Move it, or choose another output folder."
                )
            destination.parent.mkdir(parents=True, exist_ok=True)
            source.rename(destination)
            done.append((source, destination))
    except BaseException:
        for source, destination in reversed(done):
            destination.rename(source)
        raise
    finally:
        for emptied in {path.parent for move in done for path in move if out in path.parent.parents}:
            with suppress(OSError):
                emptied.rmdir()
