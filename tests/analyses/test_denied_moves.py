"""A move that is denied is tried again. If it stays denied, the work is kept and its place is named."""

import shutil
from types import SimpleNamespace

import numpy as np
import pytest

from sugarbase import InputError, analyse, open_analysis
from sugarbase.analyses.own_sugars import name_sugar
from sugarbase.analyses.reviewing import judge
from sugarbase.analyses.staging import PARTIAL_PREFIX, publish, staged, staging_folder
from sugarbase.analyses.viewing import View
from sugarbase.io import cache, moving
from sugarbase.io.lists.standards import Library, save_library
from sugarbase.jobs import job_queue
from sugarbase.jobs.runner import Request
from sugarbase.jobs.workspace import Workspace
from tests.support.denials import deny_moves
from tests.support.stored import SECOND_RELEASE

_work = job_queue._work


def files_of(folder):
    """Without those in staging folders."""
    paths = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {path: (folder / path).read_bytes() for path in paths if PARTIAL_PREFIX not in str(path)}


def kept_in(folder):
    (kept,) = folder.glob(f"{PARTIAL_PREFIX}*/new")
    return kept


def sample_of(folder):
    analysis = open_analysis(folder)
    assert all(analysis.file(name).is_file() for name in analysis.manifest.files)
    return analysis.settings["sample_name"]


@pytest.fixture
def run(small_extract):
    def run(out, sample):
        analyse("nucleotide", small_extract, out, settings={"sample_name": sample}, overwrite=True)

    return run


def test_a_brief_denial_costs_nothing(run, monkeypatch, tmp_path):
    for sample in ("first", "second"):
        with monkeypatch.context() as patch:
            denied = deny_moves(patch, times=3, when=lambda source, _: tmp_path in source.parents)
            run(tmp_path / "out", sample)
        assert len(denied) == 3
        assert sample_of(tmp_path / "out") == sample
        assert not list(tmp_path.rglob(f"{PARTIAL_PREFIX}*"))


def test_an_analysis_that_cannot_be_moved_outlasts_the_next(run, monkeypatch, tmp_path):
    deny_moves(monkeypatch, when=lambda _, destination: destination == tmp_path / "out")
    with pytest.raises(InputError, match="Access is denied") as raised:
        run(tmp_path / "out", "first")
    kept = kept_in(tmp_path)
    assert f"kept in {kept}." in str(raised.value)
    assert not (tmp_path / "out").exists()

    run(tmp_path / "next", "second")
    assert sample_of(kept) == "first"

    kept.rename(tmp_path / "rescued")
    run(tmp_path / "last", "third")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["last", "next", "rescued"]


@pytest.mark.parametrize("locked", ["first/first.xlsx", "new/analysis.json"])
def test_a_file_that_stays_open_leaves_both_analyses_whole(locked, run, monkeypatch, tmp_path):
    run(tmp_path, "first")
    before = files_of(tmp_path)
    deny_moves(monkeypatch, when=lambda source, _: source.match(locked))
    with pytest.raises(InputError, match="Close any program") as raised:
        run(tmp_path, "second")
    assert files_of(tmp_path) == before
    assert str(kept_in(tmp_path)) in str(raised.value)
    assert sample_of(kept_in(tmp_path)) == "second"


def test_a_move_that_cannot_be_undone_loses_neither_analysis(run, monkeypatch, tmp_path):
    run(tmp_path, "first")
    before = files_of(tmp_path)
    deny_moves(
        monkeypatch,
        when=lambda source, to: source.match("new/analysis.json") or to.match("new/second/second.xlsx"),
    )
    with pytest.raises(InputError, match="stopped halfway") as raised:
        run(tmp_path, "second")
    kept = kept_in(tmp_path)
    earlier = kept.with_name("old")
    assert str(kept) in str(raised.value)
    assert str(earlier) in str(raised.value)
    assert files_of(earlier) == before
    assert not (tmp_path / "analysis.json").exists()

    shutil.copytree(kept, tmp_path, dirs_exist_ok=True)
    assert sample_of(tmp_path) == "second"


