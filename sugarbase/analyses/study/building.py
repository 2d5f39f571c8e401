"""Joins analyses into a study."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from sugarbase.analyses.methods import study_methods
from sugarbase.analyses.presenting import presenter_class
from sugarbase.analyses.study.evidence import Row, evidence_in, level_of
from sugarbase.analyses.study.tables import abundance_table, sugar_table
from sugarbase.analyses.viewing import View
from sugarbase.chemistry.formula import Formula
from sugarbase.errors import InputError
from sugarbase.progress import Count
from sugarbase.wording import plural
from sugarbase.workflows.descriptor import Workflow
from sugarbase.workflows.study.columns import EVIDENCE

LEFT_OUT = " was left out: "
_EMPTY_CELLS = {column.name: "" if column.kind is str else None for column in EVIDENCE.columns}


class Contribution(NamedTuple):
    """What one analysis gives a study. Without a `view`, it is what the study stored."""

    name: str
    workflow: Workflow
    headline: str
    evidence: list[Row]
    warning: str
    view: View | None = None


class Study(NamedTuple):
    parts: list[Contribution]
    tables: dict[str, pd.DataFrame]
    sugars_at_every_level: int
    methods: str
    warnings: list[str]

    @property
    def views(self) -> list[View]:
        return [part.view for part in self.parts if part.view]

    @property
    def headline(self) -> str:
        sugars = plural(len(self.tables["sugars"]), "sugar")
        return f"{sugars}, {self.sugars_at_every_level:,} of them at every level"

    @property
    def counts(self) -> list[Count]:
        sugars = self.tables["sugars"]
        return [
            Count("Analyses", len(self.parts)),
            Count("Sugars", len(sugars)),
            Count("Seen at every level", self.sugars_at_every_level),
            Count("Seen at one level only", int((sugars["Flags"] != "").sum())),
        ]


def join_analyses(folders: Sequence[Path], names: Mapping[Formula, str]) -> Study:
    """The study of these analyses. One that cannot be read is named in a warning, and the rest are used."""
    parts = []
    left_out = []
    for folder in dict.fromkeys(folders):
        try:
            parts.append(contribution_of(folder, names))
        except InputError as error:
            left_out.append(f"{folder.name}{LEFT_OUT}{error}")
    if not parts:
        raise InputError(" ".join(left_out) or "No analysis was chosen. Choose at least one.")
    return joined(parts, names, left_out)


def contribution_of(folder: Path, names: Mapping[Formula, str]) -> Contribution:
    """The current result of an analysis, as a study takes it."""
    view = View(folder, names)
    if view.workflow.is_study:
        raise InputError(f"{folder} is itself a study. Give its analyses.")
    warning = f"{folder.name}. {view.review_note}" if view.review_note else ""
    return Contribution(folder.name, view.workflow, view.headline, evidence_in(view), warning, view)


def joined(parts: list[Contribution], names: Mapping[Formula, str], left_out: Sequence[str]) -> Study:
    """The study of these parts. `left_out` are the warnings about analyses that it lacks."""
    numbered = list(enumerate(parts, 1))
    evidence = EVIDENCE.publish(
        [{**_EMPTY_CELLS, **row, "Analysis": number} for number, part in numbered for row in part.evidence]
    )
    levels = {level_of(workflow) for part in parts for workflow in part.workflow.parts}
    sugars = sugar_table(evidence, names, len(levels))
    amounts_are = {number: presenter_class(part.workflow).amounts_are for number, part in numbered}
    tables = {
        "sugars": sugars,
        "evidence": evidence,
        "abundances": abundance_table(evidence, sugars, amounts_are),
    }
    views = [part.view for part in parts if part.view]
    warnings = [*left_out, *(part.warning for part in parts if part.warning)]
    at_every_level = int((sugars["Levels"] == len(levels)).sum())
    return Study(parts, tables, at_every_level, study_methods(views) if views else "", warnings)
