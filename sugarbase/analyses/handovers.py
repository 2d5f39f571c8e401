"""What one analysis's rows become as the settings of another workflow."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from sugarbase.analyses.review.verdicts import REJECTED, VERDICT
from sugarbase.analyses.viewing import View
from sugarbase.chemistry.biosynthesis import MAMMALIAN
from sugarbase.chemistry.formula import WATER, Formula
from sugarbase.chemistry.glycan_notation import KNOWN_RESIDUES
from sugarbase.chemistry.glycans import monosaccharides_text
from sugarbase.errors import InputError
from sugarbase.io.exports.tsv import tsv_bytes

# By main table: the workflows that take its rows, and as what
RECEIVERS = {
    "hits": {"oxonium": "sugar list"},
    "ions": {"search": "monosaccharides", "iscid": "monosaccharides", "nucleotide": "target list"},
    "psms": {"iscid": "peptides"},
}
_RARE_SHARE = 0.1
_MOST_IF_RARE = 4
_MOST_COMPOSITIONS = 25_000
# Most glycans hold these, and their own ions are too weak for a screen to rule them out.
_HEX = Formula.parse("C6H12O6")
_DHEX = Formula.parse("C6H12O5")


def chosen_rows(view: View, rows: Sequence[int] | None) -> pd.DataFrame:
    """Without a choice, the confident ones as the review left them. Never a rejected one."""
    table = view.main_table
    if unknown := sorted(set(rows or ()) - set(table.index)):
        raise InputError(
            f"{view.analysis.folder.name} has no row {unknown[0] + 1} in its "
            f"{view.workflow.main_table}. Use the ids in its first column."
        )
    chosen = table.loc[list(rows)] if rows else view.confident_table
    if rows and VERDICT in chosen and (chosen := chosen[chosen[VERDICT] != REJECTED]).empty:
        raise InputError("You rejected all of those rows. Choose others, or take the verdict back.")
    if chosen.empty:
        raise InputError(
            f"{view.analysis.folder.name} has no confident {view.workflow.main_table}. Tick or "
            "name the rows to use."
        )
    return chosen


def ions_of_other_files(view: View, shown: Sequence[int]) -> list[int]:
    """The app shows one file's ions at a time. A sugar that a filter hides there is left out everywhere."""
    kept = view.confident_table
    files = view.main_table["File"]
    if files.nunique() == 1:
        return []
    is_here = kept["File"].isin(files.loc[list(shown)])
    hidden = kept["Sum Formula"][is_here & ~kept.index.isin(shown)]
    return kept.index[~is_here & ~kept["Sum Formula"].isin(hidden)].tolist()


def hand_over(view: View, receiver: str, rows: Sequence[int] | None, folder: Path) -> dict[str, object]:
    """The receiver's settings. A list that they name is written into `folder`."""
    if view.workflow.name == "discover" and receiver != "iscid":
        view = view.narrowed("ions", view.sugar)
    role = RECEIVERS.get(view.workflow.main_table, {}).get(receiver)
    if role is None:
        takers = " and ".join(RECEIVERS.get(view.workflow.main_table, ())) or "no other workflow"
        raise InputError(
            f"{view.analysis.folder.name} is from {view.workflow.name}, whose results go to "
            f"{takers}, not to {receiver}."
        )
    chosen = chosen_rows(view, rows)
    sugars = view.sugars_in(chosen)
    # Without its undecided residues, iscid could not find a glycan. It needs only their masses.
    stand_ins = view.stand_ins_in(chosen) if role == "peptides" else {}
    if not (sugars or stand_ins):
        raise InputError("None of those rows has a sum formula. Choose others.")
    if role == "monosaccharides":
        sugars |= {sugar: view.glycan_name(sugar) for sugar in (_HEX, _DHEX)}
    residues = monosaccharides_text({view.glycan_name(sugar): sugar - WATER for sugar in sugars} | stand_ins)
    if role == "monosaccharides":
        return _for_search(view, chosen, sugars) if receiver == "search" else {"monosaccharides": residues}
    if role == "peptides":
        path = _written(chosen[["Peptide", "Modifications", "RT (min)", "Scan", "Proteins"]], folder, role)
        longest = int(
            chosen["Glycan"].str.findall(r"\((\d+)\)").map(lambda counts: sum(map(int, counts))).max()
        )
        # One more than the longest, since iscid doubts a glycan that is at its limit.
        settings = {
            "idents": path,
            "monosaccharides": residues,
            "max_tree_length": longest + 1,
        }
        return settings | {"modifications": view.search_settings["modifications"]}
    if receiver == "oxonium":
        return {"sugars": _written(_sugar_list(sugars), folder, role)}
    return as_targets(sugars, folder)


