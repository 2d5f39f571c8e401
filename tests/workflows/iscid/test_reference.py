"""The simulated reference case, against its truth and SugarPy's own output."""

import io
import json

import numpy as np
import pandas as pd
import pytest

from sugarbase.chemistry.glycans import parse_glycan
from tests.support.iscid import (
    analyse,
    confident_keys,
    key,
)


@pytest.fixture(scope="module")
def case(shared):
    return shared / "reference/iscid"


@pytest.fixture(scope="module")
def result(case):
    params = json.loads((case / "params.json").read_text(encoding="utf-8"))
    return analyse(case / "iscid.mzML", params, idents=case / "idents.csv", validate_in=case / "intact.mzML")


@pytest.fixture(scope="module")
def truth(case):
    rows = pd.read_csv(case / "truth.csv").dropna(subset="Glycan")
    return {
        key(sequence, parse_glycan(glycan))
        for sequence, glycan in zip(rows["Sequence"], rows["Glycan"], strict=True)
    }


def test_envelope_matches(case, result):
    theirs = pd.read_csv(case / "original/envelope_matches.csv").query("mScore >= 0.6")
    both = theirs.merge(result.tables["envelope_matches"], "left", list(theirs.columns[:4]))
    assert ((both["mScore_x"] - both["mScore_y"]).abs() <= 0.05).mean() >= 0.95
    assert (both["Scaling factor_y"] / both["Scaling factor_x"]).median() == pytest.approx(1, abs=0.01)


def test_per_scan_rows(case, result, truth):
    content = result.files["sugarpy_results.csv"]
    assert content.split(b"\r\n")[0] == (case / "original/results.csv").read_bytes().splitlines()[0]
    theirs = pd.read_csv(case / "original/results_extracted.csv")
    theirs = theirs[
        [key(s, parse_glycan(g)) in truth for s, g in zip(theirs["Sequence"], theirs["Glycan"], strict=True)]
    ]
    both = theirs.merge(
        pd.read_csv(io.BytesIO(content)), on=["Spectrum ID", "Sequence", "Glycan", "Chemical Formula"]
    )
    assert len(both) >= 0.9 * len(theirs) > 100
    same = both[both["Charges_x"] == both["Charges_y"]]
    first_mz = [same[f"Calc m/z_{side}"].str.split(";").str[0].astype(float) for side in "xy"]
    assert len(same) > 0.7 * len(both) and np.allclose(*first_mz, atol=1e-4)


def test_glycoforms(result, truth):
    table = result.tables["glycoforms"]
    found = confident_keys(table)
    assert len(found & truth) >= 21 and len(found - truth) <= 2
    assert "VEAGNVTAHMK" not in {sequence for sequence, _ in found} and set(
        table["End"][table["Confident"]]
    ) == {"HexNAc"}


def test_validation(case, result):
    theirs = pd.read_csv(case / "original/results_extracted_peak_presence_glycofrag_ions_50ppm.csv")
    ours = pd.read_csv(io.BytesIO(result.files["sugarpy_results_extracted_peak_presence_glycofrag_ions.csv"]))
    assert list(ours.columns) == list(theirs.columns)
    both = theirs.merge(ours, on=["Sequence", "Glycan"]).drop_duplicates(["Sequence", "Glycan"])
    for column in ("MS1 Peaks Present", "MS1 Selected for Fragmentation", "MS2 Frag Ions Present"):
        assert (both[f"{column}_x"].eq(True) == both[f"{column}_y"]).mean() > 0.9, column
    assert both["MS2 Frag Ions Present_y"].nunique() == 2


def test_with_no_setting_and_with_too_few_charges(case, truth):
    result = analyse(case / "iscid.mzML", {"idents": case / "idents.csv"})
    found = confident_keys(result.tables["glycoforms"])
    assert len(found & truth) >= 22 and len(found - truth) <= 1
    assert (result.settings.charges, result.details["left_to_the_run"]) == (
        "1,2,3,4",
        ["max_tree_length", "charges"],
    )
    narrow = analyse(
        case / "iscid.mzML", {"idents": case / "idents.csv", "charges": "1,2", "max_tree_length": 10}
    )
    assert not confident_keys(narrow.tables["glycoforms"]) - truth
    assert any("Add higher charges" in warning for warning in narrow.warnings)
