"""Simulated working directories: resuming, other tools' files, and bad input."""

import shutil

import numpy as np
import pandas as pd
import pytest

from sugarbase import InputError, analyse, open_analysis
from sugarbase.cli.main import main
from sugarbase.workflows.quant import searching
from tests.support.quant import SIX_TABLES, read_mgf_plainly, read_table, simulated_folder

MATRIX, MERGED, RESULTS = (
    "rawtools_output/run.raw_Matrix.txt",
    "pparse_output/run_pParse_mod.mgf",
    "pglyco_output/pGlycoDB-GP-FDR-Pro2.txt",
)


@pytest.fixture
def folder(tmp_path):
    return simulated_folder(tmp_path / "wd é")


def quant(folder, **settings):
    return analyse(
        "quant", folder, folder.parent / "out", settings={"reporter_ion": "TMT6", **settings}, overwrite=True
    )


def reused(analysis):
    return analysis.manifest.details["files"].get("Reused from an earlier analysis", "")


def disown(folder):
    """Our files then count as another tool's."""
    shutil.rmtree(folder / ".sugarbase")
    for name in SIX_TABLES:
        (folder / f"pglyco_output/{name}.txt").unlink()


@pytest.mark.parametrize(
    ("reagent", "channels", "with_ms3"),
    [("TMT6", 6, True), ("TMT18", 18, False), ("iTRAQ8", 8, False), ("TMT10", 10, True)],
)
def test_ratios_come_back_at_every_level(tmp_path, reagent, channels, with_ms3):
    folder = simulated_folder(tmp_path / "wd", channels, reagent, with_ms3=with_ms3)
    groups = ",".join("ab"[i >= channels / 2] for i in range(channels))
    analysis = analyse("quant", folder, tmp_path / "out", settings={"groups": groups})
    assert analysis.settings["reporter_ion"] == reagent
    for level in ("modified_peptides", "glycoforms", "glycans"):
        table = analysis.table(level)
        is_complex = table["GlycanType"] == "Complex"
        assert is_complex.any() and not is_complex.all()
        assert table["log2 Ratio"].tolist() == pytest.approx(is_complex.astype(float).tolist(), abs=0.25)
        assert (table["Adjusted p-value"][is_complex] < 0.01).all()
        assert (table["NeuAc_292"] > 0).tolist() == is_complex.tolist()
    assert ("MS3ScanNumber" in pd.read_csv(folder / MATRIX, sep="\t")) == with_ms3


