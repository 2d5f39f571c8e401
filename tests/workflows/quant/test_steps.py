import math
from pathlib import Path

import numpy as np
import pytest

from sugarbase.chemistry.labels import REAGENTS
from sugarbase.io.pglyco_task import read_task
from sugarbase.spectra.builder import RunBuilder
from sugarbase.spectra.run import Peaks, Scan
from sugarbase.workflows.quant.adjustments import adjust, impurity_matrix
from sugarbase.workflows.quant.extraction import matrix_columns
from sugarbase.workflows.quant.glycan_types import antenna_type, glycotopes, marker_intensities
from sugarbase.workflows.quant.statistics import _prior, moderated_t_test, two_sided_t
from sugarbase.workflows.quant.windows import Linked, assign_sites


def test_the_matrix_of_a_hand_built_run():
    builder = RunBuilder(Path("made.mzML"), "mzML")

    def add(scan, peaks):
        builder.add(
            "", scan, Peaks(np.array(list(peaks), dtype=float), np.array(list(peaks.values()), dtype=float))
        )

    for cycle, height in enumerate((0, 100, 300, 200, 0, 0, 900)):
        add(Scan(10 * cycle + 1, 1, 0.1 * cycle), {800.0: height, 800.5017: height, 800.8: 50, 900.0: 5})
        if cycle == 1:
            add(Scan(12, 2, 0.11, 0, 800.0, 2), {204.087: 1})
            # 126: the nearer of two, not the stronger. 127C: 10.1 ppm away.
            add(Scan(13, 3, 0.12, 0, 204.0), {126.1270: 99, 126.1279: 7, 127.131081 * (1 + 10.1e-6): 50})
    row = {
        name: cells[0]
        for name, cells in matrix_columns(builder.finish(), REAGENTS["TMT2"].reporters, 10).items()
    }
    assert [row[f"MS{level}ScanNumber"] for level in "321"] == ["13", "12", "11"]
    assert [row[name] for name in ("126Intensity", "126Mass", "127CIntensity", "127CMass")] == [
        "7",
        "126.1279",
        "0",
        "0",
    ]
    assert [row[name] for name in ("ParentPeakFound", "PeakFirstScan", "PeakMaxScan", "PeakLastScan")] == [
        "True",
        "11",
        "21",
        "31",
    ]
    assert [
        float(row[name]) for name in ("ParentPeakArea", "MS1IsolationInterference", "DutyCycle(s)")
    ] == pytest.approx([45, 0.2, 6])


def test_equal_sets_of_peptides_share_a_class_and_a_repeated_site_is_listed_twice():
    proteins = {"tr|B": "MANGTKANGTKAA", "sp|A": "GGGGGANGTK", "sp|C": "AAAA"}
    peptides = [
        Linked("ANGTK", 2, (("tr|B", 3), ("tr|B", 8), ("sp|A", 7)), False),
        Linked("ANVSK", 2, (("sp|C", 2),), True),
        Linked("ANVSK", 2, (("gone", 2),), True),
    ]
    sites, missing = assign_sites(peptides, proteins, 3)
    assert sites[0] == ("_MANGTK;TKANGTK;GGANGTK", (("tr|B", 3), ("tr|B", 8), ("sp|A", 7)))
    assert ([site.seq_wind for site in sites[1:]], missing) == (["sp|C_2", "gone_2"], {"sp|C", "gone"})


@pytest.mark.parametrize(
    ("glycan", "kind"),
    [
        ("Hex(3)HexNAc(2)dHex(1)", "Paucimannose"),
        ("Hex(9)HexNAc(2)", "High-mannose"),
        ("Hex(10)HexNAc(2)", "Initiation"),
        ("Hex(5)HexNAc(2)NeuGc(1)", "Other"),
        ("Hex(6)HexNAc(3)", "Hybrid/A1"),
        ("Hex(7)HexNAc(6)NeuAc(4)", "A4/A3B"),
        ("Hex(3)HexNAc(5)diNAcBac(1)", "Other"),
    ],
)
def test_glycan_types(glycan, kind):
    assert antenna_type(glycan) == kind


def test_a_sialyl_glycotope_needs_no_fucosyl_one():
    mz = np.array([274.092, 512.197, 657.235])
    spectra = [
        (np.array([274.085, 274.1, 657.24]), np.array([3.0, 5, 2])),
        (np.array([512.2, 657.25]), np.ones(2)),
        None,
    ]
    heights = marker_intensities(spectra, mz)
    np.testing.assert_equal(heights, [[5, 0, 2], [0, 1, 0], [np.nan] * 3])
    found = glycotopes(
        dict(zip(mz.astype(int), heights.T, strict=True)),
        ["Hex(5)HexNAc(4)dHex(1)NeuAc(1)"] * 3,
        ["Complex"] * 3,
        [True] * 3,
    )
    assert (found["Glycotope_A"], found["Glycotope_F"], found["Glycotope_F_unmatched"]) == (
        ["AHNorHN(A)", "", ""],
        ["", "HN(F)", ""],
        ["", "+", ""],
    )


