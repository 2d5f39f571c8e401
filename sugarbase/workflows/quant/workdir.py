"""GlycoBinder's working directory: which files are ours, and writing them without touching others."""

import hashlib
import json
import os
import uuid
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from sugarbase.io import moving
from sugarbase.io.paths import files_in, stamp_of
from sugarbase.io.streams import sha256_of
from sugarbase.version import __version__

RECORDS = ".sugarbase"
FORMAT_VERSION = 1
# Longer than any heading, so that it always holds data too.
_HEAD_BYTES = 8192


def key_of(*sources: object) -> str:
    """A checksum of what a file was made from. A path stands for its size and time."""
    described = [(s.name, *stamp_of(s)) if isinstance(s, Path) else s for s in sources]
    return hashlib.sha256(repr((__version__, described)).encode()).hexdigest()


class Workdir:
    """The working directory. Each file that we write has a record of its checksum, head and sources."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.warnings = list[str]()
        self.borrowed: list[Path] = []

    def names_in(self, subfolder: str) -> list[str]:
        folder = self.folder / subfolder
        return [path.name for path in files_in(folder)] if folder.is_dir() else []

    def foreign(self, name: str) -> Path | None:
        """The file, if another tool made it.

        One of ours that was cut short or damaged still begins as ours did.
        """
        path = self.folder / name
        if not path.is_file():
            return None
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES).hex()
        heads = [str(version["head"]) for version in self._versions(name)]
        return None if any(own.startswith(head) or head.startswith(own) for own in heads) else path

    def borrow(self, name: str) -> Path | None:
        """As `foreign`, for a file that the analysis then rests on."""
        if (path := self.foreign(name)) and path not in self.borrowed:
            self.borrowed.append(path)
        return path

    def current(self, name: str, key: str) -> Path | None:
        """Our file, if it is whole and was made from these sources."""
        path = self.folder / name
        checksums = [version["sha256"] for version in self._versions(name) if version["key"] == key]
        return path if checksums and path.is_file() and sha256_of(path) in checksums else None

    def write(self, name: str, parts: Iterable[bytes], key: str = "") -> None:
        """Writes one of our files. A failure costs only a warning, as the analysis folder has the results."""
        path = self.folder / name
        partial = path.with_name(f"{RECORDS}-partial-{uuid.uuid4().hex[:12]}")
        try:
            if self.foreign(name):
                self.warnings.append(f"{name} is another tool's file, and was left as it is.")
                return
            path.parent.mkdir(parents=True, exist_ok=True)
            checksum = hashlib.sha256()
            head = b""
            with partial.open("wb") as file:
                for part in parts:
                    file.write(part)
                    checksum.update(part)
                    head += part[: _HEAD_BYTES - len(head)]
            present = sha256_of(path) if path.is_file() else ""
            earlier = [version for version in self._versions(name) if version["sha256"] == present]
            if present and not earlier:
                # It may have been edited by hand.
                moving.replace(path, path.with_name(f"{path.name}.changed-{present[:6]}"))
            # The record comes first and knows both versions, so the file is ours whenever this stops.
            written = {"sha256": checksum.hexdigest(), "head": head.hex(), "key": key}
            self._record(name, [*earlier[-1:], written])
            moving.replace(partial, path)
        except OSError as error:
            stale = " The file there is from an earlier analysis." if os.path.lexists(path) else ""
            problem = f"{name} could not be written to the working directory ({error.strerror})."
            self.warnings.append(problem + stale)
        finally:
            with suppress(OSError):
                partial.unlink()

    def _record_path(self, name: str) -> Path:
        return self.folder / RECORDS / f"{name.removeprefix(RECORDS + '/').replace('/', '--')}.record"

    def _versions(self, name: str) -> list[dict[str, str]]:
        try:
            record = json.loads(self._record_path(name).read_bytes())
            if record["format_version"] > FORMAT_VERSION:
                return []
            return [{field: one[field] for field in ("sha256", "head", "key")} for one in record["versions"]]
        except (OSError, ValueError, KeyError, TypeError):
            return []

    def _record(self, name: str, versions: list[dict[str, str]]) -> None:
        path = self._record_path(name)
        path.parent.mkdir(exist_ok=True)
        partial = path.with_name(f"partial-{uuid.uuid4().hex[:12]}")
        record = {"format_version": FORMAT_VERSION, "versions": versions}
        partial.write_text(json.dumps(record), encoding="utf-8")
        moving.replace(partial, path)
