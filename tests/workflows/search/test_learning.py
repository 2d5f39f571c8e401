"""What the search learns from simulated runs when no setting is given, and that a given one wins."""

import json
from dataclasses import replace

import numpy as np
import openpyxl
import pytest

from sugarbase import InputError, analyse
from sugarbase.chemistry.signal_peptides import signal_peptide_lengths
from sugarbase.cli.main import main
from sugarbase.io.runs.reading import read_run
from sugarbase.simulation.glycopeptides import Planted, Tree, n_glycan, site_peptides
from sugarbase.simulation.mzxml_writer import write_mzxml
from sugarbase.simulation.shotgun import random_proteome
from sugarbase.spectra.run import Peaks, Scan
from tests.support.search import ADDUCTS, draw, is_right, untidy_accuracy, write_run

PROTEINS = random_proteome(np.random.default_rng(5), 80)
PEPTIDES = site_peptides(PROTEINS)
USUAL = draw(np.random.default_rng(1), PEPTIDES, 80)


def search(folder, planted, settings=None, proteins=PROTEINS, **acquisition):
    run, fasta, truth = write_run(folder, planted, proteins, **acquisition)
    analysis = analyse(
        "search", run, folder / "out", settings={"fasta": fasta, **(settings or {})}, overwrite=True
    )
    psms = analysis.table("psms")
    return analysis, psms.assign(right=is_right(psms, truth)).query("Confident")


def learned(analysis, subject):
    return next(row["Found"] for row in analysis.manifest.details["learned"] if row["Subject"] == subject)


def test_an_untidy_run(tmp_path):
    accuracy = untidy_accuracy(tmp_path, seed=7, files=2, spectra=1500)
    assert accuracy.found >= 0.88
    assert accuracy.false_spectra <= 0.015
    assert max(accuracy.false_glycopeptides, accuracy.false_sites) <= 0.02
    assert accuracy.worst_file <= 0.03


def test_a_run_that_is_far_off_is_recalibrated_unless_that_is_turned_off(tmp_path):
    analysis, psms = search(tmp_path, USUAL, offset_ppm=-22)
    assert psms["right"].sum() >= 64 and psms["right"].all()
    assert psms[["Raw Mass Error (ppm)", "Mass Error (ppm)"]].median().tolist() == pytest.approx(
        [-22, 0], abs=1
    )
    assert float(learned(analysis, "Fragment error").split()[0]) == pytest.approx(-22, abs=1)
    assert not search(tmp_path, USUAL, {"recalibrate": False, "min_oxonium_percent": 0}, offset_ppm=-22)[1][
        "right"
    ].any()


def test_what_was_learned_is_reported_and_can_be_used_again(tmp_path):
    planted = [replace(one, channels=(1.0,) * 6) for one in USUAL]
    analysis, psms = search(tmp_path, planted, reagent="TMT6")
    assert analysis.settings["label"] == "TMT6"
    assert psms["right"].sum() >= 60
    assert "WHAT WAS LEARNED" in openpyxl.load_workbook(analysis.folder / "Glycopeptides.xlsx").sheetnames
    for name, left_to_the_run in (("learned_settings.json", False), ("analysis.json", True)):
        flags = ["--fasta", str(tmp_path / "proteins.fasta"), "--settings", str(analysis.folder / name)]
        assert main(["search", str(tmp_path / "run.mzXML"), "--out", str(tmp_path / name[:3]), *flags]) == 0
        again = json.loads((tmp_path / name[:3] / "analysis.json").read_bytes())
        assert again["settings"] == analysis.settings
        assert ("label" in again["details"]["left_to_the_run"]) == left_to_the_run
    unlabelled, psms = search(tmp_path, planted, {"label": "none"}, reagent="TMT6")
    assert not psms["right"].any() and len(psms) <= 3
    assert any("reporter ions suggest TMT6" in warning for warning in unlabelled.warnings)


@pytest.mark.parametrize("adduct", ["NH3", "Na", "K", "Fe"])
def test_adducts_are_identified_or_else_not_mistaken(tmp_path, adduct):
    planted = [
        Planted(*peptide, n_glycan(5, 4, 0, 2), adduct_mass=mass)
        for peptide in PEPTIDES[:50]
        for mass in (0, 0, ADDUCTS[adduct])
    ]
    analysis, psms = search(tmp_path, planted)
    assert psms["right"].all()
    assert (psms["Adduct"] == adduct).sum() >= 42
    assert set(analysis.table("glycopeptides")["Glycan"]) == {"Hex(5)HexNAc(4)NeuAc(2)"}
    _, psms = search(tmp_path, planted, {"adducts": "none"})
    assert set(psms["Adduct"]) == {""}
    assert (~psms["right"]).sum() <= 3


@pytest.mark.parametrize(
    ("tree", "sugar"),
    [
        ("HexNAc(HexNAc(Hex(Hex(Hex(HexP)),Hex(Hex,Hex))))", "HexP"),
        ("HexNAc(dHex,HexNAc(Hex(Pen,Hex,Hex)))", "Pen"),
    ],
)
def test_further_sugars_are_added_where_the_run_shows_them(tmp_path, tree, sugar):
    _, psms = search(tmp_path, [*USUAL, *(Planted(*peptide, Tree.parse(tree)) for peptide in PEPTIDES[:15])])
    assert (psms["right"] & psms["Glycan"].str.contains(sugar)).sum() >= 12


