"""A spectrum or chromatogram as a drawing of an exact size in points, its labels placed for that size."""

import html
import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby, islice
from typing import Any, NamedTuple

import numpy as np

from sugarbase.arrays import Floats
from sugarbase.figures.drawing import Circle, Drawing, Lines, Mark, Point, Polygon, Text, text_width, wrapped
from sugarbase.figures.glycan_ladder import step_band
from sugarbase.figures.ladder import match_heading
from sugarbase.figures.peak_labels import FEW_LABELS, Peak, Room, place_labels
from sugarbase.figures.search import DECIDING
from sugarbase.figures.spectrum import LABELS
from sugarbase.figures.style import FAINT, INK, MUTED, Figure, Trace

# A journal's single and double column
COLUMN_WIDTHS_MM = (85, 180)
FONT_PT = 7
LABEL_PT = 6
_LEFT = 34
_RIGHT = 6
_TOP = 4
_BOTTOM = 23
# The screen's faint grey would vanish in print.
_IN_PRINT = {FAINT: "#8d979d"}


class _Scale(NamedTuple):
    low: float
    high: float
    start: float
    end: float

    def __call__(self, value: float) -> float:
        return self.start + (value - self.low) / (self.high - self.low) * (self.end - self.start)

    def holds(self, value: float | None) -> bool:
        return value is not None and self.low <= value <= self.high


def printed(chart: Figure, width: float, plot_height: float) -> Drawing:
    """The drawing of a figure that has only lines and markers. A match's heading adds to its height."""
    layout = chart["layout"]
    meta = chart["layout"].get("meta") or {}
    if "halves" in meta:
        return _stacked(chart, width, 0.75 * plot_height)
    traces = [trace for trace in chart["data"] if trace.get("name") != LABELS]
    if not traces:
        words = " ".join(html.unescape(note["text"]) for note in layout.get("annotations", ()))
        return Drawing(width, 30, [Text(width / 2, 17, words, FONT_PT, MUTED, "middle")])
    heading = match_heading(meta, width) if "ladder" in meta else _legend(layout, traces, width)
    x_values = np.concatenate([_values(trace["x"]) for trace in traces])
    low, high = layout["xaxis"].get("range") or _extent(x_values)
    x = _Scale(low, high, _LEFT, width - _RIGHT)
    if "steps" in meta:
        band = step_band(meta["steps"], x.__call__, low, high)
        heading = Drawing(width, heading.height + band.height, [*heading.marks, *band.at(0, heading.height)])
    y_values = np.concatenate([_values(trace["y"]) for trace in traces])
    top = float(np.nanmax(y_values[(x_values >= x.low) & (x_values <= x.high)], initial=0)) or 1.0
    bottom = heading.height + plot_height - _BOTTOM
    low, high = layout["yaxis"].get("range") or (0, 1.08 * top)
    y = _Scale(low, high, bottom, heading.height + _TOP)
    labels: list[Mark] = []
    if "peaks" in meta:
        y, labels = _labels([Peak(*peak) for peak in meta["peaks"]], traces[0], x, y, top)
    marks = [mark for trace in traces for mark in _trace(trace, x, y, "peaks" in meta)]
    if layout["yaxis"].get("zeroline"):
        marks.insert(0, Lines([[(x.start, y(0)), (x.end, y(0))]], FAINT, 0.4))
    return Drawing(width, bottom + _BOTTOM, [*heading.marks, *marks, *labels, *_axes(layout, x, y)])


def _stacked(mirror: Figure, width: float, plot_height: float) -> Drawing:
    marks: list[Mark] = []
    traces = iter(mirror["data"])
    y = 0.0
    for half in mirror["layout"]["meta"]["halves"]:
        own = islice(traces, half["traces"])
        upright = [trace | {"y": [one and abs(one) for one in trace["y"]]} for trace in own]
        for line in wrapped(half["name"], FONT_PT, width - _LEFT):
            y += 9
            marks.append(Text(_LEFT, y, line, FONT_PT))
        drawing = printed({"data": upright, "layout": mirror["layout"] | half}, width, plot_height)
        marks += drawing.at(0, y + 2)
        y += drawing.height + 2
    return Drawing(width, y, marks)


def _values(listed: Sequence[float | None]) -> Floats:
    return np.array(listed, dtype=float)


def _extent(values: Floats) -> tuple[float, float]:
    finite = values[np.isfinite(values)]
    low, high = (float(finite.min()), float(finite.max())) if len(finite) else (0.0, 0.0)
    margin = 0.02 * (high - low) or 1.0
    return low - margin, high + margin


