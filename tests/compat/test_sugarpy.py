"""The example workflows of SugarPy's manual, call by call, through the compatible API."""

import io
import pickle

import pandas as pd
import pytest

from sugarbase import InputError
from sugarbase.chemistry.formula import PROTON_MASS, Formula
from sugarbase.chemistry.glycans import parse_monosaccharides
from sugarbase.compat import sugarpy
from sugarbase.simulation.in_source_cid import Glycopeptide, simulate
from sugarbase.simulation.mzxml_writer import write_mzxml
from sugarbase.spectra.run import Scan
from tests.support.iscid import MAMMAL, TREES, analyse, write_case
from tests.support.spectra import peaks

SUGARS = {"dHex": "C6H10O4", "Hex": "C6H10O5", "HexNAc": "C8H13NO5", "NeuAc": "C11H17NO8"}
PEPTIDE, GLYCAN = "GFNQSMLK#Oxidation:6", "End(HexNAc)Hex(5)HexNAc(2)NeuAc(0)dHex(0)"
PLANTED = [Glycopeptide(PEPTIDE, TREES[MAMMAL][0], 20, 2e7)]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sugarpy")
    write_case(folder, PLANTED, bystanders=10)
    heading = "Spectrum ID,Sequence,Modifications,Retention Time (s),Accuracy (ppm),Protein ID\n"
    (folder / "idents.csv").write_text(
        f"{heading}7,GFNQSMLK,HexNAc(2):3;Oxidation:6,1200,0.5,P1\n", encoding="utf-8"
    )
    return folder


def lookup_of(folder):
    return sugarpy.run.Run().parse_ident_file(
        ident_file=str(folder / "idents.csv"), unimod_glycans_incl_in_search=["HexNAc", "HexNAc(2)"]
    )


@pytest.fixture(scope="module")
def results(folder):
    """The manual's run example."""
    run, lookup, spectra = (
        sugarpy.run.Run(monosaccharides=SUGARS),
        lookup_of(folder),
        str(folder / "run.mzXML"),
    )
    molecules = run.add_glycans2peptide(peptide_list=list(lookup), max_tree_length=10)
    matched = {
        peptide: run.quantify(
            molecule_name_dict=molecules[peptide],
            rt_window=(min(lookup[peptide]["rt"]) - 1, max(lookup[peptide]["rt"]) + 1),
            ms_level=1,
            charges=[1, 2, 3],
            params={"REL_MZ_RANGE": 5e-6},
            pkl_name=str(folder / "matches.pkl"),
            mzml_file=spectra,
        )
        for peptide in molecules
    }
    validated = run.validate_results(pyqms_results_dict=matched, min_spec_number=1, min_tree_length=1)
    results = sugarpy.results.Results(validated_results=validated, monosaccharides=SUGARS)
    results.write_results2csv(
        output_file=str(folder / "results.csv"),
        max_trees_per_spec=5,
        min_sugarpy_score=0,
        min_sub_cov=0.5,
        peptide_lookup=lookup,
        scan_rt_lookup=run.build_rt_lookup(spectra, 1)["run"]["scan_2_rt"],
        mzml_basename="run",
    )
    return results


def test_parsing_identifications(folder):
    assert lookup_of(folder) == {PEPTIDE: {"rt": {20.0}, "spec_id": {7}, "accuracy": [0.5], "protein": "P1"}}


def test_building_combinations():
    run = sugarpy.run.Run(monosaccharides=SUGARS)
    (built,) = run.add_glycans2peptide(peptide_list=["GLYCANSTPEPTIDE"], max_tree_length=5).values()
    assert len(built) == 126 and built[min(built, key=lambda f: Formula.parse(f).mass)] == ["GLYCANSTPEPTIDE"]
    assert run.build_combinations(max_tree_length=2)["C(14)H(23)N(1)O(10)"] == [("Hex", "HexNAc")]
    assert run.extract_pep_and_glycan_comp("PEPTIDE|HexNAc(2)Hex(5)") == ("PEPTIDE", {"HexNAc": 2, "Hex": 5})


def test_the_run_example_gives_the_workflows_rows(folder, results):
    settings = {"idents": folder / "idents.csv", "charges": "1,2,3"}
    ours = pd.read_csv(io.BytesIO(analyse(folder / "run.mzXML", settings).files["sugarpy_results.csv"]))
    theirs = pd.read_csv(folder / "results.csv")
    pd.testing.assert_frame_equal(theirs, ours)
    assert theirs["Glycan"].mode()[0] == GLYCAN
    scan = theirs["Spectrum ID"][theirs["SugarPy Score"].idxmax()]
    assert next(
        iter(results.sort_glycan_trees(results[PEPTIDE]["scored_glycans"][scan]))
    ) == results.glycan_to_tuple(GLYCAN)
    run = sugarpy.run.Run()
    assert set(run.build_match_dict(run.sort_results(str(folder / "matches.pkl"))[scan])) >= set(range(8))


