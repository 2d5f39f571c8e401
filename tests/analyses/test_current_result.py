"""Single cases of the current result, with their values written out. The data is simulated."""

import io
import shutil

import pandas as pd
import pytest

from pages.quant import level_columns
from sugarbase import InputError, analyse, open_analysis
from sugarbase.analyses.designs import change_design
from sugarbase.analyses.opening import current_headline, current_view
from sugarbase.analyses.own_sugars import Naming, name_sugar, read_catalogue, spelled_out
from sugarbase.analyses.reviewing import judge
from sugarbase.chemistry.formula import WATER, Formula
from sugarbase.chemistry.glycan_notation import read_composition, short_text
from sugarbase.chemistry.glycans import list_items, parse_glycan, parse_limited_monosaccharides
from sugarbase.comparison.reports import with_groups_named
from sugarbase.io.lists.glycan_lists import read_glycan_list
from sugarbase.jobs.workspace import default_folder
from sugarbase.publishing.formats import export_for
from sugarbase.simulation.glycopeptides import Planted, Tree
from sugarbase.statistics.design import Design, Unit
from sugarbase.statistics.design_changes import DesignChange
from sugarbase.workflows.quant.presenter import level_under
from sugarbase.workflows.search import tally
from tests.support.paper import tsv_table
from tests.support.search import write_run

RARE = "C14H24N2O8"
PEPTIDE = "AEVTPLGYSAPEK"


def sheets(view, key, rows=None):
    return pd.read_excel(io.BytesIO(export_for(view, key, rows)), sheet_name=None)


@pytest.fixture(scope="module")
def searched_pair(tmp_path_factory):
    """One pair of scans of a glycan on T4, which is T7 of its protein."""
    folder = tmp_path_factory.mktemp("pair")
    planted = [Planted.at_sites(PEPTIDE, {4: Tree.parse("HexNAc(Hex)")})]
    proteins = {"P1": f"MAK{PEPTIDE}GGR"}
    run, fasta, _ = write_run(folder, planted, proteins, partner="EThcD", coverage=(0.9, 1.0))
    return analyse("search", run, folder / "out", settings={"fasta": fasta, "glyco_type": "O"}).folder


@pytest.fixture
def pair(searched_pair, tmp_path):
    return shutil.copytree(searched_pair, tmp_path / "pair")


@pytest.fixture
def study(demo_study, tmp_path):
    return shutil.copytree(demo_study, tmp_path / "study", ignore=shutil.ignore_patterns("*.mzXML"))


def judge_scan(folder, activation, verdict):
    view = current_view(folder)
    judge(view, view.main_table.index[view.main_table["Activation"] == activation], verdict)


def test_a_site_has_its_residue_until_the_electron_scan_is_rejected(pair):
    site = sheets(current_view(pair), "excel")["SITES"].iloc[0]
    assert (site["Residue"], site["In Peptide"]) == ("T7", f"T4 of {PEPTIDE}")
    assert site["Site Probability"] > 0.9

    judge_scan(pair, "EThcD", "rejected")
    view = current_view(pair)
    site = view.table("sites").iloc[0]
    assert (site["Residue"], site["Localised"], site["Spectra"]) == ("T7/S12", False, 1)
    assert pd.isna(site["Site Probability"]) and view.table("proteins")["Sites"].tolist() == [0]
    (string,) = tsv_table(export_for(view, "proforma"))["ProForma"]
    assert string.startswith("AEV(TPLGYS)[Glycan:Hex1HexNAc1]APEK")
    assert "electron scan" in view.confident_table["Flags"].iloc[0]


def test_a_site_outlasts_its_collisional_scan(pair):
    judge_scan(pair, "HCD", "rejected")
    assert current_view(pair).table("sites")["Residue"].tolist() == ["T7"]


def test_of_a_scan_and_its_glycopeptide_the_later_verdict_holds(pair):
    def state():
        view = current_view(pair)
        row = view.table("glycopeptides").iloc[0]
        return row["Kept"], row["Verdict"], row["Spectra"], len(view.table("sites"))

    for _ in range(2):
        judge(current_view(pair).at("glycopeptides"), [0], "rejected")
        assert state() == (False, "rejected", 0, 0)
        judge_scan(pair, "EThcD", "accepted")
        assert state() == (True, "", 1, 1)
    judge(current_view(pair).at("glycopeptides"), [0], note="a note is no verdict")
    assert state() == (True, "", 1, 1)
    assert current_headline(open_analysis(pair)) == "1 glycopeptide in 1 confident scan"


