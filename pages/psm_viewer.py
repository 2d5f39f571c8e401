"""The evidence for one glycopeptide match: its card, sequence coverage, spectrum, Y ladder and errors."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import dash_bootstrap_components as dbc
import pandas as pd
from dash import html

from pages.components import graph_panel, hint, panel
from pages.grids import ACCESSION
from pages.workbench import card_head, details, focus_panel, ladder_bar, number, workbench
from sugarbase.analyses.viewing import View
from sugarbase.chemistry.glycans import parse_glycan
from sugarbase.chemistry.site_notation import LOCALISED, PROBABILITIES, UNLOCALISED, parse_placed
from sugarbase.engine.annotation import C_TERMINAL, N_TERMINAL, Annotation
from sugarbase.engine.step7_cohort.site_rows import site_rows
from sugarbase.figures.cartoon import CAPTION, CAVEAT, cartoon_of, core_of, has_n_core
from sugarbase.figures.drawing import svg_uri
from sugarbase.figures.search import DECIDING, sequence_ladder
from sugarbase.figures.snfg import named_symbol

PRECURSOR = "Precursor"
FRAGMENTS = "Fragments"
SPECTRUM_TIP = (
    "P is the peptide; H Hex, N HexNAc, F dHex, A NeuAc, G NeuGc. Hover for the names that do not fit."
)
ACCESSIONS = {"Proteins": ACCESSION | {"widest": 130}}
_CORE_NAMES = {"HexNAc": "GlcNAc", "Hex": "Man"}
_CORE_SYMBOLS = {kind: svg_uri(named_symbol(name)) for kind, name in _CORE_NAMES.items()}


class MatchViewer(NamedTuple):
    """The ids of the parts that show a match."""

    focus: str
    card: str
    sequence: str
    spectrum: str
    rival: str
    partner: str
    partner_scan: str
    side: str
    precursor: str
    trace: str
    envelope: str
    fragments: str
    ladder: str
    errors: str

    @classmethod
    def named(cls, prefix: str) -> "MatchViewer":
        return cls._make(f"{prefix}-{part.replace('_', '-')}" for part in cls._fields)


def has_partner_scans(view: View) -> bool:
    """Whether any precursor was fragmented both by collisions and by electrons."""
    psms = view.table("psms")
    return "Partner Scan" in psms and bool(psms["Partner Scan"].notna().any())


def match_workbench(view: View, viewer: MatchViewer, table: html.Section, scans: Any = None) -> html.Div:
    tip = SPECTRUM_TIP
    tip += f" {DECIDING} marks an ion that decides a site, or that only one of two rivals explains."
    has_rivals = "Rival Glycan" in view.manifest.tables["psms"].columns
    rival = dbc.Switch(id=viewer.rival, label="Best rival", value=False, disabled=not has_rivals)
    sequence = html.Div(id=viewer.sequence, className="sequence")
    bottom: list[Any] = [graph_panel("Spectrum", viewer.spectrum, tip=tip, tools=[sequence, rival])]
    partner = graph_panel("Its partner", viewer.partner, tip=tip, tools=[hint(None, id=viewer.partner_scan)])
    bottom.append(partner if has_partner_scans(view) else html.Div(partner, hidden=True))
    kind = "psms paired" if has_partner_scans(view) else "psms"
    if scans is not None:
        kind += " with-scans"
    bottom.append(_side(viewer, PRECURSOR if has_rivals else FRAGMENTS))
    return workbench([table, focus_panel(viewer.focus, viewer.card)], bottom, kind, scans)


def _side(viewer: MatchViewer, first: str) -> html.Div:
    precursor = [
        graph_panel("Chromatogram", viewer.trace, tip="Of the precursor's main isotope peaks."),
        graph_panel("Isotopes", viewer.envelope, tip="In the MS1 scan before. Circles are what is expected."),
    ]
    fragments = [
        panel("Y ions", html.Div(id=viewer.ladder, className="ladder", tabIndex=0)),
        graph_panel("Mass errors", viewer.errors),
    ]
    parts = [
        dbc.RadioItems(id=viewer.side, options=[PRECURSOR, FRAGMENTS], value=first, inline=True),
        html.Div(precursor, id=viewer.precursor, className="stack", hidden=first != PRECURSOR),
        html.Div(fragments, id=viewer.fragments, className="stack", hidden=first != FRAGMENTS),
    ]
    return html.Div(parts, className="side")


def composition(
    counts: Mapping[str, int], symbols: Mapping[str, str], core: Mapping[str, int] | None = None
) -> html.Span:
    """SNFG symbols with counts, since a composition tells no structure. The `core` is in colour."""
    core = core or {}
    listed = [(_CORE_NAMES[name], _CORE_SYMBOLS[name], count) for name, count in core.items()]
    listed += [(name, symbols[name], count - core.get(name, 0)) for name, count in counts.items()]
    parts = [
        html.Span([html.Img(src=uri, alt=name, title=name), html.Sub(count) if count > 1 else None])
        for name, uri, count in listed
        if count
    ]
    return html.Span(parts, className="composition")


def _structure(psm: Mapping[str, Any], symbols: Mapping[str, str]) -> html.Figure | None:
    if (drawing := cartoon_of(psm, symbols)) is None:
        return None
    size = {"width": round(drawing.width / 2), "height": round(drawing.height / 2)}
    image = html.Img(src=svg_uri(drawing), alt=f"A {CAPTION} of {psm['Glycan']}", style=size)
    return html.Figure([image, html.Figcaption(CAPTION)], className="cartoon", title=CAVEAT)


def _our_evidence(psm: Mapping[str, Any]) -> dict[str, str]:
    def score(part: str) -> str:
        rate = psm[f"{part} q-value"]
        return f"score {psm[f'{part} Score']:.1f}" + ("" if math.isnan(rate) else f", q-value {rate:.4f}")

    shift = psm["Isotope Shift"]
    source = psm["Precursor Source"]
    if shift is None:
        source += " (the header names another ion)"
    elif shift:
        source += f" (the header names isotope peak {shift:+})"
    return {
        "Taken from": source,
        "Peptide evidence": f"{score('Peptide')}; {psm['Bonds Matched']} of {len(psm['Peptide']) - 1} bonds",
        "Glycan evidence": f"{score('Glycan')}; {psm['Y Ions Matched']} Y ions; "
        f"{psm['Mass Error (ppm)']:+z.1f} ppm",
    }


def _first_protein_sites(psm: Mapping[str, Any]) -> list[str]:
    """The possible sites in the first protein, or none if its sequence is unknown."""
    sites = psm["Protein Sites"].partition(";")[0]
    return [] if sites == "0" else sites.split("/")


def _localisation(psm: Mapping[str, Any]) -> dict[str, str]:
    if "/" not in psm["Peptide Sites"]:
        return {}
    chances = [text.split(":") for text in psm.get(PROBABILITIES, "").split(";") if text]
    likely = [f"{site} {float(chance):.2f}" for site, chance in chances if float(chance) >= 0.01]
    in_protein = dict(zip(psm["Peptide Sites"].split("/"), _first_protein_sites(psm), strict=False))
    localised = []
    for one in parse_placed(psm.get(LOCALISED, "")):
        residue = one.place(psm["Peptide"])
        site = in_protein.get(str(one.first))
        localised.append(f"{residue}{f' ({residue[0]}{site} in the protein)' if site else ''} {one.glycan}")
    return {
        "Localised": "; ".join(localised),
        "Site probabilities": ", ".join(likely),
        "Site confidence": psm.get("Site Confidence", ""),
    }


def psm_card(psm: Mapping[str, Any], symbols: Mapping[str, str]) -> list[Any]:
    # The sites are those that its glycans are placed on, not all that the peptide has.
    placed = site_rows(pd.DataFrame([{UNLOCALISED: "", **psm}]))["Protein Sites"].str.split(";")
    proteins = psm["Proteins"].split(";")
    places = [(name, ", ".join(own[number] for own in placed)) for number, name in enumerate(proteins)]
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
    glycan = parse_glycan(psm["Glycan"]) or {}
    core = core_of(glycan, is_fragment=False) if has_n_core(psm, symbols) else None
    head = card_head(psm, composition(glycan, symbols, core), psm["Peptide"])
    return [*head, _structure(psm, symbols), *details(texts)]


def sequence_coverage(psm: Mapping[str, Any], annotations: Sequence[Annotation]) -> list[html.Span]:
    """The sequence with its ions: a mark below a bond is a b or c ion, and one above a y or z ion."""
    letters = []
    for position, residue in enumerate(sequence_ladder(psm, annotations), 1):
        marks = {
            "n-ion": residue[N_TERMINAL],
            "c-ion": residue[C_TERMINAL],
            "modified": residue["modifications"],
        }
        classes = [name for name, found in marks.items() if found] + [residue["glycan"]]
        title = ", ".join([f"{residue['letter']}{position}", *residue["modifications"]])
        letters.append(html.Span(residue["letter"], className=" ".join(classes).strip(), title=title))
    return letters


def y_ladder(
    annotations: Sequence[Annotation], symbols: Mapping[str, str], has_core: bool = False
) -> list[html.Div]:
    """The Y ions from the bare peptide upward, summed over charges."""
    rungs: dict[tuple[float, str], list[Annotation]] = {}
    for annotation in annotations:
        if annotation.fragment.glycan is not None:
            rungs.setdefault((annotation.fragment.mass, annotation.fragment.name), []).append(annotation)
    heights = {rung: sum(float(one.intensity) for one in found) for rung, found in rungs.items()}
    rows = []
    for rung, found in sorted(rungs.items()):
        glycan = found[0].fragment.glycan or {}
        core = core_of(glycan, is_fragment=True) if has_core else None
        cells = [
            html.Span(["P", composition(glycan, symbols, core)]),
            ladder_bar(heights[rung] / max(heights.values())),
            html.Span(",".join(str(one.charge) for one in found) + "+"),
        ]
        rows.append(html.Div(cells, title=rung[1]))
    return rows or [html.Div("None is seen.", className="hint")]
