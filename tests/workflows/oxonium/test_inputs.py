"""The peptide search, the lists, and input that does not suit."""

import gzip
import io
import math
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import sugarbase
from sugarbase import open_analysis
from sugarbase.cli.main import main
from sugarbase.errors import InputError, SettingsError
from sugarbase.io.identifications.sage_tsv import SAGE_COLUMNS, parse_sage_results
from sugarbase.io.lists.fasta import read_fasta
from sugarbase.simulation.shotgun import Glycan
from sugarbase.spectra.run import Peaks
from sugarbase.workflows.oxonium.screen import _tolerance_warnings
from tests.support.oxonium import confident, ion, screen, shotgun_spectra, write_shotgun, write_spectra
from tests.support.spectra import mzml_spectrum, mzml_text, term

SAGE_FILE = "sage/run.results.sage.tsv"


def identified(result):
    return dict(result.counts)["Identified as plain peptides"]


def test_sages_own_test_spectrum_gives_its_peptide(shared):
    result = screen(
        shared / "data/shotgun/LQSRPAAPPAPGPGQLTLR.mzML", fasta=shared / "data/shotgun/Q99536.fasta"
    )
    (match,) = pd.read_csv(
        io.BytesIO(result.files["sage/LQSRPAAPPAPGPGQLTLR.results.sage.tsv"]), sep="\t"
    ).to_dict("records")
    assert (match["peptide"], match["label"], identified(result)) == ("LQSRPAAPPAPGPGQLTLR", 1, 1)


def test_our_columns_are_sages_and_its_real_results_parse(shared):
    path = shared / "data/tables/sage_v0_14.tsv"
    theirs = pd.read_csv(path, sep="\t")
    assert [name for name in theirs if name in SAGE_COLUMNS] == list(SAGE_COLUMNS)
    assert parse_sage_results(path, path.read_bytes())["spectrum_q"].tolist() == pytest.approx(
        theirs["spectrum_q"].tolist()
    )


def test_a_search_is_reused_only_while_nothing_changed(tmp_path):
    def source(**settings):
        return (
            screen(files.run, fasta=files.fasta, **settings)
            .details["files"]["run.mzXML"]
            .partition("(")[2]
            .split()[0]
        )

    files = write_shotgun(tmp_path, [], peptide_spectra=150, unidentifiable=0)
    assert [source(), source(mass_error=0.002, fdr=0.05), source(missed_cleavages=1)] == [
        "searched",
        "reused",
        "searched",
    ]
    files.fasta.write_text(files.fasta.read_text(encoding="utf-8").replace("AA", "AG"), encoding="utf-8")
    assert [source(), source()] == ["searched", "reused"]
    files.run.write_bytes(files.run.read_bytes().replace(b"SIMULATED", b"simulated"))
    assert source() == "searched"


def test_search_settings_reach_sage(small_shotgun):
    usual = screen(small_shotgun.run, fasta=small_shotgun.fasta)
    assert identified(usual) == pytest.approx(500, abs=10) and b"C[+57.0215]" in usual.files[SAGE_FILE]
    for setting in (
        {"enzyme": "AspN"},
        {"fixed_modifications": "N-term+229.163"},
        {"fragment_tolerance_ppm": 2},
    ):
        assert identified(screen(small_shotgun.run, fasta=small_shotgun.fasta, **setting)) < 50, setting


def test_given_sage_results_replace_the_search_and_must_fit_the_file(small_shotgun, tmp_path):
    searched = screen(small_shotgun.run, fasta=small_shotgun.fasta)
    (tmp_path / "results.sage.tsv").write_bytes(
        searched.files[SAGE_FILE].decode().replace("\n", "\r\n").encode("utf-16")
    )
    given = screen(small_shotgun.run, sage_results=tmp_path / "results.sage.tsv")
    pd.testing.assert_frame_equal(given.tables["ions"], searched.tables["ions"])
    with pytest.raises(InputError, match=r"does not belong to run\.mzXML"):
        screen(write_shotgun(tmp_path, [], seed=9).run, sage_results=tmp_path / "results.sage.tsv")


FASTA = ">a first\nMKTAYIAK\nQRQISFVK\n>b\nGGSSLLR\n"


