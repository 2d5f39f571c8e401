"""Finds a study's analyses again."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from sugarbase.analyses.folder import open_analysis
from sugarbase.analyses.viewing import View
from sugarbase.errors import InputError


class Member(NamedTuple):
    """With a `problem`, its evidence stays in the study's tables but cannot be opened."""

    name: str
    workflow: str
    folder: Path
    problem: str = ""


def record_of(view: View, study: Path) -> dict[str, str]:
    """The relative path lets a study move together with its analyses."""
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
    member = Member(
        places[0].name,
        record["workflow"],
        places[0],
        f"{places[0].name} was moved or deleted: it is not at {places[0]}.",
    )
    for folder in (place for place in places if place.exists()):
        try:
            analysis = open_analysis(folder)
            if analysis.manifest.created.isoformat() != record["created"]:
                raise InputError(f"{folder} was run again since this study was made. Make the study again.")
            if lost := [
                name
                for name in analysis.manifest.files
                if name.endswith((".tsv", ".npz")) and not analysis.file(name).is_file()
            ]:
                raise InputError(f"{folder} is damaged: it lacks {lost[0]}.")
            return member._replace(folder=folder, problem="")
        except InputError as error:
            member = member._replace(problem=str(error))
    return member
