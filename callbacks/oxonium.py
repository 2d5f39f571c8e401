"""The results of an oxonium screen."""

from typing import Any

from dash import Dash, Input, Output, State, set_props

from callbacks.results import GridRows, download, focus_menu, in_focus, positions, ticked_among
from callbacks.services import Services, clicked
from pages import ids
from pages.components import grid_rows
from pages.oxonium import ion_card, tests_passing
from pages.results import CONFIDENT
from sugarbase.errors import InputError
from sugarbase.figures.oxonium import cooccurrence_heatmap, detections_of, rt_profiles, spectrum_behind
from sugarbase.figures.style import message
from sugarbase.io.excel import workbook_bytes
from sugarbase.spectra.tolerance import Tolerance
from sugarbase.workflows.oxonium.reports import EVIDENCE_FILE
from sugarbase.workflows.oxonium.thresholds import default_thresholds, of_database, passing

MAX_IN_HEATMAP = 25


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
        *(Input(input_id, "value") for input_id in ids.ION_THRESHOLDS.values()),
        State(ids.ANALYSIS, "data"),
    )
    def show_rows(file: str, database: str, show: str, *rest: Any) -> str:
        view, limits = services.view(rest[-1]), dict(zip(ids.ION_THRESHOLDS, rest[:-1], strict=True))
        ions, tests = (table[table["File"] == file] for table in (view.main_table, view.table("test_masses")))
        shown = passing(of_database(ions[ions["Confident"]] if show == CONFIDENT else ions, database), limits)
        set_props(ids.GRID, {"rowData": grid_rows(shown)})
        return tests_passing(len(passing(tests[tests["count"] > 0], limits)), len(tests), len(shown))

    @app.callback(
        Output(ids.ION_HEATMAP, "figure"), Input(ids.GRID, "virtualRowData"), State(ids.ANALYSIS, "data")
    )
    def show_heatmap(shown: GridRows, analysis_id: str) -> Any:
        view = services.view(analysis_id)
        detected = [row for row in shown or [] if row["count"]][:MAX_IN_HEATMAP]
        return cooccurrence_heatmap([view.row(row) for row in positions(detected)], view.table("detections"))

    @app.callback(
        Output(ids.ION_PROFILES, "figure"),
        Output(ids.ION_FOCUS, "options"),
        Output(ids.ION_FOCUS, "value"),
        Input(ids.GRID, "selectedRows"),
        Input(ids.GRID, "virtualRowData"),
        State(ids.ION_FOCUS, "options"),
        State(ids.ANALYSIS, "data"),
    )
    def show_ticked(ticked: object, shown: GridRows, earlier: GridRows, analysis_id: str) -> Any:
        view, rows = services.view(analysis_id), in_focus(ticked, shown)
        ions = [view.row(row) for row in rows]
        profiles = message("")
        if ions:
            profiles = rt_profiles(
                ions, view.table("detections"), view.manifest.details["rt_min"][ions[0]["File"]]
            )
        return profiles, *focus_menu(rows, lambda row: view.row(row)["Oxonium"], earlier)

    @app.callback(
        Output(ids.ION_CARD, "children"),
        Output(ids.ION_SCAN, "options"),
        Output(ids.ION_SCAN, "value"),
        Input(ids.ION_FOCUS, "value"),
        State(ids.ANALYSIS, "data"),
    )
    def show_ion(row: str | None, analysis_id: str) -> Any:
        if row is None:
            return None, [], None
        view = services.view(analysis_id)
        ion, stored = view.row(int(row)), view.curves(EVIDENCE_FILE)
        strongest = detections_of(view.table("detections"), ion).nlargest(500, "intensity %")
        options = [
            {
                "label": f"Scan {scan} · {share:.1f}% · {time:.1f} min".removesuffix(" · nan min"),
                "value": str(scan),
            }
            for scan, share, time in zip(
                strongest["Scan"], strongest["intensity %"], strongest["RT (min)"], strict=True
            )
            if f"{ion['File']}/scan/{scan}" in stored
        ]
        return ion_card(ion), options, options[0]["value"] if options else None

    @app.callback(
        Output(ids.ION_SPECTRUM, "figure"),
        Input(ids.ION_SCAN, "value"),
        Input(ids.ION_WHOLE, "value"),
        Input(ids.ION_FOCUS, "value"),
        State(ids.ANALYSIS, "data"),
    )
    def show_spectrum(scan: str | None, is_whole: bool, row: str | None, analysis_id: str) -> Any:
        if row is None or scan is None:
            return message("" if row is None else "This ion is in no spectrum.")
        view = services.view(analysis_id)
        ion, ions, detections = view.row(int(row)), view.table("ions"), view.table("detections")
        in_scan = ions["ION_ID"].isin(detections["ION_ID"][detections["Scan"] == int(scan)])
        others = ions.index[in_scan & ions["Confident"] & (ions["File"] == ion["File"])]
        spectrum = view.curves(EVIDENCE_FILE)[f"{ion['File']}/scan/{scan}"]
        tolerance = Tolerance(da=view.manifest.settings["mass_error"])
        return spectrum_behind(spectrum, [ion, *map(view.row, others)], tolerance, is_whole)

    @app.callback(
        Output(ids.DOWNLOAD_SCANS, "data"),
        Input(ids.EXPORT_SCANS, "n_clicks"),
        State(ids.GRID, "selectedRows"),
        State(ids.GRID, "virtualRowData"),
        State(ids.ANALYSIS, "data"),
        prevent_initial_call=True,
    )
    def export_scans(_: int, ticked: object, shown: GridRows, analysis_id: str) -> Any:
        clicked()
        view = services.view(analysis_id)
        ions, detections = view.main_table.loc[ticked_among(ticked, shown)], view.table("detections")
        if ions.empty:
            raise InputError("Tick the ions whose scans you want, then export again.")
        sheets = {
            "SCANS": detections[detections["ION_ID"].isin(ions["ION_ID"])],
            "IONS": ions,
            "PARAMETERS": view.parameters(),
        }
        return download(workbook_bytes(sheets), f"{view.analysis.folder.name} (scans).xlsx")