@pytest.mark.parametrize(
    "content",
    [
        FASTA.encode(),
        gzip.compress(FASTA.encode()),
        FASTA.lower().replace("\n", " \r\n\r\n").encode("utf-8-sig"),
        (";note\n" + FASTA.replace("FVK", "FVK*") + ">rev_a\nKVFS\n>b\nGGSSLLR").encode("utf-16"),
    ],
)
def test_fasta_as_people_save_it(content, tmp_path):
    (tmp_path / "p.faa").write_bytes(content)
    assert read_fasta(tmp_path / "p.faa").proteins == {"a": "MKTAYIAKQRQISFVK", "b": "GGSSLLR"}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "no protein sequences"),
        (b">only a heading\n", "no protein sequences"),
        (b"<html>not found</html>", "not a FASTA file: line 1"),
        (bytes(range(256)), "not a text file"),
        (b">a\nMKT\nAY?IAK\n", "line 3: '\\?' is not an amino acid"),
        (b">gene\n" + b"ATGCGT" * 20, "DNA or RNA"),
        (b">a\nMKAKGKXXXXXXXXR\n>b\nWK\n", "no Trypsin peptide"),
    ],
)
def test_a_bad_fasta_is_refused_before_sage_sees_it(content, message, small_shotgun, tmp_path, capfd):
    (tmp_path / "bad.fasta").write_bytes(content)
    with pytest.raises(SettingsError, match=rf"bad\.fasta.*{message}"):
        screen(small_shotgun.run, fasta=tmp_path / "bad.fasta", missed_cleavages=0)
    assert "panic" not in capfd.readouterr().err


def test_odd_residues_and_accessions_do_not_upset_sage(small_shotgun, tmp_path, capfd):
    odd = ">\nMKUBZJOXAAAAKLLLLLLR\n>Ünï|β\nPEPTIDEKPEPTIDER*AAK\n>sp|rev_like\nAAAAAAAAK\n"
    (tmp_path / "odd.fasta").write_text(
        odd + small_shotgun.fasta.read_text(encoding="utf-8"), encoding="utf-8"
    )
    assert identified(screen(small_shotgun.run, fasta=tmp_path / "odd.fasta")) > 480
    assert "panic" not in capfd.readouterr().err


def test_a_users_list_in_oxonium_browsers_layout(small_shotgun, tmp_path):
    rows = [
        ("GlcNAc", 204.0867, 186.0761),
        ("other pair", 204.0867, 168.0655),
        ("odd", 250.25, 232.24),
        ("Ox_test_1", 301.1, 283.09),
    ]
    pd.DataFrame(rows, columns=["Oxonium", "ox_mass1", "ox_mass2"]).assign(Name="x").to_excel(
        tmp_path / "l.xlsx", index=False
    )
    result = screen(small_shotgun.run, sugars=tmp_path / "l.xlsx")
    ions = result.tables["ions"].set_index("Oxonium")
    assert sorted(ions.index) == ["GlcNAc", "odd", "other pair"] and result.tables["test_masses"][
        "Oxonium"
    ].tolist() == ["Ox_test_1"]
    assert ions.loc["GlcNAc", ["Sum Formula", "Confident"]].tolist() == ["C8H15NO6", True]
    assert ions["count"][["other pair", "odd"]].tolist() == pytest.approx([60, 0], abs=2)


def test_a_users_list_of_formulas(small_shotgun, tmp_path):
    (tmp_path / "l.csv").write_text("Name;Formula\nmine;C9H16O8\n", encoding="utf-8")
    assert screen(small_shotgun.run, sugars=tmp_path / "l.csv").tables["ions"][
        ["Oxonium", "Confident"]
    ].to_numpy().tolist() == [["mine", True]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Oxonium,ox_mass1\nHexNAc,204.0867\n", "has no column 'ox_mass2'"),
        ("ox_mass1,ox_mass2\n204.0867,186.0761\n", "has no column 'Oxonium'"),
        ("Oxonium,mass\nHexNAc,204.0867\n", "has no column ox_mass1"),
        ("Oxonium;ox_mass1;ox_mass2\nHexNAc;204,0867;\n", "row 2: ox_mass2 is ''"),
        ("Oxonium,ox_mass1,ox_mass2\nHexNAc,204,0867,186,0761\n", "row 2 has more cells"),
    ],
)
def test_a_bad_list_names_its_fault(text, message, small_shotgun, tmp_path):
    (tmp_path / "l.csv").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=rf"l\.csv.*{message}"):
        screen(small_shotgun.run, sugars=tmp_path / "l.csv")


def changed(spectra, **values):
    return [(scan._replace(**values), peaks) for scan, peaks in spectra]


@pytest.fixture(scope="module")
def spectra():
    return shotgun_spectra([Glycan(("C8H15NO6",), 40)], peptide_spectra=200, unidentifiable=50)


def test_scans_without_a_precursor_are_screened_but_not_searched(spectra, tmp_path):
    files = write_spectra(
        tmp_path, changed(spectra[::2], precursor_mz=math.nan) + changed(spectra[1::2], precursor_charge=0)
    )
    result = screen(files.run, fasta=files.fasta)
    assert ion(result, "C8H15NO6")["count"] == pytest.approx(40, abs=2) and 60 < identified(result) < 130
    assert "145 fragment spectra have no precursor" in result.warnings[0]


