"""The order and the dendrogram of a clustered heatmap."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sugarbase.arrays import Floats
from sugarbase.figures.style import MUTED, Figure, Trace, axis, figure, pen, plain, scatter


class Merge(NamedTuple):
    """Two clusters that are joined. They are numbered as in SciPy: the leaves first, then each merge."""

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
        between[kept] = (sizes[0] * between[kept] + sizes[1] * between[gone]) / sum(sizes)
        between[gone] = np.inf
        between[:, [kept, gone]] = between[[kept, gone]].T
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
    return scatter("lines", x, y, measure + " %{x:.2f}", xaxis="x2", line=pen(MUTED, 1.2))


def clustered_heatmap(values: Floats, rows: Sequence[str], columns: Sequence[str], **look: object) -> Figure:
    """A heatmap with rows and columns ordered by Euclidean distance, in which a missing value counts as 0."""

    def distances(points: Floats) -> Floats:
        return np.sqrt(((points[:, None] - points) ** 2).sum(axis=2))

    filled = np.nan_to_num(values)
    order, merges = cluster(distances(filled))
    across = cluster(distances(filled.T))[0]
    names = [plain(rows[leaf]) for leaf in order]
    headings = [plain(columns[leaf]) for leaf in across]
    cells = values[np.ix_(order, across)].tolist()
    heatmap = {
        "type": "heatmap",
        "z": [[None if np.isnan(value) else round(value, 3) for value in row] for row in cells],
        "text": [[f"{name}<br>{heading}" for heading in headings] for name in names],
        "hovertemplate": "%{text}<br>%{z:.2f}<extra></extra>",
        "xgap": 1,
        **look,
    }
    x_axis = axis("", domain=[0, 0.88], tickvals=list(range(len(across))), ticktext=headings)
    places = list(range(len(rows)))
    y_axis = axis("", range=[len(rows) - 0.5, -0.5], tickvals=places, ticktext=names, tickfont={"size": 9})
    tree = {"domain": [0.885, 1], "visible": False, "fixedrange": True}
    return figure([heatmap, dendrogram(order, merges, "Distance")], x_axis, y_axis, xaxis2=tree)
