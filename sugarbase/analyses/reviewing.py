"""The steps of a review. Each is saved before it returns."""

from collections.abc import Sequence

from sugarbase.analyses.review.verdicts import Judgement, ReviewStep, RowChange, Verdict, editing, keys_of
from sugarbase.analyses.viewing import View
from sugarbase.errors import InputError


def judge(view: View, rows: Sequence[int], verdict: Verdict | None = None, note: str | None = None) -> None:
    """Give rows of the view's main table a verdict or a note. What is None stays as it is."""
    name = view.workflow.main_table
    if name not in view.reviewed.computed.reviewable:
        raise InputError("A study follows the verdicts in its analyses. Review the rows there.")
    keys = keys_of(view.reviewed.table(name).loc[list(rows)], name)
    with editing(view.analysis.folder) as review:
        earlier = review.judgements(name)
        changes = []
        for key in dict.fromkeys(keys):
            old = earlier.get(key, Judgement())
            new_verdict = old.verdict if verdict is None else verdict
            new_note = old.note if note is None else note.strip()
            if (new_verdict, new_note) != old:
                row = dict(zip(view.workflow.all_reviewable[name].keys, key, strict=True))
                changes.append(RowChange(row=row, verdict=new_verdict, note=new_note))
        if changes:
            review.steps.append(
                ReviewStep(table=name, changes=changes, analysis_created=view.manifest.created)
            )


def set_limit(view: View, max_q_value: float) -> None:
    if not 0 <= max_q_value < 1:
        raise InputError("A q-value limit lies between 0 and 1, such as 0.01 for 1%.")
    name = view.workflow.main_table.replace("glycopeptides", "psms")
    if max_q_value != view.reviewed.limit(name):
        step = ReviewStep(table=name, max_q_value=max_q_value, analysis_created=view.manifest.created)
        with editing(view.analysis.folder) as review:
            review.steps.append(step)


def undo(view: View) -> ReviewStep:
    with editing(view.analysis.folder) as review:
        if not review.steps:
            raise InputError("There is nothing to undo.")
        return review.steps.pop()
