"""What `search`, `quant` and `discover` all report about a search."""

import json
from collections.abc import Mapping
from typing import Any

from sugarbase.engine.columns import GLYCAN_MASSES, OPEN_MATCHES
from sugarbase.settings import FORMAT_VERSION, Settings

LEARNED_FILE = "learned_settings.json"
MASS_SHEETS = {"GLYCAN MASSES": GLYCAN_MASSES, "UNDECIDED SCANS": OPEN_MATCHES}


def learned_settings_bytes(given: Settings, details: Mapping[str, Any]) -> bytes:
    """A settings file with what the user gave and what the runs showed, but no path of this computer."""
    paths = {info.key for info in given.describe() if info.kind == "file"}
    values = given.model_dump(mode="json", exclude_defaults=True, exclude=paths) | details["learned_settings"]
    return json.dumps({"format_version": FORMAT_VERSION, **values}, indent=2).encode()
