import time

import pytest

from sugarbase.io import moving
from tests.support.denials import deny_moves


@pytest.fixture
def pauses(monkeypatch):
    taken = []
    monkeypatch.setattr(time, "sleep", taken.append)
    return taken


@pytest.mark.parametrize("move", [moving.rename, moving.replace, moving.replace_or_keep])
def test_a_denial_that_ends_before_the_last_try_is_not_noticed(move, monkeypatch, tmp_path):
    (tmp_path / "a").write_bytes(b"work")
    deny_moves(monkeypatch, times=len(moving.PAUSES_S))
    move(tmp_path / "a", tmp_path / "b")
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"b": b"work"}


def test_a_lasting_denial_is_raised_after_some_seconds(pauses, monkeypatch, tmp_path):
    usual = moving.PAUSES_S
    deny_moves(monkeypatch)
    monkeypatch.setattr(moving, "PAUSES_S", usual)
    with pytest.raises(PermissionError):
        moving.rename(tmp_path / "a", tmp_path / "b")
    assert 3 < sum(pauses) < 10


def test_an_error_that_cannot_pass_is_raised_at_once(pauses, tmp_path):
    with pytest.raises(FileNotFoundError):
        moving.replace(tmp_path / "a", tmp_path / "b")
    assert pauses == []