def as_targets(sugars: Mapping[Formula, str], folder: Path) -> dict[str, object]:
    """The settings with which `nucleotide` seeks these free sugars."""
    return {"targets": _written(_sugar_list(sugars), folder, "target list"), "mode": "Targeted"}


def _sugar_list(sugars: Mapping[Formula, str]) -> pd.DataFrame:
    return pd.DataFrame({"Name": list(sugars.values()), "Formula": list(map(str, sugars))})


def _written(table: pd.DataFrame, folder: Path, role: str) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{role.replace(' ', '_')}.tsv"
    path.write_bytes(tsv_bytes(table))
    return path


def _for_search(view: View, ions: pd.DataFrame, sugars: Mapping[Formula, str]) -> dict[str, object]:
    """The commonest sugar first, with a limit on the rare ones, in a space that fits the search."""
    settings = view.manifest.settings
    totals = ions.groupby("Sum Formula")["count"].sum()
    counts = {sugar: int(totals.get(str(sugar), 0)) for sugar in sugars}
    # Neutral sugars ionise poorly, so their counts say little.
    amino = {sugar: count for sugar, count in counts.items() if sugar["N"]}
    rare = {sugar for sugar, count in amino.items() if count < _RARE_SHARE * max(amino.values())}
    if not counts[_DHEX]:
        rare.add(_DHEX)
    entries = [
        monosaccharides_text({view.glycan_name(sugar): sugar - WATER})
        + (f":{_MOST_IF_RARE}" if sugar in rare else "")
        for sugar in sorted(sugars, key=lambda sugar: -counts[sugar])
    ]
    kind = _glycosylation(view, sugars)
    usual = 8 if kind == "O" else 18
    length = _longest_that_fits([_MOST_IF_RARE if sugar in rare else usual for sugar in sugars], usual)
    # The search measures each run's mass error itself, unless that was switched off here.
    values = {
        "monosaccharides": ",".join(entries),
        "glyco_type": kind,
        "max_glycan_length": length,
        "recalibrate": settings["recalibrate"],
    }
    return values | ({"fasta": fasta} if (fasta := settings.get("fasta")) and Path(fasta).is_file() else {})


def _longest_that_fits(limits: Sequence[int], usual: int) -> int:
    by_length = np.ones(1)
    for limit in limits:
        by_length = np.convolve(by_length, np.ones(limit + 1))[: usual + 1]
    return int((by_length.cumsum() <= _MOST_COMPOSITIONS).sum()) - 1


def _glycosylation(view: View, sugars: Mapping[Formula, str]) -> str:
    """HexNAc's fragments tell only among mammalian glycans. Where they do not, both kinds are searched."""
    kinds = view.manifest.details.get("hexnac_kinds", {}).values()
    gluco, galacto = (sum(own[name] for own in kinds) for name in ("GlcNAc", "GalNAc"))
    is_mammalian = {sugar - WATER for sugar in sugars} <= {KNOWN_RESIDUES[name] for name in MAMMALIAN}
    if not is_mammalian or min(gluco, galacto) >= _RARE_SHARE * (gluco + galacto):
        return "N+O"
    return "N" if gluco > galacto else "O"
