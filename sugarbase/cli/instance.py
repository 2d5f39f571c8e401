"""One app for each workspace, and the port that it listens on."""

import errno
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sugarbase.errors import InputError
from sugarbase.io.locks import try_lock

HOST = "127.0.0.1"
USUAL_PORT = 8050
_PORTS_TO_TRY = 100
_PATIENCE_S = 10


def listen(port: int | None) -> socket.socket:
    """A socket on that port, or else on the first free one from 8050 on."""
    for candidate in range(USUAL_PORT, USUAL_PORT + _PORTS_TO_TRY) if port is None else ():
        with suppress(OSError):
            if not _is_taken_on_ipv6(candidate):
                return socket.create_server((HOST, candidate))
    try:
        return socket.create_server((HOST, port or 0))
    except (OSError, OverflowError) as error:
        raise InputError(
            f"Port {port} cannot be used ({error}). If SugarBase is running already, open "
            f"http://localhost:{port}. Otherwise choose another with `sugarbase serve --port N`."
        ) from error


def _is_taken_on_ipv6(port: int) -> bool:
    """Whether another program has the port on IPv6, where a browser tries `localhost` first."""
    try:
        socket.create_server(("::1", port), family=socket.AF_INET6).close()
    except OSError as error:
        return error.errno == errno.EADDRINUSE
    return False


@contextmanager
def claimed(folder: Path) -> Iterator[bool]:
    """Whether this is the workspace's first app. A lock tells, since a crash cannot leave one behind."""
    with (folder / "running.lock").open("ab") as lock:
        if is_first := try_lock(lock):
            (folder / "running.port").unlink(missing_ok=True)
        yield is_first


def announce(folder: Path, port: int) -> None:
    (folder / "running.port").write_text(str(port), encoding="utf-8")


def announced_port(folder: Path) -> int:
    """The port of the running app. After a quick second double click, that may need a moment."""
    for _ in range(10 * _PATIENCE_S):
        with suppress(OSError, ValueError):
            return int((folder / "running.port").read_text(encoding="utf-8"))
        time.sleep(0.1)
    raise InputError("Another SugarBase is starting, but does not answer. Close its window and try again.")
