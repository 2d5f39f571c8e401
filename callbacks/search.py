"""The results of a glycopeptide search."""

from functools import partial
from typing import Any

from dash import Input, Output, no_update

from callbacks import focus, glycan_masses
from callbacks.focus import EvidenceIds, GridRows, Props, Shown, grid_inputs, in_focus, menu_choice
from callbacks.web_app import App
from pages import ids
from pages import search as page
from pages.psm_viewer import PRECURSOR, MatchViewer, has_partner_scans, psm_card, sequence_coverage, y_ladder
from pages.workbench import number
from sugarbase.analyses.match_figures import against_rival, annotated, partner_of, precursor_figures
from sugarbase.analyses.review.tables import kept
from sugarbase.analyses.viewing import View
from sugarbase.figures.cartoon import has_n_core
from sugarbase.figures.search import fragment_errors, site_map
from sugarbase.figures.style import message

_MOST_SCANS = 60


def _match(viewer: MatchViewer, view: View, row: int, shows_rival: bool) -> Shown:
    psm = view.row(row)
    width_px = 620 if has_partner_scans(view) else 1200
    annotations, spectrum = annotated(view, psm, width_px)
    beside: Props = {}
    if has_partner_scans(view):
        partner = partner_of(view, psm)
        figure = message("This scan has none.")
        if partner:
            others, figure = annotated(view, partner, width_px)
            annotations = annotations + others
        scan = partner and "Scan {Scan}, {Activation}".format_map(partner)
        beside = {viewer.partner: {"figure": figure}, viewer.partner_scan: {"children": scan}}
    title = "Scan {Scan} of {File}".format_map(psm)
    texts = [title, psm_card(psm, view.symbols), sequence_coverage(psm, annotations)]
    return Shown(texts, against_rival(view, psm, width_px) if shows_rival else spectrum, optional=beside)


def _glycopeptide(view: View, row: int, chosen: str | None, shows_rival: bool) -> Shown:
    scans = view.scans_of([row])[:_MOST_SCANS]
    has_files = scans["File"].nunique() > 1
    cells = scans[["File", "Scan", "Charge", "RT (min)"]].assign(kept=kept(scans)).itertuples()
    labels = {}
    for position, file, scan, charge, rt_min, is_kept in cells:
        parts = [file if has_files else "", str(scan), f"{charge}+", number(rt_min, ".1f", " min")]
        labels[str(position)] = " · ".join(filter(None, [*parts, "" if is_kept else "not kept"]))
    options, scan = menu_choice(labels, chosen)
    return _match(page.BEST, view, int(scan or 0), shows_rival)._replace(menus=[(options, scan)])


def _wire_side(app: App, viewer: MatchViewer) -> None:
    @app.view_callback(
        Output(viewer.precursor, "hidden"),
        Output(viewer.fragments, "hidden"),
        *(Output(graph, "figure") for graph in (viewer.trace, viewer.envelope, viewer.errors)),
        Output(viewer.ladder, "children"),
        Input(ids.drawn(viewer.focus), "data"),
        Input(viewer.side, "value"),
        prevent_initial_call=True,
    )
    def show_side(view: View, drawn: list[Any] | None, side: str) -> Any:
        hidden = (side != PRECURSOR, side == PRECURSOR)
        if not drawn:
            return *hidden, *[message("")] * 3, None
        psm = view.row(int(drawn[0 if viewer is page.PSM else 1]))
        residues = view.manifest.details["residues"]
        if side == PRECURSOR:
            return *hidden, *precursor_figures(view, psm), no_update, no_update
        annotations = annotated(view, psm)[0]
        errors = fragment_errors(annotations, has_legend=not has_partner_scans(view))
        ladder = y_ladder(annotations, view.symbols, has_n_core(psm, residues))
        return *hidden, no_update, no_update, errors, ladder


def wire(app: App) -> None:
    for viewer, grid_id, menus, show in (
        (page.PSM, ids.GRID, [], partial(_match, page.PSM)),
        (page.BEST, ids.GLYCOPEPTIDE_GRID, [page.BEST_SCANS], _glycopeptide),
    ):
        texts = [viewer.focus, viewer.card, viewer.sequence]
        focus.wire_evidence(app, EvidenceIds(texts, viewer.spectrum, menus, [viewer.rival], grid_id), show)
        _wire_side(app, viewer)
    glycan_masses.wire(app)

    @app.view_callback(
        Output(page.PROTEIN_MAP, "figure"),
        Output(page.PROTEIN_SITES, "children"),
        *grid_inputs(page.PROTEINS.grid_id),
    )
    def show_protein(view: View, ticked: object, shown: GridRows) -> Any:
        rows = in_focus(ticked, shown)
        if not rows:
            return message(""), None
        protein = view.table("proteins").iloc[rows[0]]
        sites = view.table("sites")
        sites = sites[sites["Protein"] == protein["Protein"]]
        if sites.empty:
            return message("Only in-source fragments of it were seen."), None
        chart = site_map(sites, int(protein["Length"]), protein["Protein"])
        return chart, page.site_rows(sites, view.symbols)
