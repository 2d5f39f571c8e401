"""What else speaks for a glycopeptide match: its precursor, and how its best rival fares."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sugarbase.chemistry.isotopes import MEAN_ISOTOPE_SPACING, glycopeptide_envelopes
from sugarbase.engine.precursor_evidence import ISOTOPES_TRACED, SURVEY_RANGE_DA
from sugarbase.figures.spectrum import sticks
from sugarbase.figures.style import (
    ACCENT,
    FAINT,
    INK,
    MUTED,
    VERMILLION,
    Figure,
    axis,
    figure,
    message,
    plain,
)
from sugarbase.io.exports.curves import Curve

# Wide enough for a run that is off, since the stored peaks are not recalibrated
_ENVELOPE_PPM = 15


def precursor_trace(trace: Curve | None, rt_min: float) -> Figure:
    if trace is None:
        return message("MS1 has no peak with these isotopes.")
    line = {
        "type": "scatter",
        "mode": "lines",
        "x": trace[0].tolist(),
        "y": trace[1].tolist(),
        "fill": "tozeroy",
        "line": {"color": ACCENT, "width": 1.5},
        "hovertemplate": "%{x:.2f} min<br>%{y:.3s}<extra></extra>",
    }
    scan = {
        "type": "scatter",
        "mode": "lines+text",
        "x": [rt_min] * 2,
        "y": [0, 1.05 * float(trace[1].max())],
        "text": ["", "MS2"],
        "textposition": "bottom right",
        "textfont": {"size": 10, "color": VERMILLION},
        "line": {"color": VERMILLION, "width": 1, "dash": "dot"},
        "hoverinfo": "skip",
    }
    return figure([line, scan], axis("RT (min)"), axis("Intensity", tickformat="~s", rangemode="tozero"))


def precursor_envelope(survey: Curve | None, psm: Mapping[str, Any]) -> Figure:
    """Circles are the isotope pattern of a glycopeptide of this mass, scaled to the peaks."""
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
    lone = {"text": "No isotopes: is MS1 deisotoped?", "showarrow": False, "font": {"color": MUTED}}
    lone |= {"xref": "paper", "yref": "paper", "x": 1, "y": 1}
    circles = {
        "type": "scatter",
        "mode": "markers",
        "x": expected.tolist(),
        "y": (scale * shares).tolist(),
        "marker": {"symbol": "circle-open", "color": INK, "size": 6},
        "hovertemplate": "expected at m/z %{x:.4f}<extra></extra>",
    }
    return figure(
        [
            sticks(mz[~is_own], intensity[~is_own], FAINT, 1),
            sticks(mz[is_own], intensity[is_own], ACCENT, 2),
            circles,
        ],
        axis("m/z", range=[first + end / charge for end in SURVEY_RANGE_DA]),
        axis("Intensity", tickformat="~s", range=[0, 1.3 * max(scale * shares.max(), heights.max())]),
        annotations=[lone] if np.flatnonzero(heights).tolist() == [0] else [],
    )


def mirrored(upper: Figure, lower: Figure, names: tuple[str, str]) -> Figure:
    """Two annotations of one spectrum, the second upside down."""
    flipped = [
        trace
        | {"y": [None if y is None else -y for y in trace["y"]]}
        | ({"textposition": "bottom center"} if "textposition" in trace else {})
        for trace in lower["data"]
    ]
    y_axis = upper["layout"]["yaxis"]
    ticks = list(zip(y_axis["tickvals"], y_axis["ticktext"], strict=True))[2::2]
    y_axis = y_axis | {
        "range": [-lower["layout"]["yaxis"]["range"][1], y_axis["range"][1]],
        "tickvals": [sign * value for sign in (-1, 1) for value, _ in ticks],
        "ticktext": [text for _, text in ticks] * 2,
    }
    notes = [
        {"text": plain(name), "xref": "paper", "yref": "paper", "x": 1, "y": y, "showarrow": False}
        | {"font": {"color": MUTED, "size": 11}, "bgcolor": "white"}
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
    return figure(
        [*upper["data"], *flipped],
        upper["layout"]["xaxis"],
        y_axis,
        annotations=notes,
        meta={"halves": halves},
    )
