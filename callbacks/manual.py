"""Serves the manual, and points the Help link at the page for what is on screen."""

from dash import Dash, Input, Output
from flask import Flask, Response, abort, send_from_directory

from callbacks.services import Services
from pages import ids
from pages.manual import DOCS, FIRST_PAGE, manual_page, manual_titles
from sugarbase.errors import InputError
from sugarbase.workflows.registry import ALL_KINDS


def wire(app: Dash, services: Services) -> None:
    server: Flask = app.server

    @server.route(ids.help_address("<name>"))
    def page(name: str) -> Response:
        if name not in manual_titles():
            abort(404)
        return Response(manual_page(name), mimetype="text/html")

    @server.route("/help/images/<name>")
    def picture(name: str) -> Response:
        return send_from_directory(DOCS / "images", name)

    @app.callback(Output(ids.HELP, "href"), Input(ids.LOCATION, "pathname"))
    def point_help(address: str | None) -> str:
        return ids.help_address(_page_for(address or "", services))


def _page_for(address: str, services: Services) -> str:
    match [part for part in address.split("/") if part]:
        case []:
            return FIRST_PAGE
        case ["new", name, *_] if name in ALL_KINDS:
            return name
        case ["sugars", *_]:
            return "study"
        case ["analysis", key]:
            try:
                return services.view(key).workflow.name
            except InputError:
                return "answers"
    return "app"
