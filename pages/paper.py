"""The "For the paper" menu of a results page."""

import dash_bootstrap_components as dbc
from dash import dcc, html

from pages import ids
from sugarbase.analyses.viewing import View
from sugarbase.figures.printing import COLUMN_WIDTHS_MM
from sugarbase.publishing.formats import Menu, Rows, formats_for

PAPER = "For the paper"


def paper_menu(view: View) -> html.Div:
    single, double = COLUMN_WIDTHS_MM
    widths = dbc.RadioItems(
        id=ids.FIGURE_WIDTH,
        options=[
            {"label": f"Single column, {single} mm", "value": single},
            {"label": f"Double column, {double} mm", "value": double},
        ],
        value=double,
        persistence=True,
        class_name="paper-widths",
    )
    items = [
        dbc.DropdownMenuItem("The whole analysis", header=True),
        dbc.DropdownMenuItem("Report with methods (HTML)", id=ids.PAPER_REPORT),
    ]
    if tools := {
        key: one.label for key, one in formats_for(view, Menu.PAPER).items() if one.rows is Rows.CHOSEN
    }:
        items.append(dbc.DropdownMenuItem("The ticked rows, or else the confident ones shown", header=True))
        items += [dbc.DropdownMenuItem(label, id=ids.send_to(key)) for key, label in tools.items()]
    items += [dbc.DropdownMenuItem("Each figure's SVG and PNG buttons give", header=True), widths]
    menu = dbc.DropdownMenu(items, id=ids.PAPER_MENU, label=PAPER, size="sm", color="light", align_end=True)
    return html.Div([menu, dcc.Store(id=ids.FIGURE_WANTED), dcc.Store(id=ids.FIGURE_PRINTED)])
