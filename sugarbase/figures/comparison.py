"""The figures that compare samples. `values` have a row for each feature and a column for each sample."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from sugarbase.arrays import Floats
from sugarbase.comparison.amounts import feature_names
from sugarbase.comparison.columns import ADJUSTED, ONLY_IN, P_VALUE, RATIO
from sugarbase.figures import style
from sugarbase.figures.clustering import clustered_heatmap
from sugarbase.figures.style import Figure, Trace, axis, bar, figure, message, pen, plain, scatter
from sugarbase.io.exports.curves import Curve
from sugarbase.statistics.design import Design
from sugarbase.workflows.comparing import SIGNIFICANT

_HEATMAP_ROWS = 36
_MOST_LABELS = 24
_NO_QUANTITIES = "There are no values."


def _colours(design: Design) -> list[str]:
    by_group = {group: style.nth_colour(number) for number, group in enumerate(design.groups)}
    return [by_group.get(sample.group, style.MUTED) for sample in design.samples]


def _labels(design: Design) -> list[str]:
    return [plain(label) for label in design.labels]


def _sample_axis(design: Design) -> dict[str, object]:
    return axis("", type="category", categoryarray=_labels(design), range=[-0.5, len(design.samples) - 0.5])


def bars(values: Floats, design: Design, title: str) -> Figure:
    trace = bar(_labels(design), np.nan_to_num(values), _colours(design), name="")
    y_axis = axis(title, tickformat="~g" if np.nanmax(values, initial=0) < 1000 else "~s")
    return figure([trace], _sample_axis(design), y_axis)


def shares(values: Floats, names: Sequence[str], design: Design, measure: str, whole: str = "") -> Figure:
    """Each part's share of every sample. A single part is shown as its amounts."""
    values = np.nan_to_num(values)
    if not values.any():
        return message(_NO_QUANTITIES)
    if len(values) == 1:
        return bars(values[0], design, measure)
    order = np.argsort(-values.sum(axis=1), kind="stable")
    named = zip(order, style.PALETTE, strict=False)
    parts = [(plain(names[row]), values[row], colour) for row, colour in named]
    if len(others := order[len(style.PALETTE) :]):
        parts.append((f"{len(others)} others", values[others].sum(axis=0), style.FAINT))
    totals = np.maximum(values.sum(axis=0), 1e-30)
    traces = [
        bar(_labels(design), (100 * own / totals).round(2), colour, name + "<br>%{x}: %{y:.1f}%", name=name)
        for name, own, colour in parts
    ]
    y_axis = axis("Share (%)", range=[0, 100])
    legend = {"font": {"size": 10}, "title": {"text": plain(whole)}}
    return figure(traces, _sample_axis(design), y_axis, barmode="stack", showlegend=True, legend=legend)


def _box(values: Floats, label: str, colour: str) -> Trace:
    quantiles = np.quantile(values, (0.05, 0.25, 0.5, 0.75, 0.95)).round(3).tolist()
    marks = zip(("lowerfence", "q1", "median", "q3", "upperfence"), quantiles, strict=True)
    box = {"type": "box", "x": [label], "name": f"{len(values):,} values", "line": pen(colour, 1.3)}
    return box | {name: [value] for name, value in marks}


def distributions(values: Floats, design: Design, measure: str) -> Figure:
    columns = zip(values.T, _labels(design), _colours(design), strict=True)
    traces = [_box(np.log2(own[own > 0]), label, colour) for own, label, colour in columns if (own > 0).any()]
    if not traces:
        return message(_NO_QUANTITIES)
    return figure(traces, _sample_axis(design), axis(f"log2 {measure.lower()}"))


