"""The results of a glycopeptide search."""

from functools import partial
from typing import Any

from dash import Dash, Input, Output, State, no_update

from callbacks.focus import (
    Evidence,
    GridRows,
    Props,
    Shown,
    grid_inputs,
    in_focus,
    menu_choice,
    wire_evidence,
)
from callbacks.services import Services
from pages import ids
from pages.psm_viewer import PRECURSOR, has_pairs, psm_card, sequence_coverage, y_ladder
from pages.results import number
from pages.search import site_rows
from sugarbase.analyses.match_figures import against_rival, annotated, partner_of, precursor_figures
from sugarbase.analyses.review.tables import kept
from sugarbase.analyses.viewing import View
from sugarbase.figures.cartoon import has_n_core
from sugarbase.figures.search import fragment_errors, site_map
from sugarbase.figures.style import message

_MOST_SCANS = 60


def _match(viewer: ids.MatchViewer, view: View, row: int, shows_rival: bool) -> Shown:
    psm = view.row(row)
    symbols = view.symbols
    partner = partner_of(view, psm)
    width_px = 620 if has_pairs(view) else 1200
    annotations, spectrum = annotated(view, psm, width_px)
    paired: Props = {}
    if has_pairs(view):
        others, figure = (
            annotated(view, partner, width_px) if partner else ([], message("This scan has none."))
        )
        annotations = annotations + others
        paired = {
            viewer.partner: {"figure": figure},
            viewer.partner_scan: {"children": partner and "Scan {Scan}, {Activation}".format_map(partner)},
        }
    return Shown(
        [
            "Scan {Scan} of {File}".format_map(psm),
            psm_card(psm, symbols),
            sequence_coverage(psm, annotations),
        ],
        against_rival(view, psm, width_px) if shows_rival else spectrum,
        optional=paired,
    )


def _glycopeptide(view: View, row: int, chosen: str | None, shows_rival: bool) -> Shown:
    scans = view.scans_of([row])[:_MOST_SCANS]
    has_files = scans["File"].nunique() > 1
    cells = scans[["File", "Scan", "Charge", "RT (min)"]].assign(kept=kept(scans)).itertuples()
    labels = {
        str(position): f"{f'{file} · ' * has_files}{scan} · {charge}+ · {number(rt_min, '.1f', ' min')}"
        + ("" if is_kept else " · not kept")
        for position, file, scan, charge, rt_min, is_kept in cells
    }
    options, scan = menu_choice(labels, chosen)
    return _match(ids.BEST, view, int(scan or 0), shows_rival)._replace(menus=[(options, scan)])


def _wire_side(app: Dash, services: Services, viewer: ids.MatchViewer) -> None:
    @app.callback(
        Output(viewer.precursor, "hidden"),
        Output(viewer.fragments, "hidden"),
        *(Output(graph, "figure") for graph in (viewer.trace, viewer.envelope, viewer.errors)),
        Output(viewer.ladder, "children"),
        Input(ids.drawn(viewer.focus), "data"),
        Input(viewer.side, "value"),
        State(ids.ANALYSIS, "data"),
        prevent_initial_call=True,
    )
    def show_side(drawn: list[Any] | None, side: str, analysis_id: str) -> Any:
        view = services.view(analysis_id)
        hidden = (side != PRECURSOR, side == PRECURSOR)
        if not drawn:
            return *hidden, *[message("")] * 3, None
        psm = view.row(int(drawn[0 if viewer is ids.PSM else 1]))
        residues = view.manifest.details["residues"]
        if side == PRECURSOR:
            return *hidden, *precursor_figures(view, psm), no_update, no_update
        annotations = annotated(view, psm)[0]
        errors = fragment_errors(annotations, has_legend=not has_pairs(view))
        ladder = y_ladder(annotations, view.symbols, has_n_core(psm, residues))
        return *hidden, no_update, no_update, errors, ladder


def wire(app: Dash, services: Services) -> None:
    for viewer, grid_id, menus, show in (
        (ids.PSM, ids.GRID, [], partial(_match, ids.PSM)),
        (ids.BEST, ids.GLYCOPEPTIDE_GRID, [ids.BEST_SCANS], _glycopeptide),
    ):
        texts = [viewer.focus, viewer.card, viewer.sequence]
        wire_evidence(app, services, Evidence(texts, viewer.spectrum, menus, [viewer.rival], grid_id), show)
        _wire_side(app, services, viewer)

    @app.callback(
        Output(ids.PROTEIN_MAP, "figure"),
        Output(ids.PROTEIN_SITES, "children"),
        *grid_inputs(ids.PROTEIN_GRID),
        State(ids.ANALYSIS, "data"),
    )
    def show_protein(ticked: object, shown: GridRows, analysis_id: str) -> Any:
        view = services.view(analysis_id)
        rows = in_focus(ticked, shown)
        if not rows:
            return message(""), None
        protein = view.table("proteins").iloc[rows[0]]
        sites = view.table("sites")
        sites = sites[sites["Protein"] == protein["Protein"]]
        if sites.empty:
            return message("Only in-source fragments of it were seen."), None
        symbols = view.symbols
        return site_map(sites, int(protein["Length"]), protein["Protein"]), site_rows(sites, symbols)
