"""The results of an in-source CID analysis."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import pandas as pd
from dash import html

from pages import ids
from pages.components import graph_panel, menu, panel, select
from pages.results import (
    Layout,
    details,
    focus_panel,
    nothing_found,
    number,
    side_grid,
    verdict,
    workbench,
)
from pages.review import reviewed_panel
from sugarbase.analyses.viewing import View
from sugarbase.chemistry.formula import Formula
from sugarbase.chemistry.glycans import parse_glycan
from sugarbase.figures.snfg import residue_symbols, row_of_symbols, symbol_uri

_GLYCOFORM_COLUMNS: dict[str, dict[str, Any]] = {
    "GLYCOFORM_ID": {"headerName": "ID", "width": 46, "pinned": "left"},
    "Sequence": {"width": 136},
    "Glycan": {
        "width": 226,
        "valueFormatter": {
            "function": "params.data && params.data['Equally likely'] "
            "? params.value + ' or ' + params.data['Equally likely'] : params.value"
        },
    },
    "End": {"width": 84},
    "RT (min)": {"format": ".2f", "width": 72},
    "Area": {"format": ".2e", "width": 68},
    "Share (%)": {"format": ".1f", "width": 80},
    "q-value": {"format": ".3f", "width": 68},
    "Modifications": {"width": 160},
    "Flags": {"width": 340},
    "Isomeric alternatives": {"width": 260},
    "Chemical Formula": {"width": 160},
    "Also a fragment of": {"width": 260},
}
_SCAN_COLUMNS: dict[str, dict[str, Any]] = {
    "Spectrum ID": {},
    "Sequence": {"width": 136},
    "Glycan": {"width": 490},
    "SugarPy Score": {"format": ".2f"},
    "Subtree Coverage": {"format": ".2f"},
    "Retention Time [min]": {"format": ".2f"},
}
_SUBTREES = {
    "no_subtrees": "Intact ion",
    "sum_subtrees": "Subtrees summed",
    "individual_subtrees": "Each subtree",
}


def iscid_results(view: View) -> Layout:
    return Layout({"Glycoforms": partial(_glycoforms, view), "Per scan": partial(_per_scan, view)})


def _per_scan(view: View) -> html.Div:
    tools = [
        menu("Score", ids.FORM_SCORE, {"top": "Top score", "sum": "Summed score"}),
        menu("Horizontal axis", ids.FORM_X, {"time": "By time", "scan": "By scan"}),
    ]
    best = panel(
        "SugarPy's best matches, scan by scan",
        side_grid(view, "best_matches", _SCAN_COLUMNS, "There are none."),
    )
    return workbench(
        [graph_panel("Glycan elution profiles", ids.FORM_GLYCANS, tools=tools)], [best], "stacked"
    )


def _glycoforms(view: View) -> html.Div:
    if view.main_table.empty:
        return nothing_found(view)
    table = reviewed_panel(view, "Glycoforms", _GLYCOFORM_COLUMNS, "None to show.")
    profiles = graph_panel(
        "Elution", ids.FORM_PROFILES, tools=[menu("Ions shown", ids.FORM_SUBTREES, _SUBTREES)]
    )
    tools = [select("Scan", ids.FORM_SCAN), select("Zoom to an ion", ids.FORM_ION)]
    spectrum = graph_panel(
        "Spectrum",
        ids.FORM_SPECTRUM,
        hint="Triangles: matched (filled) and missing isotope peaks.",
        tools=tools,
    )
    ladder = panel(
        "Y-ion ladder",
        html.Div(id=ids.FORM_LADDER, className="ladder", tabIndex=0),
        tools=[html.Span("intact = 1", className="hint")],
    )
    return workbench(
        [table, profiles], [focus_panel(ids.FORM_FOCUS, ids.FORM_CARD), ladder, spectrum], "forms"
    )


def glycoform_card(form: Mapping[str, Any], residues: Mapping[str, str]) -> list[Any]:
    checks = {
        name: "yes" if form[name] else "no"
        for name in ("MS1 Peaks Present", "MS2 Frag Ions Present")
        if name in form
    }
    texts = {
        "Glycan": " or ".join(filter(None, [form["Glycan"], *form.get("Equally likely", "").split("; ")])),
        "Peptide": f"{form['Sequence']} {form['Modifications']}",
        "Envelope": f"{form['Scans']} scans, mScore up to {form['Best mScore']:.2f}",
        "Charges": form["Charges"].replace(";", ", "),
        "Mass error": number(form["Mass Error (ppm)"], "+.1f", " ppm"),
        "Y-ion coverage": f"{form['Y-ion coverage']:.0%}",
        "Isomers": form["Isomeric alternatives"],
        "Also a fragment of": form["Also a fragment of"],
        "Validation run": "; ".join(f"{name[:3]} {answer}" for name, answer in checks.items()),
        "Protein": form["Protein ID"],
    }
    symbol = residue_symbols(residues)[form["End"]] if form["End"] else symbol_uri(Formula())
    return [*verdict(form, symbol, f"End: {form['End'] or 'unknown'}"), *details(texts)]


def ladder_rows(ladder: pd.DataFrame, end: str, residues: Mapping[str, str]) -> list[html.Div]:
    """From the intact glycopeptide down to the bare peptide, with the reducing end drawn first."""
    amounts = ladder["Relative to intact"].fillna(0)
    rows = []
    uris = residue_symbols(residues)
    for text, amount in list(zip(ladder["Y ion"], amounts, strict=True))[::-1]:
        counts = parse_glycan(text) or {}
        order = sorted(counts, key=lambda name: (name != end, name != "HexNAc"))
        symbols = [uris[name] for name in order for _ in range(counts[name])]
        glycan = html.Img(src=row_of_symbols(tuple(symbols)), alt=text) if symbols else None
        bar = html.Span(
            html.I(style={"width": f"{100 * (amount / amounts.max()) ** 0.5:.0f}%"}), className="bar"
        )
        cells = [html.Span(["P", glycan]), bar, html.Span(f"{amount:.2f}" if amount else "")]
        rows.append(html.Div(cells, title=text or "The bare peptide"))
    return rows
