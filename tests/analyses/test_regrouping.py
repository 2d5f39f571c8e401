import pytest

from sugarbase import InputError
from sugarbase.analyses.regrouping import guessed_change, replaces_groups, typed_change
from sugarbase.statistics.design import Design, Unit
from sugarbase.statistics.design_changes import changed_by


def design(groups, **rest):
    names = ("KO_1", "KO_2", "WT_1", "WT_2")
    return Design.of((Unit(name=n, group=g) for n, g in zip(names, groups.split(","), strict=True)), **rest)


@pytest.mark.parametrize(
    ("typed", "groups", "reference", "is_replaced"),
    [
        (",,,", "KO,KO,WT,WT", "WT", False),
        (",,,parent", "KO,KO,parent,parent", "parent", False),
        ("x,,y,", "x,x,y,y", "x", False),
        ("x,y,x,y", "KO,KO,WT,WT", "WT", True),
    ],
)
def test_guessing_keeps_typed_groups_or_says_that_it_would_not(typed, groups, reference, is_replaced):
    change = guessed_change(design(typed))
    assert changed_by(design(typed), (change,)) == design(groups, reference=reference)
    assert replaces_groups(design(typed), change) == is_replaced


def test_a_guess_that_changes_nothing_says_so():
    with pytest.raises(InputError, match="already"):
        guessed_change(design("KO,KO,WT,WT"))


@pytest.mark.parametrize(
    ("before", "after"), [("steady", "none"), ("median", "none"), ("sum", "none"), ("standard", "standard")]
)
def test_the_first_amount_takes_effect(before, after):
    plain = design("a,a,b,b", normalisation=before)
    changed = changed_by(plain, (typed_change(plain, 1, "amount", "0,85"),))
    assert (changed.units[1].amount, changed.normalisation, changed.remarks()) == (0.85, after, [])


def test_a_normalisation_that_was_chosen_in_spite_of_amounts_stays_with_a_remark():
    plain = design("a,a,b,b")
    chosen = changed_by(plain, (typed_change(plain, 0, "amount", "2"),)).changed(normalisation="sum")
    changed = changed_by(chosen, (typed_change(chosen, 1, "amount", "3"),))
    assert changed.normalisation == "sum" and "not used" in changed.remarks()[0]
