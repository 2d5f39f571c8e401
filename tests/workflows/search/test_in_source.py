"""Ions that lost sugars in the source are no glycoforms, and glycoforms that elute together stay."""

from dataclasses import replace

import numpy as np
import pytest

from sugarbase import analyse, open_analysis
from sugarbase.simulation.glycopeptides import Planted, Tree, n_glycan, site_peptides
from sugarbase.simulation.shotgun import random_proteome
from tests.support.in_source import Eluting, cohort_accuracy, families, write_cohort
from tests.support.search import eluting, write_run

PROTEINS = random_proteome(np.random.default_rng(5), 80)
PEPTIDES = site_peptides(PROTEINS)
SURE, POSSIBLE = "In-source Fragment Of", "Possible In-source Fragment Of"


def peak_of(counts, height, apex_min=20.0, peptide=0, **others):
    return Eluting(Planted(*PEPTIDES[peptide], n_glycan(*counts), apex_min=apex_min), height, **others)


def search_cohort(folder, peaks, background=0):
    """The analysis, and the first peptide's glycopeptides by glycan. A background aligns and orders."""
    random = np.random.default_rng(1)
    peaks = peaks + families(random, PEPTIDES[10:], background, 0.5)
    cohort = write_cohort(folder, random, PROTEINS, peaks, runs=2, others=200, chosen=1)
    analysis = analyse("search", cohort.paths, folder / "out", settings={"fasta": cohort.fasta})
    table = analysis.table("glycopeptides")
    return analysis, table[table["Peptide"] == PEPTIDES[0][0]].set_index("Glycan")


def test_in_source_fragments_are_no_glycoforms(tmp_path):
    planted = eluting(np.random.default_rng(1), PEPTIDES[10:], 200)
    for number, peptide in enumerate(PEPTIDES[:10]):
        parent = Planted(*peptide, n_glycan(5, 4, 0, 2), apex_min=20.0 + number, amount=40)
        # Every second one is a true glycoform, which elutes earlier.
        planted += [
            parent,
            replace(
                parent, glycan=n_glycan(5, 4, 0, 1), amount=10, apex_min=parent.apex_min - 0.4 * (number % 2)
            ),
        ]
    run, fasta, _ = write_run(tmp_path, planted, PROTEINS)
    analysis = analyse("search", run, tmp_path / "out", settings={"fasta": fasta})
    psms = analysis.table("psms").query("Confident")
    fragments = psms[psms["In-source Fragment Of"] == "Hex(5)HexNAc(4)NeuAc(2)"]
    assert set(fragments["Peptide"]) == {peptide for peptide, _ in PEPTIDES[:10:2]}
    assert psms["In-source Fragment Of"].ne("").sum() <= 7
    assert not analysis.table("glycopeptides").merge(fragments[["Peptide", "Glycan"]])["Confident"].any()
    assert not analysis.table("sites")["Best PSM_ID"].isin(fragments["PSM_ID"]).any()
    learned = {row["Subject"]: row["Found"] for row in analysis.manifest.details["learned"]}
    assert "NeuAc +1." in learned["Elution order"]


def test_few_of_a_cohorts_confident_glycopeptides_are_fragments_and_few_glycoforms_are_lost(tmp_path):
    found = cohort_accuracy(tmp_path, seed=1, count=200)
    assert found.dropped_fragments >= 25
    assert found.true >= 160
    assert found.fragments <= 0.03 * found.confident
    assert found.dropped_true <= 1
    assert found.flagged_true <= 4


@pytest.mark.parametrize("background", [0, 100])
def test_igg_glycoforms_that_elute_together_keep_their_areas_and_are_flagged(tmp_path, background):
    # G0F-GlcNAc could also be G1F without an antenna, which is a likely loss.
    minor = {"Hex(3)HexNAc(4)": (3, 4, 0), "Hex(4)HexNAc(4)": (4, 4, 0), "Hex(3)HexNAc(3)dHex(1)": (3, 3, 1)}
    peaks = [peak_of((3, 4, 1), 3e6), peak_of((4, 4, 1), 4e6), *(peak_of(one, 2e5) for one in minor.values())]
    analysis, rows = search_cohort(tmp_path, peaks, background)
    assert len(rows) == 5
    assert rows["Confident"].all()
    assert rows.filter(like="Area").gt(0).sum(axis=1).eq(2).all()
    assert set(rows.index[rows["Flags"].str.contains("may be an in-source fragment")]) == set(minor)
    assert rows.loc["Hex(4)HexNAc(4)", POSSIBLE] == "Hex(4)HexNAc(4)dHex(1)"
    assert analysis.table("features").merge(rows.reset_index()[["Peptide", "Glycan", "Flags"]]).shape[0] == 5
    sites = analysis.table("sites").merge(rows.reset_index()[["Glycan", "Best PSM_ID"]])
    assert set(sites["Glycan"][sites["Flags"] == "may be an in-source fragment"]) == set(minor)