def test_the_headline_counts_other_scans_beside_those_of_the_rows():
    glycopeptides = pd.DataFrame(
        {
            "Spectra": [5, 7, 3, 1],
            "Confident": [True, True, False, False],
            "In-source Fragment Of": ["", "", "Hex(5)HexNAc(4)", ""],
        }
    )
    assert tally.headline({"glycopeptides": glycopeptides}) == (
        "2 glycopeptides in 12 confident scans, besides 3 of in-source fragments and 1 of doubtful "
        "glycopeptides"
    )


def test_with_three_groups_each_ratio_names_its_own():
    design = Design.of([Unit(name=group, group=group) for group in "ABC"], reference="B", compared="C")
    table = pd.DataFrame(columns=["Glycan", "log2 Ratio", "log2 Ratio: A", "log2 Ratio: C", "Area: A"])
    named = ["Glycan", "log2 Ratio (C / B)", "log2 Ratio (A / B)", "Area: A"]
    assert list(with_groups_named(table, design)) == named


def fields_by_heading(columns):
    return {one["headerName"].replace("\n", " "): one["field"] for one in columns}


def test_sites_to_spectra_shows_the_values_that_are_compared(study):
    folder = study / "analyses/quant"
    change_design(current_view(folder), DesignChange(normalisation="sum"))
    view = current_view(folder)
    design = view.current.design
    level = level_under(view, "modified_peptides", design)
    fields = fields_by_heading(level_columns(view, "modified_peptides", level, design))
    compared = view.table("compared_features")
    for label in design.labels:
        assert level[fields[label]].tolist() == pytest.approx(compared[f"Intensity: {label}"].tolist())
    assert level[fields[design.labels[0]]].tolist() != pytest.approx(level["126Intensity"].tolist())
    of_scans = set(fields_by_heading(level_columns(view, "psms", view.table("psms"), design)))
    assert f"{design.labels[0]}, raw" in of_scans and not of_scans & set(design.labels)


def test_only_the_moved_analysis_of_a_study_is_stale(study, tmp_path):
    before = current_view(study).table("sugars").set_index("Sum Formula").loc[RARE]
    change_design(current_view(study / "analyses/quant"), DesignChange(reference="Mutant"))
    (study / "analyses/nucleotide").rename(tmp_path / "elsewhere")
    # The demo study also knows where it was made.
    manifest = study / "analysis.json"
    manifest.write_bytes(manifest.read_bytes().replace(b'"path": "', b'"path": "gone'))

    view = current_view(study)
    after = view.table("sugars").set_index("Sum Formula").loc[RARE]
    assert (after["Comparison"], after["log2 Ratio"]) == ("WT / Mutant", pytest.approx(-before["log2 Ratio"]))
    assert (after["Levels"], after["Carriers"]) == (3, "CMP")
    (stale,) = [text for text in view.warnings if "out of date" in text]
    assert stale.startswith("nucleotide") and stale in sheets(view, "study")["METHODS"]["Methods"].tolist()


def test_a_new_name_replaces_the_old_one_everywhere(study):
    old_names = {RARE} | {
        name
        for analysis in ("discover", "iscid", "quant")
        for name, residue in open_analysis(study / "analyses" / analysis).manifest.details["residues"].items()
        if str(Formula.parse(residue) + WATER) == RARE
    }
    name_sugar(default_folder(), RARE, "Leg5,7Ac2")
    names = read_catalogue(default_folder())
    view = current_view(study, names)
    book = sheets(view, "study")
    assert "Leg5,7Ac2" in book["SUGARS"]["Name"].tolist() and b"Leg5,7Ac2" in export_for(view, "report")
    assert "Leg5,7Ac2" in view.manifest.details["methods"] == book["METHODS"]["Methods"][0]
    texts = [book["EVIDENCE"].to_csv()]
    for analysis in ("discover", "iscid", "quant"):
        opened = open_analysis(study / "analyses" / analysis)
        texts += [opened.table(name, current=True).to_csv() for name in opened.table_names]
    assert not [old for old in old_names if any(f"{old}(" in text for text in texts)]

    ions = current_view(study / "analyses/discover", names).at("ions")
    rows = ions.main_table.index[ions.main_table["Sum Formula"] == RARE].tolist()
    assert set(sheets(ions, "ion-scans", rows)["SCANS"]["Oxonium"]) == {"Leg5,7Ac2"}