def test_profile_data_is_centroided(spectra, tmp_path):
    steps = np.arange(-4, 5)
    profiles = [
        mzml_spectrum(
            f"scan={n}",
            2,
            zip(
                np.outer(mz, 1 + 3e-6 * steps).ravel(),
                np.outer(heights, np.exp(-(steps**2) / 4)).ravel(),
                strict=True,
            ),
        )
        for n, (_, (mz, heights)) in enumerate(spectra, start=1)
    ]
    text = mzml_text(*profiles).replace(term(1000127), term(1000128)).replace(term(1000129), term(1000130))
    (tmp_path / "profile.mzML").write_text(text, encoding="utf-8")
    result = screen(tmp_path / "profile.mzML")
    assert confident(result) == ["C8H15NO6"] and "290 profile spectra were centroided" in result.warnings[1]


def test_runs_that_do_not_suit(spectra, tmp_path):
    random = np.random.default_rng(0)
    blurred = [
        (scan, Peaks(mz + random.normal(0, 0.15, len(mz)), heights)) for scan, (mz, heights) in spectra
    ]
    high = shotgun_spectra([], peptide_spectra=50, unidentifiable=0, first_mz=420.0)
    for unsuitable, message in (
        (changed(spectra, in_ion_trap=True), "only low-resolution"),
        (blurred, "seems to hold low-resolution"),
        (changed(spectra, polarity=-1), "only negative-mode"),
        (changed(spectra, ms_level=1), "no MS2 scans"),
        (high, "start at m/z 420"),
        (changed(high, scan_low_mz=math.nan), "start at m/z 42"),
    ):
        with pytest.raises(InputError, match=message):
            screen(write_spectra(tmp_path, unsuitable).run)


def test_real_ion_trap_spectra_are_recognised(shared):
    with pytest.raises(InputError, match="low-resolution"):
        screen(shared / "data/shotgun/Ecoli_MS2_small.mzML")


def test_a_late_first_mass_and_a_tight_tolerance_warn(tmp_path):
    warnings = " ".join(screen(write_shotgun(tmp_path, [], first_mz=170.0, peak_ppm=5.0).run).warnings)
    assert "start near m/z 170" in warnings and "scatter by more than the Mass error" in warnings


@pytest.mark.parametrize("scatter_ppm", [2.6, 2.9, 8.0])
def test_the_advised_tolerance_is_wider_than_the_one_that_is_set(scatter_ppm):
    (warning,) = _tolerance_warnings(SimpleNamespace(scatter_ppm=scatter_ppm), 0.001)
    assert float(warning.split()[-2]) > 0.0012


def test_water_losses_are_named_after_their_sugar(demo_study):
    analysis = open_analysis(demo_study / "analyses/discover")
    names = set(analysis.table("ions").query("count > 0")["Oxonium"])
    assert {"HexNAc minus a water", "Hex minus a water"} <= names and "4-keto-dHexNAc" not in names


def test_an_instrument_beyond_the_global_tolerance_is_blamed(tmp_path):
    files = write_shotgun(tmp_path, [], bias_ppm=60.0, peptide_spectra=100, unidentifiable=0)
    assert any("If the instrument is off" in warning for warning in screen(files.run).warnings)


def test_environment_variables_work_and_flags_win(small_shotgun, tmp_path, monkeypatch, capsys):
    for name, value in (
        ("MASS_ERROR", "0.002"),
        ("INTENSITY_THRESHOLD", "0.5"),
        ("CHEMSPACE_SEARCH", "True"),
    ):
        monkeypatch.setenv(name, value)
    command = [
        "oxonium",
        str(small_shotgun.run),
        "--out",
        str(tmp_path / "out"),
        "--intensity-threshold",
        "0.3",
    ]
    assert main(command) == 0
    settings = sugarbase.open_analysis(tmp_path / "out").settings
    assert (settings["mass_error"], settings["intensity_threshold"], settings["chemspace"]) == (
        0.002,
        0.3,
        True,
    )
    monkeypatch.setenv("MASS_ERROR", "10ppm")
    assert main([*command, "--overwrite"]) == 2 and "MASS_ERROR" in capsys.readouterr().err


def test_dense_noise_is_not_low_resolution(tmp_path):
    files = write_shotgun(
        tmp_path, [Glycan(("C8H15NO6",), 40, share=6.0)], noise_peaks=1500, unidentifiable=0
    )
    assert confident(screen(files.run)) == ["C8H15NO6"]