def test_a_given_semi_specific_search_still_learns_modifications(tmp_path):
    changed = [replace(one, peptide=one.peptide.replace("Q", "E", 1)) for one in USUAL]
    analysis, _ = search(tmp_path, changed, {"digestion": "semi-specific"})
    assert analysis.settings["variable_modifications"] == "Oxidation@M, Deamidated@NQ"


def test_a_common_modification_is_added(tmp_path):
    key = "variable_modifications"
    changed = [replace(one, peptide=one.peptide.replace("Q", "E", 1)) for one in USUAL]
    analysis, psms = search(tmp_path, changed)
    assert analysis.settings[key] == "Oxidation@M, Deamidated@NQ"
    assert psms["Modifications"].str.contains("Deamidated").sum() >= 0.7 * sum(
        "Q" in one.peptide for one in USUAL
    )
    assert search(tmp_path, USUAL)[0].settings[key] == "Oxidation@M"


def test_free_cysteines_are_recognised(tmp_path):
    with_cysteine = [peptide for peptide in PEPTIDES if peptide[0].count("C") == 1]
    # The simulator alkylates every cysteine, and C plus G weighs what that gives.
    proteins = {name: sequence.replace("C", "CG") for name, sequence in PROTEINS.items()}
    analysis, psms = search(
        tmp_path, [*USUAL[:30], *draw(np.random.default_rng(2), with_cysteine, 30)], proteins=proteins
    )
    assert analysis.settings["fixed_modifications"] == "none"
    assert psms["Peptide"].str.contains("CG").sum() >= 20


@pytest.mark.parametrize(
    ("start", "length"),
    [
        ("MALSWVLTVLSLLPLLEAQIPLCANLVPVPITNATLDQITGK", 18),
        ("MKWVTFISLLFLFSSAYSRGVFRRDAHKSEVAHRFKDLGEEN", 18),
        ("MPSSVSWGILLLAGLCCLVPVSLAEDPQGDAAQKTDTSHHDQ", 24),
        ("MRLAVGALLVCAVLGLCLAVPDKTVRWCAVSEHEATKCQSFR", 19),
        ("MKVLWAALLVTFLAGCQAKVEQAVETEPEPELRQQTEWQSGQ", 18),
        ("MKSFVLLFCLAQLWGCHSIPLDPVAGYKEPACDDPDTEQAAL", 18),
    ],
)
def test_the_signal_peptides_of_serum_proteins(start, length):
    assert length in signal_peptide_lengths(start)
    assert not signal_peptide_lengths("MGKVKVGVNGFGRIGRLVTRAAFNSGKVDIVAINDPFIDLNY")


def test_the_start_of_a_mature_protein_is_an_ordinary_end(tmp_path):
    proteins = {"secreted": "MPSSVSWGILLLAGLCCLVPVSLAEDPNGTAAQKTDR"}
    _, psms = search(
        tmp_path, [Planted("EDPNGTAAQK", 4, n_glycan(5, 2))] * 3, {"digestion": "specific"}, proteins
    )
    assert psms["right"].tolist() == [True] * 3


def test_ion_trap_cid_in_a_file_that_does_not_name_the_analyser(tmp_path):
    acquisition = {"activation": "CID", "in_ion_trap": True, "names_analyser": False, "noise_peaks": 60}
    proteins = dict(list(PROTEINS.items())[:4])
    analysis, psms = search(
        tmp_path,
        draw(np.random.default_rng(3), site_peptides(proteins), 60),
        proteins=proteins,
        **acquisition,
    )
    assert "60 told by their peaks" in learned(analysis, "Analyser")
    assert set(psms["Activation"]) == {"CID"}
    assert psms["right"].sum() >= 20
    assert (~psms["right"]).sum() <= 1


def test_a_y_ladder_admits_scans_that_start_above_the_oxonium_ions(tmp_path):
    run, fasta, truth = write_run(tmp_path, USUAL, PROTEINS, with_ms1=False, slips=0)
    whole = read_run(run)
    cut = [(Scan(*scan), whole.peaks(row)) for row, scan in enumerate(whole.scans.tolist())]
    write_mzxml(run, [(scan, Peaks(mz[mz > 700], heights[mz > 700])) for scan, (mz, heights) in cut])
    analysis = analyse("search", run, tmp_path / "out", settings={"fasta": fasta})
    assert analysis.counts["Searched: by a ladder of Y ions alone"] >= 56
    assert is_right(analysis.table("psms").query("Confident"), truth).sum() >= 30
    with pytest.raises(InputError, match="no spectrum has oxonium ions"):
        analyse("search", run, tmp_path / "given", settings={"fasta": fasta, "min_oxonium_percent": 3})


def test_every_scan_is_searched_or_has_a_reason(tmp_path):
    run, fasta, _ = write_run(tmp_path, USUAL[:10], PROTEINS)
    entries = [
        "PEPMASS=900.4\n175.119 10\n500.2 5",
        "PEPMASS=900.4",
        "204.087 5",
        "PEPMASS=900.4\nCHARGE=2-\n204.087 5",
    ]
    (tmp_path / "odd.mgf").write_text(
        "".join(f"BEGIN IONS\n{entry}\nEND IONS\n" for entry in entries), encoding="utf-8"
    )
    analysis = analyse("search", [run, tmp_path / "odd.mgf"], tmp_path / "out", settings={"fasta": fasta})
    reasons = ["too little sign of a glycan", "no peaks, or set aside", "no precursor m/z", "negative mode"]
    assert analysis.table("not_searched")["Reason"].tolist() == reasons
    assert (
        sum(count for step, count in analysis.counts.items() if "earched: " in step)
        == analysis.counts["MS2 scans"]
        == 14
    )
