"""Lists as other programs and people write them."""

import math

import numpy as np
import pytest

from sugarbase import analyse
from sugarbase.chemistry.glycan_notation import residue_formula
from sugarbase.chemistry.labels import REAGENTS, reagent_named
from sugarbase.errors import InputError
from sugarbase.io.identifications.peptide_tables import read_peptide_table
from sugarbase.io.lists.designs import read_design
from sugarbase.io.lists.fasta import read_fasta
from sugarbase.io.lists.formula_lists import read_formula_list
from sugarbase.io.lists.glycan_lists import read_glycan_list
from sugarbase.io.lists.impurities import read_impurities
from sugarbase.io.lists.marker_ions import read_marker_ions
from sugarbase.io.lists.oxonium_lists import read_oxonium_list
from sugarbase.io.lists.standards import read_standard_names
from sugarbase.io.sheets import parse_number
from sugarbase.workflows.quant.adjustments import impurity_matrix

TWO_GLYCANS = [{"HexNAc": 2, "Hex": 6}, {"HexNAc": 4, "Hex": 5}]
PROTEIN = "MKWVTFISLLLLFSSAYSRGNVSR"


@pytest.fixture
def saved(tmp_path):
    def save(text, name="mine.txt"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save


def glycans(path):
    return [glycan[0] for glycan in read_glycan_list(path, {})[0]]


@pytest.mark.parametrize(
    "text",
    [
        *(f"HexNAc(2)Hex(6){gap}HexNAc(4)Hex(5)" for gap in (",", ", ", ";", "\t", " ")),
        "H6N2,H5N4",
        "{Hex:6; HexNAc:2}, {Hex:5; HexNAc:4}",
        'HexNAc(2)Hex(6),"a note\nof two lines"\nHexNAc(4)Hex(5),short\n',
    ],
)
def test_glycans_on_one_line_are_not_summed(saved, text):
    assert glycans(saved(text)) == TWO_GLYCANS


def test_commas_between_residues_leave_one_glycan(saved):
    assert glycans(saved("HexNAc(2), Hex(6)")) == TWO_GLYCANS[:1]


def test_zwitterions_and_bare_masses_are_residues(saved):
    text = "Hex(3)HexNAc(2)PCho(1)\nHex(3)HexNAc(2) 165.0555\nHex(3)HexNAc(2)PEtN(1)\nHexNAc(1) 316.1271\n"
    named, by_mass, smaller, unknown = glycans(saved(text))
    assert named == by_mass == {"Hex": 3, "HexNAc": 2, "PC": 1}
    assert smaller["PE"] == 1
    [name] = set(unknown) - {"HexNAc"}
    assert residue_formula(name, {}).mass == pytest.approx(316.1271, abs=0.001)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (f">p\n  1 {PROTEIN[:10].lower()} {PROTEIN[10:20].lower()}\n 21 {PROTEIN[20:].lower()}\n//\n", "p"),
        (f"{PROTEIN}\n", "mine"),
        (f">p\n{PROTEIN}*\n", "p"),
    ],
)
def test_a_pasted_sequence_is_a_protein(saved, text, name):
    assert read_fasta(saved(text)).proteins == {name: PROTEIN}


def test_prose_is_no_protein(saved):
    with pytest.raises(InputError, match="not a FASTA file"):
        read_fasta(saved("Please find the sequence attached\n"))


@pytest.mark.parametrize(
    "heading",
    [
        "-2,-1,+1,+2",
        "(2),(1),1,2",
        "-2.0,-1.0,1.0,2.0",
        "-2,-1.0,+1,2.0",
        "2-,1-,1,2",
        "-2E+00,-1E+00,1E+00,2E+00",
    ],
)
def test_impurity_headings(saved, heading):
    table = read_impurities(saved(f"Tag,{heading}\n126,0,0.5,6,0.1\n"))[0]
    assert table == {"126": {(-2, 0, 0): 0, (-1, 0, 0): 0.5, (1, 0, 0): 6, (2, 0, 0): 0.1}}


def test_a_column_of_impurities_is_never_dropped(saved):
    with pytest.raises(InputError, match="'two less' is not a shift"):
        read_impurities(saved("Tag,two less,-1,+1,+2\n126,0.1,0.5,6,0.1\n"))


def test_a_printed_certificate_is_relative_to_its_main_peak(saved):
    text = "Mass Tag,Reporter Ion,-13C,-15N,Monoisotopic,+13C\nTMTpro-127N,127.124761,N/A,1%,100%,9% (128N)\n"
    assert read_impurities(saved(text))[0]["127N"] == pytest.approx(
        {(-1, 0, 0): 0, (0, -1, 0): 1 / 1.1, (1, 0, 0): 9 / 1.1}
    )


@pytest.mark.parametrize("time", ["1,366.5", "1.366,5", "1 366,5", "1366.5 s", "1366,5"])
def test_times_as_spreadsheets_show_them(saved, time):
    path = saved(f"Sequence\tModifications\tRetention Time (s)\nCASNLSVSAR\t\t{time}\nTotal\t\t1366.5\n")
    [peptide] = read_peptide_table(path)[0]
    assert peptide.rt_min == pytest.approx(1366.5 / 60)
    assert "row 3 is a total" in read_peptide_table(path)[1][0]


