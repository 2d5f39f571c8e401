"""The target list of Targeted mode."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from sugarbase.chemistry.carriers import CARRIERS
from sugarbase.chemistry.formula import WATER, Formula
from sugarbase.errors import InputError, SettingsError
from sugarbase.io.lists.formula_lists import ListedFormula, read_formula_list
from sugarbase.io.paths import files_in
from sugarbase.io.text import encoding_warnings
from sugarbase.settings import blaming
from sugarbase.workflows.nucleotide.candidate import Candidate
from sugarbase.workflows.nucleotide.settings import NucleotideSettings

DEFAULT_NAME = "Target.xlsx"


def load_targets(
    paths: Sequence[Path], settings: NucleotideSettings
) -> tuple[NucleotideSettings, dict[Formula, str], list[str]]:
    """The settings with the list that is used, the user's name for each of its formulas, and warnings."""
    folders = dict.fromkeys(path.parent for path in paths)
    beside = [file for one in folders for file in files_in(one) if file.name.lower() == DEFAULT_NAME.lower()]
    if settings.mode == "Discovery":
        warnings = [f"{path.name} was not used, because the mode is Discovery." for path in beside[:1]]
        return settings, {}, warnings
    path = settings.targets or _the_only_list(beside, paths)
    with blaming("targets"):
        return settings.model_copy(update={"targets": path}), *_read_targets(path)


def _the_only_list(found: Sequence[Path], paths: Sequence[Path]) -> Path:
    if len(found) == 1:
        return found[0]
    problem = (
        f"Several input folders hold a {DEFAULT_NAME}. Choose the one to use"
        if found
        else f"Targeted mode needs a list, and {paths[0].parent} has no {DEFAULT_NAME}. Choose one"
    )
    raise SettingsError({"targets": f"{problem} as the target list (--targets)."})


def _read_targets(path: Path) -> tuple[dict[Formula, str], list[str]]:
    names: dict[Formula, list[str]] = {}
    rows, warnings = read_formula_list(path)
    warnings = encoding_warnings(path) + warnings
    for listed in rows:
        _refuse_activated(listed)
        if not listed.formula.obeys_nitrogen_rule:
            warnings.append(
                f"{listed.place}: {listed.formula} breaks the nitrogen rule, so it is not a "
                "neutral molecule. Check it for a missing or extra H."
            )
        names.setdefault(listed.formula, []).append(listed.name)
    joined = {formula: " or ".join(dict.fromkeys(filter(None, given))) for formula, given in names.items()}
    return joined, warnings


def unfound_targets(
    targets: Mapping[Formula, str], hits: Sequence[Candidate], candidates: Sequence[Candidate]
) -> list[str]:
    found = {hit.match.formula for hit in hits if hit.match and hit.is_confident}
    missing = [formula for formula in targets if formula not in found]
    if not missing:
        return []
    named = ", ".join(targets[formula] or str(formula) for formula in missing[:12])
    if len(missing) > 12:
        named += ", ..."
    warnings = [f"No confident hit for {len(missing):,} of {len(targets):,} targets: {named}."]
    seen = {
        c.matches[0].formula for c in candidates if c.matches and not c.match and c.sighting.has_sugar_ion
    }
    if residues := [formula for formula in missing if formula + WATER in seen]:
        warnings.append(
            f"{residues[0] + WATER} is present. If {residues[0]} means its residue, list the free sugar."
        )
    return warnings


def _refuse_activated(listed: ListedFormula) -> None:
    for carrier in CARRIERS.values():
        sugar = listed.formula - carrier.formula + WATER
        if sugar["C"] >= 4 and sugar["O"] >= 2 and sugar["P"] == 0 and all(n > 0 for _, n in sugar.atoms):
            raise InputError(
                f"{listed.place}: {listed.formula} looks like a whole nucleotide sugar. Give the free sugar "
                f"alone (with {carrier.name} that is {sugar})."
            )
