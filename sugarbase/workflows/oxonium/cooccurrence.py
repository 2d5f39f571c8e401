"""Which ions occur in the same spectra, and so probably in the same glycan."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sugarbase.spectra.arrays import Floats, Integers


class Merge(NamedTuple):
    """Clusters are numbered as in SciPy: the leaves first, then each merge in turn."""

    left: int
    right: int
    distance: float


def shared_counts(scans: Sequence[Integers]) -> Floats:
    """For each two ions, the number of scans that hold both."""
    _, columns = np.unique(np.concatenate(scans), return_inverse=True)
    holds = np.zeros((len(scans), int(columns.max(initial=0)) + 1), dtype=np.float32)
    holds[np.repeat(np.arange(len(scans)), [len(own) for own in scans]), columns] = 1
    return (holds @ holds.T).astype(float)


def jaccard(shared: Floats) -> Floats:
    either = np.diag(shared)[:, None] + np.diag(shared) - shared
    return shared / np.maximum(either, 1)


def cluster(distances: Floats) -> tuple[list[int], list[Merge]]:
    """Average linkage: the order of the leaves, and the merges. SciPy would add 100 MB to the executable."""
    count = len(distances)
    between = distances + np.diag(np.full(count, np.inf))
    leaves, numbers = [[leaf] for leaf in range(count)], list(range(count))
    merges = []
    for step in range(count - 1):
        kept, gone = sorted(divmod(int(between.argmin()), count))
        merges.append(Merge(numbers[kept], numbers[gone], float(between[kept, gone])))
        sizes = len(leaves[kept]), len(leaves[gone])
        between[kept] = between[:, kept] = (sizes[0] * between[kept] + sizes[1] * between[gone]) / sum(sizes)
        between[gone] = between[:, gone] = np.inf
        leaves[kept] += leaves[gone]
        numbers[kept] = count + step
    return leaves[0], merges
