"""Finds a study's analyses again, and follows them when they are regrouped or reviewed."""

import os
from collections.abc import Mapping
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from sugarbase.analyses.current import current_result
from sugarbase.analyses.folder import StepCount, StoredAnalysis, open_stored
from sugarbase.analyses.own_sugars import Naming
from sugarbase.analyses.presenting import listed
from sugarbase.analyses.review.tables import Computed
from sugarbase.analyses.review.verdicts import Review, read_review
from sugarbase.analyses.study.building import LEFT_OUT, Contribution, Study, contribution_of, joined
from sugarbase.analyses.study.evidence import Row
from sugarbase.analyses.viewing import View
from sugarbase.chemistry.catalogue import glycan_name
from sugarbase.chemistry.formula import Formula
from sugarbase.errors import InputError
from sugarbase.workflows.registry import ALL_KINDS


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


def edits_in(study: View) -> tuple[bytes, ...]:
    """The edits of each analysis that has any, in a form that changes whenever one does."""
    edits = []
    for member in members_of(study):
        try:
            review = read_review(member.folder)
            edits += [review.to_bytes()] if review.revision else []
        except InputError as error:
            edits.append(str(error).encode())
    return tuple(edits)


def rebuilt(study: View) -> Study | None:
    """The study as its analyses and the names are now, or None if the stored one still holds."""
    members = tuple(members_of(study))
    edits = edits_in(study)
    was_edited = study.analysis.manifest.details.get("has_edits")
    if not (edits or study.names or was_edited or any(member.problem for member in members)):
        return None
    stored = study.analysis
    return _rebuilt(stored.folder, stored.manifest.created, tuple(study.names.items()), members, edits)


@lru_cache(maxsize=2)
def _rebuilt(
    folder: Path,
    _created: datetime,
    own_names: tuple[tuple[Formula, str], ...],
    members: tuple[Member, ...],
    _edits: tuple[bytes, ...],
) -> Study:
    stored = open_stored(folder)
    names = dict(own_names)
    parts = []
    for number, member in enumerate(members, 1):
        try:
            if member.problem:
                raise InputError(member.problem)
            parts.append(contribution_of(member.folder, names))
        except InputError as error:
            reason = "" if member.problem else f" {error}"
            parts.append(_as_stored(stored, number, member, names, reason))
    study = joined(parts, names, [text for text in stored.warnings if LEFT_OUT in text])
    if not study.views:
        return study._replace(methods=stored.manifest.details["methods"])
    if stale := [part.name for part in parts if not part.view]:
        elsewhere = f"The methods of {listed(stale)} are in the report that is stored with the study."
        return study._replace(methods=f"{study.methods} {elsewhere}")
    return study


def _as_stored(
    study: StoredAnalysis, number: int, member: Member, names: Mapping[Formula, str], reason: str
) -> Contribution:
    """What the study stored of an analysis that cannot be opened now. Only its sugars' names follow."""
    evidence = study.table("evidence")
    renames = dict[str, str]()
    for formula, name in study.table("sugars")[["Sum Formula", "Name"]].to_numpy():
        sugar = Formula.parse(formula)
        if sugar in names:
            renames |= dict.fromkeys((formula, name, glycan_name(sugar)), names[sugar])
    own = Naming({}, renames).table(evidence[evidence["Analysis"] == number])
    rows: list[Row] = [dict(zip(own.columns, cells, strict=True)) for cells in own.to_numpy(object)]
    headline = list(study.manifest.details["files"].values())[number - 1]
    warning = (
        f"{member.name} cannot be opened, so its evidence may be out of date: it is as it was when this "
        f"study was made.{reason}"
    )
    return Contribution(member.name, ALL_KINDS[member.workflow], headline, rows, warning)


def up_to_date(study: View) -> View:
    """The study's view, with the result that its analyses give now. Its folder stays as it is."""
    result = rebuilt(study)
    if result is None:
        return study
    stored = study.analysis.manifest
    changes = {
        "headline": result.headline,
        "counts": [StepCount(step=step, count=count) for step, count in result.counts],
        "warnings": result.warnings,
        "details": stored.details | {"methods": result.methods, "files": results_of(result)},
    }
    computed = Computed(stored.model_copy(update=changes), result.tables.__getitem__)
    return study.showing(current_result(computed, Review(), Naming({}, {})))


def results_of(study: Study) -> dict[str, str]:
    """Each analysis's headline, by its number and name."""
    return {f"{number}: {part.name}": part.headline for number, part in enumerate(study.parts, 1)}
