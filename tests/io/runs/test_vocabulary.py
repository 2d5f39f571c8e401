"""Every term of the PSI-MS vocabulary that decides how a spectrum is read."""

import base64
import gzip
import re
import sys
import zlib
from functools import cache
from pathlib import Path

import numpy as np
import pymzml
import pytest

from sugarbase.errors import InputError
from sugarbase.io.runs.analysers import HIGH_RESOLUTION, LOW_RESOLUTION
from sugarbase.io.runs.reading import read_run
from tests.support.spectra import mzml_array, mzml_precursor, mzml_spectrum, mzml_text, term

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

MZ = [200.5, 300.25, 401.0, 650.75]


@cache
def entries():
    files = (Path(pymzml.__file__).parent / "obo").glob("psi-ms-4*.obo.gz")
    newest = max(files, key=lambda path: [int(number) for number in re.findall(r"\d+", path.name)])
    return {
        name[1]: entry
        for entry in gzip.decompress(newest.read_bytes()).decode().split("[Term]")
        if (name := re.search(r"(?m)^id: (\S+)", entry)) and "is_obsolete: true" not in entry
    }


def descendants(root, prefix="MS:"):
    parents = {
        name.removeprefix(prefix): re.findall(rf"(?m)^is_a: {prefix}(\d+)", entry)
        for name, entry in entries().items()
    }
    found = [root]
    for known in found:
        found += [name for name, above in parents.items() if known in above and name not in found]
    assert len(found) > 3
    return found[1:]


def read(tmp_path, *spectra):
    (tmp_path / "made.mzML").write_text(mzml_text(*spectra), encoding="utf-8")
    return read_run(tmp_path / "made.mzML")


def with_mz_array(data, compression):
    text = base64.b64encode(data).decode()
    terms = term(1000523) + term(compression) + term(1000514)
    array = f'<binaryDataArray encodedLength="{len(text)}">{terms}<binary>{text}</binary></binaryDataArray>'
    return mzml_spectrum("scan=1", 1, [(mz, 5) for mz in MZ]).replace(mzml_array(MZ, 1000514), array)


def test_every_dissociation_method_has_a_name(tmp_path):
    methods = descendants("1000044")
    precursors = [f"<precursorList>{mzml_precursor('', 600, 600, [one])}</precursorList>" for one in methods]
    run = read(
        tmp_path, *(mzml_spectrum(f"scan={i + 1}", 2, [(300, 5)], p) for i, p in enumerate(precursors))
    )
    names = dict(zip(methods, run.scans["activation"], strict=True))
    assert [method for method, name in names.items() if not name] == []
    assert names["1002472"] == "CID"


def test_every_analyser_has_a_resolution():
    assert {name.encode() for name in descendants("1000443")} <= LOW_RESOLUTION | HIGH_RESOLUTION


def test_no_compression_is_taken_for_none(tmp_path):
    for compression in set(descendants("1000572")) - {"1000576"}:
        with pytest.raises(InputError):
            read(tmp_path, with_mz_array(np.array(MZ).tobytes(), compression))


@pytest.mark.parametrize(
    ("compression", "data"),
    [
        (1003780, zstd.compress(np.array(MZ).tobytes())),
        (1003781, zstd.compress(np.array(MZ).view(np.uint8).reshape(-1, 8).T.tobytes())),
    ],
    ids=["plain", "shuffled"],
)
def test_zstd_is_decoded(tmp_path, compression, data):
    assert read(tmp_path, with_mz_array(data, compression)).peaks(0).mz.tolist() == MZ


def test_ion_mobility_is_merged(tmp_path):
    pairs = [(500.0, 10), (700.0, 5), (500.002, 30)]
    for kind in descendants("1002893"):
        spectrum = mzml_spectrum("scan=1", 1, pairs).replace(
            "</binaryDataArrayList>", mzml_array([0.9, 0.9, 1.0], kind) + "</binaryDataArrayList>"
        )
        peaks = read(tmp_path, spectrum).peaks(0)
        assert peaks.mz.tolist() == pytest.approx([500.0015, 700], abs=1e-4)
        assert peaks.intensity.tolist() == [40, 5]


def test_an_mgf_title_gives_time_and_mobility(tmp_path):
    title = "Cmpd 2, +MS2(900.5), 40.0eV, 12.50-12.52min, 1/K0=1.1 #100-105"
    text = f"BEGIN IONS\nTITLE={title}\nPEPMASS=900.5\nCHARGE=2+\n204.087 10\nEND IONS\n"
    (tmp_path / "made.mgf").write_text(text, encoding="utf-8")
    [scan] = read_run(tmp_path / "made.mgf").scans
    assert (scan["rt_min"], scan["mobility"]) == pytest.approx((12.5, 1.1))


@pytest.mark.parametrize("name", ["shotgun/Ecoli_MS2_small.mzML", "isobaric/MS3_nonHierarchical.mzML"])
def test_real_ion_trap_scans_are_known(shared, name):
    scans = read_run(shared / "data" / name).scans
    assert scans["in_ion_trap"][scans["ms_level"] == 2].all()


@pytest.mark.parametrize("compression", [1002312, 1002313, 1002314])
def test_damaged_numpress_is_an_error_and_no_crash(tmp_path, compression):
    random = np.random.default_rng(compression)
    for size in range(1, 60):
        spectrum = with_mz_array(random.bytes(size), compression)
        with pytest.raises(InputError, match="scan=1"):
            read(tmp_path, spectrum.replace('defaultArrayLength="4"', 'defaultArrayLength="500"'))


def test_every_time_unit_is_converted_and_a_foreign_one_is_reported(tmp_path):
    two_minutes = {"minute": 2, "second": 120, "millisecond": 1.2e5, "nanosecond": 1.2e11}

    def timed(value, unit):
        return read(
            tmp_path, mzml_spectrum("scan=1", 1, [(300, 5)], seconds=value).replace("UO:0000010", unit)
        )

    for unit in (f"UO:{number}" for number in descendants("0000003", "UO:")):
        run = timed(two_minutes[re.search(r"(?m)^name: (.*)", entries()[unit])[1]], unit)
        assert (run.scans["rt_min"][0], run.notes) == (pytest.approx(2), ())
    assert "without a known unit" in timed(2, "UO:0000033").notes[0]


@pytest.mark.parametrize(
    ("compression", "stored"),
    [
        (1003088, MZ),
        # From the third on: the step from the number before, plus the first
        (1003089, [200.5, 300.25, 301.25, 450.25]),
        # From the third on: the change of the step, plus the second
        (1003090, [200.5, 300.25, 301.25, 449.25]),
    ],
)
def test_truncation_and_prediction_are_undone(tmp_path, compression, stored):
    spectrum = with_mz_array(zlib.compress(np.array(stored).tobytes()), compression)
    assert read(tmp_path, spectrum).peaks(0).mz.tolist() == MZ


@pytest.mark.parametrize("stated", [term(1001581, "{}"), term(1000512, "FTMS - p NSI cv={} Full ms")])
def test_each_faims_voltage_has_its_own_series(tmp_path, stated):
    voltages = ("-45.00", "-65.00") * 3
    spectra = (
        mzml_spectrum(f"scan={i + 1}", 1, [(300, 5)], stated.format(voltage), seconds=i)
        for i, voltage in enumerate(voltages)
    )
    assert sorted(rows.tolist() for rows in read(tmp_path, *spectra).surveys(-1)) == [[0, 2, 4], [1, 3, 5]]
