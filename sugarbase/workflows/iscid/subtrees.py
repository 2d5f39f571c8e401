"""SugarPy's merging of one scan's matches into glycans, and its score."""

from collections.abc import Collection, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from sugarbase.arrays import Floats
from sugarbase.chemistry.glycans import parse_glycan


class ScoredGlycan(NamedTuple):
    """`subtrees` and `intact` are positions among the scan's matches. `end` is empty if unknown."""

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
    pairs = [
        (counts_of(glycan, names), match)
        for match, isomers in enumerate(glycans)
        for glycan in isomers.split("|")
    ]
    distinct = {counts: row for row, counts in enumerate(dict.fromkeys(counts for counts, _ in pairs))}
    table = np.array(list(distinct), dtype=np.int16)
    lengths = table.sum(axis=1)
    gives = np.zeros((len(table), len(glycans)), dtype=bool)
    gives[[distinct[counts] for counts, _ in pairs], [match for _, match in pairs]] = True
    contains = np.asarray((table[:, None] >= table[None]).all(axis=2))
    is_maximal = contains.sum(axis=0) == 1
    founders = is_maximal & ((lengths >= 2) | (lengths == lengths.max()))
    founders[[distinct[counts] for counts in glycoforms if counts in distinct]] = True

    scored = []
    for founder in np.flatnonzero(founders).tolist():
        inside = contains[founder]
        singles = np.flatnonzero(inside & (lengths == 1)).tolist()
        for single in singles or [-1]:
            members = inside & (lengths != 1) | (np.arange(len(table)) == single)
            # Isomers share one envelope, which counts once.
            subtrees = np.flatnonzero(gives[members].any(axis=0))
            length = int(lengths[founder])
            coverage = len(set(lengths[members].tolist()) - {0}) / length if length else 0.0
            score = float(vectors[subtrees].sum()) * (coverage if length else 1.0)
            end = names[int(table[single].argmax())] if singles else ""
            intact = tuple(np.flatnonzero(gives[founder]).tolist())
            scored.append(
                ScoredGlycan(
                    tuple(table[founder].tolist()), end, score, coverage, tuple(subtrees.tolist()), intact
                )
            )
    return sorted(scored, key=lambda glycan: (-glycan.score, glycan.counts, glycan.end))
