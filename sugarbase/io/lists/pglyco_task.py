"""pGlyco's parameter file, as search settings."""

import os
import re
from collections.abc import Mapping
from pathlib import Path

from sugarbase.errors import InputError
from sugarbase.io.text import read_text

NUMBER_SETTINGS = {
    "max_miss_cleave": "missed_cleavages",
    "max_peptide_len": "max_peptide_length",
    "min_peptide_len": "min_peptide_length",
    "max_peptide_weight": "max_peptide_mass",
    "min_peptide_weight": "min_peptide_mass",
    "max_var_modify_num": "max_variable_modifications",
    "search_precursor_tolerance": "precursor_tolerance_ppm",
    "search_fragment_tolerance": "fragment_tolerance_ppm",
}
# By how the name begins. pGlyco's trypsin also cuts before proline, unless a P is listed.
_ENZYMES = {
    "trypsingluc": "Trypsin+GluC",
    "trypsinpkrp": "Trypsin",
    "trypsinkrp": "Trypsin",
    "trypsin": "Trypsin/P",
    "lysc": "LysC",
    "argc": "ArgC",
    "gluc": "GluC",
    "aspn": "AspN",
    "chymotrypsin": "Chymotrypsin",
}
_DIGESTIONS = {"specific": "specific", "full": "specific", "semi": "semi-specific", "non": "unspecific"}
_CHOICES = {"enzyme": _ENZYMES, "digestion": _DIGESTIONS, "glyco_type": {"n": "N", "o": "O"}}


def read_task(path: Path) -> tuple[dict[str, object], list[str]]:
    """Settings by key, and warnings. The paths and the number of processes in the file are not used."""
    given = {}
    for line in read_text(path).split("\n"):
        key, _, value = map(str.strip, line.partition("="))
        if value and not key.startswith(("#", ";")):
            given[key.lower()] = value.strip('"')
    values, warnings = task_values(given, path)
    if not values:
        raise InputError(f"{path.name} holds no pGlyco parameter. Save it again from pGlyco, or remove it.")
    return values, warnings


def task_values(given: Mapping[str, str], path: Path) -> tuple[dict[str, object], list[str]]:
    values: dict[str, object] = {ours: given[key] for key, ours in NUMBER_SETTINGS.items() if key in given}
    for key in ("search_precursor_tolerance_type", "search_fragment_tolerance_type"):
        if given.get(key, "ppm").lower() != "ppm":
            raise InputError(f"{path.name}: {key} is '{given[key]}'. Give the tolerance in ppm.")
    for key, known in _CHOICES.items():
        if key in given:
            spelled = re.sub(r"[^a-z]", "", given[key].lower())
            values[key] = next((name for start, name in known.items() if spelled.startswith(start)), None)
            if values[key] is None:
                allowed = ", ".join(dict.fromkeys(known.values()))
                raise InputError(f"{path.name}: {key} is '{given[key]}'. Use one of {allowed}.")
    for prefix, ours in (("fix", "fixed_modifications"), ("var", "variable_modifications")):
        listed = {
            int(key[3:]): value for key, value in given.items() if re.fullmatch(rf"{prefix}\d{{1,6}}", key)
        }
        total = given.get(f"{prefix}_total", "")
        if listed or total:
            values[ours] = ", ".join(
                v for n, v in sorted(listed.items()) if not total.isdecimal() or n <= float(total)
            )
    name = re.split(r"[\\/]", given.get("glycandb", "pGlyco.gdb"))[-1]
    if name != "pGlyco.gdb" and os.path.isfile(path.parent / name):  # noqa: PTH113 - is_file can raise
        values["glycans"] = path.parent / name
    elif name != "pGlyco.gdb":
        return values, [
            f"{path.name} names the glycans {name}, which is not beside it. The built-in ones are used."
        ]
    return values, []