def _labels(peaks: list[Peak], sticks: Trace, x: _Scale, y: _Scale, top: float) -> tuple[_Scale, list[Mark]]:
    # A user may have zoomed in so far that the highest peaks leave the plot.
    top = min(top, y.high)
    peaks = [peak for peak in peaks if x.holds(peak.mz) and peak.height <= top]
    peaks = [peak._replace(text=peak.text.replace(DECIDING, "*")) for peak in peaks]
    length = sum(text_width(peak.text, LABEL_PT) for peak in peaks)
    is_upright = len(peaks) > FEW_LABELS or length > 0.8 * (x.end - x.start)
    room = Room(x.end - x.start, y.start - y.end - 1.5, LABEL_PT, is_upright)
    written, y_end = place_labels(peaks, _values(sticks["x"]), _values(sticks["y"]), x[:2], top, room)
    y = y._replace(low=0, high=y_end * (y.start - y.end) / room.height)
    marks: list[Mark] = []
    for peak, mz, height, has_leader in written:
        if has_leader:
            path = [(x(peak.mz), y(peak.height) - 0.8), (x(mz), y(height) - 0.8)]
            marks.append(Lines([path], peak.colour, 0.35, is_dotted=True))
        if room.is_upright:
            baseline = x(mz) + 0.35 * LABEL_PT
            marks.append(Text(baseline, y(height) - 1.5, peak.text, LABEL_PT, peak.colour, is_upright=True))
        else:
            marks.append(Text(x(mz), y(height) - 2.8, peak.text, LABEL_PT, peak.colour, "middle"))
    return y, marks


def _trace(trace: Trace, x: _Scale, y: _Scale, is_sticks: bool) -> Iterator[Mark]:
    pairs = list(zip(trace["x"], trace["y"], strict=True))
    if "lines" in trace["mode"]:
        paths = [
            [(x(a), y(min(max(b, y.low), y.high))) for a, b in run]
            for is_shown, run in groupby(pairs, lambda pair: x.holds(pair[0]) and pair[1] is not None)
            if is_shown
        ]
        line = trace["line"]
        colour = _IN_PRINT.get(line["color"], line["color"])
        width = line["width"] * (0.36 if is_sticks else 0.55)
        yield Lines(paths, colour, width, is_dotted=line.get("dash", "solid") != "solid")
    if "markers" in trace["mode"]:
        marker = trace["marker"]
        colour = _colour(trace)
        shape = marker.get("symbol", "circle")
        radius = 0.27 * marker["size"]
        fill = "none" if shape.endswith("open") else colour
        for a, b in ((x(a), y(b)) for a, b in pairs if x.holds(a) and y.holds(b)):
            if shape.startswith("triangle"):
                corners = [(a - radius, b - radius), (a + radius, b - radius), (a, b + radius)]
                yield Polygon(corners, fill, colour, 0.4)
            else:
                yield Circle(a, b, radius, fill, colour, 0.4)


def _colour(trace: Trace) -> str:
    return trace.get("marker", {}).get("color") or trace["line"]["color"]


def _legend(layout: Mapping[str, Any], traces: Sequence[Trace], width: float) -> Drawing:
    named = [trace for trace in traces if layout["showlegend"] and trace.get("showlegend", True)]
    marks: list[Mark] = []
    x = float(_LEFT)
    y = 7.0
    for trace in named:
        name = html.unescape(trace["name"])
        if x > _LEFT and x + 6 + text_width(name, LABEL_PT) > width:
            x = _LEFT
            y += 8
        marks += [Circle(x + 2, y - 2, 1.8, _colour(trace)), Text(x + 6, y, name, LABEL_PT)]
        x += 13 + text_width(name, LABEL_PT)
    return Drawing(width, y + 1 if named else 0, marks)


def _ticks(axis: Mapping[str, Any], scale: _Scale, spacing: float) -> list[tuple[float, str]]:
    if "tickvals" in axis:
        return [tick for tick in zip(axis["tickvals"], axis["ticktext"], strict=True) if scale.holds(tick[0])]
    rough = (scale.high - scale.low) * spacing / abs(scale.end - scale.start)
    decade = 10.0 ** math.floor(math.log10(rough))
    step = next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= rough)
    values = [step * n for n in range(math.ceil(scale.low / step), math.floor(scale.high / step) + 1)]
    return [(value, _with_prefix(value) if axis.get("tickformat") else f"{value:.10g}") for value in values]


def _with_prefix(value: float) -> str:
    power = min(int(math.log10(value)) // 3, 4) if value >= 1 else 0
    return f"{value / 1000**power:.4g}{' kMGT'[power]}".strip()


def _axes(layout: Mapping[str, Any], x: _Scale, y: _Scale) -> list[Mark]:
    paths: list[list[Point]] = [[(x.start, y.end), (x.start, y.start), (x.end, y.start)]]
    marks: list[Mark] = []
    for value, text in _ticks(layout["xaxis"], x, 28):
        paths.append([(x(value), y.start), (x(value), y.start + 2.5)])
        if x(value) + text_width(text, FONT_PT) / 2 < x.end + _RIGHT:
            marks.append(Text(x(value), y.start + 10, text, FONT_PT, anchor="middle"))
    last = math.inf
    for value, text in _ticks(layout["yaxis"], y, min(18, (y.start - y.end) / 6)):
        if last - y(value) >= FONT_PT:
            last = y(value)
            paths.append([(x.start - 2.5, last), (x.start, last)])
            marks.append(Text(x.start - 4, last + 2.4, text, FONT_PT, anchor="end"))
    x_title = html.unescape(layout["xaxis"]["title"]["text"])
    y_title = html.unescape(layout["yaxis"]["title"]["text"])
    return [
        *marks,
        Lines(paths, INK, 0.5),
        Text((x.start + x.end) / 2, y.start + 19.5, x_title, FONT_PT, anchor="middle"),
        Text(7, (y.start + y.end) / 2, y_title, FONT_PT, anchor="middle", is_upright=True),
    ]
