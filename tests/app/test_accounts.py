import os
import subprocess
import sys

import pytest
from flask import Flask

from callbacks import guards

ASK = 'exec 3<>/dev/tcp/127.0.0.1/$0; printf "GET / HTTP/1.0\\r\\nHost: localhost\\r\\n\\r\\n" >&3; cat <&3'


@pytest.mark.skipif(
    sys.platform != "linux" or os.geteuid() != 0, reason="only root can act as another account"
)
def test_another_account_is_refused(server):
    def answer(user):
        command = ["bash", "-c", ASK, server.url.rpartition(":")[2].strip("/")]
        return subprocess.run(command, user=user, cwd="/", capture_output=True, check=True, timeout=60).stdout

    assert answer("root").startswith(b"HTTP/1.0 200")
    refusal = answer("nobody")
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
