"""A study follows its analyses when their groups are changed or their rows are reviewed."""

from copy import copy
from functools import lru_cache

from sugarbase.analyses.designs import DESIGN_FILE
from sugarbase.analyses.review.verdicts import review_bytes
from sugarbase.analyses.study.building import study_result
from sugarbase.analyses.study.members import members_of
from sugarbase.analyses.viewing import View
from sugarbase.io.text import read_bytes
from sugarbase.workflows.contract import Result


def rebuilt(study: View) -> Result | None:
    """The study as it would be made now, or None if nothing was edited. Its folder stays as it is."""
    members = members_of(study)
    edits = tuple(
        read_bytes(path) for member in members if (path := member.folder / DESIGN_FILE).is_file()
    ) + tuple(filter(None, (review_bytes(member.folder) for member in members)))
    if not edits or any(member.problem for member in members):
        return None
    result = _rebuilt(study.whole, edits)
    return result if len(result.details["members"]) == len(members) else None


@lru_cache(maxsize=2)
def _rebuilt(study: View, _edits: tuple[bytes, ...]) -> Result:
    return study_result([member.folder for member in members_of(study)], study.analysis.folder, study.names)


def up_to_date(study: View) -> View:
    if (result := rebuilt(study)) is None:
        return study
    view = study.narrowed()
    view.table = result.tables.__getitem__
    view.manifest = copy(study.manifest)
    view.manifest.details = study.manifest.details | {"methods": result.details["methods"]}
    view.manifest.headline = result.headline
    view.manifest.warnings = result.warnings
    return view
