"""Every way to split a composition over a peptide's sites, summed by dynamic programming.

A state is the part of the composition on the sites so far. Each site adds one allowed glycan, or none.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sugarbase.arrays import Floats, Integers

_MOST_STATES = 500
_LARGEST_BOX = 50_000


@dataclass(frozen=True)
class SplitGraph:
    """The states of a split, and the steps between them.

    `parts` are the compositions that states can have, from none to the whole, and `part` is each state's. An
    edge leads from a `source` state to a `target` by adding one of the `units`.
    """

    parts: Integers
    part: Integers
    units: Integers
    source: Integers
    target: Integers
    unit: Integers


class Posterior(NamedTuple):
    """The chance of each of the `units` on each site, and of the `parts` in each stretch between sites."""

    units: Floats
    parts: Floats
    models: Floats


def split_graph(total: Integers, allowed: Integers, most_glycans: int = 0) -> SplitGraph:
    """The splits of `total` into `allowed` glycans, or else the whole. `most_glycans` is 0 for no limit."""
    units = allowed[(allowed <= total).all(axis=1)].astype(int)
    shape = tuple((total + 1).tolist())
    strides = np.cumprod((*shape[1:], 1)[::-1])[::-1]
    is_reached = np.zeros(1, dtype=bool)
    if np.prod(shape, dtype=float) <= _LARGEST_BOX:
        is_reached = np.arange(np.prod(shape)) == 0
        newest = np.zeros((1, len(shape)), dtype=int)
        while len(newest):
            sums = (newest[:, None] + units).reshape(-1, len(shape))
            found = np.unique(sums[(sums <= total).all(axis=1)] @ strides)
            newest = np.column_stack(np.unravel_index(found[~is_reached[found]], shape))
            is_reached[found] = True
    # The box is symmetric: a state leads on to the whole if the rest can be reached too.
    numbers = np.flatnonzero(is_reached & is_reached[::-1])
    if not 2 <= len(numbers) <= _MOST_STATES:
        numbers = np.array([0, total @ strides])
        units = total[None].astype(int)
    parts = np.column_stack(np.unravel_index(numbers, shape))
    source, unit = np.nonzero((parts[:, None] + units <= total).all(axis=2))
    reached = (parts[source] + units[unit]) @ strides
    is_state = np.isin(reached, numbers)
    used, unit = np.unique(unit[is_state], return_inverse=True)
    source = source[is_state]
    target = numbers.searchsorted(reached[is_state])
    part = np.arange(len(parts))
    if most_glycans:
        # A copy of the states for each number of glycans so far
        steps = np.arange(most_glycans)[:, None] * len(parts)
        source = (source + steps).ravel()
        target = (target + steps + len(parts)).ravel()
        unit = np.tile(unit, most_glycans)
        part = np.tile(part, most_glycans + 1)
    return SplitGraph(parts, part, units[used], source, target, unit)


def posterior(graph: SplitGraph, unit_odds: Floats, empty_odds: Floats, scores: Floats) -> Posterior | None:
    """Sum over all splits.

    `scores` are log likelihoods by model, stretch and part; a model's prior is among them. `unit_odds` weigh
    each glycan, and `empty_odds` each site's having none. None if no split is possible.
    """
    sites = len(empty_odds)
    states = len(graph.part)
    steps = np.zeros((states, states))
    steps[graph.source, graph.target] = unit_odds[graph.unit]
    tops = scores.max(axis=2, keepdims=True)
    likelihood = np.exp(np.maximum(scores - tops, -45))[:, :, graph.part].transpose(1, 0, 2)
    before, after = np.zeros((2, *likelihood.shape))
    before[0, :, 0] = likelihood[0, :, 0]
    after[sites] = likelihood[sites] * (graph.part == len(graph.parts) - 1)
    for site in range(sites):
        back = sites - 1 - site
        before[site + 1] = (before[site] @ steps + empty_odds[site] * before[site]) * likelihood[site + 1]
        after[back] = (after[back + 1] @ steps.T + empty_odds[back] * after[back + 1]) * likelihood[back]
    totals = after[0, :, 0]
    if not totals.all():
        return None
    models = np.log(totals) + tops.sum(axis=(1, 2))
    models = np.exp(models - np.logaddexp.reduce(models))
    before *= (models / totals)[:, None]
    flows = (before[:-1].transpose(0, 2, 1) @ after[1:])[:, graph.source, graph.target] * unit_odds[
        graph.unit
    ]
    in_state = (before * after / likelihood).sum(axis=1)
    return Posterior(
        _sums(flows, graph.unit, len(graph.units)), _sums(in_state, graph.part, len(graph.parts)), models
    )


def _sums(values: Floats, groups: Integers, count: int) -> Floats:
    cells = np.arange(len(values))[:, None] * count + groups
    return np.bincount(cells.ravel(), values.ravel(), len(values) * count).reshape(-1, count).astype(float)
