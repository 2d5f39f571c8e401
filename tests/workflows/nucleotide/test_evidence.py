"""What is, and what is not, a confident nucleotide sugar."""

from dataclasses import replace

import pytest

from sugarbase.chemistry.formula import WATER, Formula
from sugarbase.simulation.metabolite_extract import Compound, metabolite, nucleotide_sugar, sodium_adduct
from sugarbase.workflows.nucleotide.scores import SCORE_PARTS, fragment_score, pearson_score
from sugarbase.workflows.nucleotide.settings import NucleotideSettings
from tests.support.nucleotide import analyse_spectra, confident, explanations, spectra_of

UDP_HEX = nucleotide_sugar("UDP", "C6H12O6", 6.0, 2e6)
UDP_HEXNAC = nucleotide_sugar("UDP", "C8H15NO6", 6.5, 4e6)
CMP_NEUAC = nucleotide_sugar("CMP", "C11H19NO9", 7.0, 1e6)


@pytest.mark.parametrize(
    ("r", "score"), [(0.81, 10), (0.8, 0), (0.7, 0), (0.69, -10), (0.5, -10), (0.49, -50), (float("nan"), 0)]
)
def test_pearson_score(r, score):
    assert pearson_score(r, NucleotideSettings()) == score


@pytest.mark.parametrize(
    ("percent", "score"), [(0.9, -10), (1.1, 10), (99, 10), (100, 0), (110, 0), (111, -50), (float("nan"), 0)]
)
def test_fragment_score(percent, score):
    assert fragment_score(percent, NucleotideSettings()) == score


def test_the_columns_of_a_clean_hit(tmp_path):
    result = analyse_spectra(
        tmp_path, spectra_of([UDP_HEX, CMP_NEUAC], intensity_noise=0.0, error_ppm=0.0, bias_ppm=3.0)
    )
    udp, cmp = result.tables["hits"].to_dict("records")
    assert (udp["NT-Sugar"], udp["Name"], udp["Nucleotide Fragment"], udp["Isolation centre"]) == (
        "UDP-180.063",
        "Hex",
        "UMP",
        564.5,
    )
    assert (udp["Precursor m/z"], udp["Sugar Mass"]) == pytest.approx((565.0477, 180.0634), abs=1e-4)
    assert (udp["Mass Error (ppm)"] + udp["Offset (ppm)"], udp["RT (min)"]) == pytest.approx(
        (3.0, 6.0), abs=0.15
    )
    assert (udp["Relative abundance"], cmp["Relative abundance"]) == pytest.approx((100, 50), abs=2)
    # The simulated NMP ion is 0.42 of M, plus the light share of M+1; a CMP-sugar is measured against MS2.
    assert (udp["% Fragmentation"], cmp["% Fragmentation"]) == pytest.approx((45.3, 85.2), abs=0.3)
    assert [udp[part] for part in (*SCORE_PARTS, "Total score")] == [10, 10, 10, 10, 0, 40]
    assert cmp["Total score"] == 50
    scans = result.tables["hit_scans"]
    assert (scans["HIT_ID"] == 1).sum() == udp["Consecutive scans"] > 8


def test_fragments_decide_between_isomers_of_different_carriers(tmp_path):
    sugars = [
        ("ADP", "C6H12O6", 5.8),
        ("GDP", "C6H12O5", 7.2),
        ("CDP", "C6H12O6", 6.2),
        ("UDP", "C6H13NO5", 6.2),
    ]
    result = analyse_spectra(tmp_path, spectra_of([nucleotide_sugar(*sugar, 1e6) for sugar in sugars]))
    assert confident(result) == ["ADP-C6H12O6", "CDP-C6H12O6", "GDP-C6H12O5", "UDP-C6H13NO5"]


def test_resolved_isomers_are_separate_rows(tmp_path):
    result = analyse_spectra(tmp_path, spectra_of([UDP_HEX, replace(UDP_HEX, rt_min=6.6, height=4e5)]))
    assert result.tables["hits"]["RT (min)"].tolist() == pytest.approx([6.0, 6.6], abs=0.07)


@pytest.mark.parametrize("heights", [(5e6, 1e5), (1e5, 5e6)])
def test_sugars_almost_an_isotope_apart_both_survive(heights, tmp_path):
    pair = [
        nucleotide_sugar("CMP", "C13H23N3O7", 6.0, heights[0]),
        nucleotide_sugar("CMP", "C13H22N2O8", 6.03, heights[1]),
    ]
    assert confident(analyse_spectra(tmp_path, spectra_of(pair))) == ["CMP-C13H22N2O8", "CMP-C13H23N3O7"]


def test_other_ions_of_a_sugar_are_named_and_not_confident(tmp_path):
    dehydrated = replace(UDP_HEXNAC, mz=UDP_HEXNAC.mz - WATER.mass, height=2e5)
    result = analyse_spectra(tmp_path, spectra_of([UDP_HEXNAC, sodium_adduct(UDP_HEXNAC, 0.2), dehydrated]))
    assert confident(result) == ["UDP-C8H15NO6"]
    assert {"sodium adduct of UDP-HexNAc", "in-source water loss of UDP-HexNAc"} < set(explanations(result))
    assert any(text.startswith("isotope peak of m/z 606.07") for text in explanations(result))


