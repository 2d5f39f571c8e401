"""SugarPy's merging and best matches, on hand-made scans."""

import numpy as np
import pandas as pd
import pytest

from sugarbase.workflows.iscid.per_scan import best_glycans, best_matches, sugarpy_glycan
from sugarbase.workflows.iscid.settings import IscidSettings
from sugarbase.workflows.iscid.subtrees import merge_subtrees

NAMES = ("Hex", "HexNAc", "dHex", "MeHex", "Pent")


def merged(vectors, glycoforms=()):
    scored = merge_subtrees(
        [name for name, _ in vectors], np.array([v for _, v in vectors], dtype=float), NAMES, glycoforms
    )
    return [
        (glycan.counts, glycan.end, round(glycan.score, 6), glycan.coverage, len(glycan.subtrees))
        for glycan in scored
    ]


def test_every_charge_counts_and_coverage_scales_the_score():
    scan = [
        ("Hex(2)HexNAc(2)", 0.8),
        ("Hex(2)HexNAc(2)", 0.6),
        ("HexNAc(2)", 0.7),
        ("HexNAc(1)", 1.2),
        ("", 0.7),
    ]
    assert merged(scan) == [((2, 2, 0, 0, 0), "HexNAc", 3.0, 0.75, 5)]


def test_single_residues_split_a_glycan_by_end_or_are_dropped():
    scan = [("Hex(1)HexNAc(1)", 1), ("HexNAc(1)", 3), ("Hex(1)", 2), ("dHex(1)", 9)]
    assert merged(scan) == [((1, 1, 0, 0, 0), "HexNAc", 4, 1, 2), ((1, 1, 0, 0, 0), "Hex", 3, 1, 2)]


def test_the_shortest_entries():
    assert merged([("HexNAc(1)", 1), ("", 2)]) == [((0, 1, 0, 0, 0), "HexNAc", 3, 1, 2)]
    assert merged([("", 2)]) == [((0, 0, 0, 0, 0), "", 2, 0, 1)]


def test_one_envelope_counts_once_however_many_isomers_fit():
    scan = [("Hex(1)dHex(1)MeHex(1)Pent(1)", 1), ("Hex(1)dHex(1)|MeHex(1)Pent(1)", 1)]
    assert merged(scan) == [((1, 0, 1, 1, 1), "", 1, 0.5, 2)]


def test_a_known_glycoform_is_not_absorbed():
    scan = [("Hex(3)", 1), ("Hex(2)", 1)]
    assert [glycan[0][0] for glycan in merged(scan)] == [3]
    assert [glycan[0][0] for glycan in merged(scan, [(2, 0, 0, 0, 0)])] == [3, 2]


def test_ties_do_not_overrun_the_row_limit():
    scored = merge_subtrees(["Hex(1)dHex(1)|MeHex(1)Pent(1)"], np.ones(1), NAMES)
    settings = IscidSettings(min_sub_cov=0, max_trees_per_spec=1)
    assert len(scored) == 2 and len(best_glycans(scored, settings)) == 1


def test_the_spelling_of_a_glycan():
    assert (
        sugarpy_glycan(("Hex", "HexNAc", "dHex", "NeuAc"), (5, 4, 1, 0), "")
        == "End(None)Hex(5)HexNAc(4)NeuAc(0)dHex(1)"
    )


@pytest.mark.parametrize(("scans", "expected"), [((10, 20), {"AK": 2, "GK": 1}), ((10, 30), {"GK": 1})])
def test_best_matches_rank_per_peptide_over_adjacent_scans(scans, expected):
    rows = [
        (run, scan, "AK", f"End({end})Hex(2)", 1.0)
        for run in "ab"
        for scan, end in zip(scans, ("Hex", "None"), strict=True)
    ]
    rows += [
        ("a", scan, "GK", glycan, score)
        for scan in (10, 20)
        for glycan, score in (("Hex(3)", 9.0), ("Hex(4)", 5.0))
    ]
    table = pd.DataFrame(
        rows, columns=["Raw Data Name", "Spectrum ID", "Sequence", "Glycan", "SugarPy Score"]
    ).assign(Modifications="")
    best = best_matches(table, dict.fromkeys("ab", (10, 20, 30)), ranks=1, min_scans=2)
    assert dict(
        zip(best["Sequence"], best["Num Raw Files"], strict=True)
    ) == expected and "Hex(4)" not in set(best["Glycan"])
