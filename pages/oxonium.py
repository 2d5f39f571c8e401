"""The results of an oxonium screen."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import dash_bootstrap_components as dbc
import pandas as pd
from dash import dcc, html

from pages import ids
from pages.components import facts, graph_panel, panel, select
from pages.results import (
    Layout,
    details,
    focus_panel,
    number,
    side_grid,
    verdict,
    workbench,
)
from pages.review import CONFIDENT, EVERYTHING, reviewed_panel
from sugarbase.analyses.viewing import View
from sugarbase.chemistry.formula import Formula
from sugarbase.figures.oxonium import mass_errors
from sugarbase.figures.snfg import symbol_uri
from sugarbase.workflows.oxonium.calibration import STAGES
from sugarbase.workflows.oxonium.dashboard import BOTH, default_thresholds
from sugarbase.workflows.oxonium.reports import EVIDENCE_FILE

_ION_COLUMNS: dict[str, dict[str, Any]] = {
    "Oxonium": {"width": 124, "pinned": "left"},
    "group": {"headerName": "Family", "width": 66},
    "Sum Formula": {"headerName": "Formula", "width": 100},
    "ox_mass1": {"format": ".4f", "width": 82},
    "ox_mass2": {"format": ".4f", "width": 82},
    "count": {"width": 62},
    "intensity %": {"format": ".2f", "width": 88},
    "presence %": {"format": ".2f", "width": 92},
    "q-value": {"format": ".1e", "width": 72},
    "Flags": {"width": 380},
    "mean intensity": {"format": ".2e"},
    "Examples": {"width": 260},
    "File": {"width": 220},
}
_PLAIN_COLUMNS: dict[str, dict[str, Any]] = {"Oxonium": {"width": 150}, "ox_mass1": {"format": ".4f"}}
_TEST_COLUMNS = {
    name: _ION_COLUMNS[name]
    for name in (
        "Oxonium",
        "ox_mass1",
        "ox_mass2",
        "count",
        "intensity %",
        "presence %",
        "mean intensity",
        "File",
    )
}
_MAX_FILES_PLOTTED = 24


def oxonium_results(view: View) -> Layout:
    tabs: dict[str, Callable[[], Any]] = {"Ions": partial(_ions, view)}
    if len(view.manifest.details["files"]) > 1:
        tabs["Files side by side"] = lambda: panel(
            "Every detected ion in every file, without the sugars' water losses",
            side_grid(view, "by_file", _PLAIN_COLUMNS, "No ion was detected."),
            kind="tall",
        )
    tabs["Mass errors"] = partial(_mass_errors, view)
    tabs["Test masses"] = lambda: panel(
        "Masses of no sugar, which show what matches by chance",
        side_grid(view, "test_masses", _TEST_COLUMNS, "There are none."),
        kind="tall",
    )
    scans = dbc.DropdownMenuItem("Scans of the ticked ions", id=ids.EXPORT_SCANS)
    return Layout(tabs, [dbc.DropdownMenuItem(divider=True), scans], [dcc.Download(id=ids.DOWNLOAD_SCANS)])


def _ions(view: View) -> html.Div:
    ions = view.main_table
    files = list(view.manifest.details["files"])
    has_chemspace = view.manifest.settings["chemspace"]
    database = BOTH if has_chemspace else "curated"
    databases = [
        {"label": name.capitalize(), "value": name, "disabled": name != "curated" and not has_chemspace}
        for name in ("curated", "chemspace", BOTH)
    ]
    shown = [{"label": "Confident", "value": CONFIDENT}, {"label": "All", "value": EVERYTHING}]
    first_file = next(iter(view.confident_table["File"]), files[0])
    tools = [
        html.Div(select("File", ids.ION_FILE, options=files, value=first_file), hidden=len(files) == 1),
        dbc.RadioItems(id=ids.ION_DATABASE, options=databases, value=database, inline=True),
        html.Span("|", className="hint ms-2"),
        dbc.RadioItems(
            id=ids.ION_SHOW,
            options=shown,
            value=CONFIDENT if len(view.confident_table) else EVERYTHING,
            inline=True,
        ),
    ]
    limits = default_thresholds(ions, database)
    thresholds = [
        html.Label(
            [
                f"{column.capitalize()} ≥",
                dbc.Input(id=input_id, type="number", min=0, value=limits[column], size="sm"),
            ]
        )
        for column, input_id in ids.ION_THRESHOLDS.items()
    ]
    unfold = dbc.Switch(id=ids.ION_UNFOLD, label="Water losses", value=False)
    line = html.Div(
        [*thresholds, unfold, html.Span(id=ids.ION_TESTS, className="hint")], className="thresholds"
    )
    empty_text = "No ion passes. Lower the thresholds, or choose All."
    table = reviewed_panel(view, "Ions", _ION_COLUMNS, empty_text, controls=(tools, line))
    spectrum_tools = [
        select("Scan", ids.ION_SCAN),
        dbc.Switch(id=ids.ION_WHOLE, label="Whole", value=False),
    ]
    heatmap_hint = "Spectra with both ions, over spectra with either, for the table's first 25 ions."
    return workbench(
        [table, graph_panel("Co-occurrence (Jaccard)", ids.ION_HEATMAP, hint=heatmap_hint)],
        [
            focus_panel(ids.ION_FOCUS, ids.ION_CARD),
            graph_panel("RT profiles", ids.ION_PROFILES, hint="Tick rows to compare their ions."),
            graph_panel("Spectrum", ids.ION_SPECTRUM, hint="Recalibrated.", tools=spectrum_tools),
        ],
        "ions",
    )


def _mass_errors(view: View) -> html.Div:
    curves = view.curves(EVIDENCE_FILE)
    table = view.table("calibration")
    rows = []
    for position, (file, own) in enumerate(list(table.groupby("File", sort=False))[:_MAX_FILES_PLOTTED]):
        chart = mass_errors({stage: curves[f"{file}/errors/{stage}"] for stage in STAGES})
        plot = graph_panel(str(file), f"{ids.ION_ERRORS}-{position}", chart)
        rows.append(
            html.Div(
                [panel("Recalibration", _error_facts(own)), html.Div(plot, className="errors")],
                className="columns",
            )
        )
    if table["File"].nunique() > _MAX_FILES_PLOTTED:
        note = (
            f"These are the first {_MAX_FILES_PLOTTED} files. tables/calibration.tsv has the errors of all."
        )
        rows.insert(0, html.Div(note, className="hint"))
    return html.Div(rows)


def _error_facts(own: pd.DataFrame) -> html.Table:
    medians = zip(
        own["Stage"],
        own["Matches"],
        own["Median error (ppm)"],
        own["Median absolute error (ppm)"],
        strict=True,
    )
    stages = [
        (stage, f"median {number(error, '+.2f')}, absolute {number(absolute, '.2f')} ppm ({matches:,} peaks)")
        for stage, matches, error, absolute in medians
    ]
    return facts([("Method", own["Method"].iloc[0]), *stages])


def tests_passing(passed: int, tests: int, shown: int, folded: int) -> str:
    hidden = f", {folded:,} folded" if folded else ""
    return f"{shown:,} shown{hidden} · {passed:,} of {tests:,} test masses pass"


def ion_card(ion: Mapping[str, Any], folded: pd.DataFrame) -> list[Any]:
    formula = Formula.parse(ion["Sum Formula"]) if ion["Sum Formula"] else Formula()
    control = f"{ion['control count']:,} ({number(ion['control presence %'], '.2f', '%')})"
    measured = [
        ("Unidentified spectra", f"{ion['count']:,} of {ion['unidentified spectra']:,}"),
        ("Distinct precursors", f"{ion['precursors']:,}"),
        ("Peptide spectra (control)", control),
        ("Mass error", number(ion["Mass Error (ppm)"], "+.1f", " ppm")),
        ("q-value", number(ion["q-value"], ".2g")),
    ]
    losses = folded[folded["count"] > 0][["ox_mass1", "count"]].itertuples(index=False)
    listed = "; ".join(f"m/z {mz:.3f} (count {count:,})" for mz, count in losses)
    return [
        *verdict(ion, symbol_uri(formula, ion["Oxonium"]), ion["Sum Formula"] or "No formula"),
        facts(measured, "counts"),
        *details({"Water losses": listed, "For example": ion["Examples"]}),
    ]
