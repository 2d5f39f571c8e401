"""Opens any analysis or study at its current result."""

from collections.abc import Mapping
from datetime import datetime
from functools import lru_cache
from pathlib import Path

from sugarbase.analyses.folder import StoredAnalysis
from sugarbase.analyses.review.verdicts import read_review
from sugarbase.analyses.study.members import edits_in, up_to_date
from sugarbase.analyses.viewing import View, view_of
from sugarbase.chemistry.formula import Formula
from sugarbase.errors import InputError
from sugarbase.workflows.registry import ALL_KINDS


def current_view(folder: Path, names: Mapping[Formula, str] | None = None) -> View:
    """The analysis after all edits. A study follows the edits of its analyses."""
    view = view_of(folder, names)
    return up_to_date(view) if view.workflow.is_study else view


def current_headline(analysis: StoredAnalysis) -> str:
    """The headline for a list of analyses. Tables are read only for one whose edits are new."""
    manifest = analysis.manifest
    workflow = ALL_KINDS.get(manifest.workflow)
    try:
        if workflow and workflow.is_study:
            edits = edits_in(View(analysis.folder))
        else:
            review = read_review(analysis.folder)
            edits = (review.to_bytes(),) if review.steps else ()
        if edits or manifest.details.get("has_edits"):
            return _headline(analysis.folder, manifest.created, edits)
    except InputError:
        # Opening the analysis says what is wrong.
        return f"{manifest.headline}, before any review"
    return manifest.headline


@lru_cache(maxsize=256)
def _headline(folder: Path, _created: datetime, _edits: tuple[bytes, ...]) -> str:
    # A view of its own leaves the tables of the open analyses in their cache.
    view = View(folder)
    return (up_to_date(view) if view.workflow.is_study else view).headline
