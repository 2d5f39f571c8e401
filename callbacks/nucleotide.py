"""The results of a nucleotide sugar analysis."""

from typing import Any

from dash import Dash, Input, Output, Patch, State, ctx

from callbacks.focus import (
    MAX_OVERLAID,
    Evidence,
    GridRows,
    grid_inputs,
    in_focus,
    ticked_among,
    wire_evidence,
)
from callbacks.results import all_shown
from callbacks.services import Services
from pages import ids
from pages.nucleotide import hit_card
from sugarbase.analyses.row_figures import evidence_of_hit, hit_spectra
from sugarbase.analyses.viewing import View
from sugarbase.figures.nucleotide import (
    chromatograms,
    rings,
    sample_map,
)
from sugarbase.figures.style import message
from sugarbase.workflows.nucleotide.evidence import hit_title

# A long table loads the row only once it is scrolled to, and can tick it only then.
_TICK_FROM_MAP = f"""click => {{
    const grid = dash_ag_grid.getApi("{ids.GRID}"), place = click.points[0].customdata;
    const tick = tries => {{
        const row = grid.isDestroyed() ? null : grid.getDisplayedRowAtIndex(place);
        if (row?.data) row.setSelected(true, true);
        else if (tries) setTimeout(tick, 50, tries - 1);
    }};
    grid.ensureIndexVisible(place, "middle");
    tick(200);
}}"""


def _hit(view: View, row: int) -> list[Any]:
    evidence = evidence_of_hit(view, row)
    return [hit_card(evidence), *hit_spectra(view, evidence)]


def wire(app: Dash, services: Services) -> None:
    evidence = Evidence(ids.HIT_FOCUS, [ids.HIT_CARD], [ids.HIT_MS1, ids.HIT_MS2])
    wire_evidence(app, services, evidence, lambda view, row: f"{row + 1}: {hit_title(view.row(row))}", _hit)

    @app.callback(
        Output(ids.HIT_MAP, "figure"),
        Output(ids.HIT_CHROMATOGRAM, "figure"),
        *grid_inputs(),
        State(ids.ANALYSIS, "data"),
    )
    def show_ticked(ticked: object, shown: GridRows, analysis_id: str) -> Any:
        view, rows = services.view(analysis_id), in_focus(ticked, shown)
        marked, mapped = ticked_among(ticked, shown)[:MAX_OVERLAID], Patch()
        mapped["layout"]["shapes"] = rings(view.main_table, marked)
        is_only_ticked = list(ctx.triggered_prop_ids) == [f"{ids.GRID}.selectedRows"]
        return (
            mapped if is_only_ticked else sample_map(view.main_table, all_shown(view, shown), marked),
            chromatograms([evidence_of_hit(view, row) for row in rows]) if rows else message(""),
        )

    app.clientside_callback(  # type: ignore[no-untyped-call]
        _TICK_FROM_MAP, Input(ids.HIT_MAP, "clickData"), prevent_initial_call=True
    )
