"""The figures of a nucleotide sugar analysis."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from sugarbase.chemistry.carriers import CARRIERS, PHOSPHATE_IONS, ion_name
from sugarbase.chemistry.formula import CARBON_DIOXIDE, Formula
from sugarbase.chemistry.isotopes import ISOTOPE_SPACING, isotope_envelope
from sugarbase.figures import style
from sugarbase.figures.spectrum import Label, annotated_spectrum
from sugarbase.figures.style import Figure, Trace, axis, figure, message, pen, plain, scatter, sugar_colour
from sugarbase.io.exports.curves import Curve
from sugarbase.spectra.tolerance import Tolerance
from sugarbase.workflows.nucleotide.evidence import HitEvidence, hit_title

MAX_MAPPED = 1000
CARRIER_COLOURS = dict(zip(CARRIERS, style.PALETTE, strict=False))
_MARKERS = ("circle", "square", "diamond", "triangle-up", "cross", "pentagon")
_NAMING = ["Nucleotide", "Name", "Sum Formula"]
_ION_COLOURS = (style.BLUE, style.SKY, style.PURPLE)
_SUGAR_ION_COLOURS = (style.VERMILLION, style.ORANGE, style.GREEN)


def sample_map(table: pd.DataFrame, shown: Sequence[int], ticked: Sequence[int]) -> Figure:
    """Time against m/z. Area follows intensity; doubtful hits are hollow.

    `customdata` is the place in `shown`.
    """
    if not shown:
        return message("No hits to map.")
    total = len(shown)
    hits = table.loc[list(shown[:MAX_MAPPED])].reset_index(drop=True)
    x_column = _x_column(table)
    x_title = "Spectrum (no times in the file)" if x_column == "Scan" else "Retention time (min)"
    heights = hits["MS1 Intensity"].fillna(0)
    sizes = 6 + 14 * (heights / (heights.max() or 1)) ** 0.4
    traces = []
    for (carrier, colour), shape in zip(CARRIER_COLOURS.items(), _MARKERS, strict=True):
        own = hits[hits["Nucleotide"] == carrier]
        if own.empty:
            continue
        marker = {
            "color": colour,
            "size": sizes[own.index].tolist(),
            "opacity": 0.85,
            "symbol": [shape if is_sure else f"{shape}-open" for is_sure in own["Confident"]],
            "line": {"color": style.INK, "width": [0.4 if is_sure else 1.1 for is_sure in own["Confident"]]},
        }
        texts = [plain(hit_title(hit)) for hit in own[_NAMING].to_dict("records")]  # type: ignore[arg-type]
        trace = scatter("markers", own[x_column], own["Measured m/z"], "%{text}<br>m/z %{y:.4f}<br>%{x}")
        trace |= {"name": carrier, "customdata": own.index.tolist(), "text": texts, "marker": marker}
        traces.append(trace)
    if total > MAX_MAPPED:
        x_title += f"; the table's first {MAX_MAPPED:,} of {total:,} hits"
    # With fixed ranges, Plotly moves the rings without drawing the points again.
    x_axis = axis(x_title, range=_around(hits[x_column]))
    y_axis = axis("m/z", range=_around(hits["Measured m/z"]))
    chart = figure(traces, x_axis, y_axis, showlegend=True, shapes=rings(table, ticked))
    chart["layout"]["legend"] |= {"itemsizing": "constant", "orientation": "v", "x": 1, "yanchor": "top"}
    return chart


def rings(table: pd.DataFrame, ticked: Sequence[int]) -> list[dict[str, Any]]:
    """The marks of ticked hits on the sample map."""
    ring = {"type": "circle", "line": pen(style.INK, 1.5), "x0": -13, "x1": 13, "y0": -13, "y1": 13}
    ring |= {"xsizemode": "pixel", "ysizemode": "pixel"}
    places = table[[_x_column(table), "Measured m/z"]].loc[list(ticked)].dropna().to_numpy(float).tolist()
    return [ring | {"xanchor": x, "yanchor": y} for x, y in places]


def _x_column(table: pd.DataFrame) -> str:
    return "RT (min)" if table["RT (min)"].notna().any() else "Scan"


def _around(values: pd.Series) -> list[float]:
    low, high = (float(values.min()), float(values.max())) if values.notna().any() else (0.0, 0.0)
    margin = 0.08 * (high - low) or 1.0
    return [low - margin, high + margin]


def _line(curve: Curve, name: str, colour: str, is_precursor: bool) -> Trace:
    mode = "lines" if is_precursor else "lines+markers"
    line = pen(colour, 2) if is_precursor else pen(colour, 1.2, dash="dot")
    hover = name + "<br>%{x:.2f} min<br>%{y:.3s}"
    return scatter(mode, *curve, hover, name=name, line=line, marker={"size": 3})


def _fragment_colours(evidence: HitEvidence) -> dict[str, str]:
    carrier = CARRIERS[evidence.hit["Nucleotide"]]
    colours = dict(zip((ion.label for ion in carrier.fragments), _ION_COLOURS, strict=False))
    return colours | dict(zip(carrier.sugar_losses, _SUGAR_ION_COLOURS, strict=True))


def chromatograms(shown: Sequence[HitEvidence]) -> Figure:
    """One hit with all its fragments, or several hits, each with its main fragment dotted."""
    traced = [evidence for evidence in shown if evidence.traces]
    if not traced:
        return message("Lone spectra and untraced precursors have no chromatogram.")
    traces = []
    if len(traced) == 1:
        colours = _fragment_colours(traced[0]) | {"precursor": style.INK}
        for name, curve in traced[0].traces.items():
            traces.append(_line(curve, name, colours[name], name == "precursor"))
    else:
        for evidence in traced:
            hit = evidence.hit
            name = f"{evidence.hit['HIT_ID']}: {plain(evidence.title)}"
            colour = sugar_colour(hit["Sum Formula"])
            fragment = hit["Nucleotide Fragment"]
            solid = _line(evidence.traces["precursor"], name, colour, True)
            dotted = _line(evidence.traces[fragment], f"{name}, {fragment}", colour, False)
            traces += [solid | {"legendgroup": name}, dotted | {"legendgroup": name, "showlegend": False}]
    y_axis = axis("Intensity", rangemode="tozero", tickformat="~s")
    chart = figure(traces, axis("Retention time (min)"), y_axis, showlegend=len(traced) <= 6)
    chart["layout"]["legend"] |= {"orientation": "v", "x": 1, "xanchor": "right", "yanchor": "top"}
    chart["layout"]["legend"] |= {"bgcolor": "rgba(255,255,255,0.6)", "tracegroupgap": 0}
    return chart


def precursor_spectrum(evidence: HitEvidence, tolerance: Tolerance) -> Figure:
    """The (pseudo-)MS1 scan at the apex, with circles where the formula puts the isotope peaks."""
    if evidence.ms1 is None:
        return message("No MS1 scan shows it.")
    hit = evidence.hit
    envelope = isotope_envelope(CARRIERS[hit["Nucleotide"]].activate(Formula.parse(hit["Sum Formula"])), 3)
    positions = hit["Measured m/z"] + ISOTOPE_SPACING * np.arange(len(envelope)) / evidence.charge
    names = (ion_name(evidence.charge), "M+1", "M+2")
    labels = [Label(text, mz, style.INK) for text, mz in zip(names, positions, strict=True)]
    chart = annotated_spectrum(*evidence.ms1, labels, tolerance, (positions[0] - 3, positions[0] + 4.5))
    marker = {"symbol": "circle-open", "size": 7, "color": style.ACCENT}
    heights = envelope * hit["MS1 Intensity"]
    chart["data"].append(scatter("markers", positions, heights, "expected", marker=marker))
    return chart


def fragment_spectrum(evidence: HitEvidence, tolerance: Tolerance, precursor_tolerance: Tolerance) -> Figure:
    carrier = CARRIERS[evidence.hit["Nucleotide"]]
    mz = carrier.activate(Formula.parse(evidence.hit["Sum Formula"])).mz(-1)
    colours = _fragment_colours(evidence)
    labels = [Label(ion_name(evidence.charge), evidence.hit["Precursor m/z"], style.INK)]
    labels += [Label(ion.label, ion.mz, colours[ion.label]) for ion in carrier.fragments]
    # As in the analysis, a loss inherits the error of the measured precursor.
    inherited = float(precursor_tolerance.at(mz)) / 2
    for name, loss in carrier.sugar_losses.items():
        labels.append(Label(name, mz - loss, colours[name], inherited))
    labels.append(Label("M-CO2", mz - CARBON_DIOXIDE.mass, style.GREEN, inherited))
    labels += [Label(ion.label, ion.mz, style.MUTED) for ion in (*PHOSPHATE_IONS, carrier.base)]
    return annotated_spectrum(*evidence.ms2, labels, tolerance, (40, mz + 60))
