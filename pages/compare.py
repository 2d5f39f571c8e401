"""The Compare tab, which every workflow shares."""

from typing import Any

import dash_bootstrap_components as dbc
import pandas as pd
from dash import html

from pages import ids
from pages.components import graph_panel, hint, menu, options_of, panel, select
from pages.design_grid import design_grid
from pages.grids import ACCESSION, grid, grid_columns, is_long, ratio_looks, stepped
from sugarbase.analyses.designs import comparison_of
from sugarbase.analyses.viewing import View
from sugarbase.comparison.columns import LEVELS
from sugarbase.comparison.compare import Comparison

_NORMALISATIONS = {
    "steady": "Steady features",
    "median": "Median ratio",
    "sum": "Total",
    "none": "None, or by Amount",
}


def compare_tab(view: View) -> html.Div:
    comparison = comparison_of(view)
    views = {"Values": _values(comparison), "Changes": _changes(), "Quality": _quality()}
    panes = [dbc.Tab(content, label=label, tab_id=label) for label, content in views.items()]
    levels = menu("Level", ids.COMPARE_LEVEL, comparison.titles)
    level = html.Div(["Level", levels], className="level", hidden=len(comparison.titles) == 1)
    right = html.Div([level, dbc.Tabs(panes, active_tab="Values")], className="views")
    return html.Div([_samples(view, comparison), right], className="compare")


def has_long_comparison(comparison: Comparison) -> bool:
    # Traits can outnumber the features several times.
    return is_long(comparison.amounts.features) or comparison.amounts.values.size > 20_000


def _samples(view: View, comparison: Comparison) -> html.Section:
    design = comparison.design
    standard = {} if comparison.amounts.standard is None else {"standard": "Internal standard"}
    options = options_of(standard | _NORMALISATIONS)
    normalisation = dbc.Select(id=ids.NORMALISATION, options=options, value=design.normalisation, size="sm")
    compared = select("Group that is compared", ids.COMPARED, options=design.others, value=design.compared)
    reference = select("Reference group", ids.REFERENCE, options=design.groups, value=design.reference)
    controls = [
        html.Div([compared, "over", reference], className="contrast"),
        html.Label(["Normalisation", normalisation], className="contrast"),
        html.Div(id=ids.DESIGN_NOTE, className="error"),
        html.Div(id=ids.COMPARE_METHOD, className="hint"),
    ]
    about = view.manifest.details.get("amounts", {})
    if notes := about.get("notes"):
        lines = [html.Div(f"{name}: {note}") for name, note in zip(about["files"], notes, strict=True)]
        controls.append(html.Details([html.Summary("Alignment"), *lines], className="hint"))
    guess = html.Button("Guess groups", id=ids.GUESS_GROUPS, className="quiet", title="From the names")
    undo = html.Button("Undo", id=ids.UNDO_EDIT, className="quiet", title="Takes back your last edit. Ctrl+Z")
    title = ["Samples ", hint("Click a cell to edit it.")]
    table = design_grid(ids.DESIGN_GRID, design)
    table.eventListeners = {"cellValueChanged": ["saveCell(params)"]}
    return panel(title, table, html.Div(controls, className="samples"), tools=[guess, undo])


def _values(comparison: Comparison) -> html.Div:
    title = hint("Click a number to see what is behind it. Italics: transferred. Empty: not found.")
    is_paged = has_long_comparison(comparison)
    table = stepped(grid(ids.COMPARE_GRID, empty_text="There are none.", is_paged=is_paged))
    tip = "All runs are on one scale, before normalisation."
    feature = select("Feature", ids.COMPARE_FEATURE)
    traces = graph_panel("Chromatograms", ids.COMPARE_TRACES, tip=tip, tools=[feature])
    if comparison.design.has_channels:
        traces = html.Section(traces, hidden=True)
    of_what = "Glycoforms of the site" if len(comparison.amounts.sites) else "Each sample"
    figures = html.Div([traces, graph_panel(of_what, ids.COMPARE_BARS)], className="pair")
    return html.Div([panel(title, *table), figures], className="values")


def _changes() -> html.Div:
    test = "Moderated t-test, with Benjamini-Hochberg adjustment."
    scale = "Each row is relative to its mean. White: missing."
    volcano = graph_panel("Volcano plot", ids.VOLCANO, tip=test)
    heatmap = graph_panel("The most variable rows, clustered", ids.HEATMAP, tip=scale)
    return html.Div([volcano, heatmap], className="changes")


def _quality() -> html.Div:
    missing = "In this figure alone, a missing value counts as its row's mean."
    whiskers = "Whiskers: 5% and 95%."
    figures = [
        graph_panel("Principal components", ids.PCA, tip=missing),
        graph_panel("Variation between replicates", ids.VARIATION, tip=whiskers),
        graph_panel("Missing values", ids.COMPLETENESS),
        graph_panel("Distributions", ids.DISTRIBUTIONS, tip=whiskers),
    ]
    return html.Div(figures, className="quality")


def comparison_columns(table: pd.DataFrame, comparison: Comparison, level: str) -> list[dict[str, Any]]:
    """A sample's column has its label, and its transferred values are marked."""
    looks: dict[str, Any] = ratio_looks(table, comparison.design)
    # The samples' values are to be in view.
    looks |= {"Protein": ACCESSION | {"widest": 90}, "Site": {"widest": 70}, "Peptide": {"widest": 84}}
    looks["Glycan"] = {"widest": 220}
    for position, name in enumerate(comparison.columns(level)):
        is_transferred = f"params.data && params.data.{ids.TRANSFERRED_MARKS}[{position}] == '1'"
        label = comparison.design.labels[position]
        looks[name] = {"headerName": label, "cellClassRules": {"transferred": is_transferred}}
    return grid_columns(table, LEVELS[level], looks)
