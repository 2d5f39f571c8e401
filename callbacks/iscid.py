"""The results of an in-source CID analysis."""

from typing import Any

import pandas as pd
from dash import Dash, Input, Output, State

from callbacks.focus import Evidence, Shown, menu_choice, overlaid, overlay_inputs, wire_evidence
from callbacks.services import Services
from pages import ids
from pages.iscid import glycoform_card, ladder_rows
from sugarbase.analyses.viewing import View
from sugarbase.figures.iscid import Subtrees, envelope_spectrum, glycan_elution, molecule_elution
from sugarbase.figures.style import message
from sugarbase.workflows.iscid.evidence import ladder_of, rules_of, title_of
from sugarbase.workflows.iscid.presenter import molecule_at
from sugarbase.workflows.iscid.tables import EVIDENCE_FILE

_WHOLE = "whole"
_MAX_PROFILES = 100


def _title(view: View, row: int) -> str:
    return f"{row + 1}: {title_of(view.row(row))}"


def _ion_ranges(matches: pd.DataFrame) -> dict[str, str]:
    heaviest_first = matches.iloc[(-(matches["Calc m/z"] - 1) * matches["Charge"]).argsort()]
    return {_WHOLE: "Whole spectrum"} | {
        f"{mz - 1.5 / charge},{mz + 9 / charge}": f"P+{name}".rstrip("+") + f" z={charge}"
        for name, charge, mz in heaviest_first[["Y ion", "Charge", "Calc m/z"]].to_numpy()
    }


def _glycoform(view: View, row: int, chosen_scan: str | None, chosen_ion: str | None) -> Shown:
    form = view.row(row)
    residues = view.manifest.details["residues"]
    stored = view.curves(EVIDENCE_FILE)
    matches = molecule_at(view, row)[1]
    on_peak = matches["RT (min)"].between(form["First RT (min)"] - 0.001, form["Last RT (min)"] + 0.001)
    numbers = sorted({form["Apex scan"], *matches["Spectrum ID"][on_peak]})
    labels = {
        str(number): f"Scan {number}" for number in numbers if f"{form['File']}/scan/{number}" in stored
    }
    scans, scan = menu_choice(labels, chosen_scan or str(form["Apex scan"]))
    in_scan = matches[matches["Spectrum ID"] == int(scan or 0)]
    ions, ion = menu_choice(_ion_ranges(in_scan), chosen_ion)
    low, _, high = (ion or _WHOLE).partition(",")
    spectrum = (
        message("")
        if scan is None
        else envelope_spectrum(
            stored[f"{form['File']}/scan/{scan}"],
            in_scan,
            rules_of(form, view.manifest.settings),
            (float(low), float(high)) if high else None,
        )
    )
    ladder = ladder_rows(ladder_of(form, view.table("ladders")), form["End"], residues)
    return Shown(
        [_title(view, row), glycoform_card(form, residues), ladder], spectrum, [(scans, scan), (ions, ion)]
    )


def wire(app: Dash, services: Services) -> None:
    @app.callback(
        Output(ids.FORM_GLYCANS, "figure"),
        Input(ids.FORM_SCORE, "value"),
        Input(ids.FORM_X, "value"),
        State(ids.ANALYSIS, "data"),
    )
    def show_glycans(score: str, x_axis: str, analysis_id: str) -> Any:
        return glycan_elution(
            services.view(analysis_id).table("sugarpy_results"),
            score == "sum",
            x_axis == "scan",
            _MAX_PROFILES,
        )

    evidence = Evidence(
        [ids.FORM_FOCUS, ids.FORM_CARD, ids.FORM_LADDER], ids.FORM_SPECTRUM, [ids.FORM_SCAN, ids.FORM_ION]
    )
    wire_evidence(app, services, evidence, _glycoform)

    @app.callback(
        Output(ids.FORM_PROFILES, "figure"),
        *overlay_inputs(ids.FORM_FOCUS),
        Input(ids.FORM_SUBTREES, "value", allow_optional=True),
        State(ids.ANALYSIS, "data"),
    )
    def show_ticked(drawn: list[Any] | None, ticked: list[int], subtrees: Subtrees, analysis_id: str) -> Any:
        view = services.view(analysis_id)
        rows = overlaid(drawn, ticked)
        molecules = {_title(view, row): molecule_at(view, row) for row in rows}
        return molecule_elution(molecules, subtrees) if rows else message("")
