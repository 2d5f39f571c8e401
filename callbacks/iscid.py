"""The results of an in-source CID analysis."""

from typing import Any

import pandas as pd
from dash import Dash, Input, Output, State

from callbacks.results import GridRows, focus_menu, in_focus, wire_confidence_switch
from callbacks.services import Services
from pages import ids
from pages.iscid import glycoform_card, ladder_rows
from sugarbase.analyses.viewing import View
from sugarbase.figures.iscid import Subtrees, envelope_spectrum, glycan_elution, molecule_elution
from sugarbase.figures.style import message
from sugarbase.workflows.iscid.evidence import ladder_of, molecule_of, rules_of, title_of
from sugarbase.workflows.iscid.tables import EVIDENCE_FILE

_WHOLE = "whole"


def _molecule(view: View, row: int) -> tuple[str, pd.DataFrame]:
    return molecule_of(view.row(row), view.table("ladders"), view.table("envelope_matches"))


def _title(view: View, row: int) -> str:
    return f"{row + 1}: {title_of(view.row(row))}"


def wire(app: Dash, services: Services) -> None:
    wire_confidence_switch(app, services, ids.FORM_SHOW)

    @app.callback(
        Output(ids.FORM_GLYCANS, "figure"),
        Input(ids.FORM_SCORE, "value"),
        Input(ids.FORM_X, "value"),
        State(ids.ANALYSIS, "data"),
    )
    def show_glycans(score: str, x_axis: str, analysis_id: str) -> Any:
        return glycan_elution(
            services.view(analysis_id).table("sugarpy_results"), score == "sum", x_axis == "scan"
        )

    @app.callback(
        Output(ids.FORM_PROFILES, "figure"),
        Output(ids.FORM_FOCUS, "options"),
        Output(ids.FORM_FOCUS, "value"),
        Input(ids.GRID, "selectedRows"),
        Input(ids.GRID, "virtualRowData"),
        Input(ids.FORM_SUBTREES, "value", allow_optional=True),
        State(ids.FORM_FOCUS, "options"),
        State(ids.ANALYSIS, "data"),
    )
    def show_ticked(
        ticked: object, shown: GridRows, subtrees: Subtrees, earlier: GridRows, analysis_id: str
    ) -> Any:
        view, rows = services.view(analysis_id), in_focus(ticked, shown)
        molecules = {_title(view, row): _molecule(view, row) for row in rows}
        profiles = molecule_elution(molecules, subtrees) if rows else message("")
        return profiles, *focus_menu(rows, lambda row: _title(view, row), earlier)

    @app.callback(
        Output(ids.FORM_CARD, "children"),
        Output(ids.FORM_LADDER, "children"),
        Output(ids.FORM_SCAN, "options"),
        Output(ids.FORM_SCAN, "value"),
        Input(ids.FORM_FOCUS, "value"),
        State(ids.ANALYSIS, "data"),
    )
    def show_glycoform(row: str | None, analysis_id: str) -> Any:
        if row is None:
            return None, None, [], None
        view = services.view(analysis_id)
        form, residues, stored = (
            view.row(int(row)),
            view.manifest.details["residues"],
            view.curves(EVIDENCE_FILE),
        )
        matches = _molecule(view, int(row))[1]
        on_peak = matches["RT (min)"].between(form["First RT (min)"] - 0.001, form["Last RT (min)"] + 0.001)
        scans = [
            s
            for s in sorted({form["Apex scan"], *matches["Spectrum ID"][on_peak]})
            if f"{form['File']}/scan/{s}" in stored
        ]
        ladder = ladder_rows(ladder_of(form, view.table("ladders")), form["End"], residues)
        return (
            glycoform_card(form, residues),
            ladder,
            [{"label": f"Scan {s}", "value": str(s)} for s in scans],
            str(form["Apex scan"]),
        )

    @app.callback(
        Output(ids.FORM_ION, "options"),
        Output(ids.FORM_ION, "value"),
        Input(ids.FORM_SCAN, "value"),
        Input(ids.FORM_FOCUS, "value"),
        State(ids.ANALYSIS, "data"),
    )
    def list_ions(scan: str | None, row: str | None, analysis_id: str) -> Any:
        options = [{"label": "Whole spectrum", "value": _WHOLE}]
        if row is not None and scan is not None:
            matches = _molecule(services.view(analysis_id), int(row))[1]
            matches = matches[matches["Spectrum ID"] == int(scan)]
            heaviest_first = matches.iloc[(-(matches["Calc m/z"] - 1) * matches["Charge"]).argsort()]
            for name, charge, mz in heaviest_first[["Y ion", "Charge", "Calc m/z"]].to_numpy():
                options.append(
                    {
                        "label": f"P+{name}".rstrip("+") + f" z={charge}",
                        "value": f"{mz - 1.5 / charge},{mz + 9 / charge}",
                    }
                )
        return options, _WHOLE

    @app.callback(
        Output(ids.FORM_SPECTRUM, "figure"),
        Input(ids.FORM_ION, "value"),
        Input(ids.FORM_SCAN, "value"),
        Input(ids.FORM_FOCUS, "value"),
        State(ids.ANALYSIS, "data"),
    )
    def show_spectrum(ion: str | None, scan: str | None, row: str | None, analysis_id: str) -> Any:
        if row is None or scan is None:
            return message("")
        view = services.view(analysis_id)
        form, matches = view.row(int(row)), _molecule(view, int(row))[1]
        low, _, high = (ion or _WHOLE).partition(",")
        spectrum, rules = (
            view.curves(EVIDENCE_FILE)[f"{form['File']}/scan/{scan}"],
            rules_of(form, view.manifest.settings),
        )
        return envelope_spectrum(
            spectrum,
            matches[matches["Spectrum ID"] == int(scan)],
            rules,
            (float(low), float(high)) if high else None,
        )
