"""Files that are whole, but not what they first seem."""

import openpyxl
import pytest

from sugarbase import InputError, analyse
from sugarbase.io.runs.reading import read_run
from sugarbase.jobs.previews import preview
from tests.support.spectra import mzml_spectrum, mzml_text, term


@pytest.mark.parametrize(
    "lines",
    [
        "SCANS[0]=3383",
        "SCANS[1]=3383-3385\nSCANS[2]=17",
        "RAWSCANS=sn3383",
        "rawscans[0]=sn3383:sn3390",
        "TITLE=7: Sum of 2 scans in range 3383 (rt=120) to 3390 (rt=121)",
    ],
)
def test_mascots_keys_for_the_scan(tmp_path, lines):
    text = f"BEGIN IONS\nPEPMASS=800\n{lines}\nRTINSECONDS[0]=120-121\n204.1 5\nEND IONS\n"
    (tmp_path / "run.mgf").write_text(text, encoding="utf-8")
    (scan,) = read_run(tmp_path / "run.mgf").scans
    assert (scan["number"], scan["rt_min"]) == (3383, 2)


def test_lock_mass_scans_are_no_scans_of_the_sample(tmp_path):
    sample = mzml_spectrum("function=1 process=0 scan=1", 1, [(300.5, 10)])
    lock = mzml_spectrum("function=2 process=0 scan=1", 1, [(556.277, 99)], term(1000928))
    (tmp_path / "run.mzML").write_text(mzml_text(sample, lock), encoding="utf-8")
    run = read_run(tmp_path / "run.mzML")
    assert run.mz.tolist() == [300.5]
    assert run.notes[0].startswith("1 lock mass scans were left out, and SugarBase does not correct")


@pytest.mark.parametrize("spectra", [[], [mzml_spectrum("scan=1", 2, [(323.0, 10)], term(1000583))]])
def test_a_triple_quadrupoles_file_is_named_as_one(tmp_path, spectra):
    chromatogram = f'<chromatogram index="0" id="565 to 323">{term(1001473)}</chromatogram>' * (not spectra)
    text = mzml_text(*spectra).replace("</run>", f"<chromatogramList>{chromatogram}</chromatogramList></run>")
    (tmp_path / "run.mzML").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=r"run.mzML holds only SRM .* triple quadrupole"):
        analyse("nucleotide", tmp_path / "run.mzML", tmp_path / "out")
    assert "triple quadrupole" in preview("nucleotide", tmp_path / "run.mzML").problem


def test_no_raw_bytes_are_printed(tmp_path):
    openpyxl.Workbook().save(tmp_path / "list.xlsx")
    with pytest.raises(InputError, match=r"list.xlsx is an Excel workbook, not a run"):
        read_run(tmp_path / "list.xlsx")
    (tmp_path / "picture.mzML").write_bytes(b"\x89PNG\r\n\x1a\n\0\0")
    with pytest.raises(InputError, match="not text at all"):
        read_run(tmp_path / "picture.mzML")
