"""The figures of a study."""

import numpy as np
import pandas as pd

from sugarbase.comparison.columns import ADJUSTED, RATIO
from sugarbase.figures.clustering import clustered_heatmap
from sugarbase.figures.style import ACCENT, FAINT, Figure, axis, figure, message, plain, sugar_colour

# Percentages are drawn as their logarithm plus this, so that the faintest present sugar still differs from an
# absent one.
_DECADES = 3


def _labels(table: pd.DataFrame) -> list[str]:
    return table["Name"].where(table["Name"] != "", table["Sum Formula"]).tolist()


def abundance_heatmap(abundances: pd.DataFrame) -> Figure:
    percents = abundances.iloc[:, 2:].to_numpy(float)
    if not percents.size:
        return message("No sugar is confident in these analyses.")
    ticks = (0.1, 1, 10, 100)
    chart = clustered_heatmap(
        np.log10(percents.clip(min=0.01)) + _DECADES,
        _labels(abundances),
        [str(name) for name in abundances.columns[2:]],
        colorscale=[[0, "#dcebed"], [1, ACCENT]],
        zmin=1,
        zmax=5,
        ygap=1,
        hoverongaps=False,
        colorbar={"thickness": 8, "len": 0.7, "title": {"text": "% of top"}, "outlinewidth": 0}
        | {
            "tickvals": [float(np.log10(tick)) + _DECADES for tick in ticks],
            "ticktext": [f"{tick:g}" for tick in ticks],
        },
    )
    heatmap = chart["data"][0]
    heatmap["customdata"] = [
        [None if z is None else 10 ** (z - _DECADES) for z in row] for row in heatmap["z"]
    ]
    heatmap["hovertemplate"] = "%{text}<br>%{customdata:.3g}% of its most abundant sugar<extra></extra>"
    chart["layout"]["xaxis"]["tickfont"] = {"size": 9}
    return chart


def change_bars(sugars: pd.DataFrame) -> Figure:
    changed = sugars[sugars[RATIO].notna()]
    if changed.empty:
        return message("No quantification in this study compares two groups.")
    bar = {
        "type": "bar",
        "x": [plain(label) for label in _labels(changed)],
        "y": changed[RATIO].round(3).tolist(),
        "text": [
            f"{plain(groups)}<br>adj. p {p:.2g}" for groups, p in changed[["Comparison", ADJUSTED]].to_numpy()
        ],
        "textposition": "outside",
        "marker": {"color": [sugar_colour(formula) for formula in changed["Sum Formula"]]},
        "hovertemplate": "%{x}: %{y:.2f}<extra></extra>",
    }
    return figure([bar], axis("", type="category"), axis("log2 ratio", zeroline=True, zerolinecolor=FAINT))
