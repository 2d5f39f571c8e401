"""The tab of glycan masses: from a bar or a row to its scans, and from a scan to its spectrum."""

from typing import Any

from dash import Dash, Input, Output, Patch, State, no_update, set_props

from callbacks.focus import GridRows
from callbacks.services import Services
from pages import ids
from pages.components import grid_rows
from pages.glycan_masses import open_match_card
from pages.psm_viewer import psm_card, sequence_coverage
from sugarbase.analyses.match_figures import annotated, match_behind
from sugarbase.engine.open_matches import MASS_ID
from sugarbase.errors import InputError
from sugarbase.figures.glycan_masses import mass_mark
from sugarbase.wording import plural

_MOST_SCANS = 300
_SPECTRUM_WIDTH_PX = 630
_SPECTRUM_HEIGHT_PX = 190
_CHANGED = "The review has changed since this tab was drawn. Reload the page."


def wire(app: Dash, services: Services) -> None:
    # The click is then forgotten, or a second one on the same bar would change nothing.
    app.clientside_callback(  # type: ignore[no-untyped-call]
        f"""click => {{
            const grid = dash_ag_grid.getApi("{ids.MASS_GRID}");
            const row = click && grid.getRowNode(String(click.points[0].customdata));
            row?.setSelected(true);
            if (row?.displayed) grid.ensureNodeVisible(row);
            return null;
        }}""",
        Output(ids.MASS_HISTOGRAM, "clickData"),
        Input(ids.MASS_HISTOGRAM, "clickData"),
        prevent_initial_call=True,
    )

    @app.callback(
        Output(ids.MASS_GRID, "scrollTo"),
        Input(ids.MASS_WANTED, "data", allow_optional=True),
        State(ids.MASS_GRID, "rowData"),
    )
    def choose_mass(wanted: dict[str, Any] | None, rows: GridRows) -> Any:
        """For another tab, which may ask before this one is drawn."""
        if wanted is None or not rows:
            return no_update
        nearest = min(rows, key=lambda row: abs(row["Glycan Mass"] - wanted["mass"]))
        # As an output it would hold back the first row's scans when no mass is wanted.
        set_props(ids.MASS_GRID, {"selectedRows": [nearest]})
        return {"rowId": str(nearest[ids.ROW])}

    @app.callback(
        Output(ids.MASS_SCAN_GRID, "rowData"),
        Output(ids.MASS_SCAN_GRID, "selectedRows"),
        Output(ids.MASS_TITLE, "children"),
        Output(ids.MASS_HISTOGRAM, "figure"),
        Input(ids.MASS_GRID, "selectedRows"),
        State(ids.ANALYSIS, "data"),
    )
    def list_scans(chosen: GridRows, key: str) -> Any:
        if not chosen:
            return no_update
        mass = chosen[0]
        scans = services.view(key).scans_by_mass()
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

    @app.callback(
        Output(ids.MASS_SPECTRUM, "figure"),
        Output(ids.MASS_SEQUENCE, "children"),
        Output(ids.MASS_FOCUS, "children"),
        Output(ids.MASS_CARD, "children"),
        Input(ids.MASS_SCAN_GRID, "selectedRows"),
        State(ids.ANALYSIS, "data"),
        prevent_initial_call=True,
    )
    def show_scan(chosen: GridRows, key: str) -> Any:
        if not chosen:
            return no_update
        view = services.view(key)
        scan = chosen[0]
        match = match_behind(view, scan)
        annotations, spectrum = annotated(view, match, _SPECTRUM_WIDTH_PX, _SPECTRUM_HEIGHT_PX)
        card = psm_card(match, view.symbols) if scan["Glycan"] else open_match_card(match)
        return spectrum, sequence_coverage(match, annotations), f"Scan {scan['Scan']}", card
