"""Runs of other vendors. Their content is made up, and a stand-in program converts them."""

import json
import sys

import pytest

from sugarbase import InputError, analyse
from sugarbase.io.folder_listing import list_folder
from sugarbase.io.runs.reading import SPECTRA_SUFFIXES, find_spectra_files, read_run, skipped_raw_warnings
from sugarbase.io.streams import sha256_of
from sugarbase.jobs.previews import preview
from tests.support.denials import deny_moves
from tests.support.spectra import mzml_spectrum, mzml_text

RUNS = {
    "agilent.d": ("agilent.d/AcqData/MSScan.bin", "agilent.d/AcqData/MSPeak.bin"),
    "sciex.wiff": ("sciex.wiff", "sciex.wiff.scan"),
    "tims é.D": ("tims é.D/analysis.tdf", "tims é.D/analysis.tdf_bin"),
    "waters.raw": ("waters.raw/_HEADER.TXT", "waters.raw/_FUNC001.DAT"),
}


@pytest.fixture
def runs(tmp_path):
    for name in (name for parts in RUNS.values() for name in parts):
        (tmp_path / "runs" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "runs" / name).write_bytes(bytes(100_000))
    return tmp_path / "runs"


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Until it is called there is no converter. Gives the file that logs each call."""
    if sys.platform == "win32":
        pytest.skip("the stand-in converter is a script")
    monkeypatch.setenv("PATH", str(tmp_path))
    plain = tmp_path / "plain.mzML"
    plain.write_text(mzml_text(mzml_spectrum("scan=7", 1, [(300.5, 10)])), encoding="utf-8")

    def install(twin=plain, samples=1):
        (tmp_path / "msconvert").write_text(
            f"#!{sys.executable}\nimport json, shutil, sys\n"
            f"print(json.dumps(sys.argv), file=open({str(tmp_path / 'calls')!r}, 'a'))\n"
            f"for n in range({samples}): shutil.copy({str(twin)!r}, f'{{sys.argv[-1]}}/{{n}}.mzML')",
            encoding="utf-8",
        )
        (tmp_path / "msconvert").chmod(0o755)
        return tmp_path / "calls"

    return install


def test_runs_are_found_and_listed_whole(runs):
    expected = [runs / name for name in RUNS]
    (runs / "2024.raw").mkdir()
    (runs / "2024.raw/a.raw").touch()
    assert find_spectra_files([runs]) == find_spectra_files(expected) == expected
    assert find_spectra_files([runs / RUNS[name][1] for name in list(RUNS)[1:]]) == expected[1:]
    assert find_spectra_files([runs / "2024.raw"]) == [runs / "2024.raw/a.raw"]
    assert list_folder(runs, SPECTRA_SUFFIXES) == ([runs / "2024.raw"], expected)
    assert runs / "waters.raw" in list_folder(runs, (".fasta",)).folders


def test_converted_files_come_first_and_what_is_left_out_is_named(runs):
    (runs / "tims é.D/export.mgf").touch()
    found = find_spectra_files([runs])
    assert runs / "tims é.D/export.mgf" in found and len(found) == 4
    assert skipped_raw_warnings([runs], found) == []
    (runs / "waters.mzML").touch()
    assert find_spectra_files([runs]) == [runs / "waters.mzML"]
    (warning,) = skipped_raw_warnings([runs], [runs / "waters.mzML"])
    assert warning.startswith("agilent.d, sciex.wiff, tims é.D: left out")


@pytest.mark.parametrize("name", RUNS)
def test_a_run_is_converted_once_and_again_when_any_part_changes(runs, install, name):
    assert "install ProteoWizard, open MSConvert" in preview("search", runs / name).problem
    calls = install()
    shown = preview("search", runs / name)
    assert (shown.contents[-6:], shown.problem) == ("0.2 MB", "") and "will be converted" in shown.plan
    for _ in range(2):
        run = read_run(runs / name)
    assert (run.path, run.mz.tolist()) == (runs / name, [300.5])
    assert ("does not correct the masses" in "".join(run.notes)) == (name == "waters.raw")
    (call,) = map(json.loads, calls.read_text(encoding="utf-8").splitlines())
    assert call[1] == str(runs / name) and "--combineIonMobilitySpectra" in call
    checksum = sha256_of(runs / name)
    (runs / RUNS[name][1]).write_bytes(b"longer" * 50_000)
    read_run(runs / name)
    assert len(calls.read_text(encoding="utf-8").splitlines()) == 2
    assert sha256_of(runs / name) != checksum


def test_a_conversion_that_cannot_be_moved_is_kept(runs, install, monkeypatch):
    install()
    with monkeypatch.context() as patch, pytest.raises(InputError, match="was converted") as raised:
        denied = deny_moves(patch)
        read_run(runs / "sciex.wiff")
    assert f"kept as {denied[0]}" in str(raised.value)
    assert read_run(denied[0]).mz.tolist() == [300.5]

    deny_moves(monkeypatch, times=2)
    assert read_run(runs / "sciex.wiff").mz.tolist() == [300.5]


def test_a_wiff_file_of_several_samples_is_not_taken_for_one(runs, install):
    install(samples=3)
    with pytest.raises(InputError, match="holds 3 samples"):
        read_run(runs / "sciex.wiff")


def test_an_analysis_of_a_folder_records_its_size_and_checksum(runs, install, small_extract, tmp_path):
    twin = tmp_path / "twin"
    twin.write_bytes((small_extract / "extract.mzXML").read_bytes() + b"<!-- </mzML> -->")
    install(twin)
    analysis = analyse("nucleotide", runs / "waters.raw", tmp_path / "out")
    assert analysis.table("hits")["Confident"].sum() == 3
    (recorded,) = analysis.manifest.inputs
    assert (recorded.size, recorded.sha256) == (200_000, sha256_of(runs / "waters.raw"))
