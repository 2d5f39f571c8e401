"""What one analysis's rows become as the settings of another workflow."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from sugarbase.analyses.presenting import presenter_class, presenter_of
from sugarbase.analyses.review.tables import kept
from sugarbase.analyses.review.verdicts import REJECTED, VERDICT
from sugarbase.analyses.viewing import View
from sugarbase.chemistry.formula import Formula
from sugarbase.errors import InputError
from sugarbase.io.exports.tsv import tsv_bytes
from sugarbase.workflows.registry import WORKFLOWS, receivers_of

# Most glycans hold these, and their own ions are too weak for a screen to rule them out.
HEX = Formula.parse("C6H12O6")
DHEX = Formula.parse("C6H12O5")


def rows_at(view: View, rows: Sequence[int]) -> pd.DataFrame:
    table = view.main_table
    if unknown := sorted(set(rows) - set(table.index)):
        raise InputError(
            f"{view.analysis.folder.name} has no row {unknown[0] + 1} in its "
            f"{view.workflow.main_table}. Use the ids in its first column."
        )
    return table.loc[list(rows)]


def chosen_rows(view: View, rows: Sequence[int] | None) -> pd.DataFrame:
    """These rows of the main table without the rejected ones, or else all that the review keeps."""
    chosen = rows_at(view, rows) if rows else view.confident_table
    if rows and VERDICT in chosen:
        chosen = chosen[chosen[VERDICT] != REJECTED]
        if chosen.empty:
            raise InputError("You rejected all of those rows. Choose others, or take the verdict back.")
    if chosen.empty:
        raise InputError(
            f"{view.analysis.folder.name} has no confident {view.workflow.main_table}. Tick or "
            "name the rows to use."
        )
    return chosen


def rows_to_send(view: View, ticked: Sequence[int], shown: Sequence[int] | None) -> list[int]:
    """The rows that the app's user means: the ticked ones, or else the kept ones that are shown.

    Glycopeptides stand for their kept scans. No rows at all stand for every kept one.
    """
    rows = list(ticked)
    if not rows and shown is not None:
        is_kept = kept(view.main_table).loc[list(shown)]
        rows = is_kept.index[is_kept].tolist() + presenter_of(view).rows_out_of_sight(shown)
        if not rows:
            raise InputError("No confident row is shown. Tick the rows to send, or clear the filters.")
    if view.workflow.main_table == "glycopeptides" and rows:
        scans = view.scans_of(rows)
        rows = scans.index[kept(scans)].tolist()
        if not rows:
            raise InputError("The review has left no scan of those glycopeptides. Choose others.")
    return rows


def hand_over(view: View, receiver: str, rows: Sequence[int] | None, folder: Path) -> dict[str, object]:
    """The receiver's settings. A list that they name is written into `folder`."""
    offered = [part.main_table for part in reversed(view.workflow.parts)]
    taken = next((table for table in offered if receiver in receivers_of(table)), None)
    if taken is None:
        takers = dict.fromkeys(name for table in offered for name in receivers_of(table))
        raise InputError(
            f"{view.analysis.folder.name} is from {view.workflow.name}, whose results go to "
            f"{' and '.join(takers) or 'no other workflow'}, not to {receiver}."
        )
    view = view.at(taken)
    chosen = chosen_rows(view, rows)
    if not (view.sugars_in(chosen) or view.stand_ins_in(chosen)):
        raise InputError("None of those rows has a sum formula. Choose others.")
    return presenter_class(WORKFLOWS[receiver]).settings_from(view, chosen, folder)


def write_sugar_list(sugars: Mapping[Formula, str], path: Path) -> Path:
    return write_list(pd.DataFrame({"Name": list(sugars.values()), "Formula": list(map(str, sugars))}), path)


def write_list(table: pd.DataFrame, path: Path) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(tsv_bytes(table))
    return path
