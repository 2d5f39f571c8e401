"""The figures of a glycopeptide search."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from sugarbase.chemistry.formula import PROTON_MASS
from sugarbase.chemistry.glycan_notation import short_text
from sugarbase.chemistry.glycans import parse_glycan
from sugarbase.chemistry.modifications import Peptidoform
from sugarbase.chemistry.site_notation import placed_in
from sugarbase.engine.annotation import C_TERMINAL, N_TERMINAL, OXONIUM, Y_ION, Annotation
from sugarbase.figures import style
from sugarbase.figures.spectrum import Label, annotated_spectrum
from sugarbase.figures.style import Figure, Trace, axis, bar, figure, message, pen, plain, scatter
from sugarbase.io.exports.curves import Curve
from sugarbase.spectra.tolerance import Tolerance

# The palette's purple is too pale for small text.
ION_COLOURS = {N_TERMINAL: style.BLUE, C_TERMINAL: style.VERMILLION, Y_ION: style.GREEN, OXONIUM: "#AA4499"}
DECIDING = "★"
_SUPERSCRIPTS = {1: "", 2: "²⁺", 3: "³⁺", 4: "⁴⁺", 5: "⁵⁺", 6: "⁶⁺", 7: "⁷⁺", 8: "⁸⁺"}
_DECIDING_WRITTEN = 6


def _name(annotation: Annotation) -> str:
    name = annotation.fragment.name
    if name == "HexNAc fragment":
        # They share this name, and are known by their m/z.
        name = f"{annotation.fragment.mass + PROTON_MASS:.2f}"
    elif annotation.fragment.kind == OXONIUM and name.count("+") > 1:
        name = short_text(Counter(name.split("+")))
    name += _SUPERSCRIPTS.get(annotation.charge, "")
    return f"{DECIDING}{name}" if annotation.fragment.decides else name


def psm_spectrum(
    spectrum: Curve,
    annotations: Sequence[Annotation],
    tolerance: Tolerance,
    width_px: int,
    height_px: int = 280,
) -> Figure:
    """A match's annotated spectrum. It is on a root scale, or the oxonium ions would flatten all else."""
    labels = []
    ranked = sorted(annotations, key=lambda one: (not one.fragment.decides, -one.intensity))
    for rank, one in enumerate(ranked):
        calculated = one.mz / (1 + one.error_ppm * 1e-6)
        colour = ION_COLOURS[one.fragment.kind]
        is_needed = one.fragment.decides and rank < _DECIDING_WRITTEN
        labels.append(Label(_name(one), calculated, colour, is_needed=is_needed))
    return annotated_spectrum(
        *spectrum, labels, tolerance, root_scale=True, width_px=width_px, height_px=height_px
    )


def sequence_ladder(psm: Mapping[str, Any], annotations: Sequence[Annotation]) -> list[dict[str, Any]]:
    """For each residue: its modifications, whether a glycan is on it, and the ions of the bond after it."""
    peptide = Peptidoform.parse(f"{psm['Peptide']}#{psm['Modifications']}")
    residues: list[dict[str, Any]] = [
        {"letter": letter, "modifications": [], "glycan": "", N_TERMINAL: [], C_TERMINAL: []}
        for letter in peptide.sequence
    ]
    for name, place in peptide.modifications:
        residues[min(max(place, 1), len(residues)) - 1]["modifications"].append(name)
    for site in map(int, psm["Peptide Sites"].split("/")):
        for one in placed_in(psm):
            if one.first <= site <= min(one.last, len(residues)) and site > 0:
                residues[site - 1]["glycan"] = "site" if one.first == one.last else "stretch"
    for fragment in (one.fragment for one in annotations if one.fragment.bond):
        series = residues[fragment.bond - 1][fragment.kind]
        series[:] = sorted({*series, fragment.name[0]})
    return residues


def fragment_errors(annotations: Sequence[Annotation], has_legend: bool = True) -> Figure:
    if not annotations:
        return message("No fragment is matched.")
    traces = []
    for kind, colour in ION_COLOURS.items():
        if own := [one for one in annotations if one.fragment.kind == kind]:
            mz = [float(one.mz) for one in own]
            errors = [float(one.error_ppm) for one in own]
            look = {"text": [plain(_name(one)) for one in own], "marker": {"color": colour, "size": 5}}
            traces.append(scatter("markers", mz, errors, "%{text}<br>%{y:+.1f} ppm", name=kind) | look)
    reach = max(5.0, 1.15 * max(abs(float(one.error_ppm)) for one in annotations))
    y_axis = axis("Error (ppm)", range=[-reach, reach], zeroline=True, zerolinecolor=style.FAINT)
    return figure(traces, axis("m/z"), y_axis, showlegend=has_legend)


def _bars(name: str, values: pd.Series, edges: np.ndarray, colour: str) -> Trace:
    counts = np.histogram(values.clip(edges[0], edges[-1]), edges)[0]
    centres = (edges[:-1] + edges[1:]) / 2
    bars = bar(centres, counts, colour, "%{y} near %{x:.1f}", name=f"{name} ({len(values):,})")
    return bars | {"width": float(edges[1] - edges[0]), "marker": {"color": colour, "opacity": 0.7}}


