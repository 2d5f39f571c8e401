import numpy as np
import pytest

from sugarbase import InputError
from sugarbase.io.runs import spectrum_templates
from sugarbase.io.runs.mgf import plain_numbers
from sugarbase.io.runs.reading import read_run
from tests.support.spectra import mzml_precursor, mzml_spectrum, mzml_text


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


def assert_same_with_and_without_layouts(path, monkeypatch):
    monkeypatch.setattr(spectrum_templates, "LEARN_EVERY", 10**9)
    plain = contents(path)
    monkeypatch.setattr(spectrum_templates, "LEARN_EVERY", 1)
    assert contents(path) == plain, path.name


@pytest.mark.parametrize("pattern", ["*.mzML*", "*.mzXML*"])
def test_learnt_layouts_read_real_files_as_the_plain_scanner_does(shared, monkeypatch, pattern):
    paths = sorted((shared / "data").rglob(pattern))
    assert len(paths) > 10
    for path in paths:
        assert_same_with_and_without_layouts(path, monkeypatch)


def test_layouts_that_differ_in_one_digit_are_told_apart(tmp_path, monkeypatch):
    random = np.random.default_rng(0)
    methods = random.choice([1000422, 1000133, 1000598], 60).tolist()
    spectra = [
        mzml_spectrum(f"scan={row + 1}", 2, [(100 + row, 1)], mzml_precursor("x", 500, 500 + row, [method]))
        for row, method in enumerate(methods)
    ]
    (path := tmp_path / "run.mzML").write_text(mzml_text(*spectra), encoding="utf-8")
    assert_same_with_and_without_layouts(path, monkeypatch)
    run = read_run(path)
    assert run.scans["activation"].tolist() == [
        {1000422: "HCD", 1000133: "CID", 1000598: "ETD"}[m] for m in methods
    ]
    assert run.mz.tolist() == (run.scans["precursor_mz"] - 400).tolist() == list(range(100, 160))


def test_long_arrays_unpacked_in_threads_keep_their_order(tmp_path, monkeypatch):
    monkeypatch.setattr("os.cpu_count", lambda: 4)
    mz = np.sort(np.random.default_rng(0).uniform(100, 2000, (31, 5000)))
    spectra = [
        mzml_spectrum(f"scan={row + 1}", 1, zip(values, values, strict=True)) for row, values in enumerate(mz)
    ]
    (path := tmp_path / "run.mzML").write_text(mzml_text(*spectra), encoding="utf-8")
    assert np.array_equal(read_run(path).mz, mz.ravel())


def test_numbers_in_bulk_are_exactly_those_of_float():
    random = np.random.default_rng(0)
    values = random.lognormal(0, 12, 3000) * random.choice([-1, 1], 3000)
    words = [spelling % value for value in values for spelling in (b"%.4f", b"%.25e", b"%.7E")]
    assert plain_numbers(b",".join(words), len(words)).tolist() == list(map(float, words))


@pytest.mark.parametrize(
    "text", [b"1,", b"1,.5", b"1,2,3", b"1,true", b'1,"2"', b"1,1e999", b"1," + b"9" * 30]
)
def test_other_spellings_are_left_to_float(text):
    assert plain_numbers(text, 2) is None
