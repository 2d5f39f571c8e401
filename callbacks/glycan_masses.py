"""The tab of glycan masses: from a bar or a row to its scans, and from a scan to its spectrum."""

from typing import Any

from dash import Input, Output, Patch, State

from callbacks.focus import Cells, follow_row
from callbacks.web_app import App
from pages import glycan_masses as page
from pages import ids
from pages.grids import grid_rows
from pages.psm_viewer import psm_card, sequence_coverage
from sugarbase.analyses.match_figures import annotated, match_behind
from sugarbase.analyses.viewing import View
from sugarbase.engine.columns import MASS_ID
from sugarbase.errors import InputError
from sugarbase.figures.glycan_masses import mass_mark
from sugarbase.figures.style import message
from sugarbase.wording import plural

_MOST_SCANS = 300
_SPECTRUM_WIDTH_PX = 630
_SPECTRUM_HEIGHT_PX = 190
_CHANGED = "The review has changed since this tab was drawn. Reload the page."


def wire(app: App) -> None:
    # The click is then forgotten, or a second one on the same bar would change nothing.
    app.browser_callback(
        f"""click => {{
            if (click) sugarbase.goToRowOf("{page.GRID}", click.points[0].customdata);
            return null;
        }}""",
        Output(page.HISTOGRAM, "clickData"),
        Input(page.HISTOGRAM, "clickData"),
    )

    # Another tab may ask for a mass before this one is drawn.
    app.browser_callback(
        f"""(wanted, rows) => {{
            if (!wanted || !rows?.length) return dash_clientside.no_update;
            const distance = row => Math.abs(row["Glycan Mass"] - wanted.mass);
            const nearest = rows.reduce((best, row) => distance(row) < distance(best) ? row : best);
            sugarbase.goToRowOf("{page.GRID}", nearest.{ids.ROW});
            return dash_clientside.no_update;
        }}""",
        Output(page.GRID, "scrollTo"),
        Input(ids.WANTED, "data"),
        State(page.GRID, "rowData"),
        prevent_initial_call=False,
    )

    @follow_row(
        app,
        page.GRID,
        Output(page.TITLE, "children"),
        Output(page.SCAN_GRID, "rowData"),
        Output(page.HISTOGRAM, "figure"),
        shared=[page.HISTOGRAM],
    )
    def list_scans(view: View, mass: Cells) -> Any:
        histogram = Patch()
        histogram["layout"]["shapes"] = [mass_mark(mass["Glycan Mass"])] if mass else []
        if not mass:
            return "Its scans", [], histogram
        scans = view.scans_by_mass()
        scans = scans[scans[MASS_ID] == mass[MASS_ID]]
        if len(scans) != mass["Scans"]:
            raise InputError(_CHANGED)
        rows = grid_rows(scans[:_MOST_SCANS])
        title = f"{mass['Glycan Mass']:.3f} Da: {plural(len(scans), 'scan')}"
        if len(scans) > _MOST_SCANS:
            title += f" (best {_MOST_SCANS})"
        return title, rows, histogram

    @follow_row(
        app,
        page.SCAN_GRID,
        Output(page.SPECTRUM, "figure"),
        Output(page.SEQUENCE, "children"),
        Output(page.FOCUS, "children"),
        Output(page.CARD, "children"),
    )
    def show_scan(view: View, scan: Cells) -> Any:
        if not scan:
            return message(""), None, None, None
        match = match_behind(view, scan)
        annotations, spectrum = annotated(view, match, _SPECTRUM_WIDTH_PX, _SPECTRUM_HEIGHT_PX)
        card = psm_card(match, view.symbols) if scan["Glycan"] else page.open_match_card(match)
        return spectrum, sequence_coverage(match, annotations), f"Scan {scan['Scan']}", card
