"""The menus of a results page, which follow from the table of export formats."""

from typing import Any

import dash_bootstrap_components as dbc
from dash import dcc, html

from pages import ids
from pages.components import options_of
from sugarbase.analyses.viewing import View
from sugarbase.figures.printing import COLUMN_WIDTHS_MM
from sugarbase.publishing.formats import Menu, RowChoice, formats_for
from sugarbase.workflows.registry import WORKFLOWS, receivers_of

_CHOSEN = "The ticked rows, or else the confident ones shown"


def export_menus(view: View) -> list[Any]:
    return [_send_menu(view), _paper_menu(view), _menu(Menu.EXCEL, _formats(view, Menu.EXCEL))]


def _menu(menu: Menu, items: list[Any]) -> dbc.DropdownMenu:
    colour = "primary" if menu is Menu.EXCEL else "light"
    return dbc.DropdownMenu(
        items, id=ids.menu(menu.name), label=menu.value, size="sm", color=colour, align_end=True
    )


def _heading(text: str) -> dbc.DropdownMenuItem:
    return dbc.DropdownMenuItem(text, header=True)


def _formats(view: View, menu: Menu, rows: RowChoice | None = None) -> list[dbc.DropdownMenuItem]:
    """The items for a menu's formats, or only for those that take these rows."""
    items = []
    for key, one in formats_for(view, menu).items():
        if rows in (None, one.rows):
            if one.heading:
                items.append(_heading(one.heading))
            items.append(dbc.DropdownMenuItem(one.label, id=ids.export(menu.name, key)))
    return items


def _send_menu(view: View) -> dbc.DropdownMenu:
    is_study = view.workflow.is_study
    items = [_heading("Every sugar" if is_study else f"{_CHOSEN}. Never a rejected one.")]
    for name, role in receivers_of(view.workflow.main_table).items():
        items.append(dbc.DropdownMenuItem(f"{WORKFLOWS[name].title}, as its {role}", id=ids.send_to(name)))
    items += _formats(view, Menu.SEND)
    if not is_study:
        items.append(dbc.DropdownMenuItem("My sugars, to name one", id=ids.TO_CATALOGUE))
    return _menu(Menu.SEND, items)


def _paper_menu(view: View) -> html.Div:
    single, double = COLUMN_WIDTHS_MM
    options = options_of({single: f"Single column, {single} mm", double: f"Double column, {double} mm"})
    widths = dbc.RadioItems(
        options, id=ids.FIGURE_WIDTH, value=double, persistence=True, class_name="paper-widths"
    )
    items = [_heading("The whole analysis"), *_formats(view, Menu.PAPER, RowChoice.NONE)]
    if of_rows := _formats(view, Menu.PAPER, RowChoice.CHOSEN):
        items += [_heading(_CHOSEN), *of_rows]
    items += [_heading("Each figure's SVG and PNG buttons give"), widths]
    stores = [dcc.Store(id=ids.FIGURE_WANTED), dcc.Store(id=ids.FIGURE_PRINTED)]
    return html.Div([_menu(Menu.PAPER, items), *stores])
