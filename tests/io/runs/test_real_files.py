"""Real instrument files, against their manifest, their twins and two other readers."""

import csv
import gzip
import re
from collections import Counter

import numpy as np
import pymzml
import pytest
from pyteomics import mgf, mzxml

from sugarbase.io.runs.mzml_general import parse_mzml
from sugarbase.io.runs.reading import is_spectra_file, read_run
from sugarbase.io.streams import open_source
from sugarbase.spectra import builder


@pytest.fixture(scope="module")
def manifest(shared):
    with (shared / "data/MANIFEST.tsv").open(encoding="utf-8") as file:
        rows = {
            shared / "data" / row["path"]: row["what_it_is"] for row in csv.DictReader(file, delimiter="\t")
        }
    return {path: text for path, text in rows.items() if is_spectra_file(path)}


@pytest.fixture
def as_stored(monkeypatch):
    monkeypatch.setattr(builder, "is_profile", lambda _: False)


def of_format(manifest, suffix):
    return [path for path in manifest if suffix in path.name.lower()]


def same_peaks(run, row, mz, intensity):
    order = np.argsort(mz, kind="stable")
    ours = run.peaks(row)
    return np.array_equal(ours.mz, mz[order]) and np.allclose(ours.intensity, intensity[order], rtol=1e-6)


def test_scan_counts_equal_the_manifest(manifest):
    checked = 0
    for path, text in manifest.items():
        expected = Counter()
        for count, level in re.findall(r"(\d+) MS([123]) \(", text):
            expected[int(level)] += int(count)
        levels = Counter(read_run(path).scans["ms_level"].tolist())
        if expected:
            assert levels == expected, path.name
            checked += 1
    assert checked > 40


def test_the_scanner_equals_the_general_reader(manifest):
    for path in of_format(manifest, ".mzml"):
        with open_source(path) as source:
            fast, general = read_run(path), parse_mzml(source)
        assert fast.scans.tobytes() == general.scans.tobytes() and fast.titles == general.titles, path.name
        assert np.array_equal(fast.mz, general.mz) and np.array_equal(fast.intensity, general.intensity)


@pytest.mark.parametrize(
    "name",
    [
        "formats/small.mzML",
        "formats/GUACUG_NegativeMode_Sliced.mzML",
        "formats/three_test_scans.mzML.gz",
        "glycopeptide/GlycoPepMix_snip.mzML",
        "isobaric/MS3_nonHierarchical.mzML",
        "shotgun/BCS_hela_narrow_3_2.mzML",
    ],
)
def test_mzml_equals_pymzml(name, shared, as_stored):
    run = read_run(shared / "data" / name)
    with pymzml.run.Reader(str(shared / "data" / name), obo_version="4.1.79") as reader:
        for row, spectrum in enumerate(reader):
            scan = run.scans[row]
            assert (scan["number"], scan["ms_level"]) == (spectrum.ID, spectrum.ms_level)
            assert scan["rt_min"] == pytest.approx(spectrum.scan_time_in_minutes())
            assert same_peaks(run, row, spectrum.mz, spectrum.i)
            if spectrum.ms_level == 2:
                assert scan["precursor_mz"] == pytest.approx(spectrum.selected_precursors[0]["mz"])
    assert row == len(run) - 1


@pytest.mark.parametrize(
    "name",
    [
        "formats/BSA_min_21.mzXML",
        "formats/test.mzXML",
        "nucleotide_sugar/broken.mzXML",
        "nucleotide_sugar/S30657.mzXML.gz",
    ],
)
def test_mzxml_equals_pyteomics(name, shared, as_stored):
    path = shared / "data" / name
    run = read_run(path)
    with (gzip.open if name.endswith(".gz") else open)(path, "rb") as file:
        theirs = {int(scan["num"]): scan for scan in mzxml.MzXML(file, use_index=False)}
    assert sorted(theirs) == run.scans["number"].tolist()
    for row, scan in enumerate(run.scans):
        other = theirs[scan["number"]]
        assert scan["rt_min"] == pytest.approx(other["retentionTime"])
        assert same_peaks(run, row, other["m/z array"], other["intensity array"])


def test_mgf_equals_pyteomics(shared, as_stored):
    for path in [shared / "data/formats/small.mgf", *(shared / "data/nucleotide_sugar").glob("*.mgf")]:
        run = read_run(path)
        with mgf.MGF(str(path)) as reader:
            theirs = list(reader)
        assert run.scans["precursor_mz"].tolist() == [other["params"]["pepmass"][0] for other in theirs]
        assert all(same_peaks(run, row, o["m/z array"], o["intensity array"]) for row, o in enumerate(theirs))


def test_twins_in_two_formats_agree(shared):
    first, second = (
        read_run(shared / f"data/nucleotide_sugar/S30657.{kind}.gz") for kind in ("mzML", "mzXML")
    )
    for column in ("ms_level", "polarity", "rt_min", "precursor_mz"):
        assert np.allclose(first.scans[column], second.scans[column], atol=1e-4, equal_nan=True), column
    assert np.allclose(first.mz, second.mz, rtol=1e-6)


def test_numpress_decodes_to_the_declared_base_peak(shared):
    path = shared / "data/formats/MzValues_Zlib+Numpress.mzML"
    declared = re.findall(r'name="base peak m/z" value="([\d.]+)"', path.read_text(encoding="latin-1"))
    run = read_run(path)
    found = [spectrum.mz[spectrum.intensity.argmax()] for spectrum in map(run.peaks, range(len(run)))]
    assert found == pytest.approx([float(value) for value in declared], abs=0.01)
