import numpy as np

from sugarbase import InputError
from sugarbase.io import mzml_layouts
from sugarbase.io.runs import read_run


def contents(path):
    try:
        run = read_run(path)
    except InputError as error:
        return str(error)
    return [
        run.titles,
        run.notes,
        *(np.asarray(a).tobytes() for a in (run.scans, run.mz, run.intensity, run.offsets)),
    ]


def test_learnt_layouts_read_real_files_as_the_plain_scanner_does(shared, monkeypatch):
    paths = sorted((shared / "data").rglob("*.mzML*"))
    assert len(paths) > 10
    for path in paths:
        monkeypatch.setattr(mzml_layouts, "LEARN_EVERY", 10**9)
        plain = contents(path)
        monkeypatch.setattr(mzml_layouts, "LEARN_EVERY", 1)
        assert contents(path) == plain, path.name
