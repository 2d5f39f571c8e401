"""Forms that have broken other tools."""

import base64
import gzip
import zlib

import numpy as np
import pynumpress
import pytest

from sugarbase import InputError
from sugarbase.io.lists.fasta import read_fasta
from sugarbase.io.runs.reading import read_run
from tests.support.spectra import mzml_array, mzml_precursor, mzml_spectrum, mzml_text, term

PEAKS = [(300.5, 10.0), (600.25, 20.0)]


def read(tmp_path, *spectra):
    (tmp_path / "run.mzML").write_text(mzml_text(*spectra), encoding="utf-8")
    return read_run(tmp_path / "run.mzML")


def precursors(*listed):
    return f"<precursorList>{''.join(listed)}</precursorList>"


@pytest.mark.parametrize(
    ("titles", "numbers"),
    [
        (["sample=1 period=1 cycle=5 experiment=1", "sample=1 period=1 cycle=5 experiment=2"], [1, 2]),
        (["function=1 process=0 scan=9", "function=2 process=0 scan=9"], [1, 2]),
        (["spectrum=0", "spectrum=1"], [0, 1]),
        (["first &amp; best", "scan=4"], [1, 2]),
    ],
)
def test_any_ids_give_unique_numbers(tmp_path, titles, numbers):
    assert (
        read(tmp_path, *(mzml_spectrum(title, 1, PEAKS) for title in titles)).scans["number"].tolist()
        == numbers
    )


@pytest.mark.parametrize(
    ("terms", "is_zipped"), [((1002312,), False), ((1002312, 1000574), True), ((1002746,), True)]
)
def test_numpress_as_one_term_or_two(tmp_path, terms, is_zipped):
    mz = np.array([300.5, 600.25])
    data = pynumpress.encode_linear(mz, 1e5).tobytes()
    text = base64.b64encode(zlib.compress(data) if is_zipped else data).decode()
    packed = (
        f"<binaryDataArray>{''.join(map(term, (*terms, 1000514)))}<binary>{text}</binary></binaryDataArray>"
    )
    spectrum = mzml_spectrum("scan=1", 1, PEAKS)
    assert mzml_array(mz, 1000514) in spectrum
    assert read(tmp_path, spectrum.replace(mzml_array(mz, 1000514), packed)).mz.tolist() == pytest.approx(mz)


def test_ms2_without_a_precursor_is_counted(tmp_path):
    run = read(
        tmp_path,
        mzml_spectrum("scan=1", 2, PEAKS),
        mzml_spectrum("scan=2", 2, PEAKS, precursors(mzml_precursor("", 0, 0, charge=0))),
    )
    assert (len(run), run.notes) == (2, ("2 fragment spectra have no precursor m/z",))


def test_ms3_is_linked_by_reference_or_else_by_order_with_a_warning(tmp_path):
    def scan(number, level, parent):
        return mzml_spectrum(
            f"scan={number}",
            level,
            PEAKS,
            precursors(mzml_precursor(parent, 600, 600).replace(term(1000828, 1.0), term(1000828, -1.0))),
        )

    run = read(tmp_path, scan(1, 2, ""), scan(2, 2, ""), scan(3, 3, "scan=1"), scan(4, 3, ""))
    assert run.scans["parent_row"].tolist() == [-1, -1, 0, 1]
    assert np.isnan(run.scans["isolation_low_mz"]).all()
    assert run.notes == ("1 MS3 spectra name no MS2 scan, and were linked to the one before them",)


def test_the_window_follows_the_target_and_not_the_selected_ion(tmp_path):
    scan = read(
        tmp_path, mzml_spectrum("scan=1", 2, PEAKS[::-1], precursors(mzml_precursor("", 600, 555)))
    ).scans[0]
    assert (scan["precursor_mz"], scan["isolation_mz"], scan["isolation_low_mz"]) == (555, 600, 599)


def test_a_parent_has_the_same_polarity(tmp_path):
    spectra = [
        mzml_spectrum("scan=1", 1, PEAKS),
        mzml_spectrum("scan=2", 1, PEAKS).replace(term(1000129), term(1000130)),
        mzml_spectrum("scan=3", 2, PEAKS),
    ]
    assert read(tmp_path, *spectra).scans[["polarity", "parent_row"]].tolist() == [(-1, -1), (1, -1), (-1, 0)]


FASTA = ">sp|P1|A first\nMKNGT\nUXBAK\n>P2\nAAAAK\n"


@pytest.mark.parametrize(
    "content",
    [
        FASTA.replace("MKNGT", "mkngt").replace("AK\n", "AK*\n").encode(),
        FASTA.replace("\n", "\r\n").encode("utf-8-sig"),
        FASTA.replace("\n", "\r").encode("utf-16"),
        (FASTA + ">P2 again\nAAAAK\n>rev_P2\nKAAAA").encode(),
        gzip.compress(("; from the lab\n\n" + FASTA.replace("first", "café")).encode("cp1252")),
    ],
)
def test_fasta_as_people_save_it(tmp_path, content):
    (tmp_path / "proteins.txt").write_bytes(content)
    assert read_fasta(tmp_path / "proteins.txt").proteins == {"sp|P1|A": "MKNGTUXBAK", "P2": "AAAAK"}


def test_a_repeated_id_keeps_both_sequences_and_a_wrong_letter_names_its_line(tmp_path):
    (tmp_path / "p.faa").write_text(">P\nAAK\n>P\nGGK\n", encoding="utf-8")
    assert list(read_fasta(tmp_path / "p.faa").proteins.values()) == ["AAK", "GGK"]
    (tmp_path / "p.faa").write_text(">P\nAAK\nAA5K\n", encoding="utf-8")
    with pytest.raises(InputError, match=r"p.faa, line 3: '5'"):
        read_fasta(tmp_path / "p.faa")
