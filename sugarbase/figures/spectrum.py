"""An annotated centroid spectrum."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sugarbase.arrays import Floats
from sugarbase.figures.style import FAINT, Figure, Trace, axis, figure, plain
from sugarbase.spectra.tolerance import Tolerance, error_ppm

_HEADROOM = 1.3
_LETTER_PX = 7


class Label(NamedTuple):
    text: str
    mz: float
    colour: str
    extra_tolerance_da: float = 0.0
    is_written: bool = True


def sticks(mz: Floats, intensity: Floats, colour: str, width: float, is_joined: bool = False) -> Trace:
    """Joined along the axis, they are one path, which a browser draws far sooner than hundreds."""
    end = 0 if is_joined else None
    return {
        "type": "scatter",
        "mode": "lines",
        "x": [
            value
            for position in mz.tolist()
            for value in (position, position, position if is_joined else None)
        ],
        "y": [value for height in intensity.tolist() for value in (0, height, end)],
        "line": {"color": colour, "width": width, "simplify": False},
        "hovertemplate": "m/z %{x:.4f}<br>%{y:.3s}<extra></extra>",
    }


def annotated_spectrum(
    mz: Floats,
    intensity: Floats,
    labels: Sequence[Label],
    tolerance: Tolerance,
    mz_range: tuple[float, float] | None = None,
    root_scale: bool = False,
    width_px: int = 450,
) -> Figure:
    """Each label goes to the strongest peak within tolerance, if there is one. Earlier labels win a peak."""
    if mz_range is None:
        margin = 0.08 * float(np.ptp(mz)) + 5 if len(mz) else 0
        mz_range = (float(mz[0]) - margin, float(mz[-1]) + margin) if len(mz) else (0, 1)
    if root_scale:
        intensity = np.sqrt(intensity / intensity.max(initial=1e-30))
    height = "" if root_scale else "<br>%{y:.3s}"
    visible = (mz >= mz_range[0]) & (mz <= mz_range[1])
    top = float(intensity[visible].max(initial=0)) or 1.0
    matched: dict[int, Label] = {}
    for label in labels:
        near = np.flatnonzero(np.abs(mz - label.mz) <= tolerance.at(label.mz) + label.extra_tolerance_da)
        if len(near):
            matched.setdefault(int(near[intensity[near].argmax()]), label)

    traces = [
        sticks(mz, intensity, FAINT, 1, is_joined=True)
        | {"hovertemplate": f"m/z %{{x:.4f}}{height}<extra></extra>"}
    ]
    # One trace for a colour, since the browser's time grows with the number of traces.
    for colour in dict.fromkeys(label.colour for label in matched.values()):
        own = {peak: label for peak, label in matched.items() if label.colour == colour}
        texts = [
            f"{plain(label.text)}<br>m/z {mz[peak]:.4f} ({error_ppm(mz[peak], label.mz):+.1f} ppm)"
            for peak, label in own.items()
        ]
        hover = {"text": np.repeat(texts, 3).tolist(), "hovertemplate": f"%{{text}}{height}<extra></extra>"}
        traces.append(sticks(mz[list(own)], intensity[list(own)], colour, 2) | hover)
    points = [
        (float(mz[peak]), float(intensity[peak]), label)
        for peak, label in matched.items()
        if label.is_written
    ]
    mz_per_px = (mz_range[1] - mz_range[0]) / width_px
    notes, highest = _spread_labels(points, mz, intensity, mz_per_px, top)
    y_axis = axis("Intensity", range=[0, max(_HEADROOM * top, highest)], tickformat="~s")
    if root_scale:
        percents = (0, 1, 5, 10, 25, 50, 100)
        y_axis |= {
            "tickvals": [(percent / 100) ** 0.5 for percent in percents],
            "ticktext": list(map(str, percents)),
        }
        y_axis["title"]["text"] = "Intensity (%, root scale)"
    # Dotted, so that the line from a raised label cannot be taken for a peak.
    heights = {x: y for x, y, _ in points}
    leaders = [
        {"type": "line", "layer": "below", "x0": n["x"], "x1": n["x"], "y0": heights[n["x"]], "y1": n["y"]}
        | {"line": {"color": n["font"]["color"], "width": 0.7, "dash": "1px,3px"}}
        for n in notes
        if n["y"] > heights[n["x"]]
    ]
    return figure(traces, axis("m/z", range=list(mz_range)), y_axis, annotations=notes, shapes=leaders)


def _spread_labels(
    points: list[tuple[float, float, Label]], mz: Floats, intensity: Floats, mz_per_px: float, top: float
) -> tuple[list[dict[str, Any]], float]:
    """Raise each label until it clears every peak under it, and its neighbours' labels."""
    line_height = 0.115 * top
    boxes: list[tuple[float, float, float, float]] = []
    notes = []
    for x, y, label in sorted(points, key=lambda point: -point[1]):
        half_width = _LETTER_PX / 2 * mz_per_px * (len(label.text) + 1)
        bottom = min(float(intensity[np.abs(mz - x) < half_width].max(initial=y)), max(top, y))
        while any(
            abs(x - other_x) < half_width + other_half and bottom < high and bottom + line_height > low
            for other_x, other_half, low, high in boxes
        ):
            bottom += line_height / 4
        boxes.append((x, half_width, bottom, bottom + line_height))
        note = {"text": plain(label.text), "x": x, "y": bottom, "font": {"size": 10, "color": label.colour}}
        notes.append(note | {"yanchor": "bottom", "yshift": 2, "borderpad": 0, "showarrow": False})
    return notes, max((high for *_, high in boxes), default=0.0)