def variation(values: Floats, design: Design) -> Figure:
    traces = []
    for number, group in enumerate(design.groups):
        own = values[:, design.members(group)]
        own = own[(own > 0).sum(axis=1) > 1]
        if len(own):
            percent = 100 * np.nanstd(own, axis=1, ddof=1) / np.nanmean(own, axis=1)
            label = f"{plain(group)}: median {np.median(percent):.0f}%"
            traces.append(_box(percent, label, style.nth_colour(number)))
    if not traces:
        return message("This needs a group with replicates.")
    return figure(traces, axis("", type="category"), axis("CV (%)", rangemode="tozero"))


def completeness(values: Floats, is_transferred: np.ndarray, design: Design) -> Figure:
    has_value = values > 0
    kinds = {
        ("Identified", style.BLUE): has_value & ~is_transferred,
        ("Transferred", "#8fc3e3"): has_value & is_transferred,
        ("Missing", "#dfe4e7"): ~has_value,
    }
    traces = [
        bar(_labels(design), marks.sum(axis=0), colour, name=name)
        for (name, colour), marks in kinds.items()
        if marks.any()
    ]
    return figure(traces, _sample_axis(design), axis("Features"), barmode="stack", showlegend=True)


def _centred_logs(values: Floats) -> tuple[Floats, np.ndarray]:
    """The log2 values less their row's mean, for the rows that half of the samples have, and those rows."""
    rows = np.flatnonzero((values > 0).sum(axis=1) >= max(2, (values > 0).any(axis=0).sum() / 2))
    logs = np.log2(np.where(values[rows] > 0, values[rows], np.nan))
    return logs - np.nanmean(logs, axis=1, keepdims=True), rows


def principal_components(values: Floats, design: Design) -> Figure:
    used = [i for i, sample in enumerate(design.samples) if not sample.is_blank]
    logs = np.nan_to_num(_centred_logs(values[:, used])[0])
    if min(logs.shape) < 3 or not logs.any():
        return message("This needs three samples and three features.")
    _, sizes, directions = np.linalg.svd(logs, full_matrices=False)
    scores = directions[:2].T * sizes[:2]
    explained = 100 * sizes**2 / (sizes**2).sum()
    traces = []
    labels = _labels(design)
    colours = _colours(design)
    mode = "markers+text" if len(used) <= _MOST_LABELS / 2 else "markers"
    look = {"textposition": "top center", "textfont": {"size": 9, "color": style.MUTED}, "cliponaxis": False}
    for group in dict.fromkeys(design.samples[i].group for i in used):
        own = [place for place, i in enumerate(used) if design.samples[i].group == group]
        x, y = scores[own].round(3).T
        texts = [labels[used[place]] for place in own]
        marker = {"color": colours[used[own[0]]], "size": 9}
        traces.append(scatter(mode, x, y, name=plain(group) or "No group", text=texts, marker=marker) | look)
    x_axis = axis(f"PC 1 ({explained[0]:.0f}%)")
    return figure(traces, x_axis, axis(f"PC 2 ({explained[1]:.0f}%)"), showlegend=True)


def heatmap(values: Floats, names: Sequence[str], design: Design) -> Figure:
    """The rows that vary most, each relative to its mean."""
    logs, rows = _centred_logs(values)
    if len(rows) < 2:
        return message("A heatmap needs two rows with values in two samples.")
    top = np.argsort(-np.nanstd(logs, axis=1), kind="stable")[:_HEATMAP_ROWS]
    reach = max(float(np.nanquantile(np.abs(logs[top]), 0.98)), 0.5)
    return clustered_heatmap(
        logs[top],
        [names[row] for row in rows[top]],
        design.labels,
        colorscale=[[0, style.BLUE], [0.5, "#f0f0f0"], [1, style.VERMILLION]],
        zmin=-reach,
        zmax=reach,
        colorbar={"thickness": 8, "len": 0.5, "title": {"text": "log2"}, "outlinewidth": 0},
    )


