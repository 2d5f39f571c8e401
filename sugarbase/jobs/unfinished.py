"""A note on disk for each unfinished job, so that the app can say what a crash or a power cut interrupted."""

import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import IO

from sugarbase.io.locks import try_lock
from sugarbase.jobs.runner import Request

_SUFFIX = ".unfinished"


def claim(log: Path, request: Request) -> IO[bytes] | None:
    try:
        file = log.with_suffix(_SUFFIX).open("wb", buffering=0)
        try_lock(file)
        file.write(json.dumps(asdict(request), default=str).encode())
    except OSError:
        return None
    return file


def release(file: IO[bytes] | None) -> None:
    if file:
        with suppress(OSError):
            file.close()
            Path(file.name).unlink()


def take_unfinished(folder: Path) -> Iterator[tuple[str, Path, Request]]:
    """The id, log and request of each job that no running app holds. Each is reported once."""
    for path in sorted(folder.glob(f"*{_SUFFIX}")):
        with suppress(OSError, ValueError, KeyError, TypeError):
            with path.open("r+b") as file:
                if not try_lock(file):
                    continue
                text = file.read()
            path.unlink()
            stored = json.loads(text)
            stored |= {"out": Path(stored["out"]), "inputs": tuple(map(Path, stored["inputs"]))}
            yield path.stem.rpartition("-")[2], path.with_suffix(".log"), Request(**stored)
