import gzip
import re
import urllib.request

import numpy as np
import pytest

from sugarbase.errors import InputError
from sugarbase.io import streams
from sugarbase.io.runs.reading import read_run, read_start
from tests.support.spectra import mzml_precursor, mzml_spectrum, mzml_text, term

MS1 = [(300.5, 10.0), (600.25, 20.0)]
MS2 = [(323.0, 5.0)]


def document(**encoding):
    precursors = mzml_precursor("scan=7", 600.0, 599.25) + mzml_precursor("scan=7", 700.0, 700.0)
    return mzml_text(
        mzml_spectrum("scan=7", 1, MS1, **encoding),
        mzml_spectrum("scan=8", 1, [], **encoding),
        mzml_spectrum("scan=9", 2, MS2, f"<precursorList>{precursors}</precursorList>", **encoding),
    )


def with_groups(text):
    group = f'<referenceableParamGroup id="common">{term(1000129)}{term(1000127)}</referenceableParamGroup>'
    text = text.replace(term(1000129) + term(1000127), '<referenceableParamGroupRef ref="common"/>')
    return text.replace("<run ", f"<referenceableParamGroupList>{group}</referenceableParamGroupList><run ")


def with_prefix(text):
    return re.sub(r"<(/?)(?=[a-z])", r"<\1m:", text).replace("xmlns=", "xmlns:m=")


FORMS = {
    "plain": lambda text: text.encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "byte order mark and CRLF": lambda text: text.replace("><", ">\r\n<").encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("utf-8", "utf-16").encode("utf-16"),
    "single quotes": lambda text: text.replace('"', "'").encode(),
    "value first": lambda text: re.sub(
        r'(accession="[^"]*" name="a term") (value="[^"]*")', r"\2 \1", text
    ).encode(),
    "namespace prefix": lambda text: with_prefix(text).encode(),
    "parameter groups": lambda text: with_groups(text).encode(),
    "groups and prefix": lambda text: with_prefix(with_groups(text)).encode(),
    "a comment": lambda text: text.replace("<scanList", f"<!-- {term(1000130)} --><scanList").encode(),
    "fractional count": lambda text: with_prefix(text.replace('count="3"', 'count="3.0"')).encode(),
    "32-bit, uncompressed": lambda _: document(dtype="<f4", compress=False).encode(),
    "a wrong index": lambda text: (
        text.replace("<mzML ", '<indexedmzML xmlns="http://psi.hupo.org/ms/mzml"><mzML ').encode()
        + b'<indexList><index name="spectrum"><offset idRef="scan=7">5</offset>'
        + b'<offset idRef="scan=7">5</offset></index></indexList></indexedmzML>'
    ),
    "wrapped base64": lambda text: re.sub(r"(<binary>.{8})", r"\1\n  ", text).encode(),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("block_bytes", [1 << 20, 300])
def test_every_form_gives_the_same_run(form, block_bytes, tmp_path, monkeypatch):
    monkeypatch.setattr(streams, "BLOCK_BYTES", block_bytes)
    monkeypatch.setattr(urllib.request, "urlopen", lambda *_, **__: pytest.fail("a download was tried"))
    path = tmp_path / "run.MZML"
    path.write_bytes(FORMS[form](document()))
    run = read_run(path)
    assert run.scans[["number", "ms_level", "rt_min", "polarity", "parent_row"]].tolist() == [
        (7, 1, 1.5, -1, -1),
        (8, 1, 1.5, -1, -1),
        (9, 2, 1.5, -1, 0),
    ]
    isolation = ["precursor_mz", "precursor_charge", "isolation_mz", "isolation_low_mz", "isolation_high_mz"]
    assert run.scans[[*isolation, "collision_energy", "activation"]][2].tolist() == (
        599.25,
        2,
        600,
        599,
        603,
        27,
        "HCD",
    )
    assert [list(zip(*run.peaks(row), strict=True)) for row in range(3)] == [MS1, [], MS2]


def read_text(tmp_path, text):
    (tmp_path / "run.mzML").write_text(text, encoding="utf-8")
    return read_run(tmp_path / "run.mzML")


@pytest.mark.parametrize("form", ["plain", "gzip", "namespace prefix"])
def test_a_file_cut_anywhere_is_refused(form, tmp_path):
    whole, path = FORMS[form](document()).rstrip(b"\n"), tmp_path / "cut.mzML"
    for length in [*range(1, len(whole), 37), len(whole) - 1]:
        path.write_bytes(whole[:length])
        with pytest.raises(InputError, match=r"cut\.mzML is (cut off|not an mzML|empty)"):
            read_run(path)


def test_a_cut_names_the_last_whole_spectrum(tmp_path):
    with pytest.raises(InputError, match="cut off after spectrum 'scan=8'"):
        read_text(tmp_path, document()[:-300])


def test_a_wrong_number_type_names_the_spectrum(tmp_path):
    with pytest.raises(InputError, match=r"'scan=7' is damaged: an array holds 4 numbers .* declares 2"):
        read_text(tmp_path, document().replace("1000523", "1000521"))


def test_entities_are_refused(tmp_path):
    with pytest.raises(InputError, match="entities"):
        read_text(tmp_path, document().replace("<mzML", '<!DOCTYPE mzML [<!ENTITY a "b">]><mzML'))


def test_spectra_without_a_level_are_counted_and_repeated_numbers_replaced(tmp_path):
    ids_and_levels = [("function=1 scan=5", 1), ("function=3 scan=5", 0), ("function=2 scan=5", 2)]
    run = read_text(
        tmp_path, mzml_text(*(mzml_spectrum(title, level, MS1) for title, level in ids_and_levels))
    )
    assert run.scans["number"].tolist() == [1, 2]
    assert run.notes[0].startswith("1 spectra without an MS level")


def test_supplemental_activation_is_ethcd(tmp_path):
    precursor = mzml_precursor("", 600, 600, activation=(1000598, 1002678))
    assert (
        read_text(tmp_path, mzml_text(mzml_spectrum("1", 2, MS2, precursor))).scans["activation"][0]
        == "EThcD"
    )


def test_the_start_of_a_large_file(tmp_path):
    noise = np.random.default_rng(0).uniform(100, 900, (5000, 2))
    read_text(tmp_path, mzml_text(*(mzml_spectrum(f"scan={n}", 1, noise) for n in range(1, 101))))
    run, is_whole = read_start(tmp_path / "run.mzML", 1 << 20)
    assert not is_whole and 0 < len(run) < 100
