"""Peptide tables, validation, and bad input."""

import numpy as np
import pytest

import sugarbase
from sugarbase.chemistry.formula import PROTON_MASS
from sugarbase.chemistry.glycans import parse_monosaccharides
from sugarbase.chemistry.modifications import Peptidoform
from sugarbase.cli.main import main
from sugarbase.errors import InputError
from sugarbase.simulation.in_source_cid import Glycopeptide, simulate
from sugarbase.simulation.mzxml_writer import write_mzxml
from sugarbase.spectra.run import Scan
from sugarbase.workflows.iscid.settings import IscidSettings
from sugarbase.workflows.iscid.target_peptides import read_targets
from tests.support.iscid import analyse, write_case
from tests.support.spectra import peaks

SUGARS = "Hex,X=C7H12O6"
PLANTED = [Glycopeptide("LYSGTVK", "Hex(X(Hex))", 20, 2e7)]
PEPTIDE_MASS = Peptidoform.parse("LYSGTVK").formula({}).mass


@pytest.fixture
def case(tmp_path):
    return write_case(tmp_path, PLANTED, SUGARS, bystanders=0)


def targets_in(text, tmp_path, **settings):
    (tmp_path / "t.csv").write_text(text, encoding="utf-8")
    targets, warnings = read_targets(tmp_path / "t.csv", IscidSettings.from_values(settings))
    return [(str(t.peptidoform), [found.rt_min for found in t.identifications]) for t in targets], warnings


@pytest.mark.parametrize(
    "text",
    [
        "Sequence,Modifications,Retention Time (s),Is "
        "decoy\nMNSK,Oxidation:1;HexNAc(2):2,630,false\nKSNM,,9,true\n",
        "File\tScan\tPeptide\tModifications\tGlycan\tRT "
        "(min)\tConfident\nr\t5\tMNSK\tOxidation:1\tHex(1)\t10.5\tTRUE\nr\t6\tAK\t\t\t1\tFALSE\n",
        'My peptides\nsequence;modifications;time\n mnsk ;"Hex(1)HexNAc(1):2; Oxidation:1";10,5\n',
    ],
    ids=["Ursgal", "search result", "plain"],
)
def test_the_three_kinds_of_table(text, tmp_path):
    targets, (warning,) = targets_in(text, tmp_path)
    assert targets == [("MNSK#Oxidation:1", [10.5])] and "left out: 1 row" in warning


def test_only_the_named_glycans_are_stripped_when_some_are_named(tmp_path):
    text = "Sequence,Modifications,RT\nMNSK,HexNAc:2;Hex:3;Oxidation,1\n"
    targets, warnings = targets_in(text, tmp_path, unimod_glycans_incl_in_search="HexNAc")
    assert targets == [("MNSK#Hex:3", [1])] and "without a position were left out: Oxidation" in warnings[0]


def test_real_ursgal_tables(shared):
    for name in ("BSA1_omssa_2_1_9_unified.csv", "test_shipped_Creinhardtii_QE_pH8_omssa_2_1_9_unified.csv"):
        targets, _ = read_targets(shared / "data/tables" / name, IscidSettings())
        assert len(targets) > 10 and all(
            10 < found.rt_min < 200 for target in targets for found in target.identifications
        )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Name,Modifications,RT\nLYSGTVK,,20", "has no column 'Sequence'"),
        ("Sequence,RT\nLYSGTVK,20", "has no column 'Modifications'"),
        ("Sequence,Modifications\nLYSGTVK,", "has no column 'Retention Time"),
        ("Sequence,Modifications,RT\nLYSGTVK,,soon", "row 2: RT is 'soon'"),
        ("Sequence,Modifications,RT\nLYS[+80]GTVK,,20", "row 2: .* is not a peptide"),
        (
            "Sequence,Modifications,RT\nLYSGTVK,Oxydation:1,20",
            r'row 2: .*is it Oxidation.*--modifications "Oxydation=',
        ),
        ("Sequence,Modifications,RT\nLYSGTVK,Phospho@3,20", "row 2: 'Phospho@3' is not a modification"),
        ("Sequence,Modifications,RT (min)\nLYSGTVK,,1200", "seem to be seconds, headed as minutes"),
        ("Sequence,Modifications,RT (s)\nLYSGTVK,,20", "seem to be minutes, headed as seconds"),
        ("Sequence,Modifications,RT (min)\nLYSGTVK,,70", r"miss run\.mzXML \(18\.5 to 21"),
    ],
)
def test_a_bad_table_names_its_fault(text, message, case):
    case[1]["idents"].write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        analyse(*case)


