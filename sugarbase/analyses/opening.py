"""Opens any analysis or study at its current result."""

from collections.abc import Mapping
from pathlib import Path

from sugarbase.analyses.study.members import up_to_date
from sugarbase.analyses.viewing import View, view_of
from sugarbase.chemistry.formula import Formula


def current_view(folder: Path, names: Mapping[Formula, str] | None = None) -> View:
    """The analysis after all edits. A study follows the edits of its analyses."""
    view = view_of(folder, names)
    return up_to_date(view) if view.workflow.is_study else view
