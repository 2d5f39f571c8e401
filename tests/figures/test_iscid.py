import pandas as pd

from sugarbase.figures.iscid import RT_COLUMN, glycan_elution


def test_a_cohorts_elution_plot_keeps_the_highest_profiles_and_says_so():
    alike = {"Sequence": "NGTK", "Modifications": "", "Glycan": "HexNAc(1)", "Subtree Coverage": 1.0}
    scores = {"Raw Data Name": list("aabc"), "SugarPy Score": [1.0, 9.0, 2.0, 5.0], RT_COLUMN: [1, 2, 1, 1]}
    results = pd.DataFrame(alike | scores | {"Num of Subtrees": 1})
    chart = glycan_elution(results, most=2)
    assert [(trace["name"], trace["y"]) for trace in chart["data"]] == [
        ("NGTK (a)", [1, 9]),
        ("NGTK (c)", [5]),
    ]
    assert "the 2 highest of 3" in chart["layout"]["xaxis"]["title"]["text"]
    assert len(glycan_elution(results)["data"]) == 3
