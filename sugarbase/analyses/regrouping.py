"""What typing in the table of samples, and guessing its groups, do to a design."""

from sugarbase.errors import InputError
from sugarbase.io.lists.designs import parse_amount
from sugarbase.statistics.design import Design
from sugarbase.statistics.design_changes import DesignCell, DesignChange, UnitColumn
from sugarbase.statistics.group_names import guessed_groups, likely_control


def typed_change(design: Design, row: int, column: UnitColumn, text: str) -> DesignChange:
    """The change of one cell. As in a run, the first amount replaces a normalisation that would ignore it."""
    unit = design.units[row]
    value = parse_amount(text, unit.name) if column == "amount" else text
    change = DesignChange(cells=(DesignCell.of(unit, column, value),))
    if column == "amount" and value and not design.has_amounts and not design.divides_by_amounts:
        return change.model_copy(update={"normalisation": "none"})
    return change


def guessed_change(design: Design) -> DesignChange:
    """Groups from the names, for the samples that have none. If there are no such samples, for all."""
    guesses = guessed_groups([unit.sample or unit.name for unit in design.units])
    if not any(guesses):
        raise InputError("The names do not fall into groups. Type them in.")
    pairs = list(zip(design.units, guesses, strict=True))
    # A sample joins its replicates under the name that the user gave them.
    typed = {guess: unit.group for unit, guess in reversed(pairs) if unit.group}
    cells = [DesignCell.of(unit, "group", typed.get(guess, guess)) for unit, guess in pairs if not unit.group]
    control = likely_control(guesses)
    if cells:
        reference = "" if design.others else typed.get(control, control)
    else:
        cells = [DesignCell.of(unit, "group", guess) for unit, guess in pairs if unit.group != guess]
        reference = control
    if not cells:
        raise InputError("The groups already are those that the names suggest.")
    return DesignChange(cells=tuple(cells), reference=reference or None)


def replaces_groups(design: Design, change: DesignChange) -> bool:
    return any(unit.group and (unit.plex, unit.name, "group") in change.subjects for unit in design.units)
