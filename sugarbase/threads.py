"""One file's work on several cores. NumPy lets go of the interpreter while it works on long arrays.

The work is cut into the same parts however many threads there are, so results never depend on them.
"""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import TypeVar

from sugarbase.errors import InputError
from sugarbase.progress import usable_cores

S = TypeVar("S")
T = TypeVar("T")

# More would mostly wait for the interpreter, and each takes memory.
_MAX_THREADS = 4
_LIMIT = ContextVar("threads", default=_MAX_THREADS)


def thread_count() -> int:
    text = os.environ.get("SUGARBASE_THREADS", "").strip()
    if text and not (text.isdecimal() and int(text)):
        raise InputError(f"The environment variable SUGARBASE_THREADS is {text!r}. Give 1 or more.")
    return min(int(text) if text else usable_cores(), _LIMIT.get())


@contextmanager
def at_most_threads(count: int) -> Iterator[None]:
    """Limit the threads, for a process that shares the cores with others."""
    token = _LIMIT.set(max(1, min(count, _LIMIT.get())))
    try:
        yield
    finally:
        _LIMIT.reset(token)


def in_background(function: Callable[[], T]) -> Callable[[], T]:
    """Start a long call that needs no interpreter, and return a function that gives its result."""
    if thread_count() == 1:
        return function
    pool = ThreadPoolExecutor(1)
    future = pool.submit(copy_context().run, function)
    pool.shutdown(wait=False)
    return future.result


def in_threads(function: Callable[[S], T], items: Iterable[S]) -> Iterator[T]:
    """Map a function over items in threads. Only a few run ahead of the caller, which bounds the memory."""
    if (threads := thread_count()) == 1:
        yield from map(function, items)
        return

    def alone(item: S) -> T:
        with at_most_threads(1):
            return function(item)

    pool = ThreadPoolExecutor(threads)
    started = deque[Future[T]]()
    try:
        for item in items:
            started.append(pool.submit(copy_context().run, alone, item))
            if len(started) > 2 * threads:
                yield started.popleft().result()
        while started:
            yield started.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
