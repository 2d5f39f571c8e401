"""The results of a nucleotide sugar analysis."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from dash import html

from pages import ids
from pages.components import facts, graph_panel, panel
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
from sugarbase.chemistry.catalogue import sugars_with
from sugarbase.chemistry.formula import Formula
from sugarbase.figures.snfg import symbol_uri
from sugarbase.workflows.nucleotide.evidence import HitEvidence, evidence_in_words, has_measured_score
from sugarbase.workflows.nucleotide.scores import SCORE_PARTS

_HIT_COLUMNS: dict[str, dict[str, Any]] = {
    "HIT_ID": {"headerName": "ID", "width": 46, "pinned": "left"},
    "Nucleotide": {"headerName": "Carrier", "width": 70},
    "Name": {"width": 112},
    "Sum Formula": {"headerName": "Formula", "width": 100},
    "Precursor m/z": {"headerName": "m/z", "format": ".4f", "width": 76},
    "RT (min)": {"format": ".2f", "width": 72},
    "MS1 Intensity": {"headerName": "Intensity", "format": ".2e", "width": 76},
    "Mass Error (ppm)": {"headerName": "ppm", "format": "+.1f", "width": 62},
    "Co-elution": {"headerName": "r", "format": ".2f", "width": 44},
    "q-value": {"format": ".3f", "width": 68},
    "Identification Level": {"headerName": "Level", "width": 56},
    "Flags": {"width": 320},
    "Total score": {
        "valueFormatter": {
            "function": "params.data && params.data.Scan !== params.data['MS2 Scan'] "
            "&& params.data['MS1/MS2 Correlation'] != null && params.data['% Fragmentation'] != null "
            "? params.value : 'n/a'"
        }
    },
    "Relative abundance": {"format": ".1f"},
    "Alternative formulas": {"width": 240},
    "Sugar Mass": {"format": ".4f"},
    "Measured m/z": {"format": ".4f"},
    "Sample": {"width": 220},
    "File": {"width": 220},
}
_LEVELS: dict[object, str] = {1: "1, by a standard", 2: "2, a known formula", 3: "3, a class of compound"}
_OTHER_COLUMNS: dict[str, dict[str, Any]] = {
    "Measured m/z": {"format": ".4f"},
    "RT (min)": {"format": ".2f"},
    "MS1 Intensity": {"format": ".2e"},
    "Explanation": {"width": 440},
    "Co-elution": {"format": ".2f"},
    "File": {"width": 240},
}


def nucleotide_results(view: View) -> Layout:
    others = f"Other peaks ({view.manifest.tables['other_peaks'].rows:,})"
    return Layout({"Hits": partial(_hits, view), others: partial(_other_peaks, view)})


def _other_peaks(view: View) -> html.Section:
    explanation = "Peaks that give a carrier's fragments, but are isotopes, adducts, look-alikes or left out"
    return panel(explanation, side_grid(view, "other_peaks", _OTHER_COLUMNS, "There are none."), kind="tall")


def _hits(view: View) -> html.Div:
    if view.main_table.empty:
        return nothing_found(view)
    table = reviewed_panel(view, "Hits", _HIT_COLUMNS, "No hits to show.")
    top = [table, graph_panel("Sample map", ids.HIT_MAP, hint="Click a point to go to its hit.")]
    bottom = [
        focus_panel(ids.HIT_FOCUS, ids.HIT_CARD),
        graph_panel("Chromatograms", ids.HIT_CHROMATOGRAM, hint="Precursors are solid, fragments dotted."),
        graph_panel("(Pseudo-)MS1", ids.HIT_MS1, hint="Circles show the formula's isotope pattern."),
        graph_panel("MS2", ids.HIT_MS2),
    ]
    return workbench(top, bottom)


def hit_card(evidence: HitEvidence) -> list[Any]:
    hit = evidence.hit
    formula = Formula.parse(hit["Sum Formula"])
    examples = "; ".join(sugar.examples for sugar in sugars_with(formula) if sugar.name in hit["Name"])
    extras = {
        "Identification level": _LEVELS.get(hit.get("Identification Level"), ""),
        "Ions": hit.get("Ions", ""),
        "For example": examples,
        "Other formulas": hit["Alternative formulas"],
        "Also in": hit["Also in"],
        "Scans": f"{' and '.join(dict.fromkeys(map(str, (hit['Scan'], hit['MS2 Scan']))))} of {hit['File']}",
    }
    return [
        *verdict(hit, symbol_uri(formula, hit["Name"]), str(formula)),
        html.Ul([html.Li(sentence) for sentence in evidence_in_words(hit)], className="reasons"),
        *details(extras),
        _score(hit) if has_measured_score(hit) else None,
    ]


def _score(hit: Mapping[str, Any]) -> html.Details:
    reasons = (
        f"{hit['Consecutive scans']} in a row",
        "r = " + number(hit["MS1/MS2 Correlation"], ".2f"),
        number(hit["% Fragmentation"], ".0f", "%"),
        number(hit["MS1 Intensity"], ".1e"),
        "seen" if hit["CO2 Score"] else "not seen",
    )
    parts = [
        (
            [part.removesuffix(" Score"), " ", html.Span(reason, className="hint")],
            f"{hit[part]:+d}" if hit[part] else "0",
        )
        for part, reason in zip(SCORE_PARTS, reasons, strict=True)
    ]
    summary = html.Summary("SugarBase-X's score", className="hint")
    return html.Details(
        [summary, facts([*parts, (html.B("Total score"), html.B(hit["Total score"]))], "counts")]
    )
