import time

import pytest

from sugarbase.jobs.job_queue import JobQueue, State
from sugarbase.jobs.runner import Request
from sugarbase.jobs.workspace import Workspace


@pytest.fixture
def workspace(tmp_path):
    return Workspace(tmp_path / "workspace")


@pytest.fixture
def queue(workspace):
    jobs = JobQueue(workspace)
    yield jobs
    jobs.close()


def ended(job):
    assert job.finished.wait(120)
    return job.state


def start_demo(queue, out):
    """Returns once the worker has begun to write."""
    job = queue.submit(Request("nucleotide", out, demo=True))
    while job.is_active and not list(out.parent.glob(".sugarbase-partial-*/new/*/*")):
        time.sleep(0.01)
    return job


def test_jobs_queue_up_and_a_bad_one_does_not_stop_the_next(queue, workspace, small_extract, tmp_path):
    bad = queue.submit(Request("nucleotide", tmp_path / "bad", (tmp_path / "absent",)))
    good = queue.submit(Request("nucleotide", tmp_path / "good", (small_extract,)))
    assert good.state is State.QUEUED
    assert (ended(bad), ended(good)) == (State.REFUSED, State.DONE)
    assert "absent does not exist" in bad.message
    assert workspace.recent == [tmp_path / "good"]


def test_cancelling_leaves_nothing(queue, tmp_path):
    running = start_demo(queue, tmp_path / "first")
    waiting = queue.submit(Request("nucleotide", tmp_path / "second", demo=True))
    queue.cancel(waiting)
    queue.cancel(running)
    assert (ended(running), ended(waiting)) == (State.CANCELLED, State.CANCELLED)
    assert [path.name for path in tmp_path.iterdir()] == ["workspace"]
    assert not running.process.is_alive() and waiting.process is None


def test_a_worker_that_dies_is_a_failed_job_with_its_log(queue, tmp_path):
    job = start_demo(queue, tmp_path / "out")
    job.process.kill()
    assert ended(job) is State.FAILED
    assert "ended unexpectedly" in job.message and "Simulating the input" in job.log_text()
    assert [path.name for path in tmp_path.iterdir()] == ["workspace"]
