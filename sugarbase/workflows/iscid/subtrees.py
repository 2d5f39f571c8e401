"""SugarPy's merging of one scan's matches into glycans, and its score."""

from collections.abc import Collection, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from sugarbase.arrays import Floats
from sugarbase.chemistry.glycans import parse_glycan


class ScoredGlycan(NamedTuple):
    """A glycan in a scan. `subtrees` and `intact` are positions among its matches. `end` may be empty."""

    counts: tuple[int, ...]
    end: str
    score: float
    coverage: float
    subtrees: tuple[int, ...]
    intact: tuple[int, ...]


@cache
def counts_of(glycan: str, names: tuple[str, ...]) -> tuple[int, ...]:
    parsed = parse_glycan(glycan) or {}
    return tuple(parsed.get(name, 0) for name in names)


def merge_subtrees(
    glycans: Sequence[str],
    vectors: Floats,
    names: tuple[str, ...],
    glycoforms: Collection[tuple[int, ...]] = (),
) -> list[ScoredGlycan]:
    """Score one scan, best first. Each match has its isomers joined by "|", and its vector length.

    `glycoforms` are known to elute here, and are not absorbed by a longer match that contains them.
    """
    distinct: dict[tuple[int, ...], list[int]] = {}
    for match, isomers in enumerate(glycans):
        for glycan in isomers.split("|"):
            distinct.setdefault(counts_of(glycan, names), []).append(match)
    table = np.array(list(distinct), dtype=np.int16)
    lengths = table.sum(axis=1)
    gives = np.zeros((len(table), len(glycans)), dtype=bool)
    for row, matches in enumerate(distinct.values()):
        gives[row, matches] = True
    contains = np.asarray((table[:, None] >= table[None]).all(axis=2))
    is_maximal = contains.sum(axis=0) == 1
    founders = is_maximal & ((lengths >= 2) | (lengths == lengths.max()))
    founders |= [counts in glycoforms for counts in distinct]

    scored = []
    for founder in np.flatnonzero(founders).tolist():
        inside = contains[founder]
        counts = tuple(table[founder].tolist())
        length = sum(counts)
        intact = tuple(np.flatnonzero(gives[founder]).tolist())
        singles = np.flatnonzero(inside & (lengths == 1)).tolist()
        for single in singles or [-1]:
            members = inside & (lengths != 1) | (np.arange(len(table)) == single)
            # Isomers share one envelope, which counts once.
            subtrees = np.flatnonzero(gives[members].any(axis=0))
            coverage = len(set(lengths[members].tolist()) - {0}) / length if length else 0.0
            score = float(vectors[subtrees].sum()) * (coverage if length else 1.0)
            end = names[int(table[single].argmax())] if singles else ""
            scored.append(ScoredGlycan(counts, end, score, coverage, tuple(subtrees.tolist()), intact))
    return sorted(scored, key=lambda glycan: (-glycan.score, glycan.counts, glycan.end))
