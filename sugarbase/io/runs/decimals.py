"""Decimal numbers in bulk."""

import threading
from typing import cast

import numpy as np
import simdjson

from sugarbase.arrays import Floats


class _OfThisThread(threading.local):
    def __init__(self) -> None:
        self.parser = simdjson.Parser()


_own = _OfThisThread()


def plain_numbers(with_commas: bytes, count: int) -> Floats | None:
    """The same values as float() gives, several times as fast. None unless all are spelt as JSON allows."""
    if b"[" in with_commas:
        return None
    try:
        listed = cast(simdjson.Array, _own.parser.parse(b"[%b]" % with_commas))
        values = np.frombuffer(listed.as_buffer(of_type="d"))
    except (ValueError, TypeError, RuntimeError):
        return None
    return values if len(values) == count else None
