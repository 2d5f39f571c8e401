"""What the app says before a run: which workflow suits, and errors in the form's words."""

import ast
import re

import pytest

from sugarbase.analyses.form_wording import in_form_words
from sugarbase.jobs.previews import advice
from sugarbase.jobs.suggestions import Fit
from sugarbase.workflows.registry import WORKFLOWS
from tests.support.environment import ROOT


@pytest.mark.parametrize(
    ("file", "suggested", "unsuited"),
    [
        ("glycopeptide/GlycoPepMix_snip.mzML", {"search"}, "nucleotide"),
        ("glycopeptide/20150710_3um_AGP_001_29_30.preprocessed.mzML", {"search"}, "nucleotide"),
        ("isobaric/MS3_TMT11_Mouse_snip.mzML", {"quant"}, "oxonium"),
        ("isobaric/IsobaricAnalyzer_input_1.mzML", {"quant"}, "nucleotide"),
        ("nucleotide_sugar/broken.mzXML", {"nucleotide"}, "search"),
        ("shotgun/SmallCalibratible_Yeast.mzML", {"oxonium", "discover"}, "nucleotide"),
        ("shotgun/BCS_hela_narrow_3_2.mzML", {"oxonium", "discover"}, "nucleotide"),
        ("shotgun/Ecoli_MS2_small.mzML", {"search"}, "iscid"),
        ("formats/Manuels_custom_ids.mzML", {"iscid"}, "search"),
    ],
)
def test_real_runs_get_their_workflow(shared, file, suggested, unsuited):
    found = advice([shared / "data" / file]).suggestions
    assert {name for name in found if found[name].fit is Fit.SUGGESTED} == suggested
    assert found[unsuited].fit is Fit.UNSUITED


def test_a_bad_or_missing_file_gets_a_reason(tmp_path):
    (path := tmp_path / "notes.mzML").write_text("not spectra", encoding="utf-8")
    for paths, reason in (
        ([path], "notes.mzML is not an mzML"),
        ([path, tmp_path / "gone.mzML"], "gone.mzML"),
    ):
        basis, suggestions = advice(paths)
        assert reason in basis
        assert suggestions == {}


@pytest.mark.parametrize(
    ("given", "shown"),
    [
        ("Search it with Glycosylation O (--glyco-type O).", "Search it with Glycosylation O."),
        ("That is not the label (--label).", "That is not the label (see Isobaric label)."),
        ('Use Own modifications: --modifications "X=CH2".', 'Use Own modifications: "X=CH2".'),
        ("A worker ended. Try --workers 1. Close programs.", "A worker ended. Close programs."),
        ("a --label.mzML and b--fasta are empty.", "a --label.mzML and b--fasta are empty."),
    ],
)
def test_a_flag_becomes_its_field(given, shown):
    assert in_form_words(given, WORKFLOWS["search"].settings) == shown


def test_no_message_of_a_workflow_keeps_a_flag():
    flag, checked = re.compile(r"[ (]--[a-z]"), 0
    for package in ("workflows", "engine", "comparison", "chemistry", "io/lists", "io/identifications"):
        for path in (ROOT / "sugarbase" / package).rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
                text = str(node.value) if isinstance(node, ast.Constant) else ""
                if flag.search(text) and not text.startswith("--"):
                    text += ")" * (text.count("(") - text.count(")"))
                    checked += 1
                    shown = (in_form_words(text, workflow.settings) for workflow in WORKFLOWS.values())
                    assert not all(map(flag.search, shown)), f"{path.name}: {text}"
    assert checked > 10
