"""RAW files, through Thermo's library and through converters."""

import shutil
import sys

import numpy as np
import pytest

from sugarbase import InputError, analyse
from sugarbase.cli.main import main
from sugarbase.io.runs import thermo, thermo_terms
from sugarbase.io.runs.reading import read_run, read_start
from sugarbase.io.runs.vendors import THERMO_SIGNATURE
from sugarbase.jobs.previews import preview
from tests.support.environment import unavailable
from tests.support.spectra import mzml_spectrum, mzml_text


@pytest.fixture
def data(shared):
    if thermo.library_folder() is None or not (sys.platform == "win32" or shutil.which("mono")):
        unavailable("Thermo's library needs the thermo extra, and Mono outside Windows")
    return shared / "data"


@pytest.mark.parametrize(
    ("raw", "twin"),
    [
        ("really_small.raw", "really_small.mzml"),
        ("sliced_ethcd.raw", "sliced_ethcd.mzML"),
        ("small.RAW", "small.mzML"),
    ],
)
def test_a_raw_file_equals_its_twin(data, raw, twin):
    ours, theirs = read_run(data / "formats" / raw), read_run(data / "formats" / twin)
    for name in set(ours.scans.dtype.names) - {"precursor_intensity", "activation"}:
        np.testing.assert_allclose(
            ours.scans[name].astype(float), theirs.scans[name].astype(float), atol=1e-3, err_msg=name
        )
    assert all(
        other in (own, "")
        for own, other in zip(ours.scans["activation"], theirs.scans["activation"], strict=True)
    )
    for row in range(len(ours)):
        own, other = ours.peaks(row), theirs.peaks(row)
        if theirs.notes and ours.scans["ms_level"][row] == 1:
            # The twin has profile spectra, which we centroid and Thermo's library centroids in its own way.
            strongest = own.mz[np.argsort(-own.intensity)[:5]]
            assert np.abs(strongest[:, None] - other.mz).min(axis=1).max() < (
                0.25 if ours.scans["in_ion_trap"][row] else 0.005
            )
        else:
            np.testing.assert_allclose(own, other, rtol=1e-6)


def test_the_raw_file_without_a_twin_gives_its_known_peptide(data, tmp_path):
    raw = data / "glycopeptide/sliced_glyco_hcd_ethcd.raw"
    scans = read_run(raw).scans
    fragments = scans[scans["ms_level"] == 2]
    assert (len(scans), set(fragments["activation"]), set(scans["polarity"])) == (30, {"HCD", "EThcD"}, {1})
    assert (np.diff(scans["rt_min"]) > 0).all() and (
        np.abs(fragments["precursor_mz"] - fragments["isolation_mz"]) < 2
    ).all()
    settings = {
        "fasta": data / "glycopeptide/leukosialin.fasta",
        "glyco_type": "O",
        "digestion": "unspecific",
    }
    assert (
        analyse("search", raw, tmp_path / "out", settings=settings)
        .table("psms")["Peptide"]
        .str.contains("STTAVQ")
        .any()
    )
    start, is_whole = read_start(raw, raw.stat().st_size // 2)
    assert (len(start), is_whole) == (16, False)


@pytest.mark.parametrize("share", [0.01, 0.6, 0.98])
def test_a_cut_off_raw_file_is_refused(data, tmp_path, share):
    content = (data / "formats/really_small.raw").read_bytes()
    (tmp_path / "cut.raw").write_bytes(content[: int(share * len(content))])
    with pytest.raises(InputError, match=r"cut.raw .*Thermo's library failed.*Convert it to mzML"):
        read_run(tmp_path / "cut.raw")


@pytest.fixture
def fake(tmp_path, monkeypatch):
    """A RAW file that only the stand-in converters in PATH can read."""
    if sys.platform == "win32":
        pytest.skip("the stand-in converters are scripts")
    monkeypatch.setattr(thermo, "library_folder", lambda: None)
    monkeypatch.setenv("PATH", str(tmp_path))
    (tmp_path / "twin").write_text(mzml_text(mzml_spectrum("scan=7", 1, [(300.5, 10)])), encoding="utf-8")
    (tmp_path / "my run é.raw").write_bytes(THERMO_SIGNATURE + bytes(99))

    def install(name, code):
        (tmp_path / name).write_text(
            f"#!{sys.executable}\nimport sys, shutil\na, twin = sys.argv, {str(tmp_path / 'twin')!r}\n{code}",
            encoding="utf-8",
        )
        (tmp_path / name).chmod(0o755)

    return tmp_path / "my run é.raw", install


def test_a_converter_is_used_once_and_a_failed_one_gives_way(fake, tmp_path):
    raw, install = fake
    with pytest.raises(InputError, match=r"no reader for it is installed\. Convert it to mzML"):
        read_run(raw)
    install("ThermoRawFileParser", "open(a[2][3:], 'w').write('<mzML>'); print('out of luck')")
    with pytest.raises(InputError, match=r"ThermoRawFileParser failed \(out of luck\)"):
        read_run(raw)
    install("msconvert", "open(a[1]); shutil.copy(twin, a[a.index('-o') + 1] + '/any.mzML')")
    run = read_run(raw)
    assert (run.path, run.format, run.mz.tolist()) == (raw, "Thermo RAW", [300.5])
    install("msconvert", "sys.exit(1)")
    assert len(read_run(raw)) == 1
    with raw.open("ab") as file:
        file.truncate(30 << 20)
    assert "will be converted" in preview("search", raw).plan


@pytest.mark.parametrize("name", ["run.wiff", "run.d", "waters.raw"])
def test_other_vendors_get_directions(tmp_path, name):
    path = tmp_path / name
    path.write_bytes(b"\xd0\xcf") if name.endswith("wiff") else path.mkdir()
    with pytest.raises(InputError, match=f"{name} is in a vendor's format.*msconvert"):
        analyse("nucleotide", path, tmp_path / "out")


def test_a_raw_file_that_a_folder_leaves_out_is_named(small_extract, tmp_path):
    folder = shutil.copytree(small_extract, tmp_path / "in")
    for name in ("extract.raw", "other.raw"):
        (folder / name).touch()
    assert analyse("nucleotide", folder, tmp_path / "out").warnings[0].startswith("other.raw: left out")


@pytest.mark.parametrize(
    ("record", "is_asked"),
    [
        ('{"format_version": 1, "terms_version": 1, "accepted": "2026-12-23T07:00:00+00:00"}', False),
        ('{"format_version": 1, "terms_version": 0}', True),
        ('{"format_ver', True),
    ],
)
def test_a_supplied_library_waits_for_its_terms(monkeypatch, tmp_path, record, is_asked):
    monkeypatch.setenv("SUGARBASE_CONFIG", str(tmp_path))
    (tmp_path / "thermo-terms.json").write_text(record, encoding="utf-8")
    assert not thermo_terms.forbids_reading()
    monkeypatch.setenv(thermo_terms.LIBRARY_VARIABLE, str(tmp_path))
    assert thermo_terms.awaits_acceptance() == thermo_terms.forbids_reading() == is_asked


def test_a_user_of_the_extra_is_shown_the_terms(data, monkeypatch, tmp_path, capsys):
    monkeypatch.setenv("SUGARBASE_CONFIG", str(tmp_path))
    raw = data / "formats/sliced_ethcd.raw"
    assert "sugarbase thermo-terms" in read_run(raw).notes[-1]
    assert main(["thermo-terms", "--accept"]) == 0
    assert thermo_terms.TERMS[0] in capsys.readouterr().out
    assert not read_run(raw).notes
