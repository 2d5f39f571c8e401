"""The evidence for one glycopeptide match: its card, sequence coverage, spectrum, Y ladder and errors."""

from collections.abc import Mapping, Sequence
from typing import Any

from dash import html

from pages import ids
from pages.components import graph_panel, panel
from pages.results import details, focus_panel, number, verdict
from sugarbase.chemistry.glycans import parse_glycan
from sugarbase.chemistry.modifications import Peptidoform
from sugarbase.chemistry.site_notation import LOCALISED, PROBABILITIES, placed_in
from sugarbase.engine.annotation import N_TERMINAL, Annotation
from sugarbase.figures.search import DECIDING

PSM_COLUMNS: dict[str, dict[str, Any]] = {
    "Scan": {"width": 66, "pinned": "left"},
    "Peptide": {"width": 190},
    "Glycan": {"width": 236},
    LOCALISED: {"width": 200},
    "Adduct": {"width": 64},
    "Charge": {"headerName": "z", "width": 40},
    "q-value": {"format": ".4f", "width": 70},
    "Proteins": {"width": 130},
    "Protein Sites": {"headerName": "Sites", "width": 64},
    "Flags": {"width": 300},
    "RT (min)": {"format": ".2f", "width": 72},
    "Modifications": {"width": 170},
    "Peptide Score": {"format": ".1f"},
    "Glycan Score": {"format": ".1f"},
    "Peptide q-value": {"format": ".4f"},
    "Glycan q-value": {"format": ".4f"},
    "Mass Error (ppm)": {"format": "+.1f"},
    "Raw Mass Error (ppm)": {"format": "+.1f"},
    **{f"{level} q-value": {"format": ".4f"} for level in ("Glycopeptide", "Site", "Protein")},
    "Precursor m/z": {"format": ".4f"},
    "Header m/z": {"format": ".4f"},
    "File": {"width": 180},
}


def card_panel() -> html.Section:
    return focus_panel(ids.PSM_FOCUS, ids.PSM_CARD)


def evidence_panels(has_pairs: bool) -> list[Any]:
    sequence = html.Div(id=ids.PSM_SEQUENCE, className="sequence")
    hint = "P is the peptide; H Hex, N HexNAc, F dHex, A NeuAc, G NeuGc. Hover for the names that do not fit."
    ladder = panel("Y ions", html.Div(id=ids.PSM_LADDER, className="ladder"))
    hint += f" {DECIDING} marks an ion that decides a site."
    partner = graph_panel(
        "Its partner",
        ids.PSM_PARTNER,
        hint=hint,
        tools=[html.Span(id=ids.PSM_PARTNER_SCAN, className="hint")],
    )
    return [
        graph_panel("Spectrum", ids.PSM_SPECTRUM, hint=hint, tools=[sequence]),
        html.Div(partner, className="whole", hidden=not has_pairs),
        html.Div([ladder, graph_panel("Mass errors", ids.PSM_ERRORS)], className="stack"),
    ]


def composition(counts: Mapping[str, int], symbols: Mapping[str, str]) -> html.Span:
    """SNFG symbols with counts, since a composition says nothing of the structure."""
    parts = [
        html.Span([html.Img(src=symbols[name], alt=name, title=name), html.Sub(count) if count > 1 else None])
        for name, count in counts.items()
    ]
    return html.Span(parts, className="composition")


def _our_evidence(psm: Mapping[str, Any]) -> dict[str, str]:
    def score(part: str) -> str:
        return f"score {psm[f'{part} Score']:.1f}, q-value {number(psm[f'{part} q-value'], '.4f')}"

    shift = psm["Isotope Shift"]
    header = "another ion" if shift is None else f"isotope peak {shift:+}" if shift else ""
    return {
        "Taken from": psm["Precursor Source"] + (f" (the header names {header})" if header else ""),
        "Peptide evidence": f"{score('Peptide')}; {psm['Bonds Matched']} of {len(psm['Peptide']) - 1} bonds",
        "Glycan evidence": f"{score('Glycan')}; {psm['Y Ions Matched']} Y ions; "
        f"{psm['Mass Error (ppm)']:+z.1f} ppm",
    }


