import numpy as np
import pandas as pd
import pytest

from sugarbase.engine.error_rates import GLYCOPEPTIDE_Q, PROTEIN_Q, error_rates, judge, second_pass_proteins


def winners(peptide_scores, decoy_peptide, decoy_glycan=False):
    columns = {
        "Peptide Score": peptide_scores,
        "Glycan Score": 5.0,
        "Decoy Peptide": decoy_peptide,
        "Decoy Glycan": decoy_glycan,
    }
    return pd.DataFrame(columns | {"Decided": True, "Confusion": 0.0})


def test_the_total_q_value_counts_both_kinds_of_decoy():
    kinds = np.array([0] * 200 + [1] * 3 + [2] * 4)
    rates = error_rates(winners(np.full(207, 9.0), kinds == 1, kinds == 2))
    assert [rate[0] for rate in rates] == pytest.approx([4 / 200, 5 / 200, 8 / 200])


def test_the_second_pass_keeps_a_protein_whose_decoy_won():
    found = winners([*range(20, 120), 50, -1], [False] * 100 + [True, False])
    assert second_pass_proteins(found.assign(proteins=[["A"]] * 100 + [["B"], ["C"]])) == {"A", "B"}


def judged(found, files="run", peptides=None):
    rows = np.arange(len(found))
    peptides = rows if peptides is None else peptides
    found = found.assign(
        File=files,
        row=rows,
        by_mass=False,
        assumes_slip=False,
        glycan=0,
        peptide=peptides,
        sites=peptides,
        proteins=peptides,
    )
    matches = found[~found["Decoy Peptide"]][["File", "row", "Peptide Score"]].reset_index(drop=True)
    return judge(matches.assign(is_contender=True, Flags=""), found, 0.01)


def test_a_bad_file_does_not_hide_among_good_ones():
    scores = [*np.linspace(20, 60, 5000), *np.linspace(21, 30, 40)]
    is_decoy = [False] * 5000 + [True, False] * 20
    result = judged(winners(scores, is_decoy), ["good"] * 5000 + ["bad"] * 40)
    assert result.apart == {"bad": 1.0}
    assert result.psms.groupby("File")["Confident"].mean().to_dict() == {"bad": 0, "good": 1}
    assert judged(winners(scores, is_decoy)).psms["Confident"].all()


def test_repeated_scans_do_not_dilute_the_higher_levels_rates():
    # Ten scans of each true peptide, and one of each false one
    scores, is_decoy = (
        [*np.linspace(30, 60, 4000), *np.linspace(9, 12, 40)],
        [False] * 4000 + [False, True] * 20,
    )
    psms = judged(
        winners(scores, is_decoy), peptides=np.array([*np.arange(4000) // 10, *range(400, 440)])
    ).psms
    false = psms[psms["Peptide Score"] < 11]
    assert false["q-value"].max() < 0.006
    assert false[[GLYCOPEPTIDE_Q, PROTEIN_Q]].min(axis=None) > 0.015
    assert psms[GLYCOPEPTIDE_Q][0] == pytest.approx(1 / 400)


def test_the_rule_does_not_stand_in_where_decoys_pass_it():
    assert judged(winners(np.full(30, 9.0), [False] * 30)).psms["Confident"].all()
    assert not judged(winners(np.full(30, 9.0), [False, False, True] * 10)).psms["Confident"].any()
