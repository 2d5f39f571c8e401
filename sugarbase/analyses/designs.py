"""An analysis's samples and groups, which can be changed after it ran, and the comparison that follows."""

import json
from functools import lru_cache

from sugarbase.analyses.folder import stored_json
from sugarbase.analyses.presenting import presenter_of
from sugarbase.analyses.staging import replace_file
from sugarbase.analyses.viewing import View
from sugarbase.comparison.compare import Comparison
from sugarbase.errors import InputError
from sugarbase.statistics.design import FORMAT_VERSION, Design

DESIGN_FILE = "design.json"


def design_of(view: View) -> Design:
    """The design that was saved for this analysis, or else the one that it ran with. It may have no units."""
    if view.design:
        return view.design
    path = view.analysis.folder / DESIGN_FILE
    if path.is_file():
        with stored_json(path, FORMAT_VERSION, "Delete it, and name the samples again.") as stored:
            # An analysis that was overwritten leaves its design behind.
            if stored["analysis_created"] == view.manifest.created.isoformat():
                return Design.from_stored(stored)
    if "design" in view.manifest.details:
        return Design.from_stored(view.manifest.details["design"])
    return presenter_of(view.whole).first_design()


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
    features = view.manifest.tables.get(presenter_of(view.whole).feature_table)
    return bool(features and features.rows and design_of(view).units)


def comparison_of(view: View, design: Design | None = None) -> Comparison:
    return _comparison(view.whole, design or design_of(view))


@lru_cache(maxsize=4)
def _comparison(view: View, design: Design) -> Comparison:
    return Comparison(presenter_of(view).amounts(design), design)
