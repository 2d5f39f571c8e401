"""What `search`, `quant` and `discover` all report about a search."""

import json
from collections.abc import Mapping
from typing import Any

import pandas as pd

from sugarbase.engine.columns import GLYCAN_MASSES, OPEN_MATCHES
from sugarbase.progress import Count
from sugarbase.settings import FORMAT_VERSION, Settings
from sugarbase.wording import plural

LEARNED_FILE = "learned_settings.json"
MASS_SHEETS = {"GLYCAN MASSES": GLYCAN_MASSES, "UNDECIDED SCANS": OPEN_MATCHES}


def learned_settings_bytes(given: Settings, details: Mapping[str, Any]) -> bytes:
    """A settings file with what the user gave and what the runs showed, but no path of this computer."""
    paths = {info.key for info in given.describe() if info.kind == "file"}
    values = given.model_dump(mode="json", exclude_defaults=True, exclude=paths) | details["learned_settings"]
    return json.dumps({"format_version": FORMAT_VERSION, **values}, indent=2).encode()


def undecided_ending(psms: pd.DataFrame, open_matches: pd.DataFrame) -> str:
    """For the headline of a search that left more glycans undecided than it decided."""
    undecided = int(open_matches["Confident"].sum())
    if undecided <= psms["Confident"].sum():
        return ""
    return f"; {plural(undecided, 'scan')} with an undecided glycan (see Glycan masses)"


def level_counts(tables: Mapping[str, pd.DataFrame]) -> list[Count]:
    glycopeptides, sites, proteins = (
        table[table["Confident"]] for table in map(tables.__getitem__, ("glycopeptides", "sites", "proteins"))
    )
    is_localised = sites.drop_duplicates(["Protein", "Site"])["Localised"]
    return [
        Count("Glycopeptides", len(glycopeptides)),
        Count("Sites", int(is_localised.sum())),
        Count("Stretches with a glycan that is not localised", int((~is_localised).sum())),
        Count("Proteins", len(proteins)),
    ]
