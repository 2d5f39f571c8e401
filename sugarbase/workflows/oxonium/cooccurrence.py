"""Which ions occur in the same spectra, and so probably in the same glycan."""

from collections.abc import Sequence

import numpy as np

from sugarbase.arrays import Floats, Integers


def shared_counts(scans: Sequence[Integers]) -> Floats:
    """For each two ions, the number of scans that hold both."""
    _, columns = np.unique(np.concatenate(scans), return_inverse=True)
    holds = np.zeros((len(scans), int(columns.max(initial=0)) + 1), dtype=np.float32)
    holds[np.repeat(np.arange(len(scans)), [len(own) for own in scans]), columns] = 1
    return (holds @ holds.T).astype(float)


def jaccard(shared: Floats) -> Floats:
    either = np.diag(shared)[:, None] + np.diag(shared) - shared
    return shared / np.maximum(either, 1)
