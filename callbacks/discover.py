"""The tab of the glycans that were read: from a row to its evidence, its spectra and its residues' donors."""

import uuid
from functools import partial
from typing import Any

from dash import ALL, Output, State, set_props

from callbacks.exports import open_setup
from callbacks.focus import Cells, follow_row
from callbacks.web_app import ANALYSIS, App, clicked
from pages import discover as page
from pages import ids
from pages.glycan_masses import MASSES
from pages.grids import grid_rows
from sugarbase.analyses.viewing import View
from sugarbase.errors import InputError
from sugarbase.figures.style import message
from sugarbase.workflows.discover.presenter import ladder_of, peptides_in, scans_with, sugars_of
from sugarbase.workflows.discover.tables import RESIDUES
from sugarbase.workflows.nucleotide.presenter import as_targets


def wire(app: App) -> None:
    @follow_row(
        app,
        page.GRID,
        Output(page.LADDER, "figure"),
        Output(page.TITLE, "children"),
        Output(page.CARD, "children"),
        Output(page.PEPTIDES, "rowData"),
        Output(page.SPECTRA, "disabled"),
    )
    def show_glycan(view: View, glycan: Cells) -> Any:
        if not glycan:
            return message(""), None, None, [], True
        peptides = grid_rows(peptides_in(scans_with(view, glycan)))
        card = page.residue_card(view, glycan)
        return ladder_of(view, glycan), page.glycan_title(glycan), card, peptides, not peptides

    @app.click_callback(page.SPECTRA, State(ids.current(page.GRID), "data"), ANALYSIS)
    def show_spectra(glycan: Cells, key: str) -> None:
        scans = scans_with(app.services.view(key), glycan) if glycan else None
        if scans is None or scans.empty:
            raise InputError("Choose a glycan that has scans.")
        # The token makes a second request for the same mass a change.
        wanted = {"mass": float(scans["Glycan Mass"].median()), "token": uuid.uuid4().hex}
        set_props(ids.WANTED, {"data": wanted})
        set_props(ids.TABS, {"active_tab": MASSES})

    @app.click_callback(page.seek_donor(ALL), ANALYSIS)
    def seek_donor(key: str) -> None:
        position = int(clicked()["key"])
        view = app.services.view(key)
        sugars = sugars_of(view, view.table(RESIDUES).iloc[position].to_dict())
        open_setup(app, view, "nucleotide", partial(as_targets, sugars))
