"""The results of an oxonium screen."""

from collections.abc import Mapping
from typing import Any

import dash_bootstrap_components as dbc
import pandas as pd
from dash import html

from pages.components import facts, graph_panel, hint, options_of, panel, select
from pages.grids import PIN
from pages.review import CONFIDENT, EVERYTHING, reviewed_panel
from pages.workbench import SideTable, Tabs, WorkflowPage, card_head, details, focus_panel, number, workbench
from sugarbase.analyses.review.tables import kept
from sugarbase.analyses.viewing import View
from sugarbase.chemistry.formula import Formula
from sugarbase.figures.oxonium import mass_errors
from sugarbase.figures.snfg import symbol_uri
from sugarbase.workflows.oxonium.calibration import STAGES
from sugarbase.workflows.oxonium.dashboard import BOTH, default_thresholds, without_water_losses
from sugarbase.workflows.oxonium.reports import EVIDENCE_FILE

FILE = "ion-file"
DATABASE = "ion-database"
TESTS = "ion-tests"
FOCUS = "ion-focus"
SCAN = "ion-scan"
HEATMAP = "ion-heatmap"
PROFILES = "ion-profiles"
SPECTRUM = "ion-spectrum"
CARD = "ion-card"
SHOW = "ion-show"
WHOLE = "ion-whole"
UNFOLD = "ion-unfold"
# By the column that each one limits
THRESHOLDS = {"count": "min-count", "intensity %": "min-intensity", "presence %": "min-presence"}

_MAX_FILES_PLOTTED = 24
_BY_FILE = SideTable(
    "by_file",
    "Every detected ion in every file, without the sugars' water losses",
    "No ion was detected.",
    lambda view: without_water_losses(view.table("by_file"), view.table("ions"), kept(view.table("ions"))),
)
_TEST_MASSES = SideTable("test_masses", "Masses of no sugar, which show what matches by chance")


def _tabs(view: View) -> Tabs:
    tabs: Tabs = {"Ions": _ions}
    if len(view.manifest.details["files"]) > 1:
        tabs["Files side by side"] = _BY_FILE.panel
    return tabs | {"Mass errors": _mass_errors, "Test masses": _TEST_MASSES.panel}


PAGE = WorkflowPage(_tabs, "Oxonium ions over time", "oxonium ions", [_BY_FILE, _TEST_MASSES])


def _ions(view: View) -> html.Div:
    files = list(view.manifest.details["files"])
    has_chemspace = view.manifest.settings["chemspace"]
    database = BOTH if has_chemspace else "curated"
    databases = [
        {"label": name.capitalize(), "value": name, "disabled": name != "curated" and not has_chemspace}
        for name in ("curated", "chemspace", BOTH)
    ]
    shown = options_of({CONFIDENT: "Confident", EVERYTHING: "All"})
    first_shown = CONFIDENT if len(view.confident_table) else EVERYTHING
    first_file = next(iter(view.confident_table["File"]), files[0])
    tools = [
        html.Div(select("File", FILE, options=files, value=first_file), hidden=len(files) == 1),
        dbc.RadioItems(id=DATABASE, options=databases, value=database, inline=True),
        html.Span("|", className="hint ms-2"),
        dbc.RadioItems(id=SHOW, options=shown, value=first_shown, inline=True),
    ]
    limits = default_thresholds(view.main_table, database)
    controls: list[Any] = []
    for column, input_id in THRESHOLDS.items():
        limit = dbc.Input(id=input_id, type="number", min=0, value=limits[column], size="sm")
        controls.append(html.Label([f"{column.capitalize()} ≥", limit]))
    controls += [dbc.Switch(id=UNFOLD, label="Water losses", value=False), hint(None, id=TESTS)]
    line = html.Div(controls, className="thresholds")
    empty_text = "No ion passes. Lower the thresholds, or choose All."
    table = reviewed_panel(view, "Ions", {"Oxonium": PIN}, empty_text, controls=(tools, line))
    spectrum_tools = [select("Scan", SCAN), dbc.Switch(id=WHOLE, label="Whole", value=False)]
    tip = "Spectra with both ions, over spectra with either, for the table's first 25 ions."
    bottom = [
        focus_panel(FOCUS, CARD),
        graph_panel("RT profiles", PROFILES, tip="Tick rows to compare their ions."),
        graph_panel("Spectrum", SPECTRUM, tip="Recalibrated.", tools=spectrum_tools),
    ]
    return workbench([table, graph_panel("Co-occurrence (Jaccard)", HEATMAP, tip=tip)], bottom, "ions")


def _mass_errors(view: View) -> html.Div:
    curves = view.curves(EVIDENCE_FILE)
    table = view.table("calibration")
    rows = []
    for position, (file, own) in enumerate(list(table.groupby("File", sort=False))[:_MAX_FILES_PLOTTED]):
        chart = mass_errors({stage: curves[f"{file}/errors/{stage}"] for stage in STAGES})
        plot = html.Div(graph_panel(str(file), f"ion-errors-{position}", chart), className="errors")
        rows.append(html.Div([panel("Recalibration", _error_facts(own)), plot], className="columns"))
    if table["File"].nunique() > _MAX_FILES_PLOTTED:
        note = f"These are the first {_MAX_FILES_PLOTTED} files."
        rows.insert(0, html.Div(f"{note} tables/calibration.tsv has the errors of all.", className="hint"))
    return html.Div(rows)


def _error_facts(own: pd.DataFrame) -> html.Table:
    medians = own[["Stage", "Matches", "Median error (ppm)", "Median absolute error (ppm)"]].to_numpy()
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
        *card_head(ion, symbol_uri(formula, ion["Oxonium"]), ion["Sum Formula"] or "No formula"),
        facts(measured, "counts"),
        *details({"Water losses": listed, "For example": ion["Examples"]}),
    ]