def score_distribution(winners: pd.DataFrame, psms: pd.DataFrame, part: str) -> Figure:
    """The scores of targets and decoys. `part` is Peptide or Glycan."""
    column = f"{part} Score"
    if part == "Glycan":
        winners = winners[~winners["Decoy Peptide"] & (winners["Peptide Score"] > 0)]
    if winners.empty:
        return message("No scan has a match.")
    scores = winners[column]
    is_decoy = winners[f"Decoy {part}"]
    edges = np.linspace(max(np.floor(scores.min()), -15), max(np.ceil(scores.quantile(0.9)), 0) + 1, 61)
    traces = [
        _bars("Targets", scores[~is_decoy], edges, style.ACCENT),
        _bars("Decoys", scores[is_decoy], edges, style.VERMILLION),
    ]
    line = {"type": "line", "yref": "paper", "y0": 0, "y1": 1, "line": pen(style.MUTED, 1, dash="dash")}
    shapes = [line | {"x0": low, "x1": low} for low in psms.loc[psms["Confident"], column].nsmallest(1)]
    notes = ["The line marks the lowest confident."] if shapes else []
    if not scores.between(edges[0], edges[-1]).all():
        notes.append("The end bars hold all beyond them.")
    x_axis = axis(". ".join([f"{part} score", " ".join(notes)]) if notes else f"{part} score")
    return figure(traces, x_axis, axis("Scans"), barmode="overlay", showlegend=True, shapes=shapes)


def precursor_errors(psms: pd.DataFrame, tolerance_ppm: float) -> Figure:
    edges = np.linspace(-tolerance_ppm, tolerance_ppm, 61)
    errors = psms["Mass Error (ppm)"]
    traces = [
        _bars("Confident", errors[psms["Confident"]], edges, style.ACCENT),
        _bars("Others", errors[~psms["Confident"]], edges, style.MUTED),
    ]
    return figure(traces, axis("Precursor error (ppm)"), axis("Scans"), barmode="overlay", showlegend=True)


def site_map(sites: pd.DataFrame, length: int, protein: str) -> Figure:
    """One protein as a line, with a stalk at each site as high as its number of glycans.

    A stretch, within which a glycan is not localised, has a hollow mark with a bar of its width.
    """
    groups = sites.groupby("Site", sort=False)["Glycan"].agg(list)
    residues = dict(zip(sites["Site"], sites["Residue"], strict=True))
    traces = []
    top = max(map(len, groups))
    labelled = list[float]()
    for name, is_stretch in (("Localised", False), ("Within a stretch", True)):
        own = groups[groups.index.str.contains("/") == is_stretch]
        sites_in = [site.split("/") for site in own.index]
        ends = np.array([(int(one[0]), int(one[-1])) for one in sites_in]).reshape(-1, 2)
        heights = [len(glycans) for glycans in own]
        places = [site_text(residues[site] or site) for site in own.index]
        texts = [""] * len(own)
        for number in np.argsort(heights, kind="stable")[::-1].tolist():
            # Labels that would overlap are left to the hover text.
            if all(abs(ends[number].mean() - other) > 0.06 * length for other in labelled):
                labelled.append(ends[number].mean())
                texts[number] = f"{places[number]}<br>{_short(own.iloc[number])}"
        line = {"type": "data", "color": style.FAINT, "width": 0}
        listed = zip(places, own, strict=True)
        spans = (np.ptp(ends, axis=1) / 2).tolist()
        shape = "circle-open" if is_stretch else "circle"
        look = {
            "text": texts,
            "textposition": "top center",
            "textfont": {"size": 10},
            "hovertext": ["<br>".join([place, *map(plain, glycans[:12])]) for place, glycans in listed],
            "hoverinfo": "text",
            "marker": {"color": style.ACCENT, "size": 10, "symbol": shape},
            "error_y": line | {"symmetric": False, "array": [0] * len(own), "arrayminus": heights},
            "error_x": line | {"array": spans, "width": 3, "visible": is_stretch},
        }
        traces.append(scatter("markers+text", ends.mean(axis=1), heights, name=name, cliponaxis=False) | look)
    x_axis = axis(f"Position in {plain(protein)}", range=[0, length + 1], linewidth=4)
    y_axis = axis("Glycans", range=[0, 1.7 * top], dtick=max(1, top // 3))
    return figure(traces, x_axis, y_axis, showlegend=bool(traces[1]["x"]))


def site_text(site: str) -> str:
    """A stretch by its ends."""
    return "-".join(dict.fromkeys((site.partition("/")[0], site.rpartition("/")[2])))


def _short(glycans: list[str]) -> str:
    """The first glycan, which is the commonest, and the number of others."""
    others = f" +{len(glycans) - 1}" if len(glycans) > 1 else ""
    return plain(short_text(parse_glycan(glycans[0]) or {})) + others
