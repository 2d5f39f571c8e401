"""The results of an oxonium screen."""

from typing import Any

from dash import Input, Output

from callbacks import focus
from callbacks.focus import TICKED, EvidenceIds, GridRows, Shown, menu_choice, overlaid, positions
from callbacks.web_app import App
from pages import ids
from pages import oxonium as page
from pages.grids import grid_rows
from pages.review import CONFIDENT
from sugarbase.analyses.review.tables import kept
from sugarbase.analyses.viewing import View
from sugarbase.figures.oxonium import cooccurrence_heatmap, rt_profiles
from sugarbase.figures.style import Figure, message
from sugarbase.workflows.oxonium.dashboard import default_thresholds, of_database, passing, water_losses
from sugarbase.workflows.oxonium.presenter import ion_scans, ion_spectrum

MAX_IN_HEATMAP = 25


def ion_profiles(view: View, ions: list[dict[str, Any]]) -> Figure:
    """The ions' RT profiles, on an axis as long as the longest of their runs."""
    spans = [view.manifest.details["rt_min"][ion["File"]] for ion in ions]
    rt_min = min(start for start, _ in spans), max(end for _, end in spans)
    return rt_profiles(ions, view.table("detections"), rt_min)


def _ion(view: View, row: int, chosen_scan: str | None, is_whole: bool) -> Shown:
    ion = view.row(row)
    options, scan = menu_choice(ion_scans(view, ion), chosen_scan)
    spectrum = ion_spectrum(view, ion, scan, is_whole) if scan else message("This ion is in no spectrum.")
    ions = view.table("ions")
    parents = water_losses(ions, kept(ions))
    folded = ions.loc[parents.index[parents == row]]
    return Shown([ion["Oxonium"], page.ion_card(ion, folded)], spectrum, [(options, scan)])


def wire(app: App) -> None:
    @app.view_callback(
        *(Output(input_id, "value") for input_id in page.THRESHOLDS.values()),
        Input(page.DATABASE, "value"),
        prevent_initial_call=True,
    )
    def adjust_thresholds(view: View, database: str) -> list[float]:
        limits = default_thresholds(view.main_table, database)
        return [limits[column] for column in page.THRESHOLDS]

    @app.view_callback(
        Output(ids.GRID, "rowData"),
        Output(page.TESTS, "children"),
        Input(ids.OWN_RENEWAL, "data"),
        Input(page.FILE, "value"),
        Input(page.DATABASE, "value"),
        Input(page.SHOW, "value"),
        Input(page.UNFOLD, "value"),
        *(Input(input_id, "value") for input_id in page.THRESHOLDS.values()),
    )
    def show_rows(
        view: View, _renewal: object, file: str, database: str, show: str, is_unfolded: bool, *values: Any
    ) -> Any:
        limits = dict(zip(page.THRESHOLDS, values, strict=True))
        ions = view.main_table[view.main_table["File"] == file]
        tests = view.table("test_masses")
        tests = tests[tests["File"] == file]
        listed = passing(of_database(ions, database), limits)
        parents = water_losses(listed, kept(listed))
        shown = listed[kept(listed) | listed.index.isin(parents.index)] if show == CONFIDENT else listed
        folded = parents.index[:0] if is_unfolded else parents.index
        shown = shown.drop(folded)
        passed = passing(tests[tests["count"] > 0], limits)
        return grid_rows(shown), page.tests_passing(len(passed), len(tests), len(shown), len(folded))

    @app.view_callback(Output(page.HEATMAP, "figure"), focus.rows_after_spectrum(app, page.FOCUS))
    def show_heatmap(view: View, shown: GridRows) -> Any:
        detected = [row for row in shown or [] if row["count"]][:MAX_IN_HEATMAP]
        return cooccurrence_heatmap([view.row(row) for row in positions(detected)], view.table("detections"))

    evidence = EvidenceIds([page.FOCUS, page.CARD], page.SPECTRUM, [page.SCAN], [page.WHOLE])
    focus.wire_evidence(app, evidence, _ion)

    @focus.follow_evidence(app, evidence, Output(page.PROFILES, "figure"), TICKED)
    def show_ticked(view: View, drawn: list[Any] | None, ticked: list[int]) -> Any:
        ions = [view.row(row) for row in overlaid(drawn, ticked)]
        return [ion_profiles(view, ions) if ions else message("")]
