"""The results of a quantification."""

from functools import partial
from typing import Any

import dash_bootstrap_components as dbc
import pandas as pd
from dash import dcc, html

from pages import ids
from pages.components import graph_panel, grid, is_long, menu, panel
from pages.glycan_masses import with_masses_tab
from pages.results import Layout, Tabs
from pages.search import SCANS, scans_tab, scores_tab
from sugarbase.analyses.viewing import View
from sugarbase.comparison.columns import ADJUSTED, P_VALUE, RATIO
from sugarbase.statistics.design import Design
from sugarbase.workflows.quant.comparison import quantity_column

LEVELS = {
    "glycosites": "Sites",
    "glycoforms": "Glycoforms",
    "modified_peptides": "Modified peptides",
    "glycans": "Glycans",
}


def quant_results(view: View) -> Layout:
    tabs: Tabs = (
        {"Sites to spectra": partial(_drill_down, view)} if view.manifest.tables["glycosites"].rows else {}
    )
    tabs[SCANS] = partial(scans_tab, view)
    tabs = with_masses_tab(view, tabs)
    if "winners" in view.manifest.tables and view.manifest.tables["psms"].rows:
        tabs["Scores"] = partial(scores_tab, view)
    exports = [
        dbc.DropdownMenuItem(divider=True),
        dbc.DropdownMenuItem("Every level, with the comparison", id=ids.EXPORT_LEVELS),
    ]
    return Layout(
        tabs,
        exports,
        [dcc.Download(id=ids.DOWNLOAD_LEVELS)],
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
            quantity_column(unit.name, stage, unit.plex): {
                "format": ".3~s",
                "headerName": label,
                "width": max(64, 7 * len(label) + 16),
            }
            for unit, label in zip(design.units, design.labels, strict=True)
        },
        "Flags": {"width": 240},
        P_VALUE: {"format": ".2~e"},
        "Moderated t": {"format": ".2f"},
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
            tools=[menu("Level", ids.LEVEL, {first: LEVELS[first]} | LEVELS)],
        ),
        panel(html.Span(id=ids.PART_TITLE), table(ids.PART_GRID, "")),
        panel(html.Span("Its scans", id=ids.SCAN_TITLE), table(ids.SCAN_GRID, "")),
    ]
    sequence = html.Div(id=ids.SCAN_SEQUENCE, className="sequence")
    figures = [
        graph_panel("Shares in each sample", ids.AMOUNTS),
        graph_panel("Spectrum", ids.SCAN_SPECTRUM, tools=[sequence]),
    ]
    return html.Div(
        [html.Div(tables, className="stack"), html.Div(figures, className="stack")], className="drill"
    )
