"""Ions that lost sugars in the source are no glycoforms, and glycoforms that elute together stay."""

from dataclasses import replace

import numpy as np

from sugarbase import analyse
from sugarbase.simulation.glycopeptides import Planted, n_glycan, site_peptides
from sugarbase.simulation.shotgun import random_proteome
from tests.support.search import eluting, write_run

PROTEINS = random_proteome(np.random.default_rng(5), 80)
PEPTIDES = site_peptides(PROTEINS)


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
