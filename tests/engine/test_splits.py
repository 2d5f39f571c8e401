"""The dynamic programme against plain enumeration."""

import itertools

import numpy as np
import pytest

from sugarbase.engine.step5_sites.splits import posterior, split_graph


@pytest.mark.parametrize("seed", range(30))
def test_the_posterior_is_that_of_every_split_written_out(seed):
    random = np.random.default_rng(seed)
    allowed = np.unique(random.integers(3, size=(5, 3)), axis=0)
    allowed, sites, most = allowed[allowed.any(axis=1)], int(random.integers(2, 6)), seed % 3 and seed % 3 + 1
    total = allowed[random.integers(len(allowed), size=2)].sum(axis=0)
    graph = split_graph(total, allowed, most)
    odds = dict(zip(map(tuple, allowed), random.uniform(0.05, 1, len(allowed)), strict=True))
    empty, scores = random.uniform(0.01, 1, sites), random.normal(0, 3, (2, sites + 1, len(graph.parts)))
    parts, units = ([tuple(row) for row in rows] for rows in (graph.parts, graph.units))

    by_unit, by_part, by_model = np.zeros((sites, len(units))), np.zeros(scores.shape[1:]), np.zeros(2)
    for split in itertools.product([(0, 0, 0), *odds], repeat=sites):
        so_far, taken = (
            np.cumsum([(0, 0, 0), *split], axis=0),
            [site for site in range(sites) if any(split[site])],
        )
        if (so_far[-1] == total).all() and len(taken) <= (most or sites):
            path = np.arange(sites + 1), [parts.index(tuple(part)) for part in so_far]
            prior = np.prod([odds.get(glycan, empty[site]) for site, glycan in enumerate(split)])
            weights = prior * np.exp([own[path].sum() for own in scores])
            by_model += weights
            by_part[path] += weights.sum()
            by_unit[taken, [units.index(split[site]) for site in taken]] += weights.sum()

    found = posterior(graph, np.array([odds[unit] for unit in units]), empty, scores)
    for fast, slow in zip(found, (by_unit, by_part, by_model), strict=True):
        assert fast == pytest.approx(slow / by_model.sum(), abs=1e-9)


def test_more_glycans_than_sites_cannot_be_split():
    graph = split_graph(np.array([3]), np.array([[1]]))
    assert posterior(graph, np.ones(1), np.ones(2), np.zeros((1, 3, 4))) is None
