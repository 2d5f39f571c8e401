"""The Y ions that a composition may give, and how often each is seen.

Anchors are the small Y ions that fix the peptide's mass. The rest of the ladder tells compositions apart.
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from sugarbase.arrays import Booleans, Floats, Integers
from sugarbase.chemistry.formula import Formula
from sugarbase.chemistry.glycan_notation import KNOWN_RESIDUES
from sugarbase.chemistry.glycans import all_compositions
from sugarbase.engine.model.fragment_model import FragmentModel, IonType
from sugarbase.engine.model.oxonium import is_nonulosonic
from sugarbase.engine.records import Rows
from sugarbase.engine.step1_space.glycan_space import EUKARYOTIC, Glycans

# The peptide with the 0,2X remnant of a reducing HexNAc
CROSS_RING_MASS = Formula.parse("C4H5NO").mass
LARGEST_BOX = 300_000


@dataclass(frozen=True)
class ExpectedIons(Rows):
    """Ions to look for, each with the candidate that may give it as its `owner`."""

    owner: Integers
    mass: Floats
    probability: Floats
    ion_type: Integers


@dataclass(frozen=True)
class Ladder(ExpectedIons):
    """Y ions. The `owner` is a composition, and `mass` is what the ion adds to the peptide."""

    parts: Integers  # the residue counts of each


def _retention(glycans: Glycans, model: FragmentModel, parts: Integers) -> Floats:
    is_labile = [is_nonulosonic(formula) for formula in glycans.residues.values()]
    acids = parts[:, is_labile].sum(axis=1)
    fucoses = glycans.column(parts, "dHex")
    acids = acids + glycans.column(parts, "Sulfo")
    return model.acid_retention**acids * model.fucose_retention**fucoses


def _core_parts(glycans: Glycans, model: FragmentModel) -> tuple[Integers, Floats]:
    names = ("Hex", "HexNAc", "dHex")
    possible = {
        ion[:3]: ion.probability
        for ion in model.core
        if all(name in glycans.residues for name, count in zip(names, ion[:3], strict=True) if count)
    }
    parts = [[dict(zip(names, c, strict=True)).get(name, 0) for name in glycans.residues] for c in possible]
    return np.array(parts, dtype=np.int16), np.array(list(possible.values()))


def _contained(counts: Integers, parts: Integers) -> np.ndarray:
    """Whether each part can remain of each composition. The whole glycan is the precursor, not a fragment."""
    inside = counts.sum(axis=1)[:, None] > parts.sum(axis=1)
    for have, need in zip(counts.T, parts.T, strict=True):
        inside &= have[:, None] >= need
    return inside


def anchors(glycans: Glycans, model: FragmentModel, counts: Integers, n_linked: Booleans) -> Ladder:
    has_core = glycans.has_core(counts, n_linked)
    small = all_compositions([2] * counts.shape[1], 2)
    lengths = small.sum(axis=1)
    weights = (_contained(counts, small) & ~has_core[:, None]) * _retention(glycans, model, small)
    for length, expected in enumerate(model.expected_by_length):
        level = weights[:, lengths == length]
        weights[:, lengths == length] = expected * level / np.maximum(level.sum(axis=1, keepdims=True), 1)
    core, probability = _core_parts(glycans, model)
    table = np.column_stack(
        (
            weights,
            (_contained(counts, core) & has_core[:, None]) * probability,
            has_core * model.cross_ring,
        )
    )
    parts = np.vstack((small, core, small[:1]))
    masses = parts @ glycans.residue_masses
    masses[-1] = CROSS_RING_MASS
    # Fucose does not count, so that a run cannot learn to overlook its absence.
    types = IonType.Y0 + np.minimum(parts.sum(axis=1) - glycans.column(parts, "dHex"), 3)
    types[-1] = IonType.CROSS_RING
    owner, column = np.nonzero(table)
    return Ladder(owner, masses[column], table[owner, column], types[column], parts[column])


def open_anchors(glycans: Glycans, model: FragmentModel, innermost_masses: Collection[float]) -> ExpectedIons:
    """The anchors of the two open glycans: owner 0 has the N-glycan core, and owner 1 is any other."""
    hexose = KNOWN_RESIDUES["Hex"].mass
    hexnac = KNOWN_RESIDUES["HexNAc"].mass
    rows = [
        (0, ion.hexose * hexose + ion.hexnac * hexnac, ion.probability, IonType.Y0 + min(sum(ion[:2]), 3))
        for ion in model.core
        if not ion.fucose
    ]
    rows.append((0, CROSS_RING_MASS, model.cross_ring, IonType.CROSS_RING))
    rows.append((1, 0.0, model.expected_by_length[0], IonType.Y0))
    innermost = {hexnac, *innermost_masses} | {
        formula.mass for name, formula in glycans.residues.items() if name not in EUKARYOTIC
    }
    rows += [
        (1, mass, model.expected_by_length[1] / len(innermost), IonType.Y1) for mass in sorted(innermost)
    ]
    return ExpectedIons(*map(np.array, zip(*rows, strict=True)))


def higher_ions(glycans: Glycans, model: FragmentModel, counts: Integers, n_linked: Booleans) -> Ladder:
    """The larger Y ions of one composition. Those of one length share one expected ion between them."""
    if np.prod(counts + 1.0) > LARGEST_BOX:
        parts = np.zeros((0, len(counts)), dtype=np.int16)
    else:
        parts = np.indices(tuple(counts + 1), dtype=np.int16).reshape(len(counts), -1).T[:-1]
    if glycans.has_core(counts, n_linked):
        hexose, hexnac, fucose = (glycans.column(parts, name) for name in ("Hex", "HexNAc", "dHex"))
        sialic = glycans.column(parts, "NeuAc") + glycans.column(parts, "NeuGc")
        fits = (hexnac >= 2) & ((hexose > 0) | (hexnac == 2)) & (fucose <= hexnac - 1)
        fits &= sialic <= np.minimum(hexnac - 2, np.maximum(hexose - 2, 0))
        if glycans.column(counts, "NeuAc") + glycans.column(counts, "NeuGc"):
            # An acetyl leaves with the acid that it sits on.
            fits &= (glycans.column(parts, "Acetyl") == 0) | (sialic > 0)
        fits &= (hexnac - 2 <= 2 * hexose - 1) | (hexnac == 2)
        if glycans.column(counts, "HexNAc") > 4:
            # Beyond the core's three mannoses, each hexose of a complex glycan sits on a HexNAc.
            fits &= hexose <= hexnac + 1
        # The core's ions are anchors.
        core = {ion[:3] for ion in model.core}
        small = np.flatnonzero(fits & (hexnac == 2) & (hexose <= 3))
        for row in small[parts[small].sum(axis=1) == (hexose + hexnac + fucose)[small]].tolist():
            fits[row] = (hexose[row], hexnac[row], fucose[row]) not in core
        parts = parts[fits]
    else:
        parts = parts[parts.sum(axis=1) > 2]
    lengths = parts.sum(axis=1)
    weights = _retention(glycans, model, parts)
    shares = weights / np.maximum(np.bincount(lengths, weights)[lengths], 1)
    probability = np.minimum(model.expected_higher * shares, model.most_likely_higher)
    kept = probability >= model.least_likely_higher
    owner = np.zeros(kept.sum(), dtype=int)
    parts = parts[kept]
    masses = parts @ glycans.residue_masses
    types = np.full(len(parts), IonType.HIGHER_Y)
    return Ladder(owner, masses, probability[kept], types, parts)
