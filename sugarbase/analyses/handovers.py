"""What one analysis's rows become as the settings of another workflow."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from sugarbase.analyses.review.verdicts import REJECTED, VERDICT
from sugarbase.analyses.viewing import View
from sugarbase.chemistry.biosynthesis import MAMMALIAN
from sugarbase.chemistry.formula import WATER, Formula
from sugarbase.chemistry.glycan_notation import KNOWN_RESIDUES
from sugarbase.chemistry.glycans import monosaccharides_text, space_size
from sugarbase.errors import InputError
from sugarbase.io.exports.tsv import tsv_bytes

# By main table: the workflows that take its rows, and as what
RECEIVERS = {
    "hits": {"oxonium": "sugar list"},
    "ions": {"search": "monosaccharides", "iscid": "monosaccharides", "nucleotide": "target list"},
    "psms": {"iscid": "peptides"},
}
_RARE_SHARE, _MOST_IF_RARE, _MOST_COMPOSITIONS = 0.1, 4, 25_000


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
    if not sugars:
        raise InputError("None of those rows has a sum formula. Choose others.")
    residues = monosaccharides_text({view.glycan_name(sugar): sugar - WATER for sugar in sugars})
    if role == "monosaccharides":
        return _for_search(view, chosen, sugars) if receiver == "search" else {"monosaccharides": residues}
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{role.replace(' ', '_')}.tsv"
    if role == "peptides":
        path.write_bytes(tsv_bytes(chosen[["Peptide", "Modifications", "RT (min)", "Scan", "Proteins"]]))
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
    path.write_bytes(
        tsv_bytes(pd.DataFrame({"Name": list(sugars.values()), "Formula": list(map(str, sugars))}))
    )
    return {"sugars": path} if receiver == "oxonium" else {"targets": path, "mode": "Targeted"}


def _for_search(view: View, ions: pd.DataFrame, sugars: Mapping[Formula, str]) -> dict[str, object]:
    """The commonest sugar first, with a limit on the rare ones, in a space that fits the search."""
    settings, counts = view.manifest.settings, ions.groupby("Sum Formula")["count"].sum()
    entries = []
    for sugar in sorted(sugars, key=lambda sugar: -counts[str(sugar)]):
        # Neutral sugars ionise poorly, so their counts say little.
        is_rare = sugar["N"] and counts[str(sugar)] < _RARE_SHARE * counts.max()
        entries.append(
            monosaccharides_text({view.glycan_name(sugar): sugar - WATER})
            + (f":{_MOST_IF_RARE}" if is_rare else "")
        )
    kind = _glycosylation(view, sugars)
    usual = 8 if kind == "O" else 18
    length = max(n for n in range(1, usual + 1) if space_size(len(sugars), n) <= _MOST_COMPOSITIONS)
    # The search measures each run's mass error itself, unless that was switched off here.
    values = {
        "monosaccharides": ",".join(entries),
        "glyco_type": kind,
        "max_glycan_length": length,
        "recalibrate": settings["recalibrate"],
    }
    return values | ({"fasta": fasta} if (fasta := settings.get("fasta")) and Path(fasta).is_file() else {})


def _glycosylation(view: View, sugars: Mapping[Formula, str]) -> str:
    """HexNAc's fragments tell only among mammalian glycans. Where they do not, both kinds are searched."""
    kinds = view.manifest.details.get("hexnac_kinds", {}).values()
    gluco, galacto = (sum(own[name] for own in kinds) for name in ("GlcNAc", "GalNAc"))
    is_mammalian = {sugar - WATER for sugar in sugars} <= {KNOWN_RESIDUES[name] for name in MAMMALIAN}
    if not is_mammalian or min(gluco, galacto) >= _RARE_SHARE * (gluco + galacto):
        return "N+O"
    return "N" if gluco > galacto else "O"
