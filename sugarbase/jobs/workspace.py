"""What the app remembers: the analyses that it knows, and each workflow's last set-up."""

import hashlib
import json
import logging
import os
import threading
from datetime import datetime
from pathlib import Path
from typing import Any

import platformdirs
from pydantic import BaseModel

from sugarbase.errors import InputError
from sugarbase.io import moving

FORMAT_VERSION = 1
MAX_REMEMBERED = 500

_log = logging.getLogger(__name__)


class _Stored(BaseModel):
    format_version: int = FORMAT_VERSION
    recent: list[str] = []
    settings: dict[str, dict[str, Any]] = {}
    input_folder: str = ""
    output_folder: str = ""


def analysis_id(folder: Path) -> str:
    return hashlib.sha256(bytes(folder)).hexdigest()[:12]


def default_folder() -> Path:
    return Path(os.environ.get("SUGARBASE_WORKSPACE") or platformdirs.user_documents_path() / "SugarBase")


class Workspace:
    def __init__(self, folder: Path | None = None) -> None:
        self.folder = folder or default_folder()
        self.logs = self.folder / "logs"
        self.analyses = self.folder / "analyses"
        self._path = self.folder / "workspace.json"
        self._lock = threading.Lock()
        try:
            self.logs.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"The workspace {self.folder} cannot be written ({error.strerror}). Choose another with "
                "`sugarbase serve --workspace DIR`."
            ) from error
        self._stored = self._load()

    def _load(self) -> _Stored:
        try:
            values = json.loads(self._path.read_text(encoding="utf-8-sig"))
            if values["format_version"] > FORMAT_VERSION:
                raise InputError(
                    f"{self._path} was written by a newer SugarBase. Update, or choose another "
                    "workspace with `sugarbase serve --workspace DIR`."
                )
            return _Stored.model_validate(values)
        except FileNotFoundError:
            return _Stored()
        except (ValueError, KeyError, TypeError):
            self._set_aside()
            return _Stored()

    def _set_aside(self) -> None:
        aside = self._path.with_name(f"workspace.damaged-{datetime.now():%Y%m%d-%H%M%S}.json")
        try:
            moving.replace(self._path, aside)
        except OSError as error:
            raise InputError(
                f"{self._path} is damaged, and cannot be set aside ({error.strerror}). Move it away, and "
                "start SugarBase again. Analyses are not affected."
            ) from error
        _log.warning("%s was damaged and is kept as %s. Analyses are not affected.", self._path, aside.name)

    def _change(self, **values: object) -> None:
        self._stored = self._stored.model_copy(update=values)
        fresh = self._path.with_suffix(".new")
        try:
            fresh.write_text(self._stored.model_dump_json(indent=2), encoding="utf-8")
            moving.replace_or_keep(fresh, self._path)
        except OSError:
            # Forgetting is better than failing the analysis that was to be remembered.
            _log.exception("%s could not be saved", self._path)

    @property
    def recent(self) -> list[Path]:
        return [Path(folder) for folder in self._stored.recent]

    @property
    def input_folder(self) -> Path:
        return Path(self._stored.input_folder) if self._stored.input_folder else Path.home()

    @property
    def output_folder(self) -> Path:
        return Path(self._stored.output_folder) if self._stored.output_folder else self.analyses

    def folder_of(self, wanted_id: str) -> Path:
        for folder in self.recent:
            if analysis_id(folder) == wanted_id:
                return folder
        raise InputError("This address names no analysis that the app knows. Use Open on the home page.")

    def last_settings(self, workflow: str) -> dict[str, Any]:
        return dict(self._stored.settings.get(workflow, {}))

    def remember_analysis(self, folder: Path) -> None:
        with self._lock:
            others = [other for other in self._stored.recent if other != str(folder)]
            self._change(recent=[str(folder), *others][:MAX_REMEMBERED])

    def remember_setup(self, workflow: str, settings: dict[str, Any], inputs: Path, output: Path) -> None:
        with self._lock:
            self._change(
                settings=self._stored.settings | {workflow: settings},
                input_folder=str(inputs),
                output_folder=str(output),
            )
