"""Keeps the app to this computer and this account, and shows errors instead of losing them."""

import logging
import re
import secrets
from typing import Any
from weakref import WeakKeyDictionary

from dash import set_props
from flask import Flask, Response, abort, after_this_request, request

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
        # The app reads local files, so no web site may drive it, even through a name that resolves here.
        own_origin = f"http://{request.host}"
        if not _LOCAL_HOST.fullmatch(request.host) or request.headers.get("Origin", own_origin) != own_origin:
            abort(403)

    @server.after_request
    def add_policy(response: Response) -> Response:
        response.headers["Content-Security-Policy"] = _CONTENT_POLICY
        return response


def guard_account(server: Flask, port: int, key: str) -> None:
    """Refuses other accounts of this computer, since the app reads its owner's files."""
    cookie = f"sugarbase-key-{port}"

    # Asking the system is slow, so it is asked once for each connection.
    admitted: WeakKeyDictionary[Any, bool | None] = WeakKeyDictionary()

    def remember_key(response: Response) -> Response:
        response.set_cookie(cookie, key, httponly=True, samesite="Strict")
        return response

    def is_key(given: str | None) -> bool:
        return bool(key) and secrets.compare_digest((given or "").encode(), key.encode())

    @server.before_request
    def refuse_other_accounts() -> Response | None:
        # Waitress's own object for the connection. Its port would not do, as another account may get it next.
        channel = getattr(request.environ.get("waitress.client_disconnected"), "__self__", None)
        if channel in admitted:
            is_own = admitted[channel]
        else:
            is_own = is_own_connection(int(request.environ.get("REMOTE_PORT") or 0), port)
        has_key = is_key(request.args.get("key")) or is_key(request.cookies.get(cookie))
        if not (is_own or (is_own is None and has_key)):
            return Response(_OTHER_ACCOUNT, 403, mimetype="text/plain")
        if channel is not None:
            admitted[channel] = is_own
        # A browser sends a cookie to every port of localhost, so it gets one only where it needs it.
        if is_own is None and is_key(request.args.get("key")):
            after_this_request(remember_key)
        return None


def report_fault(error: Exception) -> None:
    text = str(error)
    if not isinstance(error, SugarBaseError):
        _log.error("A callback failed", exc_info=error)
        text = (
            f"This is a fault in SugarBase ({error!r}). Please report it with logs/app.log from the "
            "workspace."
        )
    set_props(ids.TOAST, {"children": text, "is_open": True})
