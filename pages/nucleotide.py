"""The results of a nucleotide sugar analysis."""

from collections.abc import Mapping
from typing import Any

from dash import html

from pages.components import facts, graph_panel, hint, plain_button
from pages.grids import PIN, Looks, formatted
from pages.review import reviewed_panel
from pages.workbench import (
    SideTable,
    Tabs,
    WorkflowPage,
    card_head,
    details,
    focus_panel,
    nothing_found,
    number,
    workbench,
)
from sugarbase.analyses.viewing import View
from sugarbase.chemistry.catalogue import sugars_with
from sugarbase.chemistry.formula import Formula
from sugarbase.figures.snfg import symbol_uri
from sugarbase.workflows.nucleotide.evidence import HitEvidence, evidence_in_words, has_measured_score
from sugarbase.workflows.nucleotide.scores import SCORE_PARTS

MAP = "hit-map"
FOCUS = "hit-focus"
CARD = "hit-card"
CHROMATOGRAM = "hit-chromatogram"
MS1 = "hit-ms1"
MS2 = "hit-ms2"
JOIN = "join-mass-ranges"

_LOOKS: Looks = {
    "HIT_ID": PIN,
    "Total score": formatted(
        "params.data && params.data.Scan !== params.data['MS2 Scan'] "
        "&& params.data['MS1/MS2 Correlation'] != null && params.data['% Fragmentation'] != null "
        "? params.value : 'n/a'"
    ),
}
_LEVELS: dict[object, str] = {1: "1, by a standard", 2: "2, a known formula", 3: "3, a class of compound"}
_OTHER_PEAKS = SideTable(
    "other_peaks", "Peaks that give a carrier's fragments, but are isotopes, adducts, look-alikes or left out"
)


def _tabs(view: View) -> Tabs:
    return {"Hits": _hits, f"Other peaks ({view.manifest.tables['other_peaks'].rows:,})": _OTHER_PEAKS.panel}


PAGE = WorkflowPage(_tabs, "Nucleotide sugars by time and mass", side_tables=[_OTHER_PEAKS])


def _hits(view: View) -> html.Div:
    if view.main_table.empty:
        return nothing_found(view)
    table = reviewed_panel(view, "Hits", _LOOKS, "No hits to show.")
    top = [table, graph_panel("Sample map", MAP, tip="Click a point to go to its hit.")]
    bottom = [
        focus_panel(FOCUS, CARD),
        graph_panel("Chromatograms", CHROMATOGRAM, tip="Precursors are solid, fragments dotted."),
        graph_panel("(Pseudo-)MS1", MS1, tip="Circles show the formula's isotope pattern."),
        graph_panel("MS2", MS2),
    ]
    return workbench(top, bottom)


def offer_to_join(ranges: str) -> html.Div:
    text = f"These files cover different mass ranges ({ranges}), like parts of one extract. "
    return html.Div([text, plain_button("Treat them as one sample", JOIN, size="sm")], className="advice")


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
        *card_head(hit, symbol_uri(formula, hit["Name"]), str(formula)),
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
    parts: list[tuple[Any, Any]] = [
        ([part.removesuffix(" Score"), " ", hint(reason)], f"{hit[part]:+d}" if hit[part] else "0")
        for part, reason in zip(SCORE_PARTS, reasons, strict=True)
    ]
    parts.append((html.B("Total score"), html.B(hit["Total score"])))
    return html.Details([html.Summary("SugarBase-X's score", className="hint"), facts(parts, "counts")])