def volcano(table: pd.DataFrame, design: Design) -> Figure:
    if P_VALUE not in table:
        return message("Give the samples two groups to compare them.")
    tested = table[table[P_VALUE].notna()]
    if tested.empty:
        return message("A test needs two values in each group.")
    is_changed = tested[ADJUSTED] <= SIGNIFICANT
    kinds = {
        ("Higher", style.VERMILLION): is_changed & (tested[RATIO] > 0),
        ("Lower", style.BLUE): is_changed & (tested[RATIO] <= 0),
        (f"Adjusted p above {SIGNIFICANT}", style.FAINT): ~is_changed,
    }
    traces = [
        scatter(
            "markers",
            tested[RATIO][marks].round(3),
            (-np.log10(tested[P_VALUE][marks].to_numpy(float).clip(min=1e-300))).round(3),
            "%{text}<br>log2 ratio %{x:.2f}",
            name=f"{name} ({marks.sum():,})",
            text=[plain(text) for text in feature_names(tested[marks])],
            marker={"color": colour, "size": 6, "opacity": 0.8},
        )
        for (name, colour), marks in kinds.items()
    ]
    # They have no ratio to plot, but may be the largest changes of all.
    only = table[ONLY_IN][table[RATIO].isna()].value_counts().drop("", errors="ignore")
    aside = "; ".join(f"{count:,} only in {plain(groups)}" for groups, count in list(only.items())[:3])
    title = f"log2 ({plain(design.compared)} / {plain(design.reference)})"
    if aside:
        title += f"<br>Not shown: {aside}"
    x_axis = axis(title, zeroline=True, zerolinecolor=style.FAINT)
    return figure(traces, x_axis, axis("-log10 p-value", rangemode="tozero"), showlegend=True)


class RunTrace(NamedTuple):
    """One run's curves. `bounds` are the integrated spans, each with whether it was transferred."""

    unit: int
    curves: Sequence[Curve]
    bounds: Sequence[tuple[float, float, bool]]


def chromatograms(runs: Sequence[RunTrace], design: Design, marked: int | None) -> Figure:
    """A line for each run on one scale, with what was integrated filled in. `marked` is a sample."""
    top = max((float(y.max(initial=0)) for run in runs for _, y in run.curves), default=0.0) or 1.0
    sample_of = {unit: number for number, sample in enumerate(design.samples) for unit in sample.units}
    traces = list[Trace]()
    ticks = []
    colours = _colours(design)
    for place, run in enumerate(reversed(runs)):
        sample = sample_of[run.unit]
        colour = colours[sample]
        name = plain(design.units[run.unit].name)
        ticks.append(f"<b>{name}</b>" if sample == marked else name)
        hover = name + "<br>%{x:.2f} min: %{customdata:.3~s}"
        line = pen(colour, 2.4 if sample == marked else 1.1)
        for x, y in run.curves:
            heights = (place + 1.4 * y.astype(float) / top).round(3)
            for start, end, is_transferred in run.bounds:
                inside = (x >= start) & (x <= end)
                if inside.any():
                    traces.append(_filled(x[inside], heights[inside], place, colour, is_transferred))
            traces.append(scatter("lines", x.round(4), heights, hover, customdata=y.tolist(), line=line))
    every = math.ceil(len(runs) / _MOST_LABELS)
    places = list(range(0, len(runs), every))
    y_axis = axis("", tickvals=places, ticktext=ticks[::every], range=[-0.15, len(runs) + 0.5])
    return figure(traces, axis("Aligned time (min). Filled: integrated. Hatched: transferred"), y_axis)


def _filled(x: Floats, y: Floats, base: float, colour: str, is_hatched: bool) -> Trace:
    pattern = {"shape": "/" if is_hatched else "", "size": 4, "fgcolor": colour, "bgcolor": "white"}
    outline = scatter("none", np.r_[x[0], x, x[-1]], [base, *y.tolist(), base], hoverinfo="skip")
    return outline | {"fill": "toself", "fillcolor": f"{colour}55", "fillpattern": pattern}