def test_a_row_of_units_is_used_and_a_clash_is_refused(saved):
    [peptide] = read_peptide_table(saved("Sequence,Modifications,RT\n,,s\nCASNLSVSAR,,120\n"))[0]
    assert peptide.rt_min == pytest.approx(2)
    with pytest.raises(InputError, match="row 2: the time's unit 'min'"):
        read_peptide_table(saved("Sequence,Modifications,RT (s)\nCASNLSVSAR,,2 min\n"))
    assert math.isnan(parse_number("1,23,4"))


def test_a_total_is_no_oxonium_ion(saved):
    text = "Oxonium,ox_mass1,ox_mass2\nHexNAc,204.0867,186.0761\nTotal,204.0867,186.0761\n"
    assert len(read_oxonium_list(saved(text))[0]) == 1


def test_deuterated_channels():
    channels = REAGENTS[reagent_named("TMTpro 35-plex")].reporters
    assert (len(channels), len(REAGENTS["TMT32"].reporters), reagent_named("TMTpro")) == (35, 32, "TMT16")
    assert [channels[name] for name in ("127D", "128ND", "135CD")] == pytest.approx(
        [127.134003, 128.131038, 135.160846], abs=1e-5
    )


def test_a_stop_ends_a_piece_of_protein(shared, saved, tmp_path):
    settings = {"fasta": saved(">frame\nGGSAG*TKPREEQYNSTYR*AAGLK\n", "frame.fasta")}
    run = shared / "data/glycopeptide/Glyco_3383.mgf"
    psms = analyse("search", run, tmp_path / "out", settings=settings).table("psms")
    assert psms["Peptide"].tolist() == ["TKPREEQYNSTYR"]


def test_printed_certificates_send_each_impurity_to_its_own_channel(shared):
    six = impurity_matrix(shared / "reports/certificate_tmt6.csv", REAGENTS["TMT6"].reporters)
    assert six[1] == pytest.approx(np.array([0.4, 100, 7.3, 0.2, 0, 0]) / 107.9)
    first_four = dict(list(REAGENTS["TMT16"].reporters.items())[:4])
    pro = impurity_matrix(shared / "reports/certificate_tmtpro_start.csv", first_four)
    assert pro[0] == pytest.approx(np.array([100, 0.3, 8.8, 0]) / 109.4)
    assert pro[1] == pytest.approx(np.array([0.7, 100, 0, 9.1]) / 110.1)
    assert pro[3] == pytest.approx(np.array([0, 0.8, 0.6, 100]) / 109.7)


def test_127n_loses_its_nitrogen_where_its_cell_names_126(saved):
    path = saved("Tag,-2,-1,+1\n126,0,0,7\n127N,0,0.5 (126),6\n127C,0,0.7,6\n128N,0.3 (126),1,5\n")
    matrix = impurity_matrix(path, dict(list(REAGENTS["TMT10"].reporters.items())[:4]))
    assert matrix[1:, 0] == pytest.approx([0.005, 0.007, 0.003])
    assert matrix[3, 1] == pytest.approx(0.01)


LISTS = {
    "design": (
        lambda path: [(row.file, row.batch, row.amount) for row in read_design(path)[0]],
        ("File;Group;Batch;Amount", ";;-;mg", "total;ko;1.0;1 200,5", "Total;;1;1200,5"),
        [("total", "1", 1200.5)],
    ),
    "formulas": (
        lambda path: [row.name for row in read_formula_list(path)[0]],
        ("Name;Formula;Mass", ";;Da", "my\xa0sugar;C6H12O6;180,06", "Total;;180,06"),
        ["my sugar"],
    ),
    "impurities": (
        lambda path: read_impurities(path)[0],
        ("Tag;-1;+1", ";%;%", "126;0;6,5", "Sum;0;6,5"),
        {"126": {(-1, 0, 0): 0, (1, 0, 0): 6.5}},
    ),
    "markers": (
        lambda path: read_marker_ions(path)[0],
        ("Marker;Mass", ";m/z", "Big;1.239,426", "Total;1239"),
        {"Big_1239": 1239.426},
    ),
    "oxonium": (
        lambda path: [ion.masses for ion in read_oxonium_list(path)[0]],
        ("Oxonium;ox_mass1;ox_mass2", "Unit;(m/z);(m/z)", "Hex;163,06;145,05", "Total;163,06;145,05"),
        [(163.06, 145.05)],
    ),
    "standards": (
        lambda path: [(one.name, one.rt_min) for one in read_standard_names(path)],
        ("Name;RT", ";s", "UDP-Glc;4.8E+02", "Total;480"),
        [("UDP-Glc", 8)],
    ),
}


@pytest.mark.parametrize("kind", LISTS)
def test_a_fence_a_row_of_units_and_a_total_are_no_entries(saved, kind):
    read, lines, expected = LISTS[kind]
    assert read(saved("\n".join(["```csv", *lines, "```"]))) == expected


def test_a_fence_around_glycans_or_proteins(saved):
    assert glycans(saved("```\nH6N2\nH5N4\n```\n")) == TWO_GLYCANS
    assert read_fasta(saved(f"```\n>p\n{PROTEIN}\n```\n")).proteins == {"p": PROTEIN}
