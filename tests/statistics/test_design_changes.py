import pytest

from sugarbase.statistics.design import Design, Unit
from sugarbase.statistics.design_changes import DesignCell, DesignChange, change_between, changed_by


def design(groups, reference=""):
    return Design.of((Unit(name=str(i), group=group.strip()) for i, group in enumerate(groups)), reference)


def typed(text):
    """A change for each word, such as 2x, which gives the third unit the group x."""
    cells = (DesignCell(name=word[0], column="group", value=word[1:]) for word in text.split())
    return tuple(DesignChange(cells=(cell,)) for cell in cells)


@pytest.mark.parametrize(
    ("groups", "reference", "typing", "expected"),
    [
        ("aabb", "b", "2x 3x", ("x", "a")),
        ("aabb", "b", "2 3 2x 3x", ("x", "a")),
        ("aabb", "b", "2x 3", ("x", "a")),
        ("aabb", "b", "2x 3a", ("x", "a")),
        ("aabb", "b", "2x 3x 2y 3y 0z 1z", ("y", "z")),
        ("aabb", "b", "2B 3B", ("B", "a")),
        # Samples that were mixed up: the reference keeps its name.
        ("aabb", "a", "0b 1b 2a 3a", ("a", "b")),
        ("aabb", "a", "0b", ("a", "b")),
        ("abbcc", "a", "1x 2x", ("a", "x")),
        ("    ", "", "2b 0a 1a 3b 0b", ("a", "b")),
    ],
)
def test_typing_groups_never_turns_the_comparison_round(groups, reference, typing, expected):
    changed = changed_by(design(groups, reference), typed(typing))
    assert (changed.reference, changed.compared) == expected


def test_the_compared_group_is_followed_too():
    changed = changed_by(design("abbcc"), (DesignChange(compared="c"), *typed("3x 4x")))
    assert (changed.reference, changed.compared) == ("a", "x")


def test_a_change_names_only_what_differs():
    old = design("aabb")
    new = design("aabc", "c").changed(normalisation="median")
    change = change_between(old, new)
    assert [cell.place for cell in change.cells] == [("", "3", "group")]
    assert changed_by(old, (change,)) == new
