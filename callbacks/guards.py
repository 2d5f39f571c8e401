"""Keeps the app to this computer and this account, and shows errors instead of losing them."""

import logging
import re
import secrets

from dash import set_props
from flask import Flask, Response, abort, request

from pages import ids
from sugarbase.cli.accounts import is_own_connection
from sugarbase.errors import SugarBaseError

_LOCAL_HOST = re.compile(r"(localhost|127\.0\.0\.1)(:\d+)?", re.I)
# The browser itself refuses any request to another host, and any framing by one.
_CONTENT_POLICY = "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; frame-ancestors 'none'"

_OTHER_ACCOUNT = (
    "This SugarBase answers only the account that started it. Start SugarBase yourself to get your own."
)

_log = logging.getLogger(__name__)


def guard_requests(server: Flask) -> None:
    @server.before_request
    def refuse_other_sites() -> None:
        """The app reads local files, so no web site may drive it, even through a name that resolves here."""
        own_origin = f"http://{request.host}"
        if not _LOCAL_HOST.fullmatch(request.host) or request.headers.get("Origin", own_origin) != own_origin:
            abort(403)

    @server.after_request
    def add_policy(response: Response) -> Response:
        response.headers["Content-Security-Policy"] = _CONTENT_POLICY
        return response


def guard_account(server: Flask, port: int, key: str) -> None:
    """Computers are shared, and the app reads its owner's files."""
    cookie = f"sugarbase-key-{port}"

    def is_key(given: str | None) -> bool:
        return bool(key) and secrets.compare_digest((given or "").encode(), key.encode())

    @server.before_request
    def refuse_other_accounts() -> Response | None:
        is_own = is_own_connection(int(request.environ.get("REMOTE_PORT") or 0), port)
        if is_own or (
            is_own is None and (is_key(request.args.get("key")) or is_key(request.cookies.get(cookie)))
        ):
            return None
        return Response(_OTHER_ACCOUNT, 403, mimetype="text/plain")

    @server.after_request
    def remember_key(response: Response) -> Response:
        if is_key(request.args.get("key")):
            response.set_cookie(cookie, key, httponly=True, samesite="Strict")
        return response


def report_fault(error: Exception) -> None:
    text = str(error)
    if not isinstance(error, SugarBaseError):
        _log.error("A callback failed", exc_info=error)
        text = (
            f"This is a fault in SugarBase ({error!r}). Please report it with logs/app.log from the "
            "workspace."
        )
    set_props(ids.TOAST, {"children": text, "is_open": True})
