"""Denies moves, as Windows does while another program has the file open."""

import errno
import math
from pathlib import Path

from sugarbase.io import moving


def deny_moves(monkeypatch, times=math.inf, when=lambda source, destination: True):
    """Without the pauses between the tries. Returns the list that the denied moves' sources are added to."""
    denied = []

    def guarded(move):
        def attempt(source, destination):
            if len(denied) < times and when(source, destination):
                denied.append(source)
                raise PermissionError(errno.EACCES, "Access is denied")
            return move(source, destination)

        return attempt

    monkeypatch.setattr(moving, "PAUSES_S", [0] * len(moving.PAUSES_S))
    monkeypatch.setattr(Path, "rename", guarded(Path.rename))
    monkeypatch.setattr(Path, "replace", guarded(Path.replace))
    return denied
