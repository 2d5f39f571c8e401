"""A study follows its analyses when their groups are changed or their rows are reviewed."""

from copy import copy
from functools import lru_cache

from sugarbase.analyses.designs import DESIGN_FILE
from sugarbase.analyses.review.verdicts import review_bytes
from sugarbase.analyses.study.building import Study, join_analyses
from sugarbase.analyses.study.members import members_of
from sugarbase.analyses.viewing import View
from sugarbase.io.text import read_bytes


def rebuilt(study: View) -> Study | None:
    """The study as it would be made now, or None if nothing was edited. Its folder stays as it is."""
    members = members_of(study)
    designs = [member.folder / DESIGN_FILE for member in members]
    reviews = [review_bytes(member.folder) for member in members]
    edits = (*(read_bytes(path) for path in designs if path.is_file()), *filter(None, reviews))
    if not edits or any(member.problem for member in members):
        return None
    current = _rebuilt(study.whole, edits)
    return current if len(current.views) == len(members) else None


@lru_cache(maxsize=2)
def _rebuilt(study: View, _edits: tuple[bytes, ...]) -> Study:
    return join_analyses([member.folder for member in members_of(study)], study.names)


def up_to_date(study: View) -> View:
    result = rebuilt(study)
    if result is None:
        return study
    view = study.narrowed()
    view.table = result.tables.__getitem__
    view.manifest = copy(study.manifest)
    view.manifest.details = study.manifest.details | {"methods": result.methods}
    view.manifest.headline = result.headline
    view.manifest.warnings = result.warnings
    return view
