"""The user's own names for sugars, and those names in an analysis's tables."""

import json
import re
from collections.abc import Callable, Collection, Mapping
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from sugarbase.analyses.staging import replace_file
from sugarbase.chemistry.biosynthesis import MAMMALIAN
from sugarbase.chemistry.formula import WATER, Formula
from sugarbase.chemistry.glycan_notation import KNOWN_RESIDUES, read_composition
from sugarbase.chemistry.glycans import NAME, list_items
from sugarbase.errors import InputError

FORMAT_VERSION = 1
CATALOGUE_FILE = "catalogue.json"
WORD_START = r"(?<![\w/+-])"
_WORD_END = r"(?![\w/+-])"
# The user's own words, and names of files
_NEVER_RENAMED = ("Note", "File", "Sample", "Proteins", "Protein", "Protein ID")
# Where a residue's name stands by itself, without a count
_BARE_RESIDUES = ("End", "Residue", "Chain")


def read_catalogue(workspace: Path) -> dict[Formula, str]:
    """The user's names, by free sugar."""
    path = workspace / CATALOGUE_FILE
    try:
        stored = json.loads(path.read_text(encoding="utf-8-sig"))
        if stored["format_version"] <= FORMAT_VERSION:
            return {Formula.parse(one["formula"]): str(one["name"]) for one in stored["sugars"]}
    except (FileNotFoundError, NotADirectoryError):
        return {}
    except (OSError, ValueError, KeyError, TypeError, InputError) as error:
        raise InputError(f"Your sugar catalogue {path} is damaged. Correct it, or move it away.") from error
    raise InputError(f"{path} was written by a newer SugarBase. Update SugarBase to use it.")


def name_sugar(workspace: Path, formula_text: str, name: str) -> None:
    """Saves a name in the catalogue. An empty name removes the sugar from it."""
    names = read_catalogue(workspace)
    formula = Formula.parse(formula_text)
    name = name.strip()
    names.pop(formula, None)
    if name:
        _check(formula, name, names)
        names[formula] = name
    sugars = [{"formula": str(sugar), "name": own} for sugar, own in names.items()]
    stored = {"format_version": FORMAT_VERSION, "sugars": sugars}
    try:
        workspace.mkdir(parents=True, exist_ok=True)
        replace_file(workspace / CATALOGUE_FILE, json.dumps(stored, indent=2).encode())
    except OSError as error:
        raise InputError(f"The catalogue in {workspace} cannot be written ({error.strerror}).") from error


def _check(formula: Formula, name: str, others: Mapping[Formula, str]) -> None:
    if not (formula["C"] and formula["H"] > 2 and formula["O"] > 1):
        raise InputError(f"{formula} is not a sugar. Give the free sugar's formula, like C14H24N2O8.")
    is_word = re.fullmatch(rf"(?=[^\W_]){NAME}", name) and re.search(r"[^\W\d_]", name)
    definition = f"{name}={formula - WATER}"
    if not (is_word and 2 <= len(name) <= 40 and list_items(definition) == [definition]) or name == "End":
        raise InputError(
            f"'{name}' cannot name a sugar. Use 2 to 40 letters, digits and hyphens, as in 6-sulfo-Qui. "
            "A comma may stand between two positions, as in Leg5,7Ac2."
        )
    for usual in MAMMALIAN:
        if KNOWN_RESIDUES[usual] + WATER == formula:
            raise InputError(f"{formula} is {usual}, which keeps its name because glycan rules rely on it.")
    try:
        is_taken = [KNOWN_RESIDUES.get(part) for part in read_composition(f"{name}(1)")] != [formula - WATER]
    except InputError:
        is_taken = False
    if is_taken or name.casefold() in (other.casefold() for other in others.values()):
        raise InputError(f"'{name}' already means another sugar. Choose another name.")


class Naming(NamedTuple):
    """The user's `names` for free sugars, and the `renames` of one analysis's residues that follow."""

    names: Mapping[Formula, str]
    renames: Mapping[str, str]

    @classmethod
    def of(
        cls, names: Mapping[Formula, str], residues: Mapping[str, str], undecided: Collection[str] = ()
    ) -> "Naming":
        """The naming of residues with these formulas. An `undecided` one's only stands in for its mass."""
        own = {
            old: names.get(Formula.parse(text, may_lose_atoms=True) + WATER, old)
            for old, text in residues.items()
            if old not in undecided
        }
        return cls(names, {old: new for old, new in own.items() if new not in residues})

    def text(self, text: str) -> str:
        """The text with the new name wherever a residue is named."""
        return _replacer(self.renames, _WORD_END)(text)

    def table(self, table: pd.DataFrame) -> pd.DataFrame:
        table = table.copy(deep=False)
        if self.names and "Sum Formula" in table:
            own = table["Sum Formula"].map({str(formula): name for formula, name in self.names.items()})
            # A standard tells one isomer, which a name for the formula does not.
            is_named = own.notna() & (table.get("Standard", "") == "")
            for column in table.columns.intersection(["Name", "Oxonium"]):
                earlier = dict(zip(table[column][is_named], own[is_named], strict=True))
                # One row may name another, as a water loss does.
                for words in table.columns.intersection(["Oxonium", "Flags", "Disaccharide"]):
                    table[words] = _changed(table[words], _replacer(earlier, _WORD_END))
                table[column] = table[column].mask(is_named, own.astype("str"))
        if self.renames:
            # In a composition a name has its count, or is the reducing end.
            in_glycans = _replacer(self.renames, r"(?=\(\d|\))")
            for column in table.select_dtypes("str").columns.difference(list(_NEVER_RENAMED)):
                rename = self.text if column in _BARE_RESIDUES else in_glycans
                table[column] = _changed(table[column], rename)
        return table


def _replacer(renames: Mapping[str, str], ending: str) -> Callable[[str], str]:
    """What replaces each old name that begins a word and has this `ending` after it."""
    olds = sorted(filter(None, renames), key=len, reverse=True)
    if not olds:
        return str
    pattern = re.compile(rf"{WORD_START}(?:{'|'.join(map(re.escape, olds))}){ending}")
    return partial(pattern.sub, lambda found: renames[found[0]])


def _changed(cells: pd.Series, change: Callable[[str], str]) -> pd.Series:
    changes = {old: new for old in cells.dropna().unique() if (new := change(old)) != old}
    return cells.map(changes).fillna(cells).astype("str") if changes else cells


def spelled_out(monosaccharides: str, names: Mapping[Formula, str]) -> str:
    """The list with the user's sugars as `NAME=RESIDUE`, so that an analysis needs no catalogue."""
    definitions = {
        spelling: f"{name}={sugar - WATER}"
        for sugar, name in names.items()
        for spelling in (name, str(sugar))
    }
    items = list_items(monosaccharides, definitions)
    spelled = []
    for item in items:
        term = re.fullmatch(rf"({NAME})\s*(?:\((\d+)\)|:(.*))?", item)
        if term and term[1] in definitions:
            limit = term[2] or term[3]
            spelled.append(definitions[term[1]] + (f":{limit}" if limit else ""))
        else:
            spelled.append(item)
    return monosaccharides if spelled == items else ",".join(spelled)
