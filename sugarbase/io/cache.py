"""Results that are slow to compute, kept between analyses. Losing the cache costs only time."""

import hashlib
import json
import os
import uuid
from contextlib import suppress
from pathlib import Path

import platformdirs

MAX_ENTRIES = 100


def cache_folder() -> Path:
    return Path(
        os.environ.get("SUGARBASE_CACHE") or platformdirs.user_cache_path("SugarBase", appauthor=False)
    )


def _path(recipe: object) -> Path:
    return (
        cache_folder() / f"{hashlib.sha256(json.dumps(recipe, sort_keys=True).encode()).hexdigest()}.cached"
    )


def recall(recipe: object) -> bytes | None:
    """What was kept for exactly this recipe (anything that JSON can hold), if it is still whole."""
    try:
        stored = _path(recipe).read_bytes()
    except OSError:
        return None
    checksum, content = stored[:32], stored[32:]
    return content if hashlib.sha256(content).digest() == checksum else None


def keep(recipe: object, content: bytes) -> None:
    path = _path(recipe)
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        fresh = path.with_name(f"{uuid.uuid4().hex}.cached")
        fresh.write_bytes(hashlib.sha256(content).digest() + content)
        fresh.replace(path)
        for old in sorted(path.parent.glob("*.cached"), key=lambda entry: entry.stat().st_mtime)[
            :-MAX_ENTRIES
        ]:
            old.unlink()
