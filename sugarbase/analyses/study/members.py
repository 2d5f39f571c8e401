"""Finds a study's analyses again, and follows them when they are regrouped or reviewed."""

import os
from collections.abc import Mapping
from copy import copy
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from sugarbase.analyses.folder import open_stored
from sugarbase.analyses.review.verdicts import DESIGN_FILE, review_bytes
from sugarbase.analyses.study.building import Study, join_analyses
from sugarbase.analyses.viewing import View
from sugarbase.errors import InputError
from sugarbase.io.text import read_bytes


class Member(NamedTuple):
    """An analysis of a study. With a `problem`, its evidence stays in the tables but cannot be opened."""

    name: str
    workflow: str
    folder: Path
    problem: str = ""


def record_of(view: View, study: Path) -> dict[str, str]:
    """What a study stores of an analysis. The relative path lets them move together."""
    folder = view.analysis.folder
    relative = Path(os.path.relpath(folder, study)).as_posix() if folder.drive == study.drive else ""
    return {
        "path": str(folder),
        "relative": relative,
        "workflow": view.workflow.name,
        "created": view.manifest.created.isoformat(),
    }


def members_of(study: View) -> list[Member]:
    return [_find(record, study.analysis.folder) for record in study.manifest.details["members"]]


def _find(record: Mapping[str, str], study: Path) -> Member:
    places = [Path(record["path"])]
    if record["relative"]:
        places.insert(0, Path(os.path.normpath(study / record["relative"])))
    first = places[0]
    member = Member(
        first.name, record["workflow"], first, f"{first.name} was moved or deleted: it is not at {first}."
    )
    for folder in (place for place in places if place.exists()):
        try:
            analysis = open_stored(folder)
            if analysis.manifest.created.isoformat() != record["created"]:
                raise InputError(f"{folder} was run again since this study was made. Make the study again.")
            for name in analysis.manifest.files:
                if name.endswith((".tsv", ".npz")) and not analysis.file(name).is_file():
                    raise InputError(f"{folder} is damaged: it lacks {name}.")
            return member._replace(folder=folder, problem="")
        except InputError as error:
            member = member._replace(problem=str(error))
    return member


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
    """The study's view, with the tables that its analyses give now."""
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
