from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from sugarbase.confidence.levels import GLYCOPEPTIDE_Q, PROTEIN_Q, SITE_Q, has_sure_peptide, is_confident_at
from sugarbase.engine.records import Winners
from sugarbase.engine.step7_cohort.error_rates import error_rates, judge, second_pass_proteins


def winners(peptide_scores, decoy_peptide, decoy_glycan=False):
    columns = {
        "Peptide Score": peptide_scores,
        "Glycan Score": 5.0,
        "Decoy Peptide": decoy_peptide,
        "Decoy Glycan": decoy_glycan,
    }
    return pd.DataFrame(columns | {"Decided": True})


def as_record(found):
    """Unless the table says otherwise, each scan has a peptide, a site and a protein of its own."""
    rows = np.arange(len(found))
    usual = {"File": "run", "peptide": rows, "sites": rows, "proteins": rows, "glycan": 0, "by_mass": False}
    found = found.assign(**{name: value for name, value in usual.items() if name not in found})
    return Winners(
        file=found["File"].to_numpy(),
        scan_number=rows,
        peptide=found["peptide"].to_numpy(),
        proteins=found["proteins"].to_numpy(),
        sites=found["sites"].to_numpy(),
        glycan_id=found["glycan"].to_numpy(),
        peptide_score=found["Peptide Score"].to_numpy(float),
        glycan_score=found["Glycan Score"].to_numpy(),
        confusion=np.zeros(len(found)),
        is_decoy_peptide=found["Decoy Peptide"].to_numpy(),
        is_decoy_glycan=found["Decoy Glycan"].to_numpy(),
        is_decided=found["Decided"].to_numpy(),
        is_by_mass=found["by_mass"].to_numpy(),
        assumes_isotope_error=np.zeros(len(found), dtype=bool),
    )


def test_the_total_q_value_counts_both_kinds_of_decoy():
    kinds = np.array([0] * 200 + [1] * 3 + [2] * 4)
    rates = error_rates(np.full(207, 9.0), np.full(207, 5.0), kinds == 1, kinds == 2, np.zeros(207))
    assert [rate[0] for rate in rates] == pytest.approx([4 / 200, 5 / 200, 8 / 200])


def test_the_second_pass_keeps_a_protein_whose_decoy_won():
    found = winners([*range(20, 120), 50, -1], [False] * 100 + [True, False])
    assert second_pass_proteins(as_record(found.assign(proteins=[["A"]] * 100 + [["B"], ["C"]]))) == {
        "A",
        "B",
    }


def judged(found, files="run", peptides=None):
    peptides = np.arange(len(found)) if peptides is None else peptides
    return judged_at(found.assign(File=files, peptide=peptides, sites=peptides, proteins=peptides), 0.01)


def judged_at(found, limit):
    found = found.reset_index(drop=True).assign(row=np.arange(len(found)))
    matches = found[~found["Decoy Peptide"]].assign(Flags="", Doubts="")
    return judge(matches, matches.index.to_numpy(), as_record(found), limit)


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


def test_a_few_weak_decoys_raise_the_rule_and_do_not_empty_a_short_list():
    scores = [*np.linspace(30, 90, 40), *np.linspace(8, 12, 10)]
    psms = judged(winners(scores, [False] * 40 + [False, True] * 5)).psms
    assert psms["Confident"].tolist() == [True] * 40 + [False] * 5


@pytest.mark.parametrize(("decoy_score", "confident"), [(3.5, 40), (8.0, 0)])
def test_glycan_decoys_that_pass_the_rule_raise_it(decoy_score, confident):
    found = winners(np.full(50, 40.0), False, [False] * 45 + [True] * 5)
    psms = judged(found.assign(**{"Glycan Score": [9.0] * 40 + [decoy_score] * 10})).psms
    assert psms["Confident"].sum() == confident


