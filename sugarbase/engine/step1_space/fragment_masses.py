"""The residue mass before each bond of the index's peptides: all stored, or worked out when asked for."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sugarbase.arrays import Floats, Integers, offsets_of, stable_order
from sugarbase.threads import in_threads

# Fragment masses are whole numbers of this fraction of a dalton.
UNITS_PER_DA = 1 << 16
_PEPTIDES_AT_ONCE = 20_000


class Prefixes(NamedTuple):
    """The mass before each bond of some peptides: in `units`, each peptide's from its `first` on."""

    units: NDArray[np.int32]
    first: Integers


@dataclass(frozen=True)
class Spellings:
    """The index's peptides, spelled in codes.

    Each block has peptides of one length, with a row of codes for each place. `masses` are by code. `origin`
    is where each peptide of the index stands in the blocks, counted through all of them.
    """

    blocks: list[Integers]
    masses: Floats
    origin: Integers

    def prefixes(self, peptide_ids: Integers, bonds: Integers) -> Prefixes:
        """The prefixes of distinct peptides with these numbers of bonds, in the order given."""
        origin = self.origin.take(peptide_ids)
        order = stable_order(origin)
        starts = offsets_of([block.shape[1] for block in self.blocks])
        edges = origin.take(order).searchsorted(starts).tolist()
        return self._written(origin, order, edges, bonds)

    def all_prefixes(self, bonds: Integers) -> Prefixes:
        order = np.empty_like(self.origin)
        order[self.origin] = np.arange(len(order), dtype=order.dtype)
        return self._written(
            self.origin, order, offsets_of([block.shape[1] for block in self.blocks]).tolist(), bonds
        )

    def _written(self, origin: Integers, order: Integers, edges: list[int], bonds: Integers) -> Prefixes:
        """Add up the masses. `order` sorts the peptides by `origin`, and `edges` part it into blocks."""
        first = offsets_of(bonds).astype(np.int32)
        masses = self.masses * UNITS_PER_DA
        starts = offsets_of([block.shape[1] for block in self.blocks])
        units = np.empty(first[-1], np.int32)

        def write(number: int) -> None:
            for start in range(edges[number], edges[number + 1], _PEPTIDES_AT_ONCE):
                own = order[start : min(start + _PEPTIDES_AT_ONCE, edges[number + 1])]
                codes = self.blocks[number][:-2].take(origin.take(own) - starts[number], axis=1)
                running = masses.take(codes, mode="clip")
                for earlier, row in pairwise(running):
                    row += earlier
                running += 0.5
                rows = np.ascontiguousarray(running[1:].astype(np.int32).T)
                # As one item each, the rows are copied twice as quickly.
                items = np.dtype(("V", rows[0].nbytes))
                places = np.ndarray(len(units) - len(rows[0]) + 1, items, units, strides=units.strides)
                places[first.take(own)] = rows.view(items)[:, 0]

        numbers = np.flatnonzero(np.diff(edges)).tolist()
        list((in_threads if len(order) > _PEPTIDES_AT_ONCE else map)(write, numbers))
        return Prefixes(units, first[:-1])
