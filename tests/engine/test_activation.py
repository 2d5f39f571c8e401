"""Real runs whose activation is taken away or misstated."""

import re
from dataclasses import replace

import numpy as np
import pytest

from sugarbase.engine.step2_scans.activation import with_electron_scans
from sugarbase.io.runs.reading import read_run
from tests.support.environment import SHARED
from tests.support.real_runs import AGP, DATA, agreeing, search

pytestmark = pytest.mark.usefixtures("shared")
MIX = "GlycoPepMix_snip.mzML"
HCD = '<activation><cvParam cvRef="MS" accession="MS:1000422" name="HCD" value=""/></activation>'


def called(run, activation):
    """Without a name, nothing else is left that an MGF file would lack."""
    scans = np.array(run.scans)
    scans["activation"] = activation
    if activation:
        return replace(run, scans=scans)
    scans["scan_low_mz"] = scans["isolation_mz"] = np.nan
    return replace(run, scans=scans, triggers={})


def is_electron(run):
    return run.scans["activation"] == "EThcD"


@pytest.mark.parametrize("name", [MIX, "171025_06subset_1.mzML"])
@pytest.mark.parametrize(("activation", "most_wrong"), [("HCD", 0), ("", 3)])
def test_electron_scans_are_told_by_their_peaks_and_their_place(name, activation, most_wrong):
    run = read_run(DATA / name)
    told = with_electron_scans(called(run, activation))
    assert (is_electron(told) != is_electron(run)).sum() <= most_wrong
    assert "taken for ETD or EThcD" in told.notes[-1]
    assert with_electron_scans(run).notes == run.notes


@pytest.mark.parametrize(
    "path",
    [
        DATA / AGP,
        DATA / "palm_peroxidase/palm.mgf.gz",
        SHARED / "data/shotgun/TaGe_SA_HeLa_04_subset_longestSeq.mzML",
        SHARED / "data/shotgun/Ecoli_MS2_small.mzML",
    ],
    ids=lambda path: path.name,
)
def test_collisional_runs_are_not_mistaken(path):
    run = read_run(path)
    assert not is_electron(with_electron_scans(run)).any()
    assert not is_electron(with_electron_scans(called(run, ""))).any()


def test_misstated_pairs_are_searched_as_pairs_unless_the_user_objects(tmp_path):
    path = tmp_path / "mix.mzML"
    text = (DATA / MIX).read_text(encoding="utf-8")
    path.write_text(re.sub(r"<activation>.*?</activation>", HCD, text, flags=re.DOTALL), encoding="utf-8")
    analysis = search(tmp_path, path, "GlycoProteinFASTA_7proteins.fasta", glyco_type="O")
    same = agreeing(analysis.table("psms").query("Confident"), MIX)
    assert same["Partner Scan"].notna().sum() == 9
    assert any("although the file calls them HCD" in warning for warning in analysis.warnings)

    analysis = search(tmp_path, path, "GlycoProteinFASTA_7proteins.fasta", glyco_type="O", activation="HCD")
    assert analysis.table("psms")["Partner Scan"].isna().all()
    assert not any("EThcD" in warning for warning in analysis.warnings)
