import os
import sys
from urllib.parse import urlsplit

import pytest
from flask import Flask

from callbacks import guards
from tests.support.server import answer_to


@pytest.mark.skipif(
    sys.platform != "linux" or os.geteuid() != 0, reason="only root can act as another account"
)
def test_another_account_is_refused(server):
    port = urlsplit(server.url).port
    assert answer_to("root", port).startswith(b"HTTP/1.0 200")
    refusal = answer_to("nobody", port)
    assert refusal.startswith(b"HTTP/1.0 403")
    assert b"only the account that started it" in refusal


@pytest.mark.parametrize(("is_own", "statuses"), [(None, [403, 403, 200, 200]), (False, [403] * 4)])
def test_the_key_counts_only_where_the_owner_is_unknown(monkeypatch, is_own, statuses):
    monkeypatch.setattr(guards, "is_own_connection", lambda *ports: is_own)
    app = Flask(__name__)
    app.get("/")(lambda: "home")
    guards.guard_account(app, 8050, "right")
    client = app.test_client()
    assert [client.get(path).status_code for path in ("/", "/?key=wrong", "/?key=right", "/")] == statuses
