"""Whole analyses against known answers: real spectra, the simulated reference cases, and random draws."""

import re

import pandas as pd
import pytest

import sugarbase
from sugarbase.chemistry.carriers import CARRIERS
from sugarbase.chemistry.formula import Formula
from sugarbase.simulation.metabolite_extract import Method
from sugarbase.workflows.nucleotide.acquisition import RunDesign
from tests.support.extracts import compare, write_extract

AT_20_PPM = {"max_fragment_error_ppm": 20, "max_sugar_mass_error_ppm": 20}
NUCLEOSIDES = {"U": "UDP", "G": "GDP", "A": "ADP"}


def hits_of(inputs, tmp_path, **settings):
    return sugarbase.analyse("nucleotide", inputs, tmp_path / "out", settings=settings).table("hits")


def test_real_massbank_spectra(shared, tmp_path):
    path = shared / "data/nucleotide_sugar/massbank_nucleotide_sugars_neg.mgf"
    text = path.read_text(encoding="utf-8")
    names, formulas = re.findall(r"NAME=(.*)", text), re.findall(r"FORMULA=(.*)", text)
    hits = hits_of(path, tmp_path)
    assert len(hits) == hits["Scan"].nunique() == 19 and hits["Confident"].all()
    for scan, carrier, sugar in hits[["Scan", "Nucleotide", "Sum Formula"]].to_numpy():
        assert carrier == NUCLEOSIDES[names[scan - 1][0]]
        assert CARRIERS[carrier].activate(Formula.parse(sugar)) == Formula.parse(formulas[scan - 1])


@pytest.mark.parametrize("name", ["broken.mzXML", "S30657.mzML.gz", "S30657.mzXML.gz"])
def test_real_controls_give_no_confident_hit(name, shared, tmp_path):
    hits = hits_of(shared / "data/nucleotide_sugar" / name, tmp_path, min_rt_min=0, **AT_20_PPM)
    assert not hits["Confident"].any()


@pytest.mark.parametrize("case", ["nucleotide_paired", "nucleotide_single"])
def test_simulated_reference_cases(case, shared, tmp_path):
    truth = pd.read_csv(shared / "reference" / case / "truth.tsv", sep="\t")
    hits = hits_of(shared / "reference" / case / "input", tmp_path)
    missed, others = compare(hits, truth[["nucleotide", "sugar_formula", "rt_min"]].to_numpy())
    assert len(truth) == 24 and len(missed) <= 2 and len(others) <= 2
    assert hits["q-value"].between(0, 1).all()
    assert (hits["Flags"][~hits["Confident"]] != "").all()


@pytest.mark.parametrize(
    ("seed", "design"), [(1, RunDesign.PAIRED), (2, RunDesign.SINGLE), (3, RunDesign.SURVEY)]
)
def test_random_extracts_with_a_mass_bias(seed, design, tmp_path):
    planted = write_extract(tmp_path / "in", seed, Method(design=design, bias_ppm=-4))
    missed, others = compare(hits_of(tmp_path / "in", tmp_path), planted)
    assert len(missed) <= 2 and len(others) <= 1


def test_conjugates_that_are_no_sugars_raise_the_q_values(tmp_path):
    planted = write_extract(tmp_path / "in", 4, Method(), unknown_conjugates=60)
    hits = hits_of(tmp_path / "in", tmp_path)
    missed, others = compare(hits, planted)
    assert hits["Flags"].str.contains("q-value is above").sum() >= 5
    assert len(missed) <= 3 and len(others) <= 3
