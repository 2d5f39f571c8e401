"""The sample names and groups of a quantification, which can be changed after it ran."""

import json
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache

import pandas as pd

from sugarbase.analyses.viewing import View
from sugarbase.chemistry.labels import REAGENTS
from sugarbase.errors import InputError
from sugarbase.io.exports.excel import workbook_bytes
from sugarbase.statistics.design import FORMAT_VERSION, Design
from sugarbase.workflows.quant.comparison import compared, design_sheet, quantity_notes
from sugarbase.workflows.quant.levels import ID_COLUMNS

DESIGN_FILE = "design.json"


def design_of(view: View) -> Design:
    """The one saved for this analysis, or else the one in its settings."""
    settings, path = view.manifest.settings, view.analysis.folder / DESIGN_FILE
    with suppress(FileNotFoundError):
        try:
            stored = json.loads(path.read_bytes())
            if stored["format_version"] > FORMAT_VERSION:
                raise InputError(f"{path} was written by a newer SugarBase. Update SugarBase to open it.")
            # An analysis that was overwritten leaves its design behind.
            if stored["analysis_created"] == view.manifest.created.isoformat():
                return Design.model_validate(stored)
        except (ValueError, KeyError, TypeError) as error:
            raise InputError(f"{path} is damaged. Delete it, and name the samples again.") from error
    reagent = REAGENTS.get(settings["reporter_ion"])
    return Design.parse(list(reagent.reporters) if reagent else [], settings["samples"], settings["groups"])


def save_design(view: View, design: Design) -> None:
    path = view.analysis.folder / DESIGN_FILE
    text = json.dumps(design.model_dump() | {"analysis_created": view.manifest.created.isoformat()}, indent=2)
    try:
        (partial := path.with_name(f".{DESIGN_FILE}.partial")).write_text(text, encoding="utf-8")
        partial.replace(path)
    except OSError as error:
        raise InputError(
            f"These names could not be saved in {path.parent} ({error.strerror}). Export to keep them."
        ) from error


def stages_of(view: View) -> Mapping[str, str]:
    return view.manifest.details["stages"]


def final_stage(view: View) -> str:
    return list(stages_of(view))[-1]


def level_under(view: View, level: str, design: Design) -> pd.DataFrame:
    return _compared_level(view, level, design.model_dump_json())


@lru_cache(maxsize=4)
def _compared_level(view: View, level: str, design: str) -> pd.DataFrame:
    """Each click on a row needs two levels."""
    return compared(view.table(level), Design.model_validate_json(design), final_stage(view))


def levels_workbook(view: View, design: Design) -> bytes:
    sheets = {level.replace("_", " ").upper(): level_under(view, level, design) for level in ID_COLUMNS}
    parameters = view.parameters(quantity_notes(design, stages_of(view)))
    # The SAMPLES sheet is the truth: the settings have the names that the analysis began with.
    parameters = parameters[~parameters["Flag"].isin(["--samples", "--groups"])]
    return workbook_bytes(sheets | {"SAMPLES": design_sheet(design), "PARAMETERS": parameters})
