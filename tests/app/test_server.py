import subprocess
import sys
from urllib.parse import urlsplit

import pytest

from app import create_app
from callbacks.services import Services
from sugarbase.analyses.workspace import Workspace


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:8050"}, 200),
        ({"Host": "127.0.0.1:8050", "Origin": "http://127.0.0.1:8050"}, 200),
        ({"Host": "localhost.example:8050"}, 403),
        ({"Host": "localhost:8050", "Origin": "http://site.example"}, 403),
    ],
)
def test_only_this_computers_own_pages_are_answered(headers, status, tmp_path):
    client = create_app(Services(Workspace(tmp_path))).server.test_client()
    assert client.get("/_dash-layout", headers=headers).status_code == status


def test_a_taken_port_gets_a_clear_message(server, tmp_path):
    port = str(urlsplit(server.url).port)
    command = [
        sys.executable,
        "-m",
        "sugarbase",
        "serve",
        "--port",
        port,
        "--no-browser",
        "--workspace",
        tmp_path,
    ]
    second = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert second.returncode == 2 and f"Port {port} cannot be used" in second.stderr
