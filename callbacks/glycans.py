"""The tab of the glycans that were read: from a row to its evidence, its spectra and its residues' donors."""

import uuid
from functools import partial
from typing import Any

from dash import ALL, Dash, Input, Output, State, no_update, set_props

from callbacks.focus import GridRows
from callbacks.services import Services, clicked
from callbacks.study import open_setup
from pages import ids
from pages.components import grid_rows
from pages.glycan_masses import MASSES
from pages.glycans import glycan_title, residue_card
from sugarbase.errors import InputError
from sugarbase.workflows.discover.presenter import ladder_of, peptides_in, scans_with, sugars_of
from sugarbase.workflows.discover.tables import RESIDUES
from sugarbase.workflows.nucleotide.presenter import as_targets


def wire(app: Dash, services: Services) -> None:
    @app.callback(
        Output(ids.GLYCAN_LADDER, "figure"),
        Output(ids.GLYCAN_TITLE, "children"),
        Output(ids.GLYCAN_CARD, "children"),
        Output(ids.GLYCAN_PEPTIDES, "rowData"),
        Output(ids.GLYCAN_SPECTRA, "disabled"),
        Input(ids.GLYCAN_GRID, "selectedRows"),
        State(ids.ANALYSIS, "data"),
    )
    def show_glycan(chosen: GridRows, key: str) -> Any:
        if not chosen:
            return no_update
        view = services.view(key)
        glycan = chosen[0]
        peptides = grid_rows(peptides_in(scans_with(view, glycan)))
        card = residue_card(view, glycan)
        return ladder_of(view, glycan), glycan_title(glycan), card, peptides, not peptides

    @app.callback(
        Input(ids.GLYCAN_SPECTRA, "n_clicks"),
        State(ids.GLYCAN_GRID, "selectedRows"),
        State(ids.ANALYSIS, "data"),
        prevent_initial_call=True,
    )
    def show_spectra(_: object, chosen: GridRows, key: str) -> None:
        clicked()
        if not chosen or (scans := scans_with(services.view(key), chosen[0])).empty:
            raise InputError("Choose a glycan that has scans.")
        # The token makes a second request for the same mass a change.
        wanted = {"mass": float(scans["Glycan Mass"].median()), "token": uuid.uuid4().hex}
        set_props(ids.MASS_WANTED, {"data": wanted})
        set_props(ids.TABS, {"active_tab": MASSES})

    @app.callback(
        Input(ids.seek_donor(ALL), "n_clicks"), State(ids.ANALYSIS, "data"), prevent_initial_call=True
    )
    def seek_donor(_: object, key: str) -> None:
        position = int(clicked()["key"])
        view = services.view(key)
        sugars = sugars_of(view, view.table(RESIDUES).iloc[position].to_dict())
        open_setup(services, view, "nucleotide", partial(as_targets, sugars))
