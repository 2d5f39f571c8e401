"""The steps of reading a glycan, on pooled ions that are made by hand."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

from sugarbase.chemistry.formula import PROTON_MASS, WATER, Formula
from sugarbase.chemistry.glycan_notation import glycan_mass
from sugarbase.workflows.discover.pooling import PooledIons, PooledSpectra, pool_spectra
from sugarbase.workflows.discover.reading import PooledGlycan, read_glycan
from sugarbase.workflows.discover.residues import Residue, is_made_of, residue_for, residues_in
from sugarbase.workflows.discover.run_glycans import ReadGlycan, _new_residues, composition_text
from sugarbase.workflows.discover.settings import DiscoverSettings

FAMILIAR = residues_in("Hex,HexNAc,dHex,Pen")


def pooled(masses):
    ones = np.ones(len(masses))
    return PooledIons(np.sort(masses), 0.002 * ones, 0.8 * ones, 0.5 * ones, 10 * ones)


def read(whole, *rungs):
    ladder = pooled([glycan_mass(text) for text in rungs])
    spectra = PooledSpectra(ladder, ladder, pooled([glycan_mass("HexNAc")]))
    return read_glycan(PooledGlycan(glycan_mass(whole), 0.003, spectra, {}), FAMILIAR)


def test_a_branch_is_not_read_as_a_new_residue():
    """From the rung with fucose to the next without it is the mass of a plausible sugar."""
    reading = read("H3N2F1X1", "N1", "N1F1", "N2", "H1N2", "H1N2X1", "H2N2X1", "H3N2X1")
    assert composition_text(reading.counts) == "Hex(3)HexNAc(2)dHex(1)Pen(1)"
    assert reading.is_branched
    assert reading.explained_share == pytest.approx(1)


def test_a_step_of_no_familiar_mass_is_new_and_keeps_its_place():
    steps = read("HexNAc(1)Hex(1)C9H17NO5(1)", "N1", "HexNAc(1)C9H17NO5(1)").steps
    assert [step.is_new for step in steps] == [False, True, False]
    assert steps[1].mass == pytest.approx(glycan_mass("C9H17NO5(1)"), abs=0.001)


def test_a_new_residue_takes_the_name_that_the_user_gave_its_formula():
    sugar = Formula.parse("C14H26N2O7")
    ladder = pooled([glycan_mass("N1")])._replace(sigma=np.array([1e-4]))
    glycan = PooledGlycan(
        glycan_mass(f"HexNAc(1){sugar}(1)"), 1e-4, PooledSpectra(ladder, ladder, ladder), {}
    )
    one = ReadGlycan(glycan, pd.DataFrame({"Peptide": list("ABC")}), read_glycan(glycan, FAMILIAR))
    for own_names, name in (({}, str(sugar)), ({sugar: "Rarose"}, "Rarose")):
        assert [residue.name for residue in _new_residues([one], FAMILIAR, own_names)] == [name]


def test_a_long_stretch_is_not_forced_into_familiar_sugars():
    steps = read("HexNAc(1)HexNAcS(1)C9H17NO5(2)", "N1").steps
    assert [step.is_unread for step in steps] == [False, True]


def test_a_formula_is_decided_only_where_the_mass_allows():
    mass = (Formula.parse("C14H26N2O7") - WATER).mass
    assert residue_for(mass, 0.0002).name == "C14H26N2O7"
    vague = residue_for(mass, 0.012)
    assert (vague.name, vague.is_decided) == ("X316", False)
    assert len(vague.candidates) > 1


@pytest.mark.parametrize(
    ("sugar", "expected"), [("C14H25NO11", True), ("C8H17NO7", True), ("C10H18N2O5", False)]
)
def test_two_sugars_or_one_with_water_are_no_new_residue(sugar, expected):
    assert is_made_of(Residue(sugar, Formula.parse(sugar) - WATER), FAMILIAR) == expected


@pytest.mark.parametrize("seed", range(3))
def test_pooling_keeps_what_the_peptides_share(seed):
    random = np.random.default_rng(seed)
    peptides, added = random.uniform(900, 2000, 20), np.array([0.0, 228.111, 431.190])
    spectra = []
    for mass in peptides:
        y_ions = (mass + np.append(added, added[1] - WATER.mass) + PROTON_MASS) * (
            1 + random.normal(0, 3e-6, 4)
        )
        mz = np.append(y_ions, random.uniform(200, 2600, 60))
        heights = np.append([50, 100, 60, 20], random.exponential(5, 60))
        spectra.append((np.sort(mz), heights[np.argsort(mz)]))
    scans = pd.DataFrame({"Peptide": peptides.astype(str), "Peptide Mass": peptides, "Charge": 2})
    found = pool_spectra(scans, spectra, 800.0, 20.0)
    assert len(found.ladder.mass) == 4
    assert found.rungs.mass == pytest.approx(added[1:], abs=0.004)
    assert Counter(found.rungs.peptides.tolist()) == {20: 2}


def test_modifications_may_be_written_as_the_screen_or_as_the_search_has_them():
    for text in ("C+57.021464", "Carbamidomethyl@C"):
        settings = DiscoverSettings.from_values({"fixed_modifications": text, "enzyme": "Trypsin+GluC"})
        assert settings.for_screen().fixed_modifications == "C+57.021464"
        assert settings.search_values() == {
            "enzyme": "Trypsin+GluC",
            "fixed_modifications": "Carbamidomethyl@C",
            "max_q_value": 0.01,
        }
