"""The look that all figures share. Figures are plain Plotly dictionaries, which are quick to build."""

import html
import zlib
from typing import Any, TypeAlias

Figure: TypeAlias = dict[str, Any]
Trace: TypeAlias = dict[str, Any]

INK, MUTED, FAINT, ACCENT = "#1f2a30", "#5f6e76", "#aab4ba", "#0b6e7f"
# Okabe and Ito's colours, which stay distinct under every common colour blindness.
BLUE, VERMILLION, GREEN, PURPLE, ORANGE, SKY = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#E69F00",
    "#56B4E9",
)
# ...and four of Paul Tol's, for when there are more sugars than that.
PALETTE = (BLUE, VERMILLION, GREEN, PURPLE, ORANGE, SKY, "#332288", "#882255", "#999933", "#117733")
FONT = "Segoe UI, Helvetica, Arial, sans-serif"

# The commonest sugars never share a colour.
_FIXED_COLOURS = dict(
    zip(
        ("C8H15NO6", "C6H12O5", "C6H12O6", "C11H19NO9", "C7H14O7", "C6H10O7", "C10H18N2O5", "C13H22N2O8"),
        PALETTE,
        strict=False,
    )
)


def sugar_colour(formula: str) -> str:
    """A colour that depends on the formula alone, so it is the same on every page and in every analysis."""
    return _FIXED_COLOURS.get(formula) or PALETTE[zlib.crc32(formula.encode()) % len(PALETTE)]


def plain(text: object) -> str:
    """Text from a user's file, made safe for a label, where Plotly would read markup and %{...}."""
    return html.escape(str(text), quote=False).replace("%{", "%\u200b{")


def axis(title: str, **options: Any) -> dict[str, Any]:
    return {
        "title": {"text": title, "font": {"size": 11}},
        "automargin": True,
        "showgrid": False,
        "zeroline": False,
        "showline": True,
        "linecolor": FAINT,
        "ticks": "outside",
        "ticklen": 3,
        "ticklabeloverflow": "allow",
        "tickcolor": FAINT,
        "exponentformat": "e",
        **options,
    }


def figure(traces: list[Trace], x: dict[str, Any], y: dict[str, Any], **layout: Any) -> Figure:
    return {
        "data": traces,
        "layout": {
            "font": {"family": FONT, "size": 11, "color": INK},
            # Wide enough for most axes: a margin that has to grow makes Plotly draw everything twice.
            "margin": {"l": 52, "r": 14, "t": 12, "b": 38},
            "paper_bgcolor": "white",
            "plot_bgcolor": "white",
            "hovermode": "closest",
            "showlegend": False,
            "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom", "font": {"size": 10}},
            "xaxis": x,
            "yaxis": y,
            **layout,
        },
    }


def message(text: str) -> Figure:
    """An empty figure that says why it is empty."""
    note = {"text": text, "showarrow": False, "xref": "paper", "yref": "paper", "x": 0.5, "y": 0.5}
    hidden = {"visible": False, "fixedrange": True}
    return figure([], hidden, hidden, annotations=[note | {"font": {"color": MUTED, "size": 12}}])