def test_a_parent_that_no_run_fragmented_is_found_in_ms1_but_two_fucoses_are_no_acid(tmp_path):
    peaks = [
        peak_of((5, 4, 0, 2), 3e6, is_selectable=False),
        peak_of((5, 4, 0, 1), 3e5, parent=0),
        peak_of((6, 5, 2, 0), 3e6, apex_min=23.0, is_selectable=False),
        peak_of((6, 5, 0, 0), 3e5, apex_min=23.0),
    ]
    _, rows = search_cohort(tmp_path, peaks)
    assert rows[SURE].to_dict() == {
        "Hex(5)HexNAc(4)NeuAc(1)": "Hex(5)HexNAc(4)NeuAc(2)",
        "Hex(6)HexNAc(5)": "",
    }


def test_a_sulfate_is_a_likely_loss(tmp_path):
    plain = peak_of((5, 4, 1, 0), 3e5, parent=0)
    tree = plain.planted.glycan
    sulfated = Tree((*tree.names, "Sulfo"), (*tree.parents, 5))
    peaks = [Eluting(replace(plain.planted, glycan=sulfated), 3e6), plain]
    cohort = write_cohort(tmp_path, np.random.default_rng(1), PROTEINS, peaks, runs=2, others=200, chosen=1)
    glycans = tmp_path / "glycans.txt"
    glycans.write_text("Hex(5)HexNAc(4)dHex(1)\nHex(5)HexNAc(4)dHex(1)Sulfo(1)", encoding="utf-8")
    settings = {"fasta": cohort.fasta, "glycans": glycans}
    rows = analyse("search", cohort.paths, tmp_path / "out", settings=settings).table("glycopeptides")
    assert rows.set_index("Glycan")[SURE].to_dict() == {
        "Hex(5)HexNAc(4)dHex(1)": "Hex(5)HexNAc(4)dHex(1)Sulfo(1)",
        "Hex(5)HexNAc(4)dHex(1)Sulfo(1)": "",
    }


def test_a_glycoform_that_is_also_a_fragment_has_the_area_of_its_own_peak_alone(tmp_path):
    peaks = [
        peak_of((5, 4, 0, 2), 5e6),
        peak_of((5, 4, 0, 1), 1e6, parent=0),
        peak_of((5, 4, 0, 1), 2e5, apex_min=19.4),
    ]
    analysis, rows = search_cohort(tmp_path, peaks, background=30)
    features = analysis.table("features").merge(rows.reset_index()[["Peptide", "Glycan"]])
    measured = analysis.table("measurements").merge(features, on="FEATURE_ID")
    times = measured.pivot(index="File", columns="Glycan", values="RT (min)")
    lead_min = times["Hex(5)HexNAc(4)NeuAc(2)"] - times["Hex(5)HexNAc(4)NeuAc(1)"]
    assert lead_min.tolist() == pytest.approx([0.6, 0.6], abs=0.1)


def test_without_ms1_the_parent_may_be_in_another_run(tmp_path):
    found = cohort_accuracy(tmp_path, seed=1, count=150, with_ms1=False)
    psms = open_analysis(tmp_path / "out").table("psms").query("Confident")
    fragments = psms[psms[SURE] != ""][["File", "Peptide", SURE]].rename(columns={SURE: "Glycan"})
    assert fragments.merge(psms, how="left")["Scan"].isna().sum() >= 5
    assert found.dropped_fragments > found.fragments
    assert found.dropped_true <= 1


def test_quant_adds_a_fragment_to_its_parent_and_flags_a_doubtful_one(tmp_path):
    heights = {(5, 4, 0, 2): 40, (5, 4, 0, 1): 10, (3, 4, 1, 0): 60, (3, 4, 0, 0): 6}
    planted = [
        Planted(*PEPTIDES[0], n_glycan(*counts), (1.0,) * 6, apex_min=20.0 + 3 * counts[0], amount=height)
        for counts, height in heights.items()
    ]
    write_run(tmp_path, planted, PROTEINS, reagent="TMT6")
    analysis = analyse("quant", tmp_path, tmp_path / "out", settings={"reporter_ion": "TMT6"})
    rows = analysis.table("glycoforms").set_index("Glycan")
    assert rows["Spectra"].to_dict() == {
        "Hex(5)HexNAc(4)NeuAc(2)": 2,
        "Hex(3)HexNAc(4)dHex(1)": 1,
        "Hex(3)HexNAc(4)": 1,
    }
    assert list(rows.index[rows["Flags"].str.contains("may be an in-source fragment")]) == ["Hex(3)HexNAc(4)"]
