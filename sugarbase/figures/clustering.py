"""The order and the dendrogram of a clustered heatmap."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sugarbase.arrays import Floats
from sugarbase.figures import style
from sugarbase.figures.style import Trace


class Merge(NamedTuple):
    """Clusters are numbered as in SciPy: the leaves first, then each merge in turn."""

    left: int
    right: int
    distance: float


def cluster(distances: Floats) -> tuple[list[int], list[Merge]]:
    """Average linkage: the order of the leaves, and the merges. SciPy would add 100 MB to the executable."""
    count = len(distances)
    between = distances + np.diag(np.full(count, np.inf))
    leaves = [[leaf] for leaf in range(count)]
    numbers = list(range(count))
    merges = []
    for step in range(count - 1):
        kept, gone = sorted(divmod(int(between.argmin()), count))
        merges.append(Merge(numbers[kept], numbers[gone], float(between[kept, gone])))
        sizes = len(leaves[kept]), len(leaves[gone])
        between[kept] = between[:, kept] = (sizes[0] * between[kept] + sizes[1] * between[gone]) / sum(sizes)
        between[gone] = between[:, gone] = np.inf
        leaves[kept] += leaves[gone]
        numbers[kept] = count + step
    return leaves[0], merges


def dendrogram(order: Sequence[int], merges: Sequence[Merge], measure: str) -> Trace:
    nodes = [(0.0, float(order.index(leaf))) for leaf in range(len(order))]
    x: list[float | None] = []
    y: list[float | None] = []
    for left, right, distance in merges:
        left_x, left_y = nodes[left]
        right_x, right_y = nodes[right]
        x += [left_x, distance, distance, right_x, None]
        y += [left_y, left_y, right_y, right_y, None]
        nodes.append((distance, (left_y + right_y) / 2))
    line = {"color": style.MUTED, "width": 1.2}
    hover = measure + " %{x:.2f}<extra></extra>"
    return {
        "type": "scatter",
        "mode": "lines",
        "x": x,
        "y": y,
        "xaxis": "x2",
        "line": line,
        "hovertemplate": hover,
    }


def clustered_heatmap(
    values: Floats, rows: Sequence[str], columns: Sequence[str], **look: object
) -> style.Figure:
    """Rows and columns are both ordered by Euclidean distance, in which a missing value counts as 0."""

    def distances(points: Floats) -> Floats:
        return np.sqrt(((points[:, None] - points) ** 2).sum(axis=2))

    filled = np.nan_to_num(values)
    order, merges = cluster(distances(filled))
    across = cluster(distances(filled.T))[0]
    names = [style.plain(rows[leaf]) for leaf in order]
    heatmap = {
        "type": "heatmap",
        "z": [
            [None if np.isnan(value) else round(value, 3) for value in row]
            for row in values[np.ix_(order, across)].tolist()
        ],
        "text": [[f"{name}<br>{style.plain(columns[leaf])}" for leaf in across] for name in names],
        "hovertemplate": "%{text}<br>%{z:.2f}<extra></extra>",
        "xgap": 1,
        **look,
    }
    x_axis = style.axis(
        "",
        domain=[0, 0.88],
        tickvals=list(range(len(across))),
        ticktext=[style.plain(columns[leaf]) for leaf in across],
    )
    y_axis = style.axis(
        "",
        range=[len(rows) - 0.5, -0.5],
        tickvals=list(range(len(rows))),
        ticktext=names,
        tickfont={"size": 9},
    )
    tree = {"domain": [0.885, 1], "visible": False, "fixedrange": True}
    return style.figure([heatmap, dendrogram(order, merges, "Distance")], x_axis, y_axis, xaxis2=tree)
