"""An analysis's samples and groups, which can be changed after it ran, and the comparison that follows."""

import json
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache

import pandas as pd

from sugarbase.analyses.staging import replace_file
from sugarbase.analyses.viewing import View
from sugarbase.chemistry.labels import REAGENTS
from sugarbase.comparison.amounts import Amounts
from sugarbase.comparison.compare import Comparison
from sugarbase.comparison.reports import comparison_workbook, samples_sheet
from sugarbase.errors import InputError
from sugarbase.io.exports.excel import workbook_bytes
from sugarbase.statistics.design import FORMAT_VERSION, Design
from sugarbase.workflows.quant.comparison import compared, quantity_notes, reporter_amounts
from sugarbase.workflows.quant.levels import ID_COLUMNS

DESIGN_FILE = "design.json"
_AMOUNT_TABLES = ("features", "measurements", "feature_sites")


def design_of(view: View) -> Design:
    """The one saved for this analysis, or else the one that it ran with. It may have no units."""
    settings = view.manifest.settings
    path = view.analysis.folder / DESIGN_FILE
    with suppress(FileNotFoundError):
        try:
            stored = json.loads(path.read_bytes())
            if stored["format_version"] > FORMAT_VERSION:
                raise InputError(f"{path} was written by a newer SugarBase. Update SugarBase to open it.")
            # An analysis that was overwritten leaves its design behind.
            if stored["analysis_created"] == view.manifest.created.isoformat():
                return Design.from_stored(stored)
        except (ValueError, KeyError, TypeError) as error:
            raise InputError(f"{path} is damaged. Delete it, and name the samples again.") from error
    if "design" in view.manifest.details:
        return Design.from_stored(view.manifest.details["design"])
    if reagent := REAGENTS.get(settings.get("reporter_ion", "")):
        return Design.of_channels(list(reagent.reporters), settings["samples"], settings["groups"])
    return Design(units=())


def save_design(view: View, design: Design) -> None:
    path = view.analysis.folder / DESIGN_FILE
    text = json.dumps(design.model_dump() | {"analysis_created": view.manifest.created.isoformat()}, indent=2)
    try:
        replace_file(path, text.encode())
    except OSError as error:
        raise InputError(
            f"These names could not be saved in {path.parent} ({error.strerror}). Export to keep them."
        ) from error


def can_compare(view: View) -> bool:
    features = view.manifest.tables.get("modified_peptides") or view.manifest.tables.get("features")
    return bool(features and features.rows and design_of(view).units)


def comparison_of(view: View, design: Design | None = None) -> Comparison:
    return _comparison(view.whole, design or design_of(view))


@lru_cache(maxsize=4)
def _comparison(view: View, design: Design) -> Comparison:
    if view.workflow.name == "quant":
        return Comparison(
            reporter_amounts(view.table("modified_peptides"), design, final_stage(view)), design
        )
    tables = {name: view.table(name) for name in _AMOUNT_TABLES}
    return Comparison(Amounts.from_tables(tables, view.manifest.details["amounts"]), design)


def stages_of(view: View) -> Mapping[str, str]:
    return view.manifest.details["stages"]


def final_stage(view: View) -> str:
    return list(stages_of(view))[-1]


@lru_cache(maxsize=4)
def level_under(view: View, level: str, design: Design) -> pd.DataFrame:
    """One of `quant`'s tables. Each click on a row needs two levels."""
    return compared(view.table(level), comparison_of(view, design), final_stage(view))


def _parameters(view: View, notes: dict[str, object]) -> pd.DataFrame:
    parameters = view.parameters(notes)
    # The SAMPLES sheet is the truth: the settings have the names that the analysis began with.
    return parameters[~parameters["Flag"].isin(["--samples", "--groups", "--design"])]


def matrix_workbook(view: View, design: Design) -> bytes:
    return comparison_workbook(comparison_of(view, design), {"PARAMETERS": _parameters(view, {})})


def levels_workbook(view: View, design: Design) -> bytes:
    sheets = {level.replace("_", " ").upper(): level_under(view, level, design) for level in ID_COLUMNS}
    sheets |= view.mass_sheets()
    comparison = comparison_of(view, design)
    parameters = _parameters(view, quantity_notes(comparison, stages_of(view)))
    return workbook_bytes(sheets | {"SAMPLES": samples_sheet(comparison), "PARAMETERS": parameters})
