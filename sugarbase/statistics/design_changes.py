"""Changes to a design. Each names only what it alters, so changes from two places can be merged."""

from collections.abc import Hashable, Sequence
from functools import lru_cache
from typing import Literal, TypeAlias

from pydantic import BaseModel, ConfigDict, model_validator

from sugarbase.statistics.design import Design, Normalisation, Unit, spelling

UnitColumn: TypeAlias = Literal["sample", "group", "batch", "amount"]
UNIT_COLUMNS: tuple[UnitColumn, ...] = ("sample", "group", "batch", "amount")
CHOICES = ("reference", "compared", "normalisation")


class DesignCell(BaseModel):
    """A new value in one column of a file or channel."""

    model_config = ConfigDict(frozen=True, str_strip_whitespace=True, allow_inf_nan=False)
    plex: str = ""
    name: str
    column: UnitColumn
    value: str | float | None

    @model_validator(mode="after")
    def _suits_its_column(self) -> "DesignCell":
        if isinstance(self.value, str) == (self.column == "amount"):
            raise ValueError("An amount is a number or nothing, and the other columns are text.")
        return self

    @classmethod
    def of(cls, unit: Unit, column: UnitColumn, value: str | float | None) -> "DesignCell":
        return cls(plex=unit.plex, name=unit.name, column=column, value=value)

    @property
    def place(self) -> tuple[str, str, str]:
        return self.plex, self.name, self.column


class DesignChange(BaseModel):
    """New cells and choices. A choice that is None stays as it is."""

    model_config = ConfigDict(frozen=True)
    cells: tuple[DesignCell, ...] = ()
    reference: str | None = None
    compared: str | None = None
    normalisation: Normalisation | None = None

    @property
    def choices(self) -> dict[str, str]:
        return {name: getattr(self, name) for name in CHOICES if getattr(self, name) is not None}

    @property
    def subjects(self) -> set[Hashable]:
        """What it sets, whatever the values."""
        return {*self.choices, *(cell.place for cell in self.cells)}


def cells_of(design: Design) -> list[DesignCell]:
    return [DesignCell.of(unit, name, getattr(unit, name)) for unit in design.units for name in UNIT_COLUMNS]


def choices_of(design: Design) -> dict[str, str]:
    return {name: getattr(design, name) for name in CHOICES}


def change_between(old: Design, new: Design) -> DesignChange:
    """The cells and choices in which `new` differs."""
    old_cells = set(cells_of(old))
    cells = tuple(cell for cell in cells_of(new) if cell not in old_cells)
    following = choices_of(changed_by(old, (DesignChange(cells=cells),)))
    choices = {name: value for name, value in choices_of(new).items() if value != following[name]}
    return DesignChange.model_validate({"cells": cells, **choices})


class _ChosenGroup:
    """The reference or the compared group. Once no sample has its name, it goes where its samples went.

    A group is renamed one cell at a time, and that must not turn a comparison round.
    """

    def __init__(self) -> None:
        self.name = ""
        # Positions of the units that have had the name, the latest first
        self.holders: list[int] = []

    def choose(self, name: str) -> None:
        self.name = name
        self.holders = []

    def watch(self, units: Sequence[Unit]) -> None:
        now = [
            i for i, unit in enumerate(units) if unit.group and spelling(unit.group) == spelling(self.name)
        ]
        self.holders = list(dict.fromkeys(now + self.holders))

    def among(self, groups: Sequence[str], units: Sequence[Unit], rival: str) -> str:
        """Its name among `groups`, or nothing. Samples that joined the `rival` group count last."""
        spelled = {spelling(group): group for group in groups}
        heirs = sorted((units[i].group for i in self.holders), key=lambda group: group == rival)
        found = (spelled.get(spelling(name)) for name in (self.name, *heirs))
        return next(filter(None, found), "")


@lru_cache(maxsize=16)
def changed_by(design: Design, changes: tuple[DesignChange, ...]) -> Design:
    """The design after these changes. Cells of files or channels that it lacks are passed over."""
    reference = _ChosenGroup()
    compared = _ChosenGroup()
    for change in changes:
        for chosen, present, wanted in (
            (reference, design.reference, change.reference),
            (compared, design.compared, change.compared),
        ):
            if wanted is not None:
                chosen.choose(wanted)
            elif design.others and not chosen.name:
                chosen.choose(present)
            chosen.watch(design.units)
        normalisation = change.normalisation or design.normalisation
        design = design.changed(units=_with_cells(design.units, change.cells), normalisation=normalisation)
        design = design.changed(reference=reference.among(design.groups, design.units, compared.name))
        design = design.changed(compared=compared.among(design.others, design.units, reference.name))
    return design


def _with_cells(units: Sequence[Unit], cells: Sequence[DesignCell]) -> list[Unit]:
    updates: dict[tuple[str, str], dict[str, object]] = {}
    for cell in cells:
        updates.setdefault((cell.plex, cell.name), {})[cell.column] = cell.value
    return [unit.model_copy(update=updates.get((unit.plex, unit.name))) for unit in units]
