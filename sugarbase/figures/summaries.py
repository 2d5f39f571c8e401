"""Figures that sum up a table."""

import pandas as pd

from sugarbase.figures.style import ACCENT, Figure, axis, bar, figure, plain

_MOST_BARS = 15


def ranked_bars(values: "pd.Series[float] | pd.Series[int]", title: str) -> Figure:
    """Bars of the largest values, each named by its index."""
    top = values.astype(float).nlargest(_MOST_BARS)
    names = [plain(name) for name in top.index]
    places = list(range(len(top)))
    bars = bar(top, places, ACCENT, "%{hovertext}: %{x:,.0f}", orientation="h", hovertext=names)
    title += f" (the {len(top)} highest of {len(values):,})" if len(values) > len(top) else ""
    y_axis = axis("", tickvals=places, ticktext=names, tickfont={"size": 10}, range=[len(top) - 0.4, -0.6])
    return figure([bars], axis(title, **({"tickformat": "~s"} if top.max() >= 1e4 else {})), y_axis)
