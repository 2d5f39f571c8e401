"""Whether a connection to the app comes from the account that started it."""

import os
import secrets
import socket
import sys
from contextlib import suppress
from pathlib import Path

import psutil

from sugarbase.cli.instance import HOST

_KEY_FILE = "running.key"
_ESTABLISHED = "01"


def is_own_connection(client_port: int, server_port: int) -> bool | None:
    """Whether this account opened the connection, or None where the system does not say."""
    if sys.platform == "linux":
        owners = _linux_owners(client_port, server_port)
        return owners == {os.geteuid()} if owners else None
    with suppress(psutil.Error, OSError):
        for one in psutil.net_connections("tcp"):
            ports = (one.laddr[1], one.raddr[1]) if one.laddr and one.raddr else None
            if one.pid and ports == (client_port, server_port):
                return psutil.Process(one.pid).username() == psutil.Process().username()
    return None


def _linux_owners(client_port: int, server_port: int) -> set[int]:
    """The accounts that own the connection. A closed socket is listed as root's, and does not count."""
    owners = set()
    for name in ("tcp", "tcp6"):
        with suppress(OSError):
            for line in Path("/proc/net", name).read_text(encoding="ascii").splitlines():
                if f":{client_port:04X} " in line:
                    _, local, remote, state, *_, uid = line.split()[:8]
                    ends = (local[-4:], remote[-4:], state)
                    if ends == (f"{client_port:04X}", f"{server_port:04X}", _ESTABLISHED):
                        owners.add(int(uid))
    return owners


def access_key(folder: Path) -> str:
    """The workspace's key, for systems that cannot tell a connection's owner."""
    with (
        suppress(FileExistsError),
        open(folder / _KEY_FILE, "x", encoding="ascii", opener=_privately) as file,
    ):
        file.write(secrets.token_urlsafe(24))
    return (folder / _KEY_FILE).read_text(encoding="ascii")


def _privately(path: str, flags: int) -> int:
    return os.open(path, flags, 0o600)


def key_query(folder: Path) -> str:
    """What an address needs after its slash.

    Only Linux names the owner of every connection. Elsewhere a browser may reach us through a process that
    we may not look at, such as a virus scanner's, so it always gets the key.
    """
    if sys.platform == "linux":
        with (
            socket.create_server((HOST, 0)) as server,
            socket.create_connection(server.getsockname()) as client,
        ):
            if is_own_connection(client.getsockname()[1], server.getsockname()[1]):
                return ""
    return f"?key={access_key(folder)}"
