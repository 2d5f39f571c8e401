"""Simulated runs with known truth."""

import numpy as np
import pandas as pd
import pytest

from sugarbase import analyse, open_analysis
from sugarbase.engine.annotation import annotate
from sugarbase.engine.columns import EVIDENCE_FILE
from sugarbase.engine.step7_cohort.pglyco_table import PGLYCO_FILE
from sugarbase.io.exports.curves import Curves
from sugarbase.simulation.glycopeptides import Planted, Tree, n_glycan, site_peptides
from sugarbase.simulation.shotgun import random_proteome
from sugarbase.workflows.iscid.settings import IscidSettings
from sugarbase.workflows.iscid.target_peptides import read_targets
from tests.support.search import entrapment, is_right, small_case, write_run

PROTEINS = random_proteome(np.random.default_rng(5), 80)


def search(folder, planted, settings=None, **acquisition):
    run, fasta, truth = write_run(folder, planted, PROTEINS, **acquisition)
    psms = analyse("search", run, folder / "out", settings={"fasta": fasta, **(settings or {})}).table("psms")
    return psms.assign(right=is_right(psms, truth))


@pytest.mark.parametrize(
    "options", [{}, {"settings": {"second_pass": True}}, {"listed": False, "with_ms1": False}]
)
def test_the_true_error_is_at_most_twice_the_q_value(tmp_path, options):
    findable, confident, false = entrapment(tmp_path, seed=11, spectra=2000, **options)
    assert false <= 0.02 * confident
    assert confident - false >= 0.88 * findable


@pytest.mark.parametrize(
    ("settings", "acquisition"),
    [
        ({}, {"activation": "ETD"}),
        ({"label": "TMT16"}, {"reagent": "TMT16", "with_ms3": True}),
        ({}, {"in_ion_trap": True, "noise_peaks": 40}),
        ({"monosaccharides": "Hex:9,HexNAc:6,dHex:2,NeuAc:4,NeuGc:1"}, {}),
    ],
)
def test_other_acquisitions_and_spaces(tmp_path, settings, acquisition):
    run, fasta, truth = small_case(tmp_path, 60, **acquisition)
    psms = analyse("search", run, tmp_path / "out", settings={"fasta": fasta, **settings}).table("psms")
    right = is_right(psms, truth)
    assert right.sum() >= 54
    assert (right & psms["Confident"]).sum() >= 42
    assert (~right & psms["Confident"]).sum() <= 1


@pytest.mark.parametrize(
    ("tree", "settings", "site"),
    [
        (
            "Hex(HexA(HexA(C7H12O7(Hex))))",
            {"monosaccharides": "Hex:3,HexA:3,C7H12O7:2", "min_oxonium_percent": 0},
            "N(?=[^P][ST])",
        ),
        (
            "Pse/LegAc2(C14H24N2O8)",
            {"monosaccharides": "Pse/LegAc2,C14H24N2O8,Hex", "sites": "Y", "glyco_type": "O"},
            "Y",
        ),
        ("HexNAc(Hex(NeuAc),HexNAc(Hex))", {"glyco_type": "O"}, "[ST]"),
    ],
)
def test_no_hexnac_core_is_needed(tmp_path, tree, settings, site):
    psms = search(
        tmp_path,
        [Planted(*peptide, Tree.parse(tree)) for peptide in site_peptides(PROTEINS, site)[:40]],
        settings,
    )
    assert (psms["right"] & psms["Confident"]).sum() >= 32
    assert psms["right"][psms["Confident"]].all()


@pytest.mark.parametrize(
    ("true", "other"),
    [
        ((5, 4, 2, 0, 0), (5, 4, 0, 1, 0)),
        ((5, 4, 0, 1, 0), (5, 4, 2, 0, 0)),
        ((5, 4, 0, 1, 0), (4, 4, 1, 0, 1)),
        ((4, 4, 1, 0, 1), (5, 4, 0, 1, 0)),
        ((7, 6, 0, 0, 0), (5, 4, 3, 1, 0)),
    ],
)
def test_a_classic_confusion_is_decided_and_its_wrong_side_never_confident(tmp_path, true, other):
    planted = [Planted(*peptide, n_glycan(*true)) for peptide in site_peptides(PROTEINS)[:30]]
    for name, listed in (("both", [true, other]), ("only the wrong one", [other])):
        (tmp_path / name).mkdir()
        glycans = tmp_path / name / "glycans.txt"
        glycans.write_text(
            "\n".join("H{}N{}F{}A{}G{}".format(*counts) for counts in listed), encoding="utf-8"
        )
        psms = search(tmp_path / name, planted, {"glycans": glycans}, with_ms1=False, slips=0.7)
        assert psms["right"][psms["Confident"]].all()
        if name == "both":
            assert (psms["right"] & psms["Confident"]).sum() >= 20
        else:
            assert psms["Flags"].ne("").all()
            assert open_analysis(tmp_path / name / "out").table("open_matches")["Confident"].sum() >= 20


def test_the_outputs(tmp_path):
    proteins = {"sp|A": "AAAKLSVECANKSAAR", "B": "GGRLSVECANKT"}
    run, fasta, _ = write_run(
        tmp_path, [Planted("LSVECANK", 7, n_glycan(5, 4, 1, 1))] * 3, proteins, with_ms1=False
    )
    analysis = analyse("search", run, tmp_path / "out", settings={"fasta": fasta})
    psm = analysis.table("psms").iloc[0]
    assert psm[["File", "Scan", "Peptide", "Modifications", "Proteins", "Protein Sites"]].tolist() == [
        "run",
        1,
        "LSVECANK",
        "Carbamidomethyl:5",
        "sp|A;B",
        "11;10",
    ]
    row = pd.read_csv(analysis.folder / PGLYCO_FILE, sep="\t").iloc[0]
    assert row[
        ["Peptide", "Mod", "Glycan(H,N,A,G,F)", "GlySite", "Proteins", "ProSite", "TotalFDR"]
    ].tolist() == ["LSVECAJK", "5,Carbamidomethyl[C];", "5 4 1 0 1 ", 7, "sp|A/B", "11/10", 0]
    assert row["PeptideMH"] == pytest.approx(920.45058, abs=1e-4)
    assert analysis.table("sites")[["Protein", "Site", "Spectra"]].to_numpy().tolist() == [
        ["B", "10", 3],
        ["sp|A", "11", 3],
    ]

    spectrum = Curves(analysis.folder / EVIDENCE_FILE)["1"]
    drawn = annotate(psm, spectrum, analysis.manifest.details["residues"], analysis.settings)
    assert {"HexNAc", "NeuAc", "P+N1", "y3"} <= {one.fragment.name for one in drawn}
    assert len({one.fragment.bond for one in drawn} - {0}) == psm["Bonds Matched"]
    (target,), _ = read_targets(analysis.folder / "tables/psms.tsv", IscidSettings())
    assert (str(target.peptidoform), target.identifications[0].rt_min) == (
        "LSVECANK#Carbamidomethyl:5",
        pytest.approx(10, abs=0.01),
    )
