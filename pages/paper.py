"""The "For the paper" menu of a results page."""

import dash_bootstrap_components as dbc
from dash import dcc, html

from pages import ids
from sugarbase.analyses.viewing import View
from sugarbase.figures.printing import COLUMN_WIDTHS_MM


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
    items = [dbc.DropdownMenuItem("Each figure's SVG and PNG buttons give", header=True), widths]
    menu = dbc.DropdownMenu(items, label="For the paper", size="sm", color="light", align_end=True)
    return html.Div([menu, dcc.Store(id=ids.FIGURE_WANTED), dcc.Store(id=ids.FIGURE_PRINTED)])
