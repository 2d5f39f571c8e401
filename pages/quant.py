"""The results of a quantification."""

from typing import Any

import dash_bootstrap_components as dbc
import pandas as pd
from dash import dcc, html

from pages import ids
from pages.components import graph_panel, grid, is_long, menu, panel
from pages.results import results_page
from pages.search import learned_tab, matches_tab, scores_tab
from sugarbase.analyses.designs import design_of, final_stage, stages_of
from sugarbase.analyses.viewing import View
from sugarbase.statistics.design import Design
from sugarbase.workflows.quant.comparison import ADJUSTED, P_VALUE, RATIO, T

LEVELS = {
    "glycosites": "Sites",
    "glycoforms": "Glycoforms",
    "modified_peptides": "Modified peptides",
    "glycans": "Glycans",
}


def quant_results(view: View) -> html.Div:
    design, tabs = design_of(view), {}
    if len(view.table("glycosites")):
        tabs["Sites to spectra"] = _drill_down(view)
        tabs |= {"Compare samples": _compare(view, design)} if design.channels else {}
    tabs["Scans"] = matches_tab(view)
    if "winners" in view.manifest.tables and len(view.main_table):
        tabs["Scores"] = scores_tab(view)
    exports = [
        dbc.DropdownMenuItem(divider=True),
        dbc.DropdownMenuItem("Every level, with the comparison", id=ids.EXPORT_LEVELS),
    ]
    return results_page(
        view,
        tabs | learned_tab(view),
        exports,
        [dcc.Store(id=ids.DESIGN, data=design.model_dump()), dcc.Download(id=ids.DOWNLOAD_LEVELS)],
    )


def level_columns(
    table: pd.DataFrame, design: Design, stage: str, hidden: tuple[str, ...] = ()
) -> dict[str, dict[str, Any]]:
    columns: dict[str, dict[str, Any]] = {
        "Scan": {"width": 66},
        "Protein": {"width": 160},
        "Site": {"width": 54},
        "Stretch": {"width": 72, "hide": "Stretch" not in table or not table["Stretch"].any()},
        "Peptide": {"width": 170},
        "Glycoforms": {"width": 92},
        **({} if "Glycoforms" in table else {"Glycan": {"width": 230}}),
        "Spectra": {"width": 72},
        RATIO: {"format": "+.2f", "width": 86},
        ADJUSTED: {"format": ".1e", "headerName": "Adj. p", "width": 72},
        "q-value": {"format": ".4f", "width": 70},
        **{
            f"{c}{stage}": {"format": ".3~s", "headerName": label, "width": max(64, 7 * len(label) + 16)}
            for c, label in zip(design.channels, design.labels, strict=True)
        },
        "Flags": {"width": 240},
        P_VALUE: {"format": ".2~e"},
        T: {"format": ".2f"},
    }
    return columns | {name: {"hide": True} for name in hidden}


def has_long_levels(view: View) -> bool:
    return is_long(view.table("modified_peptides"))


def _drill_down(view: View) -> html.Div:
    first = view.part if view.part in LEVELS else "glycosites"

    def table(grid_id: str, empty: str) -> Any:
        return grid(
            pd.DataFrame(),
            {},
            empty,
            grid_id,
            "singleRow",
            paged=grid_id == ids.LEVEL_GRID and has_long_levels(view),
        )

    tables = [
        panel(
            html.Span("Click a row to open it below.", className="hint"),
            table(ids.LEVEL_GRID, ""),
            tools=[menu(ids.LEVEL, {first: LEVELS[first]} | LEVELS)],
        ),
        panel(html.Span(id=ids.PART_TITLE), table(ids.PART_GRID, "")),
        panel("Its scans", table(ids.SCAN_GRID, "")),
    ]
    sequence = html.Div(id=ids.SCAN_SEQUENCE, className="sequence")
    figures = [
        graph_panel("Shares in each sample", ids.AMOUNTS),
        graph_panel("Spectrum", ids.SCAN_SPECTRUM, tools=[sequence]),
    ]
    return html.Div(
        [html.Div(tables, className="stack"), html.Div(figures, className="stack")], className="drill"
    )


def _compare(view: View, design: Design) -> html.Div:
    rows = [
        html.Div(
            [
                html.Span(channel),
                *(
                    dbc.Input(
                        id=key(channel),
                        value=value,
                        placeholder=f"{what} of {channel}",
                        debounce=True,
                        size="sm",
                        autocomplete="off",
                    )
                    for key, value, what in (
                        (ids.sample_name, "" if sample == channel else sample, "Name"),
                        (ids.sample_group, group, "Group"),
                    )
                ),
            ]
        )
        for channel, sample, group in zip(design.channels, design.samples, design.groups, strict=True)
    ]
    contrast = html.Div(
        [
            dbc.Select(id=ids.COMPARED, value=design.compared, size="sm"),
            "over",
            dbc.Select(id=ids.REFERENCE, value=design.reference, size="sm"),
        ],
        className="contrast",
    )
    used = html.Div(
        f"Values: {'; '.join(list(stages_of(view).values())[1:]) or 'raw sums'}.", className="hint"
    )
    samples = panel(
        "Samples",
        html.Div(
            [*rows, contrast, used, html.Div(id=ids.DESIGN_NOTE, className="error")], className="samples"
        ),
    )
    level = menu(ids.COMPARE_LEVEL, {"glycoforms": "Glycoforms"} | LEVELS)
    middle = [
        graph_panel(
            "Volcano plot",
            ids.VOLCANO,
            hint="Moderated t-test, with Benjamini-Hochberg adjustment.",
            tools=[level],
        ),
        graph_panel(
            "Channel distributions",
            ids.DISTRIBUTIONS,
            hint=f"Of the {final_stage(view)} columns. Whiskers: 5% and 95%.",
        ),
    ]
    heatmap = graph_panel(
        "The most variable rows, clustered", ids.HEATMAP, hint="Each row is relative to its mean."
    )
    return html.Div([samples, html.Div(middle, className="stack"), heatmap], className="compare")
