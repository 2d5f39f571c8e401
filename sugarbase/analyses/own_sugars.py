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
_NAME_COLUMNS = ("Name", "Oxonium")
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
    """Names by free sugar."""
    path = workspace / CATALOGUE_FILE
    try:
        stored = json.loads(path.read_text(encoding="utf-8-sig"))
        if stored["format_version"] <= FORMAT_VERSION:
            return {Formula.parse(entry["formula"]): str(entry["name"]) for entry in stored["sugars"]}
    except (FileNotFoundError, NotADirectoryError):
        return {}
    except (OSError, ValueError, KeyError, TypeError, InputError) as error:
        raise InputError(f"Your sugar catalogue {path} is damaged. Correct it, or move it away.") from error
    raise InputError(f"{path} was written by a newer SugarBase. Update SugarBase to use it.")


def name_sugar(workspace: Path, formula_text: str, name: str) -> None:
    """An empty name removes the entry."""
    names = read_catalogue(workspace)
    formula = Formula.parse(formula_text)
    name = name.strip()
    names.pop(formula, None)
    if name:
        _check(formula, name, names)
        names[formula] = name
    stored = {
        "format_version": FORMAT_VERSION,
        "sugars": [{"formula": str(f), "name": n} for f, n in names.items()],
    }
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
    if usual := next((usual for usual in MAMMALIAN if KNOWN_RESIDUES[usual] + WATER == formula), None):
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
    table = table.copy(deep=False)
    for column in _NAME_COLUMNS if names and "Sum Formula" in table else ():
        if column in table:
            own = table["Sum Formula"].map({str(formula): name for formula, name in names.items()})
            # A standard tells one isomer, which a name for the formula does not.
            table[column] = table[column].mask(
                own.notna() & (table.get("Standard", "") == ""), own.astype("str")
            )
    for old, new in renames.items():
        for column in (name for name in _GLYCAN_COLUMNS if name in table):
            table[column] = table[column].str.replace(
                rf"(?<![\w/+-]){re.escape(old)}(?=\(\d)", new, regex=True
            )
        for column in (name for name in ("End", "Residue") if name in table):
            table[column] = table[column].replace(old, new)
        if "Chain" in table:
            table["Chain"] = table["Chain"].str.replace(
                rf"(?<![\w/+-]){re.escape(old)}(?![\w/+-])", new, regex=True
            )
    return table


def spelled_out(monosaccharides: str, names: Mapping[Formula, str]) -> str:
    """With the user's sugars as `NAME=RESIDUE`, so that the analysis does not depend on the catalogue."""
    entries = {
        spelling: f"{name}={sugar - WATER}"
        for sugar, name in names.items()
        for spelling in (name, str(sugar))
    }
    terms = re.compile(r"(?:^|(?<=[,;]))\s*([\w/+-]+)\s*(?:\((\d+)\)\s*)?(?=[,;:]|$)")

    def spell(term: re.Match[str]) -> str:
        name, limit = term.groups()
        if name not in entries:
            return term[0]
        return f"{entries[name]}:{limit}" if limit else entries[name]

    return terms.sub(spell, monosaccharides)
