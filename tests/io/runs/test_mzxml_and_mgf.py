import base64
import gzip
import re
import zlib

import numpy as np
import pytest

from sugarbase.errors import InputError
from sugarbase.io.runs.reading import find_spectra_files, read_run, same_run_warnings
from sugarbase.simulation.mzxml_writer import write_mzxml
from sugarbase.spectra.run import Scan
from tests.support.spectra import mgf_text, peaks

WINDOW = {"precursor_mz": 565.0, "isolation_low_mz": 561.0, "isolation_high_mz": 569.0}
SPECTRA = [
    (Scan(4, 1, 1.0, -1), peaks([(565.25, 100)])),
    (Scan(5, 2, 1.5, -1, collision_energy=25.0, activation="HCD", **WINDOW), peaks([(79.5, 3), (323.0, 40)])),
    (Scan(6, 1, 2.0, 1), peaks([])),
]
MZXML_FORMS = {
    "plain": lambda text: text,
    "nested": lambda text: text.replace("</scan>", "", 1).replace("</scan>", "</scan></scan>", 1),
    "single quotes": lambda text: text.replace('"', "'"),
    "namespace prefix": lambda text: re.sub(r"<(/?)(?=[a-z])", r"<\1x:", text),
    "attributes on their own lines": lambda text: text.replace('" ', '"\r\n   '),
    "one scan not compressed": lambda text: re.sub(
        r'"zlib">([^<]*)',
        lambda m: '"none">' + base64.b64encode(zlib.decompress(base64.b64decode(m[1]))).decode(),
        text,
        count=1,
    ),
    "minutes": lambda text: text.replace("PT90.0000S", "PT1M30S"),
    "a scan in a comment": lambda text: text.replace("<msRun>", '<msRun><!-- <scan num="1" msLevel="1"> -->'),
    "a > in an attribute": lambda text: text.replace("<scan ", '<scan filterLine="565 > 323" '),
}


@pytest.fixture
def mzxml(tmp_path):
    write_mzxml(tmp_path / "run.mzXML", SPECTRA)
    return tmp_path / "run.mzXML"


@pytest.mark.parametrize("form", MZXML_FORMS)
def test_mzxml_forms(form, mzxml):
    mzxml.write_text(MZXML_FORMS[form](mzxml.read_text(encoding="utf-8")), encoding="utf-8")
    run = read_run(mzxml)
    assert run.scans[["number", "ms_level", "rt_min", "polarity"]].tolist() == [
        scan[:4] for scan, _ in SPECTRA
    ]
    assert run.scans[[*WINDOW, "collision_energy", "activation", "parent_row"]][1].tolist() == (
        565,
        561,
        569,
        25,
        "HCD",
        0,
    )
    assert all(np.array_equal(run.peaks(row), given) for row, (_, given) in enumerate(SPECTRA))


def test_mzxml_cut_anywhere_is_refused(mzxml):
    whole = mzxml.read_bytes()
    for length in range(130, whole.index(b"</msRun>") + 7, 11):
        mzxml.write_bytes(whole[:length])
        with pytest.raises(InputError, match=r"run\.mzXML is cut off"):
            read_run(mzxml)


MGF = mgf_text((565.0477, [(78.96, 10), (323.0286, 40.5)]), (606.07, []))
MGF_FORMS = {
    "plain": lambda text: text.encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "byte order mark and CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "no final newline": lambda text: text.rstrip().encode(),
    "tabs and a charge column": lambda text: re.sub(r"(?m)^([\d.]+) ([\d.]+)$", r"\1\t\2\t1-", text).encode(),
    "decimal commas": lambda text: text.replace(".", ",").encode(),
    "comments and blank lines": lambda text: ("# made\n" + text.replace("\n323", "\n\n# note\n323")).encode(),
    "lower case": lambda text: text.lower().encode(),
    "a global charge": lambda text: ("CHARGE=1-\n" + text.replace("CHARGE=1-\n", "")).encode(),
}


@pytest.mark.parametrize("form", MGF_FORMS)
def test_mgf_forms(form, tmp_path):
    (tmp_path / "a.mgf").write_bytes(MGF_FORMS[form](MGF))
    run = read_run(tmp_path / "a.mgf")
    described = run.scans[["number", "polarity", "precursor_mz", "precursor_charge"]].tolist()
    assert described == [(1, -1, 565.0477, 1), (2, -1, 606.07, 1)]
    assert (run.mz.tolist(), run.intensity.tolist(), run.offsets.tolist()) == (
        [78.96, 323.0286],
        [10, 40.5],
        [0, 2, 2],
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (MGF[:-5], "cut off after spectrum 'spectrum 1'"),
        (MGF + "BEGIN I", "cut off after spectrum 'spectrum 2'"),
        (MGF.replace("78.96 10", "78.96"), "spectrum 1 .* '78.96' is not an m/z and an intensity"),
        (MGF.replace("END IONS\n", "", 1), "no END IONS"),
        ("", "is empty"),
        ("<html><body>404</body></html>", "is not an mzML, mzXML or MGF file"),
    ],
)
def test_bad_files_name_their_cause(text, cause, tmp_path):
    (tmp_path / "bad.mgf").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=rf"bad\.mgf.*{cause}"):
        read_run(tmp_path / "bad.mgf")


def test_a_folder_gives_its_spectra_files_once_in_natural_order(tmp_path):
    for name in ("b10.mzML", "b2.MZXML.gz", "a.mgf", "._a.mgf", "~$Target.xlsx", "notes.txt"):
        (tmp_path / name).touch()
    found = find_spectra_files([f' "{tmp_path}" ', tmp_path / "a.mgf"])
    assert [path.name for path in found] == ["a.mgf", "b2.MZXML.gz", "b10.mzML"]
    assert find_spectra_files([tmp_path / "b*"]) == found[1:]
    assert same_run_warnings(found) == [] and "one run" in same_run_warnings([*found, tmp_path / "a.mzML"])[0]


def test_a_folder_of_vendor_files_says_how_to_convert(tmp_path):
    (tmp_path / "run.wiff").touch()
    with pytest.raises(InputError, match=r"run\.wiff is in a vendor's format.*msconvert"):
        read_run(*find_spectra_files([tmp_path]))
