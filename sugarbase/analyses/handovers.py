"""What one analysis's rows become as the settings of another workflow."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from sugarbase.analyses.viewing import View
from sugarbase.chemistry.formula import WATER
from sugarbase.chemistry.glycans import monosaccharides_text
from sugarbase.errors import InputError
from sugarbase.io.exports.tsv import tsv_bytes

# By main table: the workflows that take its rows, and as what
RECEIVERS = {
    "hits": {"oxonium": "sugar list"},
    "ions": {"search": "monosaccharides", "iscid": "monosaccharides", "nucleotide": "target list"},
    "psms": {"iscid": "peptides"},
}


def chosen_rows(view: View, rows: Sequence[int] | None) -> pd.DataFrame:
    """Without a choice, the confident ones."""
    table = view.main_table
    if unknown := sorted(set(rows or ()) - set(table.index)):
        raise InputError(
            f"{view.analysis.folder.name} has no row {unknown[0] + 1} in its "
            f"{view.workflow.main_table}. Use the ids in its first column."
        )
    chosen = table.loc[list(rows)] if rows else table[table["Confident"]]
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
        fasta = view.manifest.settings.get("fasta")
        return {"monosaccharides": residues} | (
            {"fasta": fasta} if receiver == "search" and fasta and Path(fasta).is_file() else {}
        )
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"{role.replace(' ', '_')}.tsv"
    if role == "peptides":
        path.write_bytes(tsv_bytes(chosen[["Peptide", "Modifications", "RT (min)", "Scan", "Proteins"]]))
        longest = int(
            chosen["Glycan"].str.findall(r"\((\d+)\)").map(lambda counts: sum(map(int, counts))).max()
        )
        charges = ",".join(map(str, range(1, int(chosen["Charge"].max()) + 1)))
        # One more than the longest, since iscid doubts a glycan that is at its limit.
        settings = {
            "idents": path,
            "monosaccharides": residues,
            "max_tree_length": longest + 1,
            "charges": charges,
        }
        return settings | {"modifications": view.search_settings["modifications"]}
    path.write_bytes(
        tsv_bytes(pd.DataFrame({"Name": list(sugars.values()), "Formula": list(map(str, sugars))}))
    )
    return {"sugars": path} if receiver == "oxonium" else {"targets": path, "mode": "Targeted"}
