"""The figures of a quantification. `values` have a row for each feature and a column for each channel."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from sugarbase.arrays import Floats
from sugarbase.figures.clustering import clustered_heatmap
from sugarbase.figures.style import BLUE, FAINT, PALETTE, VERMILLION, Figure, axis, figure, message, plain
from sugarbase.statistics.design import Design
from sugarbase.workflows.quant.comparison import ADJUSTED, P_VALUE, RATIO

SIGNIFICANT = 0.05
_HEATMAP_ROWS = 36
_NO_QUANTITIES = "There are no reporter intensities."


def row_names(table: pd.DataFrame) -> list[str]:
    if "Stretch" in table:
        table = table.assign(Site=table["Site"].astype("str").mask(table["Stretch"] != "", table["Stretch"]))
    parts = [
        table[name].astype("str").fillna("?") for name in ("Protein", "Site", "Peptide") if name in table
    ]
    parts += [] if "Glycoforms" in table else [table["Glycan"]]
    return [" ".join(row).rpartition("|")[2] for row in zip(*parts, strict=True)]


def _colours(design: Design) -> list[str]:
    groups = [group for group in dict.fromkeys(design.groups) if group]
    return [PALETTE[groups.index(group) % len(PALETTE)] if group else FAINT for group in design.groups]


def shares(values: Floats, names: Sequence[str], design: Design) -> Figure:
    """Each part's share of every sample. A single part is shown as its intensities."""
    values, samples = np.nan_to_num(values), [plain(label) for label in design.labels]
    if not values.any():
        return message(_NO_QUANTITIES)
    x_axis = axis("", type="category")
    if len(values) == 1:
        bar = {
            "type": "bar",
            "x": samples,
            "y": values[0].tolist(),
            "marker": {"color": _colours(design)},
            "name": "",
        }
        return figure([bar], x_axis, axis("Reporter intensity", tickformat="~s"))
    order = np.argsort(-values.sum(axis=1), kind="stable")
    parts = [(plain(names[row]), values[row], colour) for row, colour in zip(order, PALETTE, strict=False)]
    if len(order) > len(PALETTE):
        parts.append(
            (f"{len(order) - len(PALETTE)} others", values[order[len(PALETTE) :]].sum(axis=0), FAINT)
        )
    traces = [
        {
            "type": "bar",
            "name": name,
            "x": samples,
            "y": (100 * own / np.maximum(values.sum(axis=0), 1e-30)).round(2).tolist(),
            "marker": {"color": colour},
            "hovertemplate": f"{name}<br>%{{x}}: %{{y:.1f}}%<extra></extra>",
        }
        for name, own, colour in parts
    ]
    return figure(
        traces,
        x_axis,
        axis("Share (%)", range=[0, 100]),
        barmode="stack",
        showlegend=True,
        legend={"font": {"size": 10}},
    )


def distributions(values: Floats, design: Design, stage: str) -> Figure:
    traces = []
    for own, label, colour in zip(values.T, design.labels, _colours(design), strict=True):
        if (own > 0).any():
            quantiles = np.quantile(np.log2(own[own > 0]), (0.05, 0.25, 0.5, 0.75, 0.95)).round(3).tolist()
            box = {
                name: [value]
                for name, value in zip(
                    ("lowerfence", "q1", "median", "q3", "upperfence"), quantiles, strict=True
                )
            }
            traces.append(
                {
                    "type": "box",
                    "x": [plain(label)],
                    "name": f"{(own > 0).sum():,} values",
                    "line": {"color": colour, "width": 1.3},
                    **box,
                }
            )
    x_axis = axis(
        "",
        type="category",
        categoryarray=[plain(label) for label in design.labels],
        range=[-0.5, len(design.labels) - 0.5],
    )
    return figure(traces, x_axis, axis(f"log2 {stage.lower()}")) if traces else message(_NO_QUANTITIES)


def heatmap(values: Floats, names: Sequence[str], design: Design) -> Figure:
    """The rows that vary most, each relative to its mean."""
    rows = np.flatnonzero((values > 0).sum(axis=1) >= max(2, (values > 0).any(axis=0).sum() / 2))
    if len(rows) < 2:
        return message("A heatmap needs two rows with values in two channels.")
    logs = np.log2(np.where(values[rows] > 0, values[rows], np.nan))
    logs -= np.nanmean(logs, axis=1, keepdims=True)
    top = np.argsort(-np.nanstd(logs, axis=1), kind="stable")[:_HEATMAP_ROWS]
    reach = max(float(np.nanquantile(np.abs(logs[top]), 0.98)), 0.5)
    return clustered_heatmap(
        logs[top],
        [names[row] for row in rows[top]],
        design.labels,
        colorscale=[[0, BLUE], [0.5, "#f7f7f7"], [1, VERMILLION]],
        zmin=-reach,
        zmax=reach,
        colorbar={"thickness": 8, "len": 0.5, "title": {"text": "log2"}, "outlinewidth": 0},
    )


def volcano(table: pd.DataFrame, design: Design) -> Figure:
    if not design.compared:
        return message("Give the channels two groups to compare them.")
    tested = table[table[P_VALUE].notna()]
    if tested.empty:
        return message("A test needs two values in each group.")
    is_changed = tested[ADJUSTED] <= SIGNIFICANT
    kinds = {
        ("Higher", VERMILLION): is_changed & (tested[RATIO] > 0),
        ("Lower", BLUE): is_changed & (tested[RATIO] <= 0),
        (f"Adjusted p above {SIGNIFICANT}", FAINT): ~is_changed,
    }
    traces = [
        {
            "type": "scatter",
            "mode": "markers",
            "name": f"{name} ({marks.sum():,})",
            "x": tested[RATIO][marks].round(3).tolist(),
            "y": (-np.log10(tested[P_VALUE][marks].to_numpy(float).clip(min=1e-300))).round(3).tolist(),
            "text": [plain(text) for text in row_names(tested[marks])],
            "marker": {"color": colour, "size": 6, "opacity": 0.8},
            "hovertemplate": "%{text}<br>log2 ratio %{x:.2f}<extra></extra>",
        }
        for (name, colour), marks in kinds.items()
    ]
    x_axis = axis(
        f"log2 ({plain(design.compared)} / {plain(design.reference)})", zeroline=True, zerolinecolor=FAINT
    )
    return figure(traces, x_axis, axis("-log10 p-value", rangemode="tozero"), showlegend=True)
