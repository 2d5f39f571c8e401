"""The user's own names for sugars, and those names in an analysis's tables."""

import json
import re
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from sugarbase.analyses.staging import replace_file
from sugarbase.chemistry.biosynthesis import MAMMALIAN
from sugarbase.chemistry.formula import WATER, Formula
from sugarbase.chemistry.glycan_notation import KNOWN_RESIDUES, read_composition
from sugarbase.errors import InputError

FORMAT_VERSION = 1
CATALOGUE_FILE = "catalogue.json"
_GLYCAN_COLUMNS = (
    "Glycan",
    "Closest Composition",
    "Nearest Glycan",
    "Y ion",
    "Equally likely",
    "Isomeric alternatives",
    "Also a fragment of",
    "In-source Fragment Of",
    "Possible In-source Fragment Of",
    "Localised Glycans",
    "Unlocalised Glycans",
    "Flags",
)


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
    if not re.fullmatch(r"[^\W\d_][\w/+-]{1,39}", name) or name == "End":
        raise InputError(
            f"'{name}' cannot name a sugar. Use 2 to 40 letters, digits and hyphens, and begin with a letter."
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


def residue_renames(residues: Mapping[str, str], names: Mapping[Formula, str]) -> dict[str, str]:
    """The user's name for each of an analysis's residues that has another."""
    own = {
        old: names.get(Formula.parse(text, may_lose_atoms=True) + WATER, old)
        for old, text in residues.items()
    }
    return {old: new for old, new in own.items() if new not in residues}


def with_own_names(
    table: pd.DataFrame, names: Mapping[Formula, str], renames: Mapping[str, str]
) -> pd.DataFrame:
    """The table with the user's `names` for free sugars, and with its residues renamed."""
    table = table.copy(deep=False)
    if names and "Sum Formula" in table:
        own = table["Sum Formula"].map({str(formula): name for formula, name in names.items()})
        # A standard tells one isomer, which a name for the formula does not.
        is_named = own.notna() & (table.get("Standard", "") == "")
        for column in table.columns.intersection(["Name", "Oxonium"]):
            table[column] = table[column].mask(is_named, own.astype("str"))
    for old, new in renames.items():
        word = rf"(?<![\w/+-]){re.escape(old)}"
        for column in table.columns.intersection(list(_GLYCAN_COLUMNS)):
            table[column] = table[column].str.replace(rf"{word}(?=\(\d)", new, regex=True)
        for column in table.columns.intersection(["End", "Residue"]):
            table[column] = table[column].replace(old, new)
        if "Chain" in table:
            table["Chain"] = table["Chain"].str.replace(rf"{word}(?![\w/+-])", new, regex=True)
    return table


def spelled_out(monosaccharides: str, names: Mapping[Formula, str]) -> str:
    """The list with the user's sugars as `NAME=RESIDUE`, so that an analysis needs no catalogue."""
    definitions = {
        spelling: f"{name}={sugar - WATER}"
        for sugar, name in names.items()
        for spelling in (name, str(sugar))
    }
    terms = re.compile(r"(?:^|(?<=[,;]))\s*([\w/+-]+)\s*(?:\((\d+)\)\s*)?(?=[,;:]|$)")

    def spell(term: re.Match[str]) -> str:
        name, limit = term.groups()
        if name not in definitions:
            return term[0]
        return f"{definitions[name]}:{limit}" if limit else definitions[name]

    return terms.sub(spell, monosaccharides)
