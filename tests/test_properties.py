"""Property tests. conftest.py fixes their seed."""

import gzip
import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sugarbase import InputError
from sugarbase.chemistry.formula import MONOISOTOPIC_MASS, Formula
from sugarbase.chemistry.glycan_notation import KNOWN_RESIDUES, read_composition, short_text
from sugarbase.chemistry.glycans import glycan_text, parse_glycan
from sugarbase.io.exports.tsv import column_types, read_tsv, tsv_bytes
from sugarbase.io.runs.reading import read_run
from sugarbase.simulation.mzxml_writer import write_mzxml
from sugarbase.spectra.run import Scan
from tests.support.spectra import mgf_text, mzml_precursor, mzml_spectrum, mzml_text, peaks

formulas = st.dictionaries(st.sampled_from(sorted(MONOISOTOPIC_MASS)), st.integers(1, 999), min_size=1).map(
    Formula.of
)
peak_lists = st.lists(
    st.tuples(st.floats(50, 4000, width=32), st.floats(1, 2**30, width=32)),
    max_size=12,
    unique_by=lambda peak: peak[0],
)
runs = st.lists(peak_lists, min_size=1, max_size=4)
formats = st.sampled_from(["mzML", "mzXML", "mgf"])


@given(formulas, formulas)
def test_formulas_survive_their_notations_and_their_masses_add_up(first, second):
    assert Formula.parse(str(first)) == Formula.parse(first.bracketed()) == first + second - second
    assert (first + second).mass == pytest.approx(first.mass + second.mass)


@given(st.dictionaries(st.sampled_from(sorted(KNOWN_RESIDUES)), st.integers(1, 30), min_size=1, max_size=6))
def test_a_composition_survives_its_notations(counts):
    text = glycan_text(list(counts), list(counts.values()))
    assert parse_glycan(text) == read_composition(text) == counts
    assert (
        read_composition("{" + "; ".join(f"{name}:{count}" for name, count in counts.items()) + "}") == counts
    )
    if usual := {
        name: counts[name] for name in ("Hex", "HexNAc", "dHex", "NeuAc", "NeuGc") if name in counts
    }:
        assert read_composition(short_text(usual)) == usual


@given(st.text("CHNOexAcu(){}:;0159-_ @%\u2082\xe9", max_size=20))
def test_any_text_is_read_or_refused(text):
    with suppress(InputError):
        assert np.isfinite(Formula.parse(text).mass)
    with suppress(InputError):
        assert min(read_composition(text).values()) > 0


def encoded(spectra, kind):
    if kind == "mgf":
        return mgf_text(*((500.25, pairs) for pairs in spectra)).encode()
    if kind == "mzML":
        precursor = f"<precursorList>{mzml_precursor('', 500.25, 500.25)}</precursorList>"
        return mzml_text(
            *(mzml_spectrum(f"scan={i}", 2, pairs, precursor) for i, pairs in enumerate(spectra, 1))
        ).encode()
    with tempfile.TemporaryDirectory() as folder:
        write_mzxml(
            Path(folder) / "run", [(Scan(0, 2, 1.5, precursor_mz=500.25), peaks(pairs)) for pairs in spectra]
        )
        return (Path(folder) / "run").read_bytes()


def read(content):
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "run").write_bytes(content)
        return read_run(Path(folder) / "run")


def pairs_of(run):
    return [list(zip(*run.peaks(row), strict=True)) for row in range(len(run))]


@given(runs, formats, st.booleans())
def test_spectra_survive_every_format(spectra, kind, is_zipped):
    content = encoded(spectra, kind)
    assert pairs_of(read(gzip.compress(content) if is_zipped else content)) == [
        sorted(pairs) for pairs in spectra
    ]


@given(runs, formats, st.booleans(), st.floats(0, 1))
def test_a_cut_file_never_loses_a_spectrum_silently(spectra, kind, is_zipped, share):
    content = gzip.compress(encoded(spectra, kind), mtime=0) if is_zipped else encoded(spectra, kind)
    cut = content[: int(share * len(content))]
    with suppress(InputError):
        found = pairs_of(read(cut))
        # Between two spectra, an MGF file has no sign that more should follow.
        kept = cut.count(b"END IONS") if kind == "mgf" and not is_zipped else len(spectra)
        assert found == [sorted(pairs) for pairs in spectra[:kept]]


def test_two_mzxml_scans_that_run_into_one_are_refused():
    with pytest.raises(InputError, match="peaks twice"):
        read(encoded([[], []], "mzXML").replace(b"</scan>\n<scan", b"</scascan"))


@given(runs, formats, st.floats(0, 1), st.binary(max_size=6), st.integers(0, 40))
def test_a_damaged_file_is_refused_or_gives_a_valid_run(spectra, kind, share, junk, lost):
    content = encoded(spectra, kind)
    at = int(share * len(content))
    with suppress(InputError):
        run = read(content[:at] + junk + content[at + lost :])
        found = pairs_of(run)
        assert all(pairs == sorted(pairs) and np.isfinite(pairs).all() for pairs in found)
        assert len(found) == len(spectra) or kind == "mgf" or any("skipped" in note for note in run.notes)


@given(
    st.lists(
        st.tuples(
            st.text(st.characters(codec="utf-8", min_codepoint=9)),
            st.floats(allow_infinity=False),
            st.booleans(),
        ),
        min_size=1,
    )
)
def test_a_table_survives_being_stored(rows):
    table = pd.DataFrame(rows, columns=["Text", "Number", "Confident"])
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "table").write_bytes(tsv_bytes(table))
        pd.testing.assert_frame_equal(
            read_tsv(Path(folder) / "table", column_types(table)), table, rtol=1e-12
        )
