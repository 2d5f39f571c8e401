"""An analysis's samples and groups, which can be changed after it ran, and the comparison that follows."""

from sugarbase.analyses.current import first_design
from sugarbase.analyses.review.verdicts import ReviewStep, editing
from sugarbase.analyses.reviewing import Editor, add_step
from sugarbase.analyses.viewing import View
from sugarbase.comparison.compare import Comparison
from sugarbase.errors import InputError
from sugarbase.statistics.design import Design
from sugarbase.statistics.design_changes import DesignChange, cells_of, change_between


def design_of_run(view: View) -> Design:
    """The design that the analysis ran with. It may have no units."""
    return first_design(view.manifest)


def design_of(view: View) -> Design:
    """The design with the user's changes."""
    return view.current.design


def change_design(view: View, change: DesignChange, editor: Editor | None = None) -> ReviewStep | None:
    """Save a change as one step of the review, unless it alters nothing."""
    first = design_of_run(view)
    created = view.manifest.created
    known = {cell.place for cell in cells_of(first)}
    if unknown := [cell.name for cell in change.cells if cell.place not in known]:
        raise InputError(f"This analysis has no file or channel {unknown[0]}.")
    with editing(view.analysis.folder) as review:
        new = review.design(first, created, change)
        for group in filter(None, (change.reference, change.compared)):
            if group not in new.groups:
                raise InputError(f"There is no group '{group}' any more. Choose another.")
        if new == review.design(first, created):
            return None
        return add_step(review, view, editor, change.subjects, design_change=change)


def save_design(view: View, design: Design) -> None:
    """Save whatever makes `design` differ from the view's, as one step."""
    change_design(view, change_between(design_of(view), design))


def can_compare(view: View) -> bool:
    return view.current.can_compare


def comparison_of(view: View, design: Design | None = None) -> Comparison:
    return view.current.under(design or design_of(view)).comparison
