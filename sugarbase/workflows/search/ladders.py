"""The Y ions that a composition may give, and how often each is seen.

Anchors are the small Y ions that fix the peptide's mass. The rest of the ladder tells compositions apart.
"""

from typing import NamedTuple

import numpy as np

from sugarbase.chemistry.formula import Formula
from sugarbase.chemistry.glycans import all_compositions
from sugarbase.spectra.arrays import Floats, Integers
from sugarbase.workflows.search.glycan_space import Glycans
from sugarbase.workflows.search.oxonium import is_nonulosonic

# Hex, HexNAc and dHex of the chitobiose core's Y ions, and their probabilities
_CORE = {
    (0, 0, 0): 0.55,
    (0, 1, 0): 0.85,
    (0, 2, 0): 0.55,
    (1, 2, 0): 0.5,
    (2, 2, 0): 0.5,
    (3, 2, 0): 0.45,
    (0, 1, 1): 0.3,
    (0, 2, 1): 0.15,
    (1, 2, 1): 0.1,
}
# The peptide with the 0,2X remnant of a reducing HexNAc
CROSS_RING_MASS = Formula.parse("C4H5NO").mass
_CROSS_RING_PROBABILITY = 0.25
# With no core: the expected number of Y ions with no, one and two residues
_EXPECTED_BY_LENGTH = np.array([0.75, 0.55, 0.4])
_EXPECTED_HIGHER, _MOST_LIKELY, _LEAST_LIKELY = 0.8, 0.4, 0.004
_LARGEST_BOX = 300_000


class Ladder(NamedTuple):
    """`owner` is the composition that each Y ion comes from, and `parts` its residue counts."""

    owner: Integers
    parts: Integers
    mass: Floats
    probability: Floats


def _retention(glycans: Glycans, parts: Integers) -> Floats:
    """Nonulosonic acids fall off first, and fucose next."""
    is_labile = [is_nonulosonic(formula) for formula in glycans.residues.values()]
    return 0.3 ** parts[:, is_labile].sum(axis=1) * 0.4 ** glycans.column(parts, "dHex")


def _core_parts(glycans: Glycans) -> tuple[Integers, Floats]:
    names = ("Hex", "HexNAc", "dHex")
    possible = {
        c: p
        for c, p in _CORE.items()
        if all(n in glycans.residues for n, k in zip(names, c, strict=True) if k)
    }
    parts = [[dict(zip(names, c, strict=True)).get(name, 0) for name in glycans.residues] for c in possible]
    return np.array(parts, dtype=np.int16), np.array(list(possible.values()))


def _contained(counts: Integers, parts: Integers) -> np.ndarray:
    """Whether each part can remain of each composition. The whole glycan is the precursor, not a fragment."""
    inside = counts.sum(axis=1)[:, None] > parts.sum(axis=1)
    for have, need in zip(counts.T, parts.T, strict=True):
        inside &= have[:, None] >= need
    return inside


def anchors(glycans: Glycans, counts: Integers) -> Ladder:
    has_core = glycans.has_core(counts)
    small = all_compositions([2] * counts.shape[1], 2)
    lengths = small.sum(axis=1)
    weights = (_contained(counts, small) & ~has_core[:, None]) * _retention(glycans, small)
    for length, expected in enumerate(_EXPECTED_BY_LENGTH):
        level = weights[:, lengths == length]
        weights[:, lengths == length] = expected * level / np.maximum(level.sum(axis=1, keepdims=True), 1)
    core, probability = _core_parts(glycans)
    table = np.column_stack(
        (
            weights,
            (_contained(counts, core) & has_core[:, None]) * probability,
            has_core * _CROSS_RING_PROBABILITY,
        )
    )
    parts = np.vstack((small, core, small[:1]))
    masses = parts @ glycans.residue_masses
    masses[-1] = CROSS_RING_MASS
    owner, column = np.nonzero(table)
    return Ladder(owner, parts[column], masses[column], table[owner, column])


def higher_ions(glycans: Glycans, counts: Integers) -> Ladder:
    """Of one composition. Those of one length share one expected ion between them."""
    if np.prod(counts + 1.0) > _LARGEST_BOX:
        parts = np.zeros((0, len(counts)), dtype=np.int16)
    else:
        parts = np.indices(tuple(counts + 1), dtype=np.int16).reshape(len(counts), -1).T[:-1]
    if glycans.has_core(counts):
        hexose, hexnac, fucose = (glycans.column(parts, name) for name in ("Hex", "HexNAc", "dHex"))
        sialic = glycans.column(parts, "NeuAc") + glycans.column(parts, "NeuGc")
        fits = (hexnac >= 2) & ((hexose > 0) | (hexnac == 2)) & (fucose <= hexnac - 1)
        fits &= sialic <= np.minimum(hexnac - 2, np.maximum(hexose - 2, 0))
        fits &= (hexnac - 2 <= 2 * hexose - 1) | (hexnac == 2)
        if glycans.column(counts, "HexNAc") > 4:
            # Beyond the core's three mannoses, each hexose of a complex glycan sits on a HexNAc.
            fits &= hexose <= hexnac + 1
        parts = parts[fits]
        parts = parts[~(parts[:, None] == _core_parts(glycans)[0]).all(axis=2).any(axis=1)]
    else:
        parts = parts[parts.sum(axis=1) > 2]
    lengths, weights = parts.sum(axis=1), _retention(glycans, parts)
    shares = weights / np.maximum(np.bincount(lengths, weights)[lengths], 1)
    probability = np.minimum(_EXPECTED_HIGHER * shares, _MOST_LIKELY)
    kept = probability >= _LEAST_LIKELY
    return Ladder(
        np.zeros(kept.sum(), dtype=int), parts[kept], parts[kept] @ glycans.residue_masses, probability[kept]
    )
