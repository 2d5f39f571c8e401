"""The histogram of the glycan masses on sure peptides."""

import math
from typing import Any

import numpy as np
import pandas as pd

from sugarbase.chemistry.glycan_notation import short_text
from sugarbase.chemistry.glycans import parse_glycan
from sugarbase.figures.peak_labels import Peak, Room, place_labels
from sugarbase.figures.spectrum import label_traces
from sugarbase.figures.style import BLUE, ORANGE, VERMILLION, Figure, Trace, axis, figure, plain, scatter
from sugarbase.wording import plural

_LABELLED = 8
_ROOM = Room(width=640, height=120, font=12)
# Of the tallest bar: how far above its mark a label stands
_CLEARANCE = 0.04
_TARGETS_ON_TALLEST = 12
_REACH_PX = 40


def mass_histogram(masses: pd.DataFrame) -> Figure:
    """A bar for each row of `glycan_masses`. A click gives the row's position as its `customdata`."""
    mass = masses["Glycan Mass"].to_numpy(float)
    scans = masses["Scans"].to_numpy(float)
    decided = masses["Decided Scans"].to_numpy(float)
    margin = 0.05 * np.ptp(mass) + 50
    mass_range = [max(mass.min() - margin, 0), mass.max() + margin]
    commonest = masses.nlargest(_LABELLED, "Scans")[["Glycan Mass", "Scans", "Glycan"]]
    lift = _CLEARANCE * scans.max()
    labels = [_label(own, count + lift, glycan) for own, count, glycan in commonest.to_numpy()]
    written, y_end = place_labels(labels, mass, scans + lift, mass_range, scans.max() + lift, _ROOM)
    traces = [
        _bars("Undecided", mass, decided, scans, VERMILLION, "diamond"),
        _bars("Decided", mass, np.zeros(len(mass)), decided, BLUE, "circle"),
        *(trace | {"showlegend": False} for trace in label_traces(written)),
        _targets(masses),
    ]
    # Plotly would mark fractions of a scan on a short axis.
    ticks = {"dtick": 1} if y_end < 6 else {}
    x_axis = axis("Glycan mass (Da)", range=mass_range, tickformat="~f")
    x_axis["title"]["standoff"] = 4
    return figure(
        traces,
        x_axis,
        axis("Scans", range=[0, y_end], **ticks),
        showlegend=True,
        margin={"l": 52, "r": 14, "t": 0, "b": 38},
        hoverdistance=_REACH_PX,
        # The zoom stays when another mass is marked.
        uirevision="masses",
    )


def mass_mark(mass: float) -> dict[str, Any]:
    """A shape behind the chosen bar."""
    line = {"color": ORANGE, "width": 13}
    ends = {"x0": mass, "x1": mass, "yref": "paper", "y0": 0, "y1": 1}
    return {"type": "line", "layer": "below", "opacity": 0.25, "line": line, **ends}


def _label(mass: float, height: float, glycan: str) -> Peak:
    if glycan:
        return Peak(mass, height, short_text(parse_glycan(glycan) or {}), BLUE)
    return Peak(mass, height, f"{mass:.2f}", VERMILLION)


def _bars(name: str, mass: np.ndarray, low: np.ndarray, high: np.ndarray, colour: str, symbol: str) -> Trace:
    """Stems of error bars, which keep their width at any zoom. A mark on top shows even a single scan."""
    height = high - low
    has_bar = height > 0
    stem = {"type": "data", "symmetric": False, "color": colour, "thickness": 3, "width": 0}
    stem |= {"array": [0] * int(has_bar.sum()), "arrayminus": height[has_bar].tolist()}
    marker = {"color": colour, "size": 6, "symbol": symbol}
    name += f" ({plural(int(height.sum()), 'scan')})"
    x = mass[has_bar]
    return scatter("markers", x, high[has_bar], name=name, marker=marker, error_y=stem, hoverinfo="skip")


def _targets(masses: pd.DataFrame) -> Trace:
    """Unseen points up each bar. The pointer takes the nearest, so that it need not hit a thin line."""
    tallest = masses["Scans"].max()
    points = []
    bars = masses[["Glycan Mass", "Scans", "Decided Scans", "Glycan"]]
    for row, mass, scans, decided, glycan in bars.itertuples():
        text = f"{mass:.3f} Da<br>{plural(scans, 'scan')}, {decided:,} decided"
        text += f"<br>{plain(glycan)}" if glycan else ""
        count = math.ceil(_TARGETS_ON_TALLEST * scans / tallest)
        points += [(mass, scans * step / count, text, row) for step in range(1, count + 1)]
    x, y, texts, rows = map(list, zip(*points, strict=True))
    look = {"marker": {"opacity": 0, "color": "white"}, "hoverinfo": "text", "showlegend": False}
    return scatter("markers", x, y, text=texts, customdata=rows) | look
