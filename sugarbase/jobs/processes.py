"""Child processes that start the same way on every system, and never outlive their parent."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable

from sugarbase.tuning import tune_process

SPAWN = multiprocessing.get_context("spawn")


def follow_parent(clean_up: Callable[[], None] | None = None) -> None:
    """Call this first in a child: it ends when its parent does, even if the parent is killed."""
    tune_process()
    # Ctrl+C reaches every process of a terminal. The parent decides what it means.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent = multiprocessing.parent_process()

    def watch() -> None:
        if parent is not None:
            parent.join()
            if clean_up:
                clean_up()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