def test_the_same_formula_at_its_own_time_is_a_sugar(tmp_path):
    keto = nucleotide_sugar("UDP", "C8H13NO5", 6.75, 2e5)
    assert confident(analyse_spectra(tmp_path, spectra_of([UDP_HEXNAC, keto]))) == [
        "UDP-C8H13NO5",
        "UDP-C8H15NO6",
    ]


def test_an_adduct_is_traced_to_the_file_of_another_mass_range(tmp_path):
    novel = nucleotide_sugar("UDP", "C10H19NO6", 6.5, 4e6)
    compounds = [novel, sodium_adduct(novel, 0.2)]
    result = analyse_spectra(
        tmp_path, spectra_of(compounds, low_mz=520.5), spectra_of(compounds, low_mz=640.5)
    )
    assert confident(result) == ["UDP-C10H19NO6"]
    assert "sodium adduct of UDP-C10H19NO6" in explanations(result)


def test_look_alikes_and_doubly_charged_ions_are_named(tmp_path):
    compounds = [
        metabolite(Formula.parse("C21H27N7O14P2"), "ADP", 6.0, 3e6),
        metabolite(Formula.parse("C41H65N9O28P2"), "UDP", 6.5, 3e6, charge=2),
        metabolite(Formula.parse("C43H68N10O29P2"), "UDP", 7.0, 3e6, charge=2),
    ]
    result = analyse_spectra(tmp_path, spectra_of(compounds))
    assert confident(result) == []
    assert set(explanations(result)) >= {
        "look-alike metabolite: NAD",
        "look-alike metabolite: UDP-MurNAc-pentapeptide (DAP), doubly charged",
        "ion of charge 2-",
    }


@pytest.mark.parametrize(
    ("delay", "flag"), [(0.0, "may come from co-isolated UDP-Hex"), (0.15, "do not co-elute")]
)
def test_a_bystander_with_a_sugars_mass_does_not_borrow_its_neighbours_fragment(delay, flag, tmp_path):
    bystander = Compound(nucleotide_sugar("UDP", "C6H10O6", 0, 0).mz, 6.0 + delay, 3e6, (1.0,), ())
    result = analyse_spectra(tmp_path, spectra_of([UDP_HEX, bystander]))
    assert confident(result) == ["UDP-C6H12O6"]
    assert flag in result.tables["hits"]["Flags"].iloc[1]


def test_with_deisotoping_off_isotope_peaks_stay_flagged(tmp_path):
    wide = {"max_sugar_mass_error_ppm": 30}
    removed = analyse_spectra(tmp_path, spectra_of([UDP_HEXNAC]), **wide).tables["hits"]
    kept = analyse_spectra(tmp_path, spectra_of([UDP_HEXNAC]), deisotoping=False, **wide).tables["hits"]
    assert len(removed) == 1 < len(kept)
    assert kept["Flags"][1:].str.startswith("isotope peak").all() and kept["Confident"].sum() == 1


@pytest.mark.parametrize(
    ("setting", "step"),
    [
        ({"min_rt_min": 7.5}, "Within 7.5 min and later"),
        ({"consecutive_scans": 40}, "In at least 40 consecutive scans"),
        ({"min_ms1_intensity": 1e8}, "Precursor peaks isolated in those scans"),
        ({"precursor_ratio_cutoff": 400}, "After the CMP precursor ratio cutoff"),
        ({"max_carbon": 7}, "With a composition that fits"),
    ],
)
def test_finding_nothing_shows_the_step_that_lost_it(setting, step, tmp_path):
    result = analyse_spectra(tmp_path, spectra_of([CMP_NEUAC]), **setting)
    assert result.headline == "No hits"
    assert next(name for name, count in result.counts if count == 0) == step


def test_a_sugar_outside_the_time_range_is_pointed_out(tmp_path):
    (warning,) = analyse_spectra(tmp_path, spectra_of([UDP_HEX]), min_rt_min=7).warnings
    assert warning.startswith("1 likely nucleotide sugar (UDP-Hex) eluted outside 7 min and later")


def test_the_nitrogen_rule_setting(tmp_path):
    radical = spectra_of([nucleotide_sugar("CMP", "C11H18NO9", 7.0, 1e6)])
    for is_applied in (True, False):
        hits = analyse_spectra(tmp_path, radical, nitrogen_rule=is_applied).tables["hits"]
        assert (
            "C11H18NO9" in " ".join([*hits["Sum Formula"], *hits["Alternative formulas"]])
        ) is not is_applied


def test_few_hits_have_no_q_value_and_say_so(tmp_path):
    result = analyse_spectra(tmp_path, spectra_of([UDP_HEX]))
    assert result.tables["hits"]["q-value"].isna().all() and "evidence rule alone" in result.warnings[0]


@pytest.mark.parametrize(
    ("fragment_ppm", "warning"), [(10, "carrier ions are +13 ppm off"), (25, "precursors are +1")]
)
def test_a_bias_beyond_the_tolerance_warns_and_misnames_nothing(fragment_ppm, warning, tmp_path):
    spectra = spectra_of([UDP_HEX, UDP_HEXNAC, CMP_NEUAC], bias_ppm=13)
    result = analyse_spectra(
        tmp_path, spectra, max_fragment_error_ppm=fragment_ppm, max_sugar_mass_error_ppm=10
    )
    assert confident(result) == [] and warning in result.warnings[0]
