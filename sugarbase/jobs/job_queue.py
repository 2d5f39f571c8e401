"""Runs the app's analyses one after another, each in a process of its own."""

import faulthandler
import logging
import threading
import time
import traceback
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import redirect_stderr, redirect_stdout, suppress
from dataclasses import dataclass, field, replace
from datetime import datetime
from enum import StrEnum
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import IO

from sugarbase.analyses.folder import MANIFEST
from sugarbase.analyses.staging import discard, staging_folder
from sugarbase.errors import InputError, SugarBaseError
from sugarbase.io.paths import files_in, safe_name, unused_name
from sugarbase.jobs.processes import SPAWN, follow_parent
from sugarbase.jobs.runner import Request, fulfil
from sugarbase.jobs.unfinished import claim, release, take_unfinished
from sugarbase.jobs.workspace import Workspace

_log = logging.getLogger(__name__)


class State(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    DONE = "done"
    REFUSED = "refused"
    FAILED = "failed"
    CANCELLED = "cancelled"


@dataclass
class Job:
    """One analysis in the queue. REFUSED means bad input, and FAILED a fault of ours or a dead worker."""

    request: Request
    log: Path
    id: str
    state: State = State.QUEUED
    step: str = "Waiting for the analysis before it"
    fraction: float = 0.0
    message: str = ""
    started: float | None = None
    ended: float | None = None
    process: BaseProcess | None = None
    is_cancelled: bool = False
    is_dismissed: bool = False
    claim: IO[bytes] | None = None
    finished: threading.Event = field(default_factory=threading.Event)

    @property
    def is_active(self) -> bool:
        return self.state in (State.QUEUED, State.RUNNING)

    @property
    def elapsed_s(self) -> float:
        return 0.0 if self.started is None else (self.ended or time.monotonic()) - self.started

    def log_text(self) -> str:
        try:
            return self.log.read_text(encoding="utf-8", errors="replace")[-8000:]
        except OSError:
            return ""


class JobQueue:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._jobs: dict[str, Job] = {}
        self._lock = threading.Lock()
        self._submitting = threading.Lock()
        self._supervisor = ThreadPoolExecutor(1, "sugarbase-jobs")
        for job_id, log, request in take_unfinished(workspace.logs):
            if (request.out / MANIFEST).exists():
                workspace.remember_analysis(request.out)
            else:
                message = (
                    "SugarBase was stopped before this analysis finished. Nothing of it was saved: "
                    "run it again."
                )
                self._jobs[job_id] = Job(request, log, job_id, State.FAILED, message=message)

    @property
    def jobs(self) -> list[Job]:
        return list(self._jobs.values())

    def get(self, job_id: str) -> Job | None:
        return self._jobs.get(job_id)

    def new_folder(self, parent: Path, title: str) -> Path:
        """A dated name in `parent` that neither a folder nor a waiting job has."""
        taken = [path.name for path in files_in(parent)] if parent.is_dir() else []
        taken += [job.request.out.name for job in self.jobs]
        return parent / unused_name(f"{safe_name(title)} {datetime.now():%Y-%m-%d %H%M}", taken)

    def submit(self, request: Request) -> Job:
        job_id = uuid.uuid4().hex[:12]
        request = replace(request, workspace=self._workspace.folder)
        job = Job(request, self._workspace.logs / f"job-{datetime.now():%Y%m%d-%H%M%S}-{job_id}.log", job_id)
        self._jobs[job.id] = job
        job.claim = claim(job.log, request)
        self._supervisor.submit(self._supervise, job)
        return job

    def submit_once(self, request: Request) -> Job:
        """Like `submit`, but the same request joins its unfinished job, as after a double click."""
        with self._submitting:
            for job in self.jobs:
                same = replace(request, out=job.request.out, workspace=job.request.workspace)
                is_twin = same == job.request and request.out.parent == job.request.out.parent
                if is_twin and job.is_active and not job.is_cancelled:
                    return job
            return self.submit(request)

    def dismiss(self, job: Job) -> None:
        """Takes a job that has ended off the home page."""
        job.is_dismissed = not job.is_active

    def cancel(self, job: Job) -> None:
        with self._lock:
            job.is_cancelled = True
            # If the app were stopped now, this job would not be one that was interrupted.
            release(job.claim)
            if job.state is State.QUEUED:
                job.state = State.CANCELLED
            elif job.state is State.RUNNING and job.process:
                job.process.kill()

    def close(self) -> None:
        for job in self.jobs:
            self.cancel(job)
        self._supervisor.shutdown()

    def _supervise(self, job: Job) -> None:
        try:
            self._run(job)
        except Exception as error:
            _log.exception("A job could not be run")
            job.state = State.FAILED
            job.message = f"The analysis could not be started: {error}"
        job.ended = time.monotonic()
        release(job.claim)
        job.finished.set()

    def _run(self, job: Job) -> None:
        out = job.request.out
        staging = staging_folder(out)
        was_finished = (out / MANIFEST).exists()
        receiver, sender = SPAWN.Pipe(duplex=False)
        with receiver:
            with sender, self._lock:
                if job.is_cancelled:
                    return
                process = SPAWN.Process(target=_work, args=(job.request, staging, job.log, sender))
                job.process = process
                job.state = State.RUNNING
                job.step = "Starting"
                job.started = time.monotonic()
                process.start()
            outcome, message = _listen(job, receiver, process)
        process.join()
        discard(staging)
        if outcome is None:
            # The folder appears in one move, so if it is there it is whole.
            if (out / MANIFEST).exists() and not was_finished:
                outcome = State.DONE
            elif job.is_cancelled:
                outcome = State.CANCELLED
            else:
                outcome = State.FAILED
                message = (
                    f"The worker ended unexpectedly (exit code {process.exitcode}) during '{job.step}'. "
                    "The computer may have run out of memory."
                )
        if outcome is State.DONE:
            self._workspace.remember_analysis(out)
        elif message:
            _log.error("%s: %s", out.name, message)
        job.message = message
        job.state = outcome


def _listen(job: Job, receiver: Connection, process: BaseProcess) -> tuple[State | None, str]:
    with suppress(EOFError, OSError):
        # On Windows, the pipe of a worker that is killed while it starts never closes.
        while wait([receiver, process.sentinel]) and receiver.poll():
            what, detail = receiver.recv()
            if isinstance(what, State):
                return what, detail
            job.step = what
            job.fraction = max(detail, job.fraction)
    return None, ""


def _work(request: Request, staging: Path, log_path: Path, sender: Connection) -> None:
    follow_parent(lambda: discard(staging))
    log = log_path.open("w", encoding="utf-8", errors="backslashreplace", buffering=1)
    with log, redirect_stdout(log), redirect_stderr(log):
        faulthandler.enable(log)
        steps = set()

        def progress(step: str, fraction: float) -> None:
            if step not in steps:
                steps.add(step)
                print(f"{datetime.now():%H:%M:%S} {step}")
            sender.send((step, fraction))

        try:
            fulfil(request, progress, staging)
            sender.send((State.DONE, ""))
        except SugarBaseError as error:
            print(error)
            sender.send((State.REFUSED if isinstance(error, InputError) else State.FAILED, str(error)))
        except Exception as error:
            traceback.print_exc()
            message = f"This is a fault in SugarBase ({error!r}). Please report it with the log."
            sender.send((State.FAILED, message))
        finally:
            faulthandler.disable()
