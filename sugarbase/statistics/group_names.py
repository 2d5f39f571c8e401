"""Guesses the groups of an experiment from its file names."""

import re
from collections import Counter
from collections.abc import Sequence

_REPLICATE = re.compile(r"((bio|tech)?rep(licate)?|r|br|tr|run|inj|n|s)?\d+|rep(licate)?", re.I)
_CONTROL = re.compile(
    r"(?<![a-z])(wt|wild.?type|ctrl?|ctl|control|mock|untreated|vehicle|parent)(?![a-z])", re.I
)


def guessed_groups(names: Sequence[str]) -> list[str]:
    """Each name's group. All are empty unless the names fall into groups with replicates."""
    blanks = ["blank" if re.search("blank", name, re.I) else "" for name in names]
    words = [re.split(r"[\s_.-]+", name) for name, blank in zip(names, blanks, strict=True) if not blank]
    shared = set.intersection(*map(set, words)) if words else set()
    own = [[word for word in parts if word not in shared] for parts in words]
    plain = [[word for word in parts if not _REPLICATE.fullmatch(word)] for parts in own]
    readings = (
        ["_".join(parts) for parts in plain],
        [re.sub(r"(rep)?\d+$", "", "_".join(parts), flags=re.I) for parts in plain],
        ["_".join(parts[:-1]) for parts in own],
    )
    for groups in readings:
        sizes = Counter(group.casefold() for group in groups)
        if len(sizes) > 1 and all(groups) and 2 * len(sizes) <= len(groups) + 1:
            remaining = iter(groups)
            return [blank or next(remaining) for blank in blanks]
    return [""] * len(names)


def likely_control(groups: Sequence[str]) -> str:
    return next(filter(_CONTROL.search, groups), "")
