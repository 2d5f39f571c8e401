"""Runs a task on each file: in this process, or in a pool of them."""

import queue
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing import Queue
from pathlib import Path
from typing import TypeVar

import psutil

from sugarbase.errors import InputError, SugarBaseError
from sugarbase.io.paths import stamp_of
from sugarbase.jobs.processes import SPAWN, follow_parent
from sugarbase.progress import Executor, Progress, Task, part_of, usable_cores
from sugarbase.threads import at_most_threads

T = TypeVar("T")

# Below this, starting a process takes longer than the work that it would take over.
MIN_BYTES_FOR_POOL = 24 << 20
MAX_AUTOMATIC_WORKERS = 8
# A worker is allowed this, which holds a search's index, and half of its file's size.
WORKER_BYTES = 600 << 20

# In a worker. A queue can only be given to a process as it starts, not with a task.
_reports: "Queue[tuple[int, str, float]]"


class InProcess:
    def map_files(self, task: Task[T], paths: Sequence[Path], progress: Progress) -> list[T]:
        count = len(paths)
        return [task(path, part_of(progress, i / count, (i + 1) / count)) for i, path in enumerate(paths)]


@dataclass(frozen=True)
class ProcessPool:
    workers: int

    def map_files(self, task: Task[T], paths: Sequence[Path], progress: Progress) -> list[T]:
        reports: Queue[tuple[int, str, float]] = SPAWN.Queue()
        done = [0.0] * len(paths)
        threads = usable_cores() // min(self.workers, len(paths) or 1)
        earlier_children = set(SPAWN.active_children())
        with ProcessPoolExecutor(self.workers, SPAWN, _start_worker, (reports,)) as pool:
            try:
                futures = [pool.submit(_run_task, task, path, i, threads) for i, path in enumerate(paths)]
                waiting = set(futures)
                while waiting:
                    finished, waiting = wait(waiting, timeout=0.1, return_when=FIRST_EXCEPTION)
                    for future in finished:
                        future.result()
                    for position, step, fraction in _drain(reports):
                        done[position] = fraction
                        progress(step, sum(done) / len(done))
                return [future.result() for future in futures]
            except BaseException as error:
                # The pool would otherwise finish every other file before the error is seen.
                for child in set(SPAWN.active_children()) - earlier_children:
                    child.kill()
                if isinstance(error, BrokenProcessPool):
                    raise SugarBaseError(
                        "A worker process ended unexpectedly, perhaps for lack of memory. Try --workers 1. "
                        "A Python script that asks for workers needs `if __name__ == '__main__':`."
                    ) from error
                raise


def _start_worker(reports: "Queue[tuple[int, str, float]]") -> None:
    global _reports
    follow_parent()
    # Progress that nobody reads any more must not keep the worker alive.
    reports.cancel_join_thread()
    _reports = reports


def _run_task(task: Task[T], path: Path, position: int, threads: int) -> T:
    with at_most_threads(threads):
        return task(path, lambda step, fraction: _reports.put((position, step, fraction)))


def _drain(reports: "Queue[T]") -> Iterator[T]:
    with suppress(queue.Empty):
        while True:
            yield reports.get_nowait()


def executor_for(paths: Sequence[Path], workers: int | None) -> Executor:
    """An executor for at most `workers` files at once. None fits that to the machine and the files."""
    if workers is None:
        sizes = [stamp_of(path).size for path in paths]
        fitting = max(1, psutil.virtual_memory().available // (WORKER_BYTES + max(sizes) // 2))
        is_worth_it = sum(sizes) >= MIN_BYTES_FOR_POOL
        workers = min(usable_cores(), MAX_AUTOMATIC_WORKERS, fitting) if is_worth_it else 1
    if workers < 1:
        raise InputError(f"The number of workers is {workers}, but must be at least 1.")
    workers = min(workers, len(paths))
    return ProcessPool(workers) if workers > 1 else InProcess()
