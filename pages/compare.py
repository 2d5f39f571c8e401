"""The Compare tab, which every workflow shares."""

from typing import Any

import dash_bootstrap_components as dbc
import pandas as pd
from dash import html

from pages import ids
from pages.components import graph_panel, grid, is_long, menu, panel, select
from pages.design_grid import design_grid
from sugarbase.analyses.designs import comparison_of
from sugarbase.analyses.viewing import View
from sugarbase.comparison.columns import ADJUSTED, FEATURE_ID, ONLY_IN, P_VALUE, RATIO, TRANSFERRED_IN
from sugarbase.comparison.compare import Comparison
from sugarbase.statistics.design import Design

COMPARE = "Compare samples"
_NORMALISATIONS = {"steady": "Steady features", "median": "Median ratio", "sum": "Total", "none": "None"}


def compare_tab(view: View, design: Design) -> html.Div:
    comparison = comparison_of(view, design)
    views = {"Values": _values(view, comparison), "Changes": _changes(), "Quality": _quality()}
    switch = dbc.Tabs(
        [dbc.Tab(content, label=label, tab_id=label) for label, content in views.items()], active_tab="Values"
    )
    level = html.Div(
        ["Level", menu("Level", ids.COMPARE_LEVEL, comparison.titles)],
        className="level",
        hidden=len(comparison.titles) == 1,
    )
    return html.Div(
        [
            _samples(view, comparison),
            html.Div([level, switch], className="views"),
        ],
        className="compare",
    )


def has_long_comparison(comparison: Comparison) -> bool:
    """Traits can outnumber the features several times."""
    return is_long(comparison.amounts.features) or comparison.amounts.values.size > 20_000


def _samples(view: View, comparison: Comparison) -> html.Section:
    design = comparison.design
    normalisations = (
        {"standard": "Internal standard"} if comparison.amounts.standard is not None else {}
    ) | _NORMALISATIONS
    options = [{"label": label, "value": value} for value, label in normalisations.items()]
    controls = [
        html.Div(
            [
                select("Group that is compared", ids.COMPARED, value=design.compared),
                "over",
                select("Reference group", ids.REFERENCE, value=design.reference),
            ],
            className="contrast",
        ),
        html.Label(
            [
                "Normalisation",
                dbc.Select(id=ids.NORMALISATION, options=options, value=design.normalisation, size="sm"),
            ],
            className="contrast",
        ),
        html.Div(id=ids.DESIGN_NOTE, className="error"),
        html.Div(id=ids.COMPARE_METHOD, className="hint"),
    ]
    about = view.manifest.details.get("amounts", {})
    if notes := about.get("notes"):
        lines = [html.Div(f"{name}: {note}") for name, note in zip(about["files"], notes, strict=True)]
        controls.append(html.Details([html.Summary("Alignment"), *lines], className="hint"))
    guess = html.Button("Guess groups", id=ids.GUESS_GROUPS, className="quiet", title="From the names")
    title = ["Samples ", html.Span("Click a cell to edit it.", className="hint")]
    return panel(
        title, design_grid(ids.DESIGN_GRID, design), html.Div(controls, className="samples"), tools=[guess]
    )


def _values(view: View, comparison: Comparison) -> html.Div:
    hint = html.Span(
        "Click a number to see what is behind it. Italics: transferred. Empty: not found.", className="hint"
    )
    table = grid(
        pd.DataFrame(), {}, "There are none.", ids.COMPARE_GRID, "singleRow", has_long_comparison(comparison)
    )
    figures = [
        graph_panel(
            "Chromatograms",
            ids.COMPARE_TRACES,
            hint="All runs are on one scale, before normalisation.",
            tools=[select("Feature", ids.COMPARE_FEATURE)],
        ),
        graph_panel(
            "Glycoforms of the site" if len(comparison.amounts.sites) else "Each sample", ids.COMPARE_BARS
        ),
    ]
    if comparison.design.has_channels:
        figures[0] = html.Section(figures[0], hidden=True)
    return html.Div([panel(hint, table), html.Div(figures, className="pair")], className="values")


def _changes() -> html.Div:
    volcano = graph_panel(
        "Volcano plot", ids.VOLCANO, hint="Moderated t-test, with Benjamini-Hochberg adjustment."
    )
    heatmap = graph_panel(
        "The most variable rows, clustered",
        ids.HEATMAP,
        hint="Each row is relative to its mean. White: missing.",
    )
    return html.Div([volcano, heatmap], className="changes")


def _quality() -> html.Div:
    whiskers = "Whiskers: 5% and 95%."
    return html.Div(
        [
            graph_panel(
                "Principal components",
                ids.PCA,
                hint="In this figure alone, a missing value counts as its row's mean.",
            ),
            graph_panel("Variation between replicates", ids.VARIATION, hint=whiskers),
            graph_panel("Missing values", ids.COMPLETENESS),
            graph_panel("Distributions", ids.DISTRIBUTIONS, hint=whiskers),
        ],
        className="quality",
    )


def compare_exports() -> list[Any]:
    return [
        dbc.DropdownMenuItem(divider=True),
        dbc.DropdownMenuItem("The comparison", header=True),
        dbc.DropdownMenuItem("Features by samples", id=ids.EXPORT_MATRIX),
        dbc.DropdownMenuItem("Long format for MSstats (CSV)", id=ids.EXPORT_MSSTATS),
    ]


def comparison_columns(comparison: Comparison, level: str) -> dict[str, dict[str, Any]]:
    columns: dict[str, dict[str, Any]] = {
        "Protein": {"width": 110},
        "Site": {"width": 52},
        "Peptide": {"width": 120},
        "Glycan": {"width": 200},
        "Trait": {"width": 150},
        "Nucleotide": {"headerName": "Carrier", "width": 66},
        "Name": {"width": 100},
        "Oxonium": {"width": 130},
        "Sum Formula": {"headerName": "Formula", "width": 96},
        "RT (min)": {"format": ".2f", "width": 70},
        RATIO: {"format": "+.2f", "width": 80},
        ADJUSTED: {"format": ".1e", "headerName": "Adj. p", "width": 62},
        ONLY_IN: {"width": 66},
    }
    is_small = "%" in comparison.columns(level)[0].partition(":")[0]
    for position, (name, label) in enumerate(
        zip(comparison.columns(level), comparison.design.labels, strict=True)
    ):
        columns[name] = {
            "format": ".3~r" if is_small else ".3~s",
            "headerName": label,
            "width": min(max(58, 7 * len(label) + 22), 130),
            "cellClassRules": {
                "transferred": f"params.data && params.data.{ids.TRANSFERRED_MARKS}[{position}] == '1'"
            },
        }
    columns |= {name: {"hide": True} for name in (FEATURE_ID, ids.TRANSFERRED_MARKS)}
    return columns | {
        "Flags": {"width": 300},
        P_VALUE: {"format": ".2~e"},
        "Moderated t": {"format": ".2f"},
        TRANSFERRED_IN: {"width": 200},
    }
