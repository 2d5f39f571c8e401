"""The figures of a study."""

import numpy as np
import pandas as pd

from sugarbase.comparison.columns import ADJUSTED, RATIO
from sugarbase.figures.clustering import clustered_heatmap
from sugarbase.figures.style import ACCENT, FAINT, Figure, axis, bar, figure, message, plain, sugar_colour

# Percentages are drawn as their logarithm plus this, so that the faintest sugar differs from an absent one.
_DECADES = 3


def _labels(table: pd.DataFrame) -> list[str]:
    return table["Name"].where(table["Name"] != "", table["Sum Formula"]).tolist()


def abundance_heatmap(abundances: pd.DataFrame) -> Figure:
    percents = abundances.iloc[:, 2:].to_numpy(float)
    if not percents.size:
        return message("No sugar is confident in these analyses.")
    ticks = (0.1, 1, 10, 100)
    colour_bar = {"thickness": 8, "len": 0.7, "title": {"text": "% of top"}, "outlinewidth": 0}
    colour_bar["tickvals"] = [float(np.log10(tick)) + _DECADES for tick in ticks]
    colour_bar["ticktext"] = [f"{tick:g}" for tick in ticks]
    chart = clustered_heatmap(
        np.log10(percents.clip(min=0.01)) + _DECADES,
        _labels(abundances),
        [str(name) for name in abundances.columns[2:]],
        colorscale=[[0, "#dcebed"], [1, ACCENT]],
        zmin=1,
        zmax=5,
        ygap=1,
        hoverongaps=False,
        colorbar=colour_bar,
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
    names = [plain(label) for label in _labels(changed)]
    colours = [sugar_colour(formula) for formula in changed["Sum Formula"]]
    tests = changed[["Comparison", ADJUSTED]].to_numpy()
    texts = [f"{plain(groups)}<br>adj. p {p:.2g}" for groups, p in tests]
    bars = bar(names, changed[RATIO].round(3), colours, "%{x}: %{y:.2f}", text=texts, textposition="outside")
    return figure([bars], axis("", type="category"), axis("log2 ratio", zeroline=True, zerolinecolor=FAINT))