def _localisation(psm: Mapping[str, Any]) -> dict[str, str]:
    if "/" not in psm["Peptide Sites"]:
        return {}
    chances = [entry.split(":") for entry in psm.get(PROBABILITIES, "").split(";") if entry]
    return {
        "Localised": psm.get(LOCALISED, "").replace(":", " ").replace(";", "; "),
        "Site probabilities": ", ".join(
            f"{site} {float(chance):.2f}" for site, chance in chances if float(chance) >= 0.01
        ),
        "Site confidence": psm.get("Site Confidence", ""),
    }


def psm_card(psm: Mapping[str, Any], symbols: Mapping[str, str]) -> list[Any]:
    places = zip(psm["Proteins"].split(";"), psm["Protein Sites"].split(";"), strict=True)
    texts = {
        "Glycan": psm["Glycan"],
        "Adduct": psm.get("Adduct", ""),
        **_localisation(psm),
        "Modifications": psm["Modifications"].replace(";", "; "),
        "Precursor": f"m/z {number(psm['Precursor m/z'], '.4f')}, {psm['Charge']}+",
        **(_our_evidence(psm) if "Peptide Score" in psm else {"q-value": number(psm["q-value"], ".4f")}),
        "Scan": f"{psm['Scan']} of {psm['File']} {psm.get('Activation', '')}, "
        f"{number(psm['RT (min)'], '.2f', ' min')}",
        "Sites": "; ".join(f"{protein} at {sites}" for protein, sites in places if protein),
    }
    return [
        *verdict(psm, composition(parse_glycan(psm["Glycan"]) or {}, symbols), psm["Peptide"]),
        *details(texts),
    ]


def sequence_coverage(psm: Mapping[str, Any], annotations: Sequence[Annotation]) -> list[html.Span]:
    """A mark below a bond is a b or c ion, and a mark above it a y or z ion."""
    form, marks = Peptidoform.parse(f"{psm['Peptide']}#{psm['Modifications']}"), set()
    for annotation in annotations:
        marks.add((annotation.fragment.bond, "n-ion" if annotation.fragment.kind == N_TERMINAL else "c-ion"))
    letters, placed = [], placed_in(psm)
    for position, letter in enumerate(form.sequence, 1):
        names = [
            name for name, place in form.modifications if min(max(place, 1), len(form.sequence)) == position
        ]
        classes = [kind for kind in ("n-ion", "c-ion") if (position, kind) in marks]
        if str(position) in psm["Peptide Sites"].split("/"):
            classes += {
                "site" if one.first == one.last else "stretch"
                for one in placed
                if one.first <= position <= one.last
            }
        if names:
            classes.append("modified")
        letters.append(
            html.Span(letter, className=" ".join(classes), title=", ".join([f"{letter}{position}", *names]))
        )
    return letters


def y_ladder(annotations: Sequence[Annotation], symbols: Mapping[str, str]) -> list[html.Div]:
    """From the bare peptide upward, summed over charges."""
    rungs: dict[tuple[float, str], list[Annotation]] = {}
    for annotation in annotations:
        if annotation.fragment.glycan is not None:
            rungs.setdefault((annotation.fragment.mass, annotation.fragment.name), []).append(annotation)
    heights = {rung: sum(float(one.intensity) for one in found) for rung, found in rungs.items()}
    rows = []
    for rung, found in sorted(rungs.items()):
        bar = html.I(style={"width": f"{100 * (heights[rung] / max(heights.values())) ** 0.5:.0f}%"})
        cells = [
            html.Span(["P", composition(found[0].fragment.glycan or {}, symbols)]),
            html.Span(bar, className="bar"),
            html.Span(",".join(str(one.charge) for one in found) + "+"),
        ]
        rows.append(html.Div(cells, title=rung[1]))
    return rows or [html.Div("None is seen.", className="hint")]
