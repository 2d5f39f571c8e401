"""What else speaks for a glycopeptide match: its precursor, and how its best rival fares."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sugarbase.chemistry.isotopes import MEAN_ISOTOPE_SPACING, glycopeptide_envelopes
from sugarbase.engine.step6_tables.precursor_evidence import ISOTOPES_TRACED, SURVEY_RANGE_DA
from sugarbase.figures import style
from sugarbase.figures.spectrum import sticks
from sugarbase.figures.style import Figure, axis, figure, message, note, pen, plain, scatter
from sugarbase.io.exports.curves import Curve

# Wide enough for a run that is off, since the stored peaks are not recalibrated
_ENVELOPE_PPM = 15


def precursor_trace(trace: Curve | None, rt_min: float) -> Figure:
    if trace is None:
        return message("The file has no MS1 peak with these isotopes.")
    line = scatter("lines", *trace, "%{x:.2f} min<br>%{y:.3s}", fill="tozeroy", line=pen(style.ACCENT, 1.5))
    top = 1.05 * float(trace[1].max())
    dotted = pen(style.VERMILLION, 1, dash="dot")
    scan = scatter("lines+text", [rt_min] * 2, [0, top], line=dotted, hoverinfo="skip")
    scan |= {"text": ["", "MS2"], "textposition": "bottom right"}
    scan["textfont"] = {"size": 10, "color": style.VERMILLION}
    return figure([line, scan], axis("RT (min)"), axis("Intensity", tickformat="~s", rangemode="tozero"))


def precursor_envelope(survey: Curve | None, psm: Mapping[str, Any]) -> Figure:
    """The precursor in MS1. Circles are the isotope pattern of a glycopeptide of its mass."""
    if survey is None:
        return message("The run has no MS1 scan for it.")
    mz, intensity = survey
    charge = psm["Charge"]
    first = psm["Calculated m/z"]
    expected = first + np.arange(ISOTOPES_TRACED) * MEAN_ISOTOPE_SPACING / charge
    shares = glycopeptide_envelopes(np.array([first * charge]), ISOTOPES_TRACED)[0]
    is_near = np.abs(1e6 * (mz[:, None] / expected - 1) - psm["Raw Mass Error (ppm)"]) <= _ENVELOPE_PPM
    heights = (is_near * intensity[:, None]).max(axis=0, initial=0)
    scale = float(heights @ shares / (shares @ shares)) or float(intensity.max(initial=1))
    is_own = is_near.any(axis=1)
    lone = note("No isotopes: is MS1 deisotoped?", 1, 1, font={"color": style.MUTED})
    circle = {"symbol": "circle-open", "color": style.INK, "size": 6}
    traces = [
        sticks(mz[~is_own], intensity[~is_own], style.FAINT, 1),
        sticks(mz[is_own], intensity[is_own], style.ACCENT, 2),
        scatter("markers", expected, scale * shares, "expected at m/z %{x:.4f}", marker=circle),
    ]
    return figure(
        traces,
        axis("m/z", range=[first + end / charge for end in SURVEY_RANGE_DA]),
        axis("Intensity", tickformat="~s", range=[0, 1.3 * max(scale * shares.max(), heights.max())]),
        annotations=[lone] if np.flatnonzero(heights).tolist() == [0] else [],
    )


def mirrored(upper: Figure, lower: Figure, names: tuple[str, str]) -> Figure:
    """Two annotations of one spectrum, the second upside down."""
    flipped = [trace | {"y": [y and -y for y in trace["y"]]} for trace in lower["data"]]
    for trace in flipped:
        if "textposition" in trace:
            trace["textposition"] = "bottom center"
    y_axis = upper["layout"]["yaxis"]
    ticks = list(zip(y_axis["tickvals"], y_axis["ticktext"], strict=True))[2::2]
    y_axis = y_axis | {
        "range": [-lower["layout"]["yaxis"]["range"][1], y_axis["range"][1]],
        "tickvals": [sign * value for sign in (-1, 1) for value, _ in ticks],
        "ticktext": [text for _, text in ticks] * 2,
    }
    notes = [
        note(plain(name), 1, y, font={"color": style.MUTED, "size": 11}, bgcolor="white")
        for name, y in zip(names, (1, 0), strict=True)
    ]
    # A print places each half's labels again.
    halves = [
        {
            "name": name,
            "traces": len(half["data"]),
            "meta": half["layout"]["meta"],
            "yaxis": half["layout"]["yaxis"],
        }
        for name, half in zip(names, (upper, lower), strict=True)
    ]
    traces = [*upper["data"], *flipped]
    return figure(traces, upper["layout"]["xaxis"], y_axis, annotations=notes, meta={"halves": halves})
