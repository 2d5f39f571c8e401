"""Kinds of input that were once misread or refused, followed through to the search's result."""

import re

import numpy as np
import pytest

from sugarbase import analyse
from sugarbase.chemistry.glycan_notation import residue_formula
from sugarbase.engine.model.oxonium import oxonium_ions
from sugarbase.io.lists.glycan_lists import read_glycan_list
from sugarbase.io.runs.reading import read_run
from sugarbase.workflows.search.settings import SearchSettings
from tests.support.spectra import mzml_precursor, mzml_spectrum, mzml_text, term

IGG = ["TKPREEQYNSTYR", "Hex(3)HexNAc(4)dHex(1)"]


@pytest.fixture
def igg(shared):
    return shared / "data/glycopeptide/Glyco_3383.mgf"


def search(run, shared, tmp_path, fasta="numbered_lines.fasta", glycans="glycans_on_one_line.txt"):
    settings = {"fasta": shared / "reports" / fasta, "glycans": shared / "reports" / glycans}
    return analyse("search", run, tmp_path / "out", settings=settings)


@pytest.mark.parametrize(
    ("fasta", "glycans"),
    [
        ("stop_codons.fasta", "glycans_on_one_line.txt"),
        ("sequence_alone.txt", "glycans_with_zwitterions.txt"),
    ],
)
def test_the_reported_lists_find_igg_and_a_bruker_title_gives_its_time(igg, shared, tmp_path, fasta, glycans):
    title = "TITLE=Cmpd 7, +MS2(1039.4497), 63.0eV, 52.60-52.61min, 1/K0=1.409 #26317-26323\n"
    text = re.sub(r"TITLE=.*\nRTINSECONDS=.*\n", title, igg.read_text(encoding="utf-8"))
    (tmp_path / "run.mgf").write_text(text, encoding="utf-8")
    psms = search(tmp_path / "run.mgf", shared, tmp_path, fasta, glycans).table("psms")
    assert psms[["Peptide", "Glycan"]].to_numpy().tolist() == [IGG]
    assert psms["RT (min)"].tolist() == pytest.approx([52.6], abs=0.01)


def test_trap_type_cid_beside_hcd_is_cid_and_an_unknown_method_is_reported(igg, shared, tmp_path):
    run = read_run(igg)
    mz = run.scans["precursor_mz"][0]
    precursors = (mzml_precursor("", mz, mz, [method], 3) for method in (1000422, 1002472, 1999999))
    analysers = ("", term(1000512, "ITMS + c NSI d Full ms2"), "")
    spectra = (
        mzml_spectrum(
            f"scan={100 * i}", 2, run.peaks(0), f"{analyser}<precursorList>{one}</precursorList>", 600 * i
        )
        for i, (analyser, one) in enumerate(zip(analysers, precursors, strict=True), 1)
    )
    text = mzml_text(*spectra).replace(term(1000129), term(1000130))
    (tmp_path / "run.mzML").write_text(text, encoding="utf-8")
    analysis = search(tmp_path / "run.mzML", shared, tmp_path)
    rows = analysis.table("psms").sort_values("Scan")[["Peptide", "Glycan", "Activation"]].to_numpy().tolist()
    assert rows[:2] == [[*IGG, "HCD"], [*IGG, "CID"]]
    assert any("1 MS2 scans name no known dissociation method" in warning for warning in analysis.warnings)


def test_zwitterions_bring_their_marker_ions(shared):
    listed = read_glycan_list(shared / "reports/glycans_with_zwitterions.txt", {})[0]
    residues = {name: residue_formula(name, {}) for glycan in listed for name in glycan.counts}
    for name, known in (("PC", [184.0733, 328.1156, 369.1421]), ("PE", [142.0264, 286.0686, 327.0952])):
        markers = np.sort([ion.mz for ion in oxonium_ions(residues) if ion.residue == name])
        assert markers == pytest.approx(known, abs=2e-4)


@pytest.mark.parametrize(("given", "reagent"), [("TMTpro", "TMT16"), ("TMT32", "TMT32"), ("tmt35", "TMT35")])
def test_labels_are_known_as_settings(given, reagent):
    assert SearchSettings.from_values({"label": given}).label == reagent