def test_an_interrupted_wait_does_not_cost_the_earlier_analysis(run, monkeypatch, tmp_path):
    def interrupt(_):
        raise KeyboardInterrupt

    run(tmp_path, "first")
    before = files_of(tmp_path)
    deny_moves(monkeypatch, when=lambda _, destination: destination == tmp_path / "analysis.json")
    monkeypatch.setattr(moving, "time", SimpleNamespace(sleep=interrupt))
    with pytest.raises(KeyboardInterrupt):
        run(tmp_path, "second")
    assert files_of(tmp_path) | files_of(kept_in(tmp_path).with_name("old")) == before


def test_an_analysis_that_was_not_written_whole_is_not_kept(tmp_path):
    def cut_short():
        yield b"{"
        raise OSError(28, "No space left on device")

    out = tmp_path / "out"
    with pytest.raises(InputError, match="No space"), staged(out, staging_folder(out)) as staging:
        publish(out, staging, {"analysis.json": cut_short()}, overwrite=False)
    assert list(tmp_path.iterdir()) == []


def work_under_denial(request, *others):
    """Runs in the job's own process."""
    deny_moves(pytest.MonkeyPatch(), when=lambda _, destination: destination == request.out)
    _work(request, *others)


def test_the_app_keeps_it_too(small_extract, monkeypatch, tmp_path):
    monkeypatch.setattr(job_queue, "_work", work_under_denial)
    queue = job_queue.JobQueue(Workspace(tmp_path / "workspace"))
    try:
        job = queue.submit(
            Request("nucleotide", tmp_path / "out", (small_extract,), {"sample_name": "first"})
        )
        assert job.finished.wait(120)
    finally:
        queue.close()
    assert str(kept_in(tmp_path)) in job.message
    assert sample_of(kept_in(tmp_path)) == "first"


SAVES = {
    "review.json": lambda folder: judge(View(folder), [0], "rejected"),
    "catalogue.json": lambda folder: name_sugar(folder, "C14H24N2O8", "Rarose"),
    "standards/A.json": lambda folder: save_library(folder, Library(name="A", last_min=9, standards=[])),
}


@pytest.mark.parametrize("name", SAVES)
def test_a_file_of_the_user(name, monkeypatch, tmp_path):
    folder = shutil.copytree(SECOND_RELEASE / "quant", tmp_path / "quant")
    before = files_of(folder)
    with monkeypatch.context() as patch, pytest.raises(InputError, match="Access is denied") as raised:
        deny_moves(patch)
        SAVES[name](folder)
    (kept,) = folder.rglob("*.partial")
    assert f"kept as {kept}" in str(raised.value)
    assert before.items() < files_of(folder).items()

    deny_moves(monkeypatch, times=2)
    SAVES[name](folder)
    assert (folder / name).read_bytes() != before.get((folder / name).relative_to(folder))
    assert not kept.exists()


def test_the_workspace(monkeypatch, tmp_path, caplog):
    with monkeypatch.context() as patch:
        deny_moves(patch, times=2)
        Workspace(tmp_path).remember_analysis(tmp_path / "a")
    assert Workspace(tmp_path).recent == [tmp_path / "a"]

    deny_moves(monkeypatch)
    Workspace(tmp_path).remember_analysis(tmp_path / "b")
    assert f"kept as {tmp_path / 'workspace.new'}" in caplog.text
    (tmp_path / "workspace.json").write_text("{", encoding="utf-8")
    with pytest.raises(InputError, match="cannot be set aside"):
        Workspace(tmp_path)


def test_the_cache(monkeypatch):
    deny_moves(monkeypatch, times=2)
    cache.keep_arrays("recipe", {"mz": np.arange(3.0)})
    assert cache.recall_arrays("recipe")["mz"].tolist() == [0, 1, 2]