def test_a_water_loss_follows_the_name_of_its_sugar():
    ions = pd.DataFrame(
        {
            "Oxonium": ["Hep", "Hep minus a water", "HepN"],
            "Sum Formula": ["C7H14O7", "C7H12O6", "C7H15NO6"],
            "Flags": ["", "Hep minus a water", ""],
        }
    )
    named = Naming({Formula.parse("C7H14O7"): "DDHep"}, {}).table(ions)
    assert named["Oxonium"].tolist() == ["DDHep", "DDHep minus a water", "HepN"]
    assert named["Flags"][1] == "DDHep minus a water"


@pytest.mark.parametrize("name", ["Leg5,7Ac2", "6-sulfo-Qui", "2,4-diNAcBac", "Pse5,7,9Ac3", "β-Kdo"])
def test_a_chemists_name_fits_lists_and_compositions(name, tmp_path):
    name_sugar(tmp_path, RARE, name)
    residue = Formula.parse(RARE) - WATER
    text = spelled_out(f"Hex:6,{name}:2,C9H16O8,dHex", read_catalogue(tmp_path))
    residues, limits = parse_limited_monosaccharides(text)
    assert (residues[name], limits, len(residues)) == (residue, {"Hex": 6, name: 2}, 4)
    assert list_items(f"C9H16O8,{name}={residue}") == ["C9H16O8", f"{name}={residue}"]
    counts = {"Hex": 5, name: 2, "dHex": 1}
    assert parse_glycan(f"Hex(5){name}(2)dHex(1)") == counts
    assert read_composition(f"Hex(5),{name}(2),dHex(1)", {name: residue}) == counts
    (tmp_path / "list.csv").write_text(f"{name}(1),a note\nHex(5){name}(2)dHex(1),7\n", encoding="utf-8")
    listed, _ = read_glycan_list(tmp_path / "list.csv", {name: residue})
    assert [one.counts for one in listed] == [{name: 1}, counts]
    assert short_text(counts).split(name)[0].strip() == "H5" and "H56" not in short_text(counts)


def test_two_names_with_positions_can_be_neighbours_in_a_list():
    names = {Formula.parse("C13H22N2O8"): "Leg5,7Ac2", Formula.parse("C6H12O8S"): "6-sulfo-Qui"}
    assert spelled_out("Leg5,7Ac2,6-sulfo-Qui", names) == "Leg5,7Ac2=C13H20N2O7,6-sulfo-Qui=C6H10O7S"


@pytest.mark.parametrize(
    "name", ["Leg,Ac", "Leg(5)", "a;b", "57", "-Leg", "Leg5,", "A=B", "C6H12O6,7x", "Hex"]
)
def test_a_name_that_would_break_the_notation_is_refused(name, tmp_path):
    with pytest.raises(InputError, match=r"cannot name a sugar|already means"):
        name_sugar(tmp_path, RARE, name)


def test_a_search_finds_a_sugar_by_a_name_with_a_comma(tmp_path):
    name_sugar(default_folder(), "C13H22N2O8", "Leg5,7Ac2")
    planted = [Planted.at_sites(PEPTIDE, {4: Tree.parse("HexNAc(Pse/LegAc2)")})]
    run, fasta, _ = write_run(tmp_path, planted, {"P1": f"MAK{PEPTIDE}GGR"})
    settings = {"fasta": fasta, "glyco_type": "O", "monosaccharides": "HexNAc:2,Leg5,7Ac2:2,Hex:2"}
    analysis = analyse("search", run, tmp_path / "out", settings=settings)
    assert analysis.table("glycopeptides")["Glycan"].tolist() == ["HexNAc(1)Leg5,7Ac2(1)"]
    (string,) = tsv_table(export_for(current_view(analysis.folder), "proforma"))["ProForma"]
    assert "|INFO:HexNAc(1)Leg5,7Ac2(1)]" in string