def drawn_scans(random, present, chance, proteins):
    """Scans of present proteins with five sites each, and chance matches, half of which are decoys.

    Chance scores have the heavy tail of a real run. Its proteins have negative numbers.
    """
    site = np.append(random.integers(5 * proteins, size=present), -1 - random.integers(10**5, size=chance))
    is_true = site >= 0
    size = len(site)
    by_chance = 4 * (1 + random.pareto(3, size))
    found = winners(
        np.where(is_true, 4 + random.gamma(2, 20, size), by_chance),
        ~is_true & (random.random(size) < 0.5),
        random.random(size) < np.where(is_true, 0.003, 0.1),
    )
    found["Glycan Score"] = 2 + random.exponential(np.where(found["Decoy Glycan"], 0.7, 6))
    glycan = random.integers(6, size=size)
    return found.assign(File="run", peptide=site, sites=site, proteins=site // 5, glycan=glycan)


def judged_scans(found, limit=0.01):
    return judged_at(found, limit).psms


LEVELS = {GLYCOPEPTIDE_Q: ["peptide", "glycan"], SITE_Q: ["sites"], PROTEIN_Q: ["proteins"]}


def confident_lists(psms, limit=0.01):
    """Scans, glycopeptides, sites and proteins, each as tuples that are negative if they are false."""
    lists = [psms[psms["Confident"]][["peptide", "row"]]]
    lists += [psms[is_confident_at(psms, level, limit)][keys] for level, keys in LEVELS.items()]
    return [set(own.itertuples(index=False, name=None)) for own in lists]


@pytest.mark.parametrize(
    ("present", "proteins"), [(20, 1), (110, 3), (180, 1), (280, 120), (1500, 1), (1500, 250)]
)
def test_a_stricter_limit_keeps_a_subset_and_changes_no_q_value(present, proteins):
    random = np.random.default_rng(present + proteins)
    found = drawn_scans(random, present, present // 5, proteins)
    found["File"] = np.where((found["peptide"] < 0) & (random.random(len(found)) < 0.5), "poor", "good")
    results = {limit: judged_scans(found, limit) for limit in (0.001, 0.01, 0.05)}
    for strict, loose in pairwise(results):
        lists = zip(
            confident_lists(results[strict], strict), confident_lists(results[loose], loose), strict=True
        )
        assert all(fewer <= more for fewer, more in lists)
        assert results[strict].filter(like="q-value").equals(results[loose].filter(like="q-value"))
    assert all(confident_lists(results[0.01]))


@pytest.mark.parametrize("chance", [0, 10, 200])
def test_a_purified_protein_is_confident_with_its_sites_and_a_stray_spectrum_is_not(chance):
    for seed in range(3):
        found = drawn_scans(np.random.default_rng(seed), 1000, chance, 1)
        stray = {"Peptide Score": 17.0, "Glycan Score": 9.0, "peptide": -1, "sites": -1, "proteins": -1}
        found.loc[0, [*stray, "Decoy Glycan"]] = [*stray.values(), False]
        psms = judged_scans(found)
        _, _, sites, proteins = confident_lists(psms)
        assert psms["Confident"][0]
        assert (sites, proteins) == ({(site,) for site in range(5)}, {(0,)})


def test_a_protein_known_by_the_masses_of_several_glycopeptides_is_confident():
    found = drawn_scans(np.random.default_rng(1), 1000, 0, 1).assign(by_mass=True, **{"Peptide Score": 2.5})
    assert [len(own) for own in confident_lists(judged_scans(found))[2:]] == [5, 1]


@pytest.mark.parametrize(("present", "proteins", "draws"), [(60, 20, 15), (400, 40, 6), (3000, 400, 2)])
def test_chance_matches_stay_near_the_stated_rate_at_every_level(present, proteins, draws):
    random, false, listed = np.random.default_rng(present), np.zeros(4), np.zeros(4)
    for _ in range(draws):
        lists = confident_lists(judged_scans(drawn_scans(random, present, present // 2, proteins)))
        false += [sum(member[0] < 0 for member in own) for own in lists]
        listed += [len(own) for own in lists]
    assert (false / listed).max() < 0.02
    assert listed[0] > 0.7 * present * draws
    assert listed[3] > 0.8 * proteins * draws


@pytest.mark.parametrize("present", [40, 600])
def test_scans_without_a_decided_glycan_keep_their_peptide_and_change_nothing_else(present):
    random = np.random.default_rng(present)
    decided = drawn_scans(random, present, present // 10, 3)
    decided["File"] = random.choice(["run", "other"], len(decided))
    undecided = drawn_scans(random, 2000, 2000, 3).assign(Decided=False, **{"Glycan Score": 0.5})
    undecided["Decoy Glycan"] = random.random(len(undecided)) < 0.5
    alone, both = judged_scans(decided), judged_scans(pd.concat([decided, undecided]))
    columns = ["Confident", "q-value", "Glycan q-value", *LEVELS]
    assert both.loc[alone.index, columns].equals(alone[columns])
    sure = both[has_sure_peptide(both, 0.01) & ~both["Decided"]]
    assert len(sure) > 1500
    assert (sure["peptide"] < 0).mean() < 0.02
    assert not sure["Confident"].any()