def test_no_ms1_no_table_and_too_large_a_space(case, tmp_path):
    with pytest.raises(InputError, match="make 3,268,760 compositions"):
        analyse(
            *case, monosaccharides="Hex,HexNAc,dHex,NeuAc,NeuGc,Pent,HexA,MeHex,Hep,Kdo", max_tree_length=15
        )
    with pytest.raises(InputError, match="--idents"):
        analyse(*case, idents=None)
    write_mzxml(
        tmp_path / "ms2.mzXML", [(Scan(ms_level=2, rt_min=20.0, precursor_mz=500.0), peaks([(200, 1)]))]
    )
    with pytest.raises(InputError, match="no MS1 scans"):
        analyse(tmp_path / "ms2.mzXML", case[1])


def test_an_offset_is_pointed_out_and_can_come_from_the_table(tmp_path):
    run, settings = write_case(tmp_path, PLANTED, SUGARS, bystanders=0, bias_ppm=4.0)
    settings["idents"].write_text(
        "Sequence,Modifications,RT,Accuracy (ppm)\nLYSGTVK,,20,4.1\n", encoding="utf-8"
    )
    assert "ppm off" in analyse(run, settings, offset_ppm=0).warnings[0]
    corrected = analyse(run, settings, offset_from_accuracy="overall").tables["glycoforms"]
    assert corrected["Confident"][0] and abs(corrected["Mass Error (ppm)"][0]) < 1


@pytest.mark.parametrize(
    ("charge", "y1", "verdicts"),
    [(2, True, [True, True, True]), (2, False, [True, True, False]), (3, True, [True, False, False])],
)
def test_validation_with_own_sugars_on_the_command_line(charge, y1, verdicts, case, tmp_path):
    hexose, other = (formula.mass for formula in parse_monosaccharides(SUGARS).values())
    ions = [hexose, hexose - 18.010565, other, PEPTIDE_MASS, *[PEPTIDE_MASS + hexose] * y1]
    precursor_mz = (PEPTIDE_MASS + 2 * hexose + other) / 2 + PROTON_MASS
    ms2 = Scan(0, 2, 20.0, 1, precursor_mz, charge), peaks((mz, 1e4) for mz in np.sort(ions) + PROTON_MASS)
    write_mzxml(
        tmp_path / "intact.mzXML",
        [*simulate(PLANTED, parse_monosaccharides(SUGARS), 1, breakage=0, bystanders=0), ms2],
    )
    flags = [
        "--idents",
        case[1]["idents"],
        "--monosaccharides",
        SUGARS,
        "--charges",
        "1-3",
        "--validate",
        tmp_path / "intact.mzXML",
    ]
    assert main(list(map(str, ["iscid", case[0], "--out", tmp_path / "out", *flags]))) == 0
    row = sugarbase.open_analysis(tmp_path / "out").table("glycoforms").iloc[0]
    assert (row["Glycan"], row["End"]) == ("Hex(2)X(1)", "Hex")
    assert (
        row[["MS1 Peaks Present", "MS1 Selected for Fragmentation", "MS2 Frag Ions Present"]].tolist()
        == verdicts
    )


def test_the_identifying_scans_are_checked_where_the_run_holds_them(case):
    ms2 = Scan(0, 2, 20.0, 1, 465.2, 2), peaks([(163.0601, 9), (PEPTIDE_MASS + 163.0601, 5)])
    write_mzxml(case[0], [ms2, *simulate(PLANTED, parse_monosaccharides(SUGARS), 1, bystanders=0)])
    case[1]["idents"].write_text(
        "Sequence,Modifications,RT,Spectrum ID\nLYSGTVK,Hex:3,20,1\n", encoding="utf-8"
    )
    (row,) = analyse(*case).tables["identifications"].to_dict("records")
    assert (row["Oxonium Ions"], row["Glycopeptide Y-ions"], row["Decoy glycan"]) == (
        "Hex(1)",
        "Hex(1)",
        False,
    )


def test_best_matches_count_their_files(case, tmp_path):
    second, _ = write_case(tmp_path, PLANTED, SUGARS, seed=5, name="second", bystanders=0)
    best = analyse([case[0], second], case[1]).tables["best_matches"]
    assert set(best[best["Glycan"] == "End(Hex)Hex(2)X(1)"]["Num Raw Files"]) == {2}
