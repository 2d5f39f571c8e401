"""The results of a quantification."""

from typing import Any

import pandas as pd
from dash import Dash, Input, Output, State, no_update

from callbacks.focus import GridRows, grid_inputs, in_focus
from callbacks.paging import wire_paging
from callbacks.results import download
from callbacks.services import Services, clicked
from pages import ids
from pages.components import grid_columns, grid_rows
from pages.psm_viewer import sequence_coverage
from pages.quant import has_long_levels, level_columns
from sugarbase.analyses.designs import comparison_of
from sugarbase.analyses.match_figures import annotated
from sugarbase.analyses.viewing import View
from sugarbase.comparison.amounts import feature_names
from sugarbase.figures.comparison import shares
from sugarbase.figures.style import message
from sugarbase.publishing.workbooks import levels_workbook
from sugarbase.statistics.design import Design
from sugarbase.workflows.quant.comparison import quantities
from sugarbase.workflows.quant.levels import ID_COLUMNS
from sugarbase.workflows.quant.presenter import final_stage, level_under

_MOST_SCANS = 300
# What each level opens into, and the columns that would only repeat its own row
_PARTS = {
    "glycosites": ("glycoforms", ("Protein", "Site", "Stretch")),
    "glycans": ("glycoforms", ("Glycan",)),
    "glycoforms": ("modified_peptides", ("Protein", "Site", "Stretch", "Glycan")),
    "modified_peptides": ("modified_peptides", ("Protein", "Site", "Stretch")),
}


def _scans_of(view: View, level: str, row: int) -> pd.DataFrame:
    """A scan with glycans at several sites has other ids at each."""
    psms = view.table("psms")
    if "site_scans" not in view.manifest.tables:
        return psms[psms[ID_COLUMNS[level]].eq(row + 1).fillna(False)]
    links = view.table("site_scans")
    links = links[links[ID_COLUMNS[level]].eq(row + 1).fillna(False)].drop_duplicates("PSM_ID")
    return psms.loc[links["PSM_ID"] - 1].assign(**{name: links[name].array for name in ID_COLUMNS.values()})


def _shown(view: View, table: pd.DataFrame, design: Design, hidden: tuple[str, ...] = ()) -> tuple[Any, ...]:
    rows = grid_rows(table)
    return grid_columns(table, level_columns(table, design, final_stage(view), hidden)), rows, rows[:1]


def _level(view: View, chosen: list[Any]) -> pd.DataFrame:
    table = view.with_sugar(level_under(view, chosen[0], Design(**chosen[1])))
    return table.sort_values("Spectra", ascending=False, kind="stable")


def _grid_outputs(grid_id: str) -> list[Output]:
    return [Output(grid_id, prop) for prop in ("columnDefs", "rowData", "selectedRows")]


def wire(app: Dash, services: Services) -> None:
    wire_paging(app, services, ids.LEVEL_GRID, [(ids.LEVEL, "value"), (ids.DESIGN, "data")], _level)
    _wire_drill_down(app, services)
    _wire_export(app, services)


def _wire_drill_down(app: Dash, services: Services) -> None:
    context = [State(ids.LEVEL, "value"), State(ids.DESIGN, "data"), State(ids.ANALYSIS, "data")]

    @app.callback(
        *_grid_outputs(ids.LEVEL_GRID), Input(ids.LEVEL, "value"), Input(ids.DESIGN, "data"), context[-1]
    )
    def show_level(level: str, stored: dict[str, Any], analysis_id: str) -> Any:
        view = services.view(analysis_id)
        design = Design(**stored)
        if has_long_levels(view):
            return _shown(view, _level(view, [level, stored])[:1], design)[0], no_update, no_update
        return _shown(view, _level(view, [level, stored]), design)

    @app.callback(
        *_grid_outputs(ids.PART_GRID),
        Output(ids.PART_TITLE, "children"),
        Output(ids.AMOUNTS, "figure"),
        *grid_inputs(ids.LEVEL_GRID),
        *context,
    )
    def show_parts(
        ticked: object, shown: GridRows, level: str, stored: dict[str, Any], analysis_id: str
    ) -> Any:
        view = services.view(analysis_id)
        design = Design(**stored)
        below, hidden = _PARTS[level]
        rows = [row for row in in_focus(ticked, shown) if row < len(view.table(level))]
        if not rows:
            return [], [], [], "", message("")
        members = _scans_of(view, level, rows[0])[ID_COLUMNS[below]].unique().astype(int) - 1
        parts = (
            level_under(view, below, design)
            .iloc[members]
            .sort_values("Spectra", ascending=False, kind="stable")
        )
        title = (
            f"{below.replace('_', ' ').capitalize()} of {feature_names(view.table(level).iloc[rows[:1]])[0]}"
        )
        # An analysis of the first release has no column Stretch.
        repeated = [name for name in hidden if name in parts and name != "Glycan"]
        names = feature_names(parts.drop(columns=repeated))
        return (
            *_shown(view, parts, design, hidden),
            title,
            shares(
                comparison_of(view, design).adjusted(quantities(parts, design, final_stage(view))),
                names,
                design,
                "Reporter intensity",
            ),
        )

    @app.callback(
        *_grid_outputs(ids.SCAN_GRID),
        Output(ids.SCAN_TITLE, "children"),
        *grid_inputs(ids.PART_GRID),
        *context,
    )
    def show_scans(
        ticked: object, shown: GridRows, level: str, stored: dict[str, Any], analysis_id: str
    ) -> Any:
        view = services.view(analysis_id)
        rows = in_focus(ticked, shown)
        title = "Its scans"
        if not rows:
            return [], [], [], title
        if len(scans := _scans_of(view, _PARTS[level][0], rows[0])) > _MOST_SCANS:
            title = f"The first {_MOST_SCANS} of its {len(scans):,} scans. The tab Scans has all."
        return *_shown(view, scans[:_MOST_SCANS], Design(**stored), ("Glycan",)), title

    @app.callback(
        Output(ids.SCAN_SPECTRUM, "figure"),
        Output(ids.SCAN_SEQUENCE, "children"),
        *grid_inputs(ids.SCAN_GRID),
        context[-1],
    )
    def show_spectrum(ticked: object, shown: GridRows, analysis_id: str) -> Any:
        view = services.view(analysis_id)
        rows = in_focus(ticked, shown)
        if not rows:
            return message(""), None
        annotations, spectrum = annotated(view, view.row(rows[0]), width_px=750)
        return spectrum, sequence_coverage(view.row(rows[0]), annotations)


def _wire_export(app: Dash, services: Services) -> None:
    @app.callback(
        Output(ids.DOWNLOAD_LEVELS, "data"),
        Input(ids.EXPORT_LEVELS, "n_clicks"),
        State(ids.DESIGN, "data"),
        State(ids.ANALYSIS, "data"),
        prevent_initial_call=True,
    )
    def export(_: object, stored: dict[str, Any], analysis_id: str) -> Any:
        clicked()
        view = services.view(analysis_id)
        return download(levels_workbook(view), f"{view.analysis.folder.name} (levels).xlsx")
