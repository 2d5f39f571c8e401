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
from sugarbase.figures.style import Figure, Trace, axis, figure, message, plain, sugar_colour
from sugarbase.io.exports.curves import Curve
from sugarbase.spectra.tolerance import Tolerance
from sugarbase.workflows.nucleotide.evidence import HitEvidence, hit_title

MAX_MAPPED = 1000
CARRIER_COLOURS = dict(zip(CARRIERS, style.PALETTE, strict=False))
_CARRIER_MARKERS = dict(
    zip(CARRIERS, ("circle", "square", "diamond", "triangle-up", "cross", "pentagon"), strict=True)
)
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
    for carrier, colour in CARRIER_COLOURS.items():
        own = hits[hits["Nucleotide"] == carrier]
        if not own.empty:
            marker = _CARRIER_MARKERS[carrier]
            traces.append(
                {
                    "type": "scatter",
                    "mode": "markers",
                    "name": carrier,
                    "x": own[x_column].tolist(),
                    "y": own["Measured m/z"].tolist(),
                    "customdata": own.index.tolist(),
                    "text": [plain(hit_title(hit)) for hit in own[_NAMING].to_dict("records")],  # type: ignore[arg-type]
                    "hovertemplate": "%{text}<br>m/z %{y:.4f}<br>%{x}<extra></extra>",
                    "marker": {
                        "color": colour,
                        "size": sizes[own.index].tolist(),
                        "opacity": 0.85,
                        "symbol": [marker if is_sure else f"{marker}-open" for is_sure in own["Confident"]],
                        "line": {
                            "color": style.INK,
                            "width": [0.4 if is_sure else 1.1 for is_sure in own["Confident"]],
                        },
                    },
                }
            )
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
    ring = {
        "type": "circle",
        "xsizemode": "pixel",
        "ysizemode": "pixel",
        "x0": -13,
        "x1": 13,
        "y0": -13,
        "y1": 13,
    }
    places = table[[_x_column(table), "Measured m/z"]].loc[list(ticked)].dropna().to_numpy(float).tolist()
    return [
        ring | {"xanchor": x, "yanchor": y, "line": {"color": style.INK, "width": 1.5}} for x, y in places
    ]


def _x_column(table: pd.DataFrame) -> str:
    return "RT (min)" if table["RT (min)"].notna().any() else "Scan"


def _around(values: pd.Series) -> list[float]:
    low, high = (float(values.min()), float(values.max())) if values.notna().any() else (0.0, 0.0)
    margin = 0.08 * (high - low) or 1.0
    return [low - margin, high + margin]


def _line(curve: Curve, name: str, colour: str, is_precursor: bool, **options: object) -> Trace:
    return {
        "type": "scatter",
        "mode": "lines" if is_precursor else "lines+markers",
        "x": curve[0].tolist(),
        "y": curve[1].tolist(),
        "name": name,
        "line": {"color": colour, "width": 2}
        if is_precursor
        else {"color": colour, "width": 1.2, "dash": "dot"},
        "marker": {"size": 3},
        "hovertemplate": f"{name}<br>%{{x:.2f}} min<br>%{{y:.3s}}<extra></extra>",
        **options,
    }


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
        traces = [
            _line(curve, name, colours[name], name == "precursor") for name, curve in traced[0].traces.items()
        ]
    else:
        for evidence in traced:
            hit = evidence.hit
            name = f"{evidence.hit['HIT_ID']}: {plain(evidence.title)}"
            colour = sugar_colour(hit["Sum Formula"])
            fragment = hit["Nucleotide Fragment"]
            traces.append(_line(evidence.traces["precursor"], name, colour, True, legendgroup=name))
            traces.append(
                _line(
                    evidence.traces[fragment],
                    f"{name}, {fragment}",
                    colour,
                    False,
                    legendgroup=name,
                    showlegend=False,
                )
            )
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
    labels = [
        Label(text, mz, style.INK)
        for text, mz in zip((ion_name(evidence.charge), "M+1", "M+2"), positions, strict=True)
    ]
    chart = annotated_spectrum(*evidence.ms1, labels, tolerance, (positions[0] - 3, positions[0] + 4.5))
    expected = {"x": positions.tolist(), "y": (envelope * hit["MS1 Intensity"]).tolist(), "type": "scatter"}
    marker = {"symbol": "circle-open", "size": 7, "color": style.ACCENT}
    chart["data"].append(
        expected | {"mode": "markers", "marker": marker, "hovertemplate": "expected<extra></extra>"}
    )
    return chart


def fragment_spectrum(evidence: HitEvidence, tolerance: Tolerance, precursor_tolerance: Tolerance) -> Figure:
    carrier = CARRIERS[evidence.hit["Nucleotide"]]
    mz = carrier.activate(Formula.parse(evidence.hit["Sum Formula"])).mz(-1)
    colours = _fragment_colours(evidence)
    labels = [Label(ion_name(evidence.charge), evidence.hit["Precursor m/z"], style.INK)]
    labels += [Label(ion.label, ion.mz, colours[ion.label]) for ion in carrier.fragments]
    # As in the analysis, a loss inherits the error of the measured precursor.
    inherited = float(precursor_tolerance.at(mz)) / 2
    labels += [
        Label(name, mz - loss, colours[name], inherited) for name, loss in carrier.sugar_losses.items()
    ]
    labels.append(Label("M-CO2", mz - CARBON_DIOXIDE.mass, style.GREEN, inherited))
    labels += [Label(ion.label, ion.mz, style.MUTED) for ion in PHOSPHATE_IONS]
    return annotated_spectrum(*evidence.ms2, labels, tolerance, (40, mz + 60))