def test_a_second_analysis_reuses_what_is_whole_and_current_and_nothing_else(folder):
    first = quant(folder)
    tables, files = (
        {name: first.table(name) for name in first.table_names},
        {n: (folder / n).read_bytes() for n in (MATRIX, MERGED, RESULTS)},
    )
    again = quant(folder)
    assert reused(again) == "run.raw_Matrix.txt, run_pParse_mod.mgf, the search"
    assert all(again.table(name).equals(table) for name, table in tables.items())
    assert again.warnings == first.warnings

    for name, content in files.items():
        (folder / name).write_bytes(content[: content.rindex(b"\n", 0, len(content) * 2 // 3) + 1])
    assert reused(quant(folder)) == "the search"
    assert all((folder / name).read_bytes() == content for name, content in files.items())
    assert reused(quant(folder, match_tol=0.02, tol_unit="Th")) == "run.raw_Matrix.txt"
    assert len(read_mgf_plainly(folder / MERGED)[0][1]) < len(files[MERGED].split(b"END")[0].splitlines()) - 5
    simulated_folder(folder, sites=2)
    assert (reused(changed := quant(folder)), len(changed.table("glycosites"))) == ("", 2)


def test_an_interrupted_analysis_resumes(folder, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(searching, "identify", lambda *_, **__: (_ for _ in ()).throw(KeyboardInterrupt))
        assert main(["quant", "--wd", str(folder), "--reporter_ion", "TMT6"]) == 130
    assert not (folder / "sugarbase_output").exists()
    monkeypatch.chdir(folder)
    for _ in range(2):
        assert (
            main(
                [
                    "quant",
                    "--reporter_ion",
                    "tmt6plex",
                    "--no_second_search",
                    "--report_intermediate_files",
                    "--seq_wind_size",
                    "3",
                ]
            )
            == 0
        )
    assert reused(open_analysis(folder / "sugarbase_output")) == "run.raw_Matrix.txt, run_pParse_mod.mgf"
    assert (
        open_analysis(folder / "sugarbase_output (2)")
        .table("glycosites")["Sequence Window"]
        .str.fullmatch("...N...")
        .all()
    )
    assert "J" in (folder / "proteins.fasta.N2J").read_text(encoding="utf-8")
    assert not (folder / RESULTS).exists()


@pytest.mark.parametrize("kept", [(MATRIX, MERGED), (MATRIX, MERGED, RESULTS), (MATRIX, RESULTS)])
def test_other_tools_files_stand_in_for_the_run_and_are_never_changed(folder, kept):
    expected = quant(folder).table("glycoforms")[["Protein", "Site", "Glycan", "126Intensity"]]
    disown(folder)
    contents = {name: (folder / name).read_bytes() for name in kept} | {
        "pglyco_output/pGlyco_glycans.txt": b"GlycoBinder's"
    }
    for name in ("rawtools_output", "pparse_output", "pglyco_output"):
        shutil.rmtree(folder / name)
        (folder / name).mkdir()
    for name, content in contents.items():
        (folder / name).write_bytes(content)
    (folder / "run.mzXML").unlink()
    (folder / "run.raw").touch()
    analysis = quant(folder)
    assert len(analysis.table("glycoforms").merge(expected)) >= len(expected) - 2 * (RESULTS not in kept)
    assert all((folder / name).read_bytes() == content for name, content in contents.items())
    assert (
        "pglyco_output/pGlyco_glycans.txt is another tool's file, and was left as it is." in analysis.warnings
    )
    assert len(read_table(analysis.folder, "pGlyco_glycans")) == 2


def test_pparses_several_precursors_give_a_scan_one_match(folder):
    quant(folder)
    disown(folder)
    text = (folder / MERGED).read_text(encoding="utf-8")
    shutil.rmtree(folder / "pglyco_output")
    (folder / MERGED).unlink()
    (folder / "pparse_output/run_HCDFT.mgf").write_text(
        text + text.replace(".0.dta", ".1.dta"), encoding="utf-8"
    )
    psms = quant(folder).table("psms")
    assert (len(psms), psms["Scan"].is_unique, len(read_mgf_plainly(folder / MERGED))) == (12, True, 24)


def test_fragpipes_table_with_an_absent_run_and_a_missing_protein(folder):
    psms = quant(folder).table("psms")
    table = pd.DataFrame(
        {
            "Spectrum": [
                f"{'lost' if i == 0 else 'RUN'}.{scan}.{scan}.3" for i, scan in enumerate(psms["Scan"])
            ],
            "Peptide": psms["Peptide"],
            "Charge": psms["Charge"],
            "Assigned Modifications": psms["Peptide Sites"].str.split("/").str[0]
            + "N("
            + psms["Glycan Mass"].astype(str)
            + ")",
            "Total Glycan Composition": psms["Glycan"],
            "Qvalue": [0.02 * (i == 1) for i in range(12)],
            "Protein": ["gone" if i == 2 else name for i, name in enumerate(psms["Proteins"])],
        }
    )
    table.to_csv(folder.parent / "psm.tsv", sep="\t", index=False)
    analysis = quant(folder, idents=folder.parent / "psm.tsv")
    assert [w.split(".")[0] for w in analysis.warnings if "absent" in w or "lacks" in w] == [
        "psm",
        "The FASTA file lacks 1 protein, such as gone, or has another sequence",
    ]
    assert analysis.table("glycosites")["126Intensity"].sum() == pytest.approx(psms["126Intensity"][2:].sum())
    assert (
        analysis.table("psms")["Protein Sites"][2:].tolist()
        == psms["Protein Sites"][3:].str.split("/").str[0].tolist()
    )
    table[:1].to_csv(folder.parent / "psm.tsv", sep="\t", index=False)
    with pytest.raises(InputError, match="has results for lost, but the runs are run"):
        quant(folder, idents=folder.parent / "psm.tsv")


def test_pglycos_parameters_and_own_marker_ions_are_honoured(folder):
    (folder / "pGlyco_task.pglyco").write_text(
        "max_miss_cleave=0\nmax_peptide_len=30\nfix1=Carbamidomethyl[C]\nfix2=TMT6plex[K]", encoding="utf-8"
    )
    (folder / "marker_ions.txt").write_text(
        "Mass\tMarker\tFormula\n204.087\tMine\tC8H14NO5\n", encoding="utf-8"
    )
    analysis = quant(folder, max_peptide_length=35)
    assert (analysis.settings["missed_cleavages"], analysis.settings["max_peptide_length"]) == (0, 35)
    assert (read_table(folder, "pGlyco_glycans")["Mine_204"] > 0).all()


def test_unlabelled_runs_give_precursor_areas(tmp_path):
    folder = simulated_folder(tmp_path / "wd", 0, "", with_ms3=False)
    analysis = quant(folder, reporter_ion="not_labeled", parent_area_fun="max")
    assert len(analysis.table("glycoforms")) >= 10
    assert not np.any(analysis.table("glycans").columns.str.endswith("Intensity"))


@pytest.mark.parametrize(
    ("change", "settings", "message"),
    [
        (lambda f: (f / "proteins.fasta").unlink(), {}, "holds no FASTA file"),
        (
            lambda f: shutil.copy(f / "proteins.fasta", f / "other.FASTA"),
            {},
            r"2 FASTA files \(other.FASTA, proteins.fasta\)",
        ),
        (lambda f: (f / "other.raw").touch(), {}, "other.raw is empty"),
        (lambda f: (f / "pGlyco_task.pglyco").write_text("enzyme=Pepsin"), {}, "enzyme is 'Pepsin'"),
        (lambda f: None, {"reporter_ion": "iTRAQ4"}, "suggest TMT6"),
        (lambda f: None, {"groups": "a,b"}, "2 names for 6 channels"),
        (
            lambda f: (quant(f), disown(f)),
            {"reporter_ion": "TMT10"},
            "run.raw_Matrix.txt is not for TMT10: its columns suggest TMT6",
        ),
    ],
)
def test_bad_input(folder, change, settings, message):
    change(folder)
    with pytest.raises(InputError, match=message):
        quant(folder, **settings)


def test_a_kit_with_spare_channels_gets_a_warning(folder):
    assert any(
        "suggest TMT6, not TMT10" in warning for warning in quant(folder, reporter_ion="TMT10").warnings
    )
