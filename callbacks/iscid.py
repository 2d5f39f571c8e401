"""The results of an in-source CID analysis."""

from typing import Any

import pandas as pd
from dash import Input, Output

from callbacks.focus import TICKED, EvidenceIds, Shown, follow_evidence, menu_choice, overlaid, wire_evidence
from callbacks.web_app import App
from pages import iscid as page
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
    cells = view.row(row)
    residues = view.manifest.details["residues"]
    stored = view.curves(EVIDENCE_FILE)
    matches = molecule_at(view, row)[1]
    on_peak = matches["RT (min)"].between(cells["First RT (min)"] - 0.001, cells["Last RT (min)"] + 0.001)
    numbers = sorted({cells["Apex scan"], *matches["Spectrum ID"][on_peak]})
    labels = {str(one): f"Scan {one}" for one in numbers if f"{cells['File']}/scan/{one}" in stored}
    scans, scan = menu_choice(labels, chosen_scan or str(cells["Apex scan"]))
    in_scan = matches[matches["Spectrum ID"] == int(scan or 0)]
    ions, ion = menu_choice(_ion_ranges(in_scan), chosen_ion)
    low, _, high = (ion or _WHOLE).partition(",")
    spectrum = message("")
    if scan is not None:
        rules = rules_of(cells, view.manifest.settings)
        mz_range = (float(low), float(high)) if high else None
        spectrum = envelope_spectrum(stored[f"{cells['File']}/scan/{scan}"], in_scan, rules, mz_range)
    ladder = page.ladder_rows(ladder_of(cells, view.table("ladders")), cells["End"], residues)
    texts = [_title(view, row), page.glycoform_card(cells, residues), ladder]
    return Shown(texts, spectrum, [(scans, scan), (ions, ion)])


def wire(app: App) -> None:
    @app.view_callback(
        Output(page.GLYCANS, "figure"),
        Input(page.SCORE, "value"),
        Input(page.X_AXIS, "value"),
    )
    def show_glycans(view: View, score: str, x_axis: str) -> Any:
        return glycan_elution(view.table("sugarpy_results"), score == "sum", x_axis == "scan", _MAX_PROFILES)

    evidence = EvidenceIds([page.FOCUS, page.CARD, page.LADDER], page.SPECTRUM, [page.SCAN, page.ION])
    wire_evidence(app, evidence, _glycoform)

    @follow_evidence(
        app,
        evidence,
        Output(page.PROFILES, "figure"),
        TICKED,
        Input(page.SUBTREES, "value", allow_optional=True),
    )
    def show_ticked(view: View, drawn: list[Any] | None, ticked: list[int], subtrees: Subtrees) -> Any:
        rows = overlaid(drawn, ticked)
        molecules = {_title(view, row): molecule_at(view, row) for row in rows}
        return [molecule_elution(molecules, subtrees) if rows else message("")]
