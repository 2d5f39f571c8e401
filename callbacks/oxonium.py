"""The results of an oxonium screen."""

from typing import Any

from dash import Dash, Input, Output, State, set_props

from callbacks.focus import (
    Evidence,
    GridRows,
    Shown,
    menu_choice,
    overlaid,
    overlay_inputs,
    positions,
    rows_after_spectrum,
    wire_evidence,
)
from callbacks.results import download
from callbacks.services import Services, clicked
from pages import ids
from pages.components import grid_rows
from pages.oxonium import ion_card, tests_passing
from pages.review import CONFIDENT
from sugarbase.analyses.review.tables import kept
from sugarbase.analyses.viewing import View
from sugarbase.errors import InputError
from sugarbase.figures.oxonium import cooccurrence_heatmap, rt_profiles
from sugarbase.figures.style import message
from sugarbase.io.exports.excel import workbook_bytes
from sugarbase.workflows.oxonium.dashboard import default_thresholds, of_database, passing, water_losses
from sugarbase.workflows.oxonium.presenter import ion_scans, ion_spectrum

MAX_IN_HEATMAP = 25


def _ion(view: View, row: int, chosen_scan: str | None, is_whole: bool) -> Shown:
    ion = view.row(row)
    options, scan = menu_choice(ion_scans(view, ion), chosen_scan)
    spectrum = ion_spectrum(view, ion, scan, is_whole) if scan else message("This ion is in no spectrum.")
    ions = view.table("ions")
    parents = water_losses(ions, kept(ions))
    folded = ions.loc[parents.index[parents == row]]
    return Shown([ion["Oxonium"], ion_card(ion, folded)], spectrum, [(options, scan)])


def wire(app: Dash, services: Services) -> None:
    @app.callback(
        *(Output(input_id, "value") for input_id in ids.ION_THRESHOLDS.values()),
        Input(ids.ION_DATABASE, "value"),
        State(ids.ANALYSIS, "data"),
        prevent_initial_call=True,
    )
    def adjust_thresholds(database: str, analysis_id: str) -> list[float]:
        limits = default_thresholds(services.view(analysis_id).main_table, database)
        return [limits[column] for column in ids.ION_THRESHOLDS]

    @app.callback(
        Output(ids.ION_TESTS, "children"),
        Input(ids.ION_FILE, "value"),
        Input(ids.ION_DATABASE, "value"),
        Input(ids.ION_SHOW, "value"),
        Input(ids.ION_UNFOLD, "value"),
        *(Input(input_id, "value") for input_id in ids.ION_THRESHOLDS.values()),
        State(ids.ANALYSIS, "data"),
    )
    def show_rows(file: str, database: str, show: str, is_unfolded: bool, *rest: Any) -> str:
        view = services.view(rest[-1])
        limits = dict(zip(ids.ION_THRESHOLDS, rest[:-1], strict=True))
        ions, tests = (table[table["File"] == file] for table in (view.main_table, view.table("test_masses")))
        listed = passing(of_database(ions, database), limits)
        parents = water_losses(listed, kept(listed))
        shown = listed[kept(listed) | listed.index.isin(parents.index)] if show == CONFIDENT else listed
        folded = parents.index[:0] if is_unfolded else parents.index
        shown = shown.drop(folded)
        set_props(ids.GRID, {"rowData": grid_rows(shown)})
        passed = passing(tests[tests["count"] > 0], limits)
        return tests_passing(len(passed), len(tests), len(shown), len(folded))

    @app.callback(
        Output(ids.ION_HEATMAP, "figure"),
        rows_after_spectrum(app, ids.ION_FOCUS),
        State(ids.ANALYSIS, "data"),
    )
    def show_heatmap(shown: GridRows, analysis_id: str) -> Any:
        view = services.view(analysis_id)
        detected = [row for row in shown or [] if row["count"]][:MAX_IN_HEATMAP]
        return cooccurrence_heatmap([view.row(row) for row in positions(detected)], view.table("detections"))

    evidence = Evidence([ids.ION_FOCUS, ids.ION_CARD], ids.ION_SPECTRUM, [ids.ION_SCAN], [ids.ION_WHOLE])
    wire_evidence(app, services, evidence, _ion)

    @app.callback(
        Output(ids.ION_PROFILES, "figure"), *overlay_inputs(ids.ION_FOCUS), State(ids.ANALYSIS, "data")
    )
    def show_ticked(drawn: list[Any] | None, ticked: list[int], analysis_id: str) -> Any:
        view = services.view(analysis_id)
        if not (ions := [view.row(row) for row in overlaid(drawn, ticked)]):
            return message("")
        return rt_profiles(ions, view.table("detections"), view.manifest.details["rt_min"][ions[0]["File"]])

    @app.callback(
        Output(ids.DOWNLOAD_SCANS, "data"),
        Input(ids.EXPORT_SCANS, "n_clicks"),
        State(ids.ticked(ids.GRID), "data"),
        State(ids.ANALYSIS, "data"),
        prevent_initial_call=True,
    )
    def export_scans(_: int, ticked: list[int], analysis_id: str) -> Any:
        clicked()
        view = services.view(analysis_id)
        ions = view.main_table.loc[ticked]
        detections = view.table("detections")
        if ions.empty:
            raise InputError("Tick the ions whose scans you want, then export again.")
        sheets = {
            "SCANS": detections[detections["ION_ID"].isin(ions["ION_ID"])],
            "IONS": ions,
            "PARAMETERS": view.parameters(),
        }
        return download(workbook_bytes(sheets), f"{view.analysis.folder.name} (scans).xlsx")
