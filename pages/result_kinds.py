"""What each kind of analysis shows."""

from collections.abc import Callable

from pages.glycans import discover_results
from pages.iscid import iscid_results
from pages.nucleotide import nucleotide_results
from pages.oxonium import oxonium_results
from pages.quant import quant_results
from pages.results import Layout
from pages.search import search_results
from pages.study import study_results
from sugarbase.analyses.viewing import View

_LAYOUTS: dict[str, Callable[[View], Layout]] = {
    "nucleotide": nucleotide_results,
    "oxonium": oxonium_results,
    "iscid": iscid_results,
    "search": search_results,
    "quant": quant_results,
    "discover": discover_results,
    "study": study_results,
}


def layout_of(view: View) -> Layout:
    return _LAYOUTS[view.workflow.name](view)
