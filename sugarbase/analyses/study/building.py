"""Joins analyses into a study."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from sugarbase.analyses.methods import study_methods
from sugarbase.analyses.presenting import presenter_of, presenters_of
from sugarbase.analyses.study.evidence import evidence_in, level_of
from sugarbase.analyses.study.tables import abundance_table, sugar_table
from sugarbase.analyses.viewing import View
from sugarbase.chemistry.formula import Formula
from sugarbase.errors import InputError
from sugarbase.wording import plural
from sugarbase.workflows.study.columns import EVIDENCE

_EMPTY_CELLS = {column.name: "" if column.kind is str else None for column in EVIDENCE.columns}


class Study(NamedTuple):
    views: list[View]
    tables: dict[str, pd.DataFrame]
    sugars_at_every_level: int
    methods: str
    warnings: list[str]

    @property
    def headline(self) -> str:
        sugars = plural(len(self.tables["sugars"]), "sugar")
        return f"{sugars}, {self.sugars_at_every_level:,} of them at every level"


def join_analyses(folders: Sequence[Path], names: Mapping[Formula, str]) -> Study:
    """The study of these analyses. One that cannot be read is named in a warning, and the rest are used."""
    views = list[View]()
    rows = list[dict[str, object]]()
    warnings = []
    for folder in dict.fromkeys(folders):
        try:
            view = View(folder, names)
            if view.workflow.is_study:
                raise InputError(f"{folder} is itself a study. Give its analyses.")
            rows += [{**_EMPTY_CELLS, "Analysis": len(views) + 1, **row} for row in evidence_in(view)]
            views.append(view)
            if view.review_note:
                warnings.append(f"{folder.name}. {view.review_note}")
        except InputError as error:
            warnings.append(f"{folder.name} was left out: {error}")
    if not views:
        raise InputError(" ".join(warnings) or "No analysis was chosen. Choose at least one.")
    evidence = EVIDENCE.publish(rows)
    levels = {level_of(presenter) for view in views for presenter in presenters_of(view)}
    sugars = sugar_table(evidence, names, len(levels))
    amounts_are = {number: presenter_of(view).amounts_are for number, view in enumerate(views, 1)}
    tables = {
        "sugars": sugars,
        "evidence": evidence,
        "abundances": abundance_table(evidence, sugars, amounts_are),
    }
    return Study(views, tables, int((sugars["Levels"] == len(levels)).sum()), study_methods(views), warnings)
