"""The tab of glycan masses: from a bar or a row to its scans, and from a scan to its spectrum."""

from typing import Any

from dash import Input, Output, Patch, State, no_update, set_props

from callbacks.focus import GridRows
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
from sugarbase.wording import plural

_MOST_SCANS = 300
_SPECTRUM_WIDTH_PX = 630
_SPECTRUM_HEIGHT_PX = 190
_CHANGED = "The review has changed since this tab was drawn. Reload the page."


def wire(app: App) -> None:
    # The click is then forgotten, or a second one on the same bar would change nothing.
    app.browser_callback(
        f"""click => {{
            const grid = dash_ag_grid.getApi("{page.GRID}");
            const row = click && grid.getRowNode(String(click.points[0].customdata));
            row?.setSelected(true);
            if (row?.displayed) grid.ensureNodeVisible(row);
            return null;
        }}""",
        Output(page.HISTOGRAM, "clickData"),
        Input(page.HISTOGRAM, "clickData"),
    )

    @app.callback(Output(page.GRID, "scrollTo"), Input(ids.WANTED, "data"), State(page.GRID, "rowData"))
    def choose_mass(wanted: dict[str, Any] | None, rows: GridRows) -> Any:
        """Selects a mass for another tab, which may ask before this one is drawn."""
        if wanted is None or not rows:
            return no_update
        nearest = min(rows, key=lambda row: abs(row["Glycan Mass"] - wanted["mass"]))
        # As an output it would hold back the first row's scans when no mass is wanted.
        set_props(page.GRID, {"selectedRows": [nearest]})
        return {"rowId": str(nearest[ids.ROW])}

    @app.view_callback(
        Output(page.SCAN_GRID, "rowData"),
        Output(page.SCAN_GRID, "selectedRows"),
        Output(page.TITLE, "children"),
        Output(page.HISTOGRAM, "figure"),
        Input(page.GRID, "selectedRows"),
    )
    def list_scans(view: View, chosen: GridRows) -> Any:
        if not chosen:
            return no_update
        mass = chosen[0]
        scans = view.scans_by_mass()
        scans = scans[scans[MASS_ID] == mass[MASS_ID]]
        if len(scans) != mass["Scans"]:
            raise InputError(_CHANGED)
        rows = grid_rows(scans[:_MOST_SCANS])
        title = f"{mass['Glycan Mass']:.3f} Da: {plural(len(scans), 'scan')}"
        if len(scans) > _MOST_SCANS:
            title += f" (best {_MOST_SCANS})"
        histogram = Patch()
        histogram["layout"]["shapes"] = [mass_mark(mass["Glycan Mass"])]
        return rows, rows[:1], title, histogram

    @app.view_callback(
        Output(page.SPECTRUM, "figure"),
        Output(page.SEQUENCE, "children"),
        Output(page.FOCUS, "children"),
        Output(page.CARD, "children"),
        Input(page.SCAN_GRID, "selectedRows"),
        prevent_initial_call=True,
    )
    def show_scan(view: View, chosen: GridRows) -> Any:
        if not chosen:
            return no_update
        scan = chosen[0]
        match = match_behind(view, scan)
        annotations, spectrum = annotated(view, match, _SPECTRUM_WIDTH_PX, _SPECTRUM_HEIGHT_PX)
        card = psm_card(match, view.symbols) if scan["Glycan"] else page.open_match_card(match)
        return spectrum, sequence_coverage(match, annotations), f"Scan {scan['Scan']}", card
