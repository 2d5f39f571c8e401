from sugarbase.analyses.staging import PARTIAL_PREFIX
from sugarbase.jobs.leftovers import in_use


def test_only_a_killed_analysis_is_cleared(tmp_path):
    killed, replacing, running, new = folders = [tmp_path / f"{PARTIAL_PREFIX}{name}" for name in "abcd"]
    for folder in folders:
        folder.mkdir()
    for folder in (killed, replacing):
        (folder / "running.lock").touch()
    (replacing / "old").mkdir()
    with in_use(running), in_use(new):
        assert sorted(tmp_path.iterdir()) == [replacing, running, new]
