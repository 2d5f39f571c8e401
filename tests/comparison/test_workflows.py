"""Simulated cohorts through each workflow, and real chromatography."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from sugarbase import analyse
from sugarbase.analyses.designs import comparison_of, design_of, save_design
from sugarbase.analyses.reviewing import judge
from sugarbase.analyses.study.members import up_to_date
from sugarbase.analyses.viewing import View
from sugarbase.chemistry.glycans import parse_monosaccharides
from sugarbase.cli.main import main
from sugarbase.errors import InputError
from sugarbase.simulation import in_source_cid
from sugarbase.simulation.glycopeptides import site_peptides
from sugarbase.simulation.metabolite_extract import Method
from sugarbase.simulation.mzxml_writer import write_mzxml
from sugarbase.simulation.shotgun import random_proteome
from sugarbase.workflows.nucleotide.acquisition import RunDesign
from tests.support import bsa
from tests.support.comparisons import (
    STANDARD_MZ,
    extract_cohort,
    extract_errors,
    glycopeptide_cohort,
    plex_errors,
    recovery,
    two_plexes,
    write_design,
)
from tests.support.environment import ROOT
from tests.support.search import draw, small_case, write_run

CHANNELS = ("126", "127N", "128C", "129N", "130C", "131N")


def without_rows(view, rows):
    """The amounts before and after these rows are rejected."""
    judge(view, rows, "rejected")
    return [comparison_of(one).amounts.values for one in (view, View(view.analysis.folder))]


@pytest.mark.parametrize("voltages", [(np.nan,), (-45.0, -60.0)])
def test_a_label_free_cohort_and_new_groups_without_a_new_search(tmp_path, voltages):
    cohort = glycopeptide_cohort(tmp_path, 3, count=200, voltages=voltages, others=800, minutes=12)
    analysis = analyse("search", cohort.paths, tmp_path / "out", settings=cohort.settings)
    found = recovery(analysis.table("glycopeptides"), cohort.changes)
    assert found.with_ratio >= 0.85 and found.median_error < 0.2
    assert found.called >= 30 and found.falsely_called <= 0.1 * found.called
    assert found.absent_with_ratio <= 0.05 * found.absent and found.absent_reported >= 0.85 * found.absent > 8
    transfers = analysis.table("measurements").query("Source == 'transferred'")
    assert len(transfers) > 400 and transfers["Transfer q-value"].max() <= 0.01

    assert main(["study", str(analysis.folder), "--out", str(tmp_path / "study")]) == 0
    view, study = View(analysis.folder), View(tmp_path / "study")
    assert set(study.table("sugars")["Comparison"]) == {"KO / WT"}
    design = design_of(view)
    shuffled = [unit.model_copy(update={"group": "xy"[i % 2]}) for i, unit in enumerate(design.units)]
    save_design(view, design.changed(units=shuffled))
    assert comparison_of(View(analysis.folder)).table("features")["Adjusted p-value"].min() > 0.05
    assert set(up_to_date(study).table("sugars")["Comparison"]) == {"y / x"}
    assert main(["export", str(analysis.folder), "--to", "msstats", "--out", str(tmp_path / "long.csv")]) == 0
    assert set(pd.read_csv(tmp_path / "long.csv")["Condition"]) == {"x", "y"}


def test_a_blank_a_bad_file_and_a_design_that_does_not_fit(tmp_path, capsys):
    cohort = glycopeptide_cohort(tmp_path, 4, count=40, replicates=2, others=50, minutes=4)
    (tmp_path / "bad.mzML").write_text("<mzML>", encoding="utf-8")
    shutil.copyfile(cohort.paths[0], tmp_path / "carry.mzXML")
    rows = [(path.name, path.stem[:2]) for path in cohort.paths]
    command = [
        "search",
        str(tmp_path),
        "--out",
        str(tmp_path / "out"),
        "--fasta",
        str(cohort.settings["fasta"]),
        "--design",
        str(tmp_path / "design.tsv"),
        "--keep-going",
    ]
    assert main(command) == 2
    assert "design.tsv leaves out bad.mzML, carry.mzXML" in capsys.readouterr().err
    write_design(tmp_path / "design.tsv", [*rows, ("bad", "KO"), ("carry", "blank")])
    assert main(command) == 2
    table = View(tmp_path / "out").table("glycopeptides")
    assert (
        table["log2 Ratio"].notna().sum() > 20
        and table["Flags"].str.contains("also in the blanks").sum() > 20
    )


def test_runs_without_ms1_give_counts_and_say_so(tmp_path):
    random = np.random.default_rng(1)
    proteins = random_proteome(random, 40)
    planted = draw(random, site_peptides(proteins), 20)
    runs = [write_run(tmp_path, planted * n, proteins, n, f"run{n}", with_ms1=n == 1) for n in (1, 3)]
    analysis = analyse(
        "search",
        [run[0] for run in runs],
        tmp_path / "out",
        settings={"fasta": runs[0][1], "normalisation": "none"},
    )
    assert any(warning.startswith("run3: no MS1 scans") for warning in analysis.warnings)
    assert analysis.table("glycopeptides").filter(like="Spectra: ").median().tolist() == [1, 3]


def test_one_run_has_areas_too(tmp_path):
    run, fasta, _ = small_case(tmp_path)
    table = analyse("search", run, tmp_path / "out", settings={"fasta": fasta}).table("glycopeptides")
    assert (table["Area: run"] > 0).sum() >= 30


def test_real_areas_agree_with_openms_and_held_out_identities_find_their_peaks(bsa_runs):
    found = bsa.agreement(bsa_runs[0].parents[1], folds=5)
    assert found.areas >= 45 and found.correlation >= 0.95
    assert found.right >= 0.9 * found.held_out >= 40


@pytest.mark.parametrize(
    ("acquisition", "standard"), [(RunDesign.PAIRED, str(STANDARD_MZ)), (RunDesign.SURVEY, "gdp-dHex")]
)
def test_drifting_isomers_stay_apart_over_an_internal_standard(tmp_path, acquisition, standard):
    paths, design = extract_cohort(tmp_path, 7, Method(design=acquisition), (1, 0.7, 1.3, 0.6, 1.5, 0.9))
    analysis = analyse(
        "nucleotide", paths, tmp_path / "out", settings={"design": design, "internal_standard": standard}
    )
    errors = np.abs(extract_errors(analysis.table("compared_features")))
    assert np.median(errors) < 0.08 and (errors < 0.15).sum() >= 11 and errors.max() < 0.3

    # A rejected hit takes its own isomer out of its own file, and nothing else.
    view = View(analysis.folder)
    hits = view.confident_table
    isomers = hits[hits.duplicated(["File", "Nucleotide", "Sum Formula"], keep=False)]
    before, after = without_rows(view, [isomers["RT (min)"].idxmax()])
    ((feature, file),) = np.argwhere(np.isnan(after) != np.isnan(before))
    hit, described = isomers.loc[isomers["RT (min)"].idxmax()], view.table("features")
    assert paths[file].name == hit["File"]
    same = described[
        described["Sum Formula"].eq(hit["Sum Formula"]) & described["Nucleotide"].eq(hit["Nucleotide"])
    ]
    assert feature == same["RT (min)"].idxmax()


def test_glycoforms_from_in_source_cid(tmp_path):
    trees = ("HexNAc(HexNAc(Hex(Hex,Hex)))", "HexNAc(HexNAc(Hex(Hex(Hex),Hex(Hex))))")
    planted = [in_source_cid.Glycopeptide("AGNTSLK", tree, 10 + 0.5 * i, 3e7) for i, tree in enumerate(trees)]
    for seed, (name, change) in enumerate((("a1", 1), ("a2", 1), ("b1", 3), ("b2", 3))):
        own = [replace(planted[0], height=3e7 * change), planted[1]]
        write_mzxml(
            tmp_path / f"{name}.mzXML",
            in_source_cid.simulate(own, parse_monosaccharides("Hex,HexNAc"), seed, bystanders=20),
        )
    (tmp_path / "idents.csv").write_text(in_source_cid.peptide_table(planted), encoding="utf-8")
    design = write_design(tmp_path / "design.tsv", [(name, name[0]) for name in ("a1", "a2", "b1", "b2")])
    settings = {"idents": tmp_path / "idents.csv", "monosaccharides": "Hex,HexNAc", "design": design}
    analysis = analyse("iscid", tmp_path, tmp_path / "out", settings=settings)
    ratios = analysis.table("compared_features").set_index("Glycan")["log2 Ratio"].to_dict()
    assert ratios == pytest.approx({"Hex(3)HexNAc(2)": np.log2(3), "Hex(5)HexNAc(2)": 0}, abs=0.3)
    assert len(View(analysis.folder).curves("evidence/chromatograms/4.npz")) >= 2
    before, after = without_rows(View(analysis.folder), View(analysis.folder).confident_table.index[:1])
    assert np.isnan(after).sum() == np.isnan(before).sum() + 1


@pytest.mark.parametrize("workflow", ["oxonium", "discover"])
def test_sugars_and_their_glycopeptides_in_a_shotgun_run_and_its_copy(small_shotgun, tmp_path, workflow):
    paths = [small_shotgun.run, shutil.copyfile(small_shotgun.run, tmp_path / "copy.mzXML")]
    design = write_design(tmp_path / "design.tsv", [(path.name, path.stem) for path in paths])
    settings = {"fasta": small_shotgun.fasta, "chemspace": True, "design": design}
    table = analyse(workflow, paths, tmp_path / "out", settings=settings).table("compared_features")
    assert len(table) >= 3 and table["log2 Ratio"].abs().max() < 1e-9
    if workflow == "oxonium":
        assert 0.01 < table["Signal (%): copy"].sum() < 30
    view = View(tmp_path / "out").narrowed("glycopeptides")
    before, after = without_rows(view, view.confident_table.index[:1])
    assert np.isnan(after).sum() - np.isnan(before).sum() == (1 if workflow == "oxonium" else 2)


@pytest.mark.parametrize(
    ("layouts", "joined_by"),
    [
        ((["pool", *["WT"] * 5], ["pool", *["KO"] * 5]), "reference channels"),
        ((["WT"] * 5 + ["KO"], ["WT"] + ["KO"] * 5), "means"),
    ],
)
def test_two_plexes(tmp_path, layouts, joined_by):
    changes = two_plexes(tmp_path, 1, layouts)
    rows = [
        (f"plex{n}", f"P{n}", channel[:3], group)
        for n, own in enumerate(layouts, 1)
        for channel, group in zip(CHANNELS, own, strict=True)
    ]
    design = write_design(tmp_path / "design.tsv", rows, ("File", "Plex", "Channel", "Group"))
    analysis, errors = plex_errors(tmp_path, changes, tmp_path / "out", design=design)
    assert len(errors) >= 55 and errors.median() < 0.15
    comparison = comparison_of(View(analysis.folder))
    assert joined_by in comparison.method() and "126Intensity" not in analysis.table("glycoforms")
    # A sample of one group has the same value in either plex.
    first, second = (
        np.log2(comparison.values("features")[:, i]) for i in ((1, 6) if joined_by == "means" else (0, 6))
    )
    assert np.nanmedian(np.abs(first - second)) < 0.15
    view = View(analysis.folder)
    before, after = without_rows(view, view.confident_table.query("File == 'plex1'").index)
    assert np.isnan(after[:, :6]).all()
    np.testing.assert_allclose(after[:, 6:], before[:, 6:], rtol=1e-6)
    if joined_by != "means":
        write_design(design, [row for row in rows if row[3] != "pool"], ("File", "Plex", "Channel", "Group"))
        with pytest.raises(InputError, match="Name a reference channel"):
            plex_errors(tmp_path, changes, tmp_path / "again", design=design)


def test_parameter_groups_with_their_own_reagents(tmp_path, capsys):
    two_plexes(tmp_path, 1, (["WT", "KO"] * 3, ["WT", "KO"] * 2), count=20, reagents=("TMT6", "iTRAQ4"))
    command = ["quant", "--wd", str(tmp_path), "--no_second_search"]
    assert main([*command, "--write_tables", "--reporter_ion", "TMT6", "--enzyme", "Trypsin"]) == 0
    groups, parameters = (
        pd.read_csv(tmp_path / name, sep="\t") for name in ("_Groups.tsv", "_Parameters.tsv")
    )
    assert groups.to_numpy().tolist() == [["plex1.mzXML", 1], ["plex2.mzXML", 1]]
    assert not (tmp_path / "pglyco_output").exists() and main([*command, "--write_tables"]) == 2

    groups.assign(Parameter_group=["A", "B"]).to_csv(tmp_path / "_Groups.tsv", sep="\t", index=False)
    assert main(command) == 2
    assert "_Parameters.tsv has no row for the group A" in capsys.readouterr().err
    edited = pd.concat([parameters] * 2).assign(
        Parameter_group=["A", "B"], reporter_ion=["TMT6", "iTRAQ4"], var_mod="Oxidation[M];"
    )
    edited.to_csv(tmp_path / "_Parameters.tsv", sep="\t", index=False)
    assert main(command) == 0
    table = pd.read_csv(tmp_path / "pglyco_output/pGlyco_glycoforms.txt", sep="\t")
    assert (table[["126Intensity.Group_A", "117Intensity.Group_B"]] > 0).all(axis=1).sum() >= 18
    assert "126Intensity.Group_B" not in table
    view = View(tmp_path / "sugarbase_output")
    assert len(design_of(view).units) == 10
    numbers = view.table("psms")["PSM_ID"]
    assert numbers.is_unique
    assert set(view.curves("evidence/spectra.npz")) == {
        f"{number}{ending}" for number in numbers for ending in ("", "/trace", "/ms1")
    }


def test_groups_that_were_saved_in_format_1(tmp_path):
    view = View(shutil.copytree(ROOT / "tests/stored/format-1/quant", tmp_path / "quant"))
    stored = {"format_version": 1, "channels": CHANNELS, "samples": list("abcdef"), "groups": list("xxxyyy")}
    stored |= {"reference": "y", "compared": "x", "analysis_created": view.manifest.created.isoformat()}
    (tmp_path / "quant/design.json").write_text(json.dumps(stored), encoding="utf-8")
    table, plain = (
        comparison_of(View(tmp_path / "quant")).table("glycoforms"),
        np.log2(view.table("glycoforms")[[f"{c}Intensity" for c in CHANNELS]].to_numpy()),
    )
    np.testing.assert_allclose(
        table["log2 Ratio"], plain[:, :3].mean(axis=1) - plain[:, 3:].mean(axis=1), atol=1e-6
    )
    assert "Intensity: a (126)" in table
