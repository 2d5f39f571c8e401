"""Scans with an undecided glycan: their annotation, and how they follow a review. The data is simulated."""

import shutil

import numpy as np
import pytest

from sugarbase import analyse
from sugarbase.analyses.match_figures import annotated, match_behind
from sugarbase.analyses.reviewing import judge, set_limit
from sugarbase.analyses.viewing import View
from sugarbase.chemistry.formula import PROTON_MASS
from sugarbase.chemistry.glycan_notation import glycan_mass
from sugarbase.chemistry.modifications import Peptidoform
from sugarbase.engine.annotation import annotate
from sugarbase.simulation.glycopeptides import Planted, Tree, n_glycan, site_peptides
from sugarbase.simulation.shotgun import random_proteome
from tests.support.search import write_run

WITH_PENTOSE = Tree.parse("HexNAc(dHex,HexNAc(Hex(Pen,Hex,Hex)))")


@pytest.fixture(scope="module")
def searched(tmp_path_factory):
    """Enough undecided scans for q-values."""
    folder = tmp_path_factory.mktemp("masses")
    proteins = random_proteome(np.random.default_rng(1), 60)
    peptides = site_peptides(proteins)[:30]
    glycans = [WITH_PENTOSE] * 6 + [n_glycan(8, 2)]
    planted = [Planted(*peptide, glycan) for peptide in peptides for glycan in glycans]
    run, fasta, _ = write_run(folder, planted, proteins)
    settings = {"fasta": fasta, "monosaccharides": "Hex:9,HexNAc:5,dHex:3"}
    return analyse("search", run, folder / "out", settings=settings).folder


def counts(folder):
    """Of the decided and the undecided scans."""
    masses = View(folder).table("glycan_masses")
    assert masses["Scans"].sum() == len(View(folder).scans_by_mass())
    decided = masses["Decided Scans"].sum()
    return decided, masses["Scans"].sum() - decided


def test_the_masses_follow_verdicts_and_the_limit(searched, tmp_path):
    folder = shutil.copytree(searched, tmp_path / "out")
    view = View(folder)
    psms, matches = view.table("psms"), view.table("open_matches").query("Confident")
    undecided_rows = psms.reset_index().merge(matches, on=["Scan", "Peptide"])["index"]
    decided, undecided = counts(folder)

    judge(view, undecided_rows[:1], "accepted")
    assert counts(folder) == (decided + 1, undecided - 1)
    judge(view, undecided_rows[1:3], "doubted")
    assert counts(folder) == (decided + 1, undecided - 3)
    judge(view, psms.index[psms["Confident"]][:1], "rejected")
    assert counts(folder) == (decided, undecided - 3)
    set_limit(view, matches["q-value"].min() / 2)
    assert counts(folder)[1] == 0


def test_the_ladder_takes_a_sugar_that_was_not_searched(searched):
    view = View(searched)
    scans = view.scans_by_mass().query("Glycan == ''")[:10].to_dict("records")
    names = {one.fragment.name for scan in scans for one in annotated(view, match_behind(view, scan))[0]}
    assert {"P", "P+N1", "P+H1N2", "P+H1N2Pen(1)", "b3", "y3", "HexNAc"} <= names


def test_a_c_ion_beyond_the_site_carries_the_measured_mass(searched):
    view, mass = View(searched), glycan_mass("Hex(3)HexNAc(2)") + 55.5
    match = {"Peptide": "LYGEVNGTVK", "Modifications": "", "Peptide Sites": "6", "Glycan Mass": mass}
    match |= {"Charge": 3, "Activation": "ETD", "Ion Trap": False}
    # A c ion is the amide of its piece.
    bare = [Peptidoform(piece).formula({}).mass - 0.98402 + PROTON_MASS for piece in ("LYGE", "LYGEVNG")]
    spectrum = np.array([bare[0], bare[1], bare[1] + mass]), np.ones(3)
    found = annotate(match, spectrum, view.manifest.details["residues"], view.search_settings)
    assert [one.fragment.name for one in found] == ["c4", "c7+glycan"]
