"""The decision of q-value, evidence rule and `Confident`, on lists that are made by hand."""

import numpy as np
import pandas as pd
import pytest

from sugarbase.confidence.decision import Assessed, confident_at, decide, decide_table, rate
from sugarbase.confidence.doubts import Doubt, add_flag, flags_where


def test_flags_list_the_doubts_and_then_the_notes():
    row = Assessed(notes=[Doubt.SEEN_ONCE()])
    assert row.is_confident and row.confidence_cells()["Doubts"] == ""
    row.doubts += [Doubt.FAINT(), Doubt.Q_VALUE(0.01)]
    assert row.confidence_cells() == {
        "Confident": False,
        "Flags": f"{Doubt.FAINT.value}; the q-value is above 0.01; seen once",
        "Doubts": "FAINT;Q_VALUE",
    }


def test_flags_of_whole_columns():
    marks = {Doubt.SEEN_ONCE: pd.Series([True, True, False]), Doubt.NO_PEAK: pd.Series([True, False, False])}
    table = pd.DataFrame({"Flags": flags_where(marks)})
    add_flag(table, np.array([False, True, True]), Doubt.NOT_DETECTED)
    assert table["Flags"].tolist() == ["seen once; no peak in MS1", "seen once; not detected", "not detected"]


@pytest.mark.parametrize(
    ("fewest", "q_values", "doubts"),
    [(2, [0.01, 0.2, 1.0], ["", "Q_VALUE", ""]), (3, [np.nan] * 3, ["BELOW_RULE", "", ""])],
)
def test_the_rule_decides_a_short_list_and_the_limit_a_long_one(fewest, q_values, doubts):
    rows = [Assessed() for _ in range(3)]
    assert decide(rows, rows[:2], np.array([0.01, 0.2]), fewest, 0.01, [False, True]) == (fewest == 2)
    np.testing.assert_array_equal([row.q_value for row in rows], q_values)
    assert [row.confidence_cells()["Doubts"] for row in rows] == doubts


@pytest.mark.parametrize(
    ("targets", "passing", "is_short"), [(99, 99, True), (200, 149, True), (200, 150, False), (300, 0, False)]
)
def test_a_list_with_one_decoy_a_target_is_short_unless_its_q_values_accept_most(targets, passing, is_short):
    everything = np.ones(targets, dtype=bool)
    rating = rate(np.where(np.arange(targets) < passing, 0.01, 0.5), everything, everything)
    assert np.isnan(rating.q_values).all() == rating.by_rule.any() == is_short


def test_another_limit_gives_what_deciding_at_that_limit_would():
    random = np.random.default_rng(0)
    q_values = np.where(random.random(300) < 0.2, np.nan, random.random(300))
    by_rule = pd.Series(np.isnan(q_values) & (random.random(300) < 0.5))
    is_target = pd.Series(random.random(300) < 0.8)
    table = pd.DataFrame({"q-value": q_values, "Flags": Doubt.WEAK_GLYCAN.value, "Doubts": "WEAK_GLYCAN"})
    decided = decide_table(table, is_target, by_rule, 0.3)
    assert set(decided["Doubts"]) == {"", "Q_VALUE", "BELOW_RULE", "WEAK_GLYCAN"}
    assert decided["Confident"].equals(decided["Doubts"].eq(""))
    for limit in (0.0, 0.1, 0.3, 0.9):
        expected = decide_table(table, is_target, by_rule, limit)["Confident"].tolist()
        assert confident_at(decided, limit).tolist() == expected
        assert confident_at(decided.drop(columns="Doubts"), limit).tolist() == expected


def test_the_released_words_are_read_whatever_a_doubt_says_now(monkeypatch):
    admitted = [
        "the q-value is above 0.01",
        "the q-value is above 0.01; MS1 favours another precursor",
        "the q-value is not below 0.02",
        "not enriched over the identified peptides' spectra",
    ]
    refused = [
        "the only evidence is one weak fragment; the q-value is above 0.01",
        "not enriched over the identified peptides' spectra; a peptide ion has this mass: b2 LD",
        "a decoy",
    ]
    for doubt in Doubt:
        monkeypatch.setattr(doubt, "_value_", doubt.name)
    table = pd.DataFrame({"Flags": admitted + refused, "q-value": 0.1, "Confident": False})
    assert table["Flags"][confident_at(table, 0.1)].tolist() == admitted
