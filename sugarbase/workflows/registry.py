"""The workflows that SugarBase offers. Listing them loads none of their heavy dependencies."""

from importlib import import_module

from sugarbase.errors import InputError
from sugarbase.workflows.descriptor import Reviewable, Workflow

# Their folders, in the order of the home page. Naming one here is all that registers it.
_NAMES = ("nucleotide", "oxonium", "iscid", "search", "quant", "discover")


def _described(name: str) -> Workflow:
    return import_module(f"sugarbase.workflows.{name}.descriptor").WORKFLOW


WORKFLOWS = {name: _described(name) for name in _NAMES}
STUDY = _described("study")
ALL_KINDS = WORKFLOWS | {STUDY.name: STUDY}


def workflow_named(name: str) -> Workflow:
    if name not in WORKFLOWS:
        raise InputError(f"There is no workflow '{name}'. Choose from: {', '.join(WORKFLOWS)}.")
    return WORKFLOWS[name]


def receivers_of(table: str) -> dict[str, str]:
    """The workflows that take this main table's rows, and as what."""
    return {name: workflow.takes[table] for name, workflow in WORKFLOWS.items() if table in workflow.takes}


def reviewable_named(table: str) -> Reviewable:
    """A table's noun and keys, which are the same in every workflow that has it. Raises KeyError."""
    return {name: rows for one in WORKFLOWS.values() for name, rows in one.reviewable.items()}[table]