@pytest.mark.parametrize(
    ("name", "reagent"), [("TMT6plex", "TMT6"), ("iTRAQ4plex", "iTRAQ4"), ("iTRAQ8plex", "iTRAQ8")]
)
def test_impurities_and_unequal_loading_are_undone(shared, name, reagent):
    matrix = impurity_matrix(
        shared / f"data/isobaric/{name}PurityCorrections.csv", REAGENTS[reagent].reporters
    )
    assert matrix[0, 1] == pytest.approx({"TMT6": 0.061, "iTRAQ4": 0.059, "iTRAQ8": 0.03}[reagent])
    true = np.outer(np.arange(1.0, 21), np.ones(len(matrix)))
    true[0, 0] = 50
    loading, none = np.linspace(1, 2, len(matrix)), np.zeros(20, dtype=bool)
    stages = adjust(true * loading @ matrix, ~none, none, matrix, "median").values
    assert list(stages) == ["Intensity", "Corrected", "Normalised"]
    np.testing.assert_allclose(stages["Corrected"], true * loading)
    np.testing.assert_allclose(stages["Normalised"] / stages["Normalised"][1, 0], true / 2)


@pytest.mark.parametrize("freedom", [1, 2.5, 4, 30, 1004])
def test_the_t_distribution_equals_its_integral(freedom):
    for t in (0.0, 0.3, 1.7, 2.0, 6.0):
        x = np.linspace(0, t, 200_001)
        scale = math.exp(math.lgamma((freedom + 1) / 2) - math.lgamma(freedom / 2)) / math.sqrt(
            freedom * math.pi
        )
        inside = 2 * np.trapezoid(scale * (1 + x**2 / freedom) ** (-(freedom + 1) / 2), x)
        assert two_sided_t(np.array([-t]), np.array([float(freedom)]))[0] == pytest.approx(
            1 - inside, abs=1e-9
        )


def test_the_moderated_test_finds_its_prior_keeps_its_level_and_beats_the_plain_test():
    random = np.random.default_rng(1)
    sigma = np.sqrt(0.04 * 6 / random.chisquare(6, 20_000))
    logs = 15 + random.normal(0, sigma[:, None], (20_000, 6))
    assert _prior(logs.var(axis=1, ddof=1), np.full(20_000, 5.0)) == pytest.approx((6, 0.04), rel=0.08)
    logs[:2000, 3:] += 1
    result = moderated_t_test(2 ** logs[:, :3], 2 ** logs[:, 3:])
    assert (result.p_value[2000:] < 0.05).mean() == pytest.approx(0.05, abs=0.005)
    accepted = result.adjusted <= 0.05
    assert accepted[2000:].sum() <= 0.06 * accepted.sum()
    plain_t = result.log2_ratio / np.sqrt(
        (logs[:, :3].var(axis=1, ddof=1) + logs[:, 3:].var(axis=1, ddof=1)) / 3
    )
    assert (result.p_value[:2000] < 0.005).sum() > 1.2 * (
        two_sided_t(plain_t, np.full(20_000, 4.0))[:2000] < 0.005
    ).sum()


def test_a_zero_is_missing_and_a_row_with_one_value_is_not_tested():
    result = moderated_t_test(
        np.array([[2.0, 8, 0], [4, 0, 0], [0, 0, 0]]), np.array([[8.0, 32], [8, 8], [1, 1]])
    )
    np.testing.assert_equal(result.log2_ratio, [2, 1, np.nan])
    assert np.isnan(result.p_value).tolist() == [False, True, True]


def test_pglycos_parameter_file(tmp_path):
    (tmp_path / "task").write_text(
        "[flow]\nglyco_type=N-Glyco\nglycandb=pGlyco.gdb\n[protein]\nfasta=C:\\x.fasta\nenzyme=Trypsin_KR-C\ndigestion=semi-specific\n"
        "max_miss_cleave=1\n[modification]\nfix_total=2\nfix1=Carbamidomethyl[C]\nfix2=TMT10plex[AnyN-term]\nfix3=Old[K]\nvar_total=0\n",
        encoding="utf-8",
    )
    assert read_task(tmp_path / "task")[0] == {
        "glyco_type": "N",
        "enzyme": "Trypsin/P",
        "digestion": "semi-specific",
        "missed_cleavages": "1",
        "fixed_modifications": "Carbamidomethyl[C], TMT10plex[AnyN-term]",
        "variable_modifications": "",
    }