def test_the_results_example(folder, results, tmp_path):
    times = sugarpy.run.Run().build_rt_lookup(str(folder / "run.mzXML"), 1)["run.mzXML"]["scan_2_rt"]
    reloaded = sugarpy.results.Results(
        monosaccharides=SUGARS, scan_rt_lookup=times, validated_results=pickle.loads(pickle.dumps(results))
    )
    written = reloaded.write_results2csv(
        output_file=str(tmp_path / "r.csv"), min_sugarpy_score=1, min_sub_cov=0.5, mzml_basename="run"
    )
    molecules = reloaded.parse_result_file(written)
    assert molecules[PEPTIDE][GLYCAN]["file_names"] == {"run"}
    layout = {"font": {"size": 26}, "xaxis": {"title": "My time", "title_font": {"size": 26}}}
    pages = [
        reloaded.plot_glycan_elution_profile(
            sorted(molecules),
            1,
            0.5,
            "retention_time",
            "top_scores",
            tmp_path / "g.html",
            plotly_layout=layout,
        ),
        reloaded.plot_molecule_elution_profile(
            molecules, tmp_path / "m.html", include_subtrees="individual_subtrees"
        ),
        *reloaded.plot_annotated_spectra(
            folder / "run.mzXML", plot_molecule_dict=molecules, output_folder=tmp_path
        ),
        reloaded.plot_scatter_vec_id(
            [[1, 2]], [[3, 4]], name_list=["my trace"], output_file=tmp_path / "s.html"
        ),
    ]
    for page, text in zip(pages, ("My time", "P+HexNAc(2)", "P+HexNAc(1) z=", "my trace"), strict=True):
        assert text in (tmp_path / page).read_text(encoding="utf-8")
    assert reloaded.sort_plot_lists(["b", "a"], [[2], [1]], [[4], [3]]) == (
        ["a", "b"],
        [[1], [2]],
        [[3], [4]],
        [],
    )


def test_extraction_and_both_checks(folder, results, tmp_path):
    best = results.extract_best_matches(
        str(folder / "results.csv"), str(tmp_path / "best.csv"), min_spec_number=3
    )
    table = pd.read_csv(best)
    assert set(table["Glycan"]) == {GLYCAN}
    y1 = next(
        mz for mz, names in results.calc_Y_ions([GLYCAN], PEPTIDE, charge=1).items() if names == ["HexNAc(1)"]
    )
    assert results.calc_oxonium_ions([GLYCAN], 1000)[204087] == ["HexNAc(1)"]
    precursor = Formula.parse(table["Chemical Formula"][0]).mass / 2 + PROTON_MASS
    ms2 = Scan(0, 2, 20.0, 1, precursor, 2), peaks((mz, 1) for mz in (163.0601, 186.0761, 204.0867, y1))
    write_mzxml(
        tmp_path / "intact.mzXML",
        [ms2, *simulate(PLANTED, parse_monosaccharides(MAMMAL), 1, breakage=0, bystanders=0)],
    )
    for check in (results.check_peak_presence, results.check_frag_specs):
        assert list(map(len, check(mzml_file=tmp_path / "intact.mzXML", sp_result_file=best))) == [1, 1, 1]
    assert pd.read_csv(tmp_path / "best_glycofrag_ions.csv")["MS2 Frag Ions Present"].all()
    assert results.calc_and_match_frag_ions([GLYCAN], PEPTIDE, [1], tmp_path / "intact.mzXML")[1][
        "Y_ions"
    ] == ["HexNAc(1)"]


def test_spectrum_ids_may_be_text(folder):
    run = sugarpy.run.Run()
    molecules = run.add_glycans2peptide([PEPTIDE], 2)[PEPTIDE]

    def matched(spectra):
        table, _ = run.quantify(molecules, mzml_file=folder / "run.mzXML", spectra=spectra, return_all=True)
        return set(table["Spectrum ID"])

    scan = min(matched(None))
    assert matched([str(scan)]) == matched([scan]) == {scan}
    with pytest.raises(InputError, match="scan numbers"):
        matched(["first"])


def test_plotting_a_peptide_that_was_not_added_names_it(tmp_path):
    with pytest.raises(InputError, match=f"do not hold {PEPTIDE}"):
        sugarpy.results.Results().plot_glycan_elution_profile([PEPTIDE], output_file=tmp_path / "p.html")


def test_an_empty_window_is_no_error_and_a_pickle_is_never_loaded(folder, tmp_path):
    run = sugarpy.run.Run()
    molecules = run.add_glycans2peptide([PEPTIDE], 2)[PEPTIDE]
    empty = run.quantify(
        molecules, {"min": 90, "max": 91}, pkl_name=tmp_path / "e.pkl", mzml_file=folder / "run.mzXML"
    )
    assert run.validate_results({PEPTIDE: empty}) == {PEPTIDE: {"spec_collector": {}, "scored_glycans": {}}}
    (tmp_path / "old.pkl").write_bytes(pickle.dumps({"from": "pyQms"}))
    with pytest.raises(InputError, match="never loads a pickle"):
        run.validate_results({PEPTIDE: tmp_path / "old.pkl"})
