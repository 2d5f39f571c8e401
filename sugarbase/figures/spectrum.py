"""An annotated centroid spectrum."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sugarbase.arrays import Floats
from sugarbase.figures.peak_labels import Peak, Room, Written, place_labels
from sugarbase.figures.style import FAINT, MUTED, Figure, Trace, axis, figure, pen, plain, scatter
from sugarbase.spectra.tolerance import Tolerance, error_ppm

LABELS = "labels"
# Labels are of 10 px. They get more room, since a window may be smaller than the one assumed.
_FONT_PX = 10
_ROOM_PX = 12


class Label(NamedTuple):
    text: str
    mz: float
    colour: str
    extra_tolerance_da: float = 0.0
    # Written however weak its peak is
    is_needed: bool = False


def sticks(mz: Floats, intensity: Floats, colour: str, width: float, is_joined: bool = False) -> Trace:
    """Peaks as lines. Joined along the axis they are one path, which a browser draws far sooner."""
    x = [value for place in mz.tolist() for value in (place, place, place if is_joined else None)]
    y = [value for height in intensity.tolist() for value in (0, height, 0 if is_joined else None)]
    return scatter("lines", x, y, "m/z %{x:.4f}<br>%{y:.3s}", line=pen(colour, width, simplify=False))


def annotated_spectrum(
    mz: Floats,
    intensity: Floats,
    labels: Sequence[Label],
    tolerance: Tolerance,
    mz_range: tuple[float, float] | None = None,
    root_scale: bool = False,
    width_px: int = 450,
    height_px: int = 230,
) -> Figure:
    """A spectrum with each label on the strongest peak within tolerance. Earlier labels win a peak.

    The layout's `meta` keeps every labelled peak, so that a print can place the labels for its own size.
    """
    if mz_range is None:
        margin = 0.04 * float(np.ptp(mz)) + 5 if len(mz) else 0
        mz_range = (max(float(mz[0]) - margin, 0), float(mz[-1]) + margin) if len(mz) else (0, 1)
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

    traces = [sticks(mz, intensity, FAINT, 1, is_joined=True)]
    traces[0]["hovertemplate"] = f"m/z %{{x:.4f}}{height}<extra></extra>"
    # One trace for a colour, since the browser's time grows with the number of traces.
    for colour in dict.fromkeys(label.colour for label in matched.values()):
        own = {peak: label for peak, label in matched.items() if label.colour == colour}
        texts = [
            f"{plain(label.text)}<br>m/z {mz[peak]:.4f} ({error_ppm(mz[peak], label.mz):+.1f} ppm)"
            for peak, label in own.items()
        ]
        hover = {"text": np.repeat(texts, 3).tolist(), "hovertemplate": f"%{{text}}{height}<extra></extra>"}
        traces.append(sticks(mz[list(own)], intensity[list(own)], colour, 2) | hover)
    peaks = [
        Peak(float(mz[peak]), float(intensity[peak]), label.text, label.colour, label.is_needed)
        for peak, label in matched.items()
    ]
    written, y_end = place_labels(peaks, mz, intensity, mz_range, top, Room(width_px, height_px, _ROOM_PX))
    y_axis = axis("Intensity", range=[0, y_end], tickformat="~s")
    if root_scale:
        percents = (0, 1, 5, 10, 25, 50, 100)
        y_axis["tickvals"] = [(percent / 100) ** 0.5 for percent in percents]
        y_axis["ticktext"] = list(map(str, percents))
        y_axis["title"]["text"] = "Intensity (%, root scale)"
    x_axis = axis("m/z", range=list(mz_range))
    return figure(traces + label_traces(written), x_axis, y_axis, meta={"peaks": list(map(list, peaks))})


def label_traces(written: Sequence[Written]) -> list[Trace]:
    """The labels as traces, which Plotly draws several times sooner than annotations and shapes."""
    raised = [one for one in written if one.has_leader]
    leaders = scatter(
        "lines",
        [x for one in raised for x in (one.peak.mz, one.mz, None)],
        [y for one in raised for y in (one.peak.height, one.height, None)],
        # Dotted, so that the line from a raised label cannot be taken for a peak.
        line=pen(MUTED, 0.7, dash="1px,2px"),
    )
    texts = scatter("text", [one.mz for one in written], [one.height for one in written], cliponaxis=False)
    texts["text"] = [plain(one.peak.text) for one in written]
    texts["textposition"] = "top center"
    texts["textfont"] = {"size": _FONT_PX, "color": [one.peak.colour for one in written]}
    return [trace | {"name": LABELS, "hoverinfo": "skip"} for trace in (leaders, texts) if trace["x"]]
