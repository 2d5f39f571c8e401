"""From probabilities to a statement: these glycans are here, and those lie within that stretch."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sugarbase.arrays import Booleans, Floats, Integers
from sugarbase.chemistry.site_notation import MIN_SITE_PROBABILITY, Placed
from sugarbase.engine.step5_sites.splits import Posterior, SplitGraph

_MIN_IONS = 3
_CHANCE_OF_NO_ETD = 0.002
_KNOWN = 0.95
_MIN_SUGAR_IONS = 2
_CUT_UNGLYCOSYLATED = 0.25


class Localisation(NamedTuple):
    """Where a match's glycans are. `probabilities` go with `placed`, and `occupancy` with the sites."""

    placed: Sequence[Placed]
    stretches: Sequence[Placed]
    probabilities: Sequence[float] = ()
    occupancy: Sequence[float] = ()
    defies_enzyme: bool = False


def unlocalised(sites: Sequence[int], glycan: str) -> Localisation:
    """The localisation without evidence. A single site needs none."""
    whole = [Placed(sites[0], sites[-1], glycan)]
    return Localisation(whole, (), (1.0,), (1.0,)) if len(sites) == 1 else Localisation((), whole)


def localisation(
    sites: Sequence[int],
    is_needed: Booleans,
    graph: SplitGraph,
    found: Posterior,
    ion_counts: tuple[Integers, Integers],
    name_of: Callable[[Integers], str],
) -> Localisation:
    """Place each glycan that the ions decide.

    `is_needed` marks the sites that the enzyme needs a glycan on. The ions are counted by stretch.
    """
    # One or two ions of a kind may be chance, since every split has so many masses to offer.
    electron, sugar = (counts * (counts.sum() >= _MIN_IONS) for counts in ion_counts)
    electron *= found.models[-1] < _CHANCE_OF_NO_ETD
    electron[[0, -1]] = sugar[[0, -1]] = 0
    best = found.units.argmax(axis=1)
    occupancy = found.units.sum(axis=1).clip(max=1)
    chance = found.units[np.arange(len(sites)), best].clip(max=1)
    # Only the ions between a site and its neighbours tell it from them.
    is_decided = (electron[:-1] + electron[1:] > 0) | (sugar[:-1] + sugar[1:] >= _MIN_SUGAR_IONS) | is_needed
    is_placed = is_decided & (chance >= MIN_SITE_PROBABILITY)
    carried = graph.units[best] * is_placed[:, None]
    is_known = (found.parts.max(axis=1) >= _KNOWN) & ((electron > 0) | (sugar >= _MIN_SUGAR_IONS))
    so_far = graph.parts[found.parts.argmax(axis=1)]
    stretches = _stretches(is_known, so_far, carried, occupancy)
    if stretches is None:
        stretches = _stretches(np.zeros_like(is_known), so_far, carried, occupancy)
    if stretches is None:
        is_placed = np.zeros_like(is_placed)
        stretches = [(0, len(sites) - 1, graph.parts[-1])]
    placed = np.flatnonzero(is_placed).tolist()
    return Localisation(
        [Placed(sites[site], sites[site], name_of(carried[site])) for site in placed],
        [Placed(sites[first], sites[last], name_of(rest)) for first, last, rest in stretches],
        chance[placed].tolist(),
        occupancy.tolist(),
        bool((occupancy[is_needed] < _CUT_UNGLYCOSYLATED).any()),
    )


def _stretches(
    is_known: Booleans, so_far: Integers, carried: Integers, occupancy: Floats
) -> list[tuple[int, int, Integers]] | None:
    """What is left between the places where the sugars so far are known. None if that does not add up."""
    bounds = [0, *(1 + np.flatnonzero(is_known[1:-1])).tolist(), len(carried)]
    stretches = []
    for start, stop in pairwise(bounds):
        rest = so_far[stop] - so_far[start] - carried[start:stop].sum(axis=0)
        if not rest.any():
            continue
        free = start + np.flatnonzero(~carried[start:stop].any(axis=1))
        if (rest < 0).any() or not len(free):
            return None
        # A single free site that was not placed is uncertain, so the stretch reaches beyond it.
        if len(free) == 1:
            others = np.flatnonzero(np.arange(len(carried)) != free[0])
            free = np.append(free, others[(np.abs(others - free[0]) - occupancy[others] / 2).argmin()])
        stretches.append((int(free.min()), int(free.max()), rest))
    return stretches
