"""Step 5: localises a run's matches. Some also show what an ion is worth, and how common each glycan is."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from sugarbase.arrays import Booleans, Floats, Integers
from sugarbase.chemistry.biosynthesis import COMMON_O_GLYCANS, MAMMALIAN
from sugarbase.engine.model.fragment_ions import FragmentIons
from sugarbase.engine.model.fragment_model import FragmentModel, is_collisional
from sugarbase.engine.records import Matches
from sugarbase.engine.settings import EngineSettings
from sugarbase.engine.step1_space.fragment_masses import UNITS_PER_DA
from sugarbase.engine.step1_space.glycan_index import GlycanIndex
from sugarbase.engine.step1_space.glycan_space import Glycans
from sugarbase.engine.step1_space.search_space import SearchSpace
from sugarbase.engine.step5_sites.placing import Localisation, localisation, unlocalised
from sugarbase.engine.step5_sites.site_ions import (
    RATIO_BANDS,
    SiteEvidence,
    SiteFragments,
    ion_worth,
    site_evidence,
)
from sugarbase.engine.step5_sites.splits import Posterior, SplitGraph, posterior, split_graph

_FIRST_MATCHES = 250
_MATCHES_FOR_ODDS = 60
_ROUNDS = 2
# The odds of a site's having any glycan, shared among the allowed ones, and the most that one gets
_ANY_GLYCAN = 7.0
_MOST_FOR_ONE = 0.2
_ANY_COMPOSITION = 0.03
# What the prior odds are worth, in glycans
_PRIOR_GLYCANS = 3.0
_CUT_WITHOUT_GLYCAN = 0.01
_UNCOMMON = 0.2


class _Splits(NamedTuple):
    """The ways to split one composition over sites."""

    graph: SplitGraph
    unit_ids: Integers  # the glycan_id of each of the graph's units
    part_masses: Floats
    innermost_masses: Floats


class _Problem(NamedTuple):
    """A match with several sites."""

    position: int  # among the matches
    sites: tuple[int, ...]
    is_needed: Booleans  # whether the enzyme needs a glycan on each site
    splits: _Splits
    evidence: SiteEvidence

    def solve(self, unit_odds: Floats, scores: Floats) -> Posterior | None:
        empty_odds = np.where(self.is_needed, _CUT_WITHOUT_GLYCAN, 1.0)
        return posterior(self.splits.graph, unit_odds[self.splits.unit_ids], empty_odds, scores)


def localise(
    space: SearchSpace,
    model: FragmentModel,
    settings: EngineSettings,
    batches: Sequence[tuple[Integers, FragmentIons]],
    matches: Matches,
) -> list[Localisation]:
    """A localisation for each match. Only decided winners are tried. `batches` have rows and their ions."""
    glycans = space.glycans
    glycan_ids = matches.glycan.glycan_id
    sites = [one.sites for one in space.describe(matches.peptide.peptide_id, glycan_ids)]
    results = [
        unlocalised(own, glycans.names(glycan_id, 0)[0])
        for own, glycan_id in zip(sites, glycan_ids.tolist(), strict=True)
    ]
    is_tried = (
        matches.is_decided
        & matches.is_winner
        & (space.site_counts(matches.peptide.peptide_id, glycan_ids) > 1)
    )
    splits_of = cache(lambda glycan_id: _splits(glycans.listed, settings, glycan_id))
    # In random order, since the priors are fitted to the first ones
    shuffled = [batches[number] for number in np.random.default_rng(0).permutation(len(batches))]
    problems = chain.from_iterable(
        _problems(
            space,
            model,
            splits_of,
            matches,
            np.flatnonzero(is_tried & np.isin(matches.scan.row, rows)),
            rows,
            ions,
        )
        for rows, ions in shuffled
    )
    first = list(islice(problems, _FIRST_MATCHES))
    with_electrons = [one for one in first if one.evidence.can_cleave.any()]
    unit_odds, worth = _fitted_priors(with_electrons, _usual_odds(glycans, settings))
    for one in chain(first, problems):
        if found := one.solve(unit_odds, one.evidence.scores(worth)):
            counts = one.evidence.counts(found.parts.argmax(axis=1))
            results[one.position] = localisation(
                one.sites, one.is_needed, one.splits.graph, found, counts, glycans.text_of
            )
    return results


def _usual_odds(index: GlycanIndex, settings: EngineSettings) -> Floats:
    """The prior odds of a site's having each listed glycan."""
    glycans = index.listed
    prior = np.exp(index.log_prior[: len(glycans)])
    if glycans.is_exhaustive:
        return _ANY_COMPOSITION * prior
    of_same_type = np.bincount(glycans.n_linked[glycans.sites == 1])[glycans.n_linked.astype(int)]
    odds = np.minimum(_ANY_GLYCAN / of_same_type, _MOST_FOR_ONE) * prior
    if not settings.glycans:
        is_common = (glycans.counts[:, None, : len(MAMMALIAN)] == COMMON_O_GLYCANS).all(axis=2).any(axis=1)
        odds *= np.where(is_common | glycans.n_linked, 1, _UNCOMMON)
    return odds


def _splits(glycans: Glycans, settings: EngineSettings, glycan_id: int) -> _Splits:
    is_n_linked = glycans.n_linked[glycan_id]
    is_limited = "max_o_glycans" in settings.model_fields_set and not (is_n_linked or glycans.is_exhaustive)
    counts = glycans.counts[glycan_id]
    fitting = np.flatnonzero((glycans.n_linked == is_n_linked) & (glycans.counts <= counts).all(axis=1))
    allowed = glycans.counts[fitting[glycans.sites[fitting] == 1]]
    graph = split_graph(counts, allowed, settings.max_o_glycans if is_limited else 0)
    id_of = dict(zip(map(tuple, glycans.counts[fitting].tolist()), fitting.tolist(), strict=True))
    unit_ids = np.array([id_of[tuple(unit)] for unit in graph.units.tolist()])
    return _Splits(graph, unit_ids, graph.parts @ glycans.residue_masses, glycans.innermost_masses(glycan_id))


def _problems(
    space: SearchSpace,
    model: FragmentModel,
    splits_of: Callable[[int], _Splits],
    matches: Matches,
    positions: Integers,
    rows: Integers,
    ions: FragmentIons,
) -> Iterator[_Problem]:
    """The matches at these positions, whose scans are among the `rows` of one batch."""
    if not len(positions):
        return
    peptides, glycans = space
    scans = matches.scan[positions]
    peptide_ids = matches.peptide.peptide_id[positions]
    glycan_ids = matches.glycan.glycan_id[positions]
    spectrum = rows.searchsorted(scans.row)
    partner = np.where(scans.partner_row >= 0, rows.searchsorted(scans.partner_row), -1)
    by_collision = is_collisional(scans.mode)
    sites = [one.sites for one in space.describe(peptide_ids, glycan_ids)]
    units, _ = peptides.fragments(peptide_ids)
    prefixes = np.split(units / UNITS_PER_DA, np.cumsum(peptides.bonds[peptide_ids])[:-1])
    fragments = []
    for number, prefix in enumerate(prefixes):
        splits = splits_of(glycan_ids[number])
        fragments.append(
            SiteFragments(
                bare=np.array([prefix, peptides.mass[peptide_ids[number]] - prefix])[:, :, None],
                held=np.array([splits.part_masses, splits.part_masses[::-1]])[:, None],
                sites=sites[number],
                innermost=splits.innermost_masses,
                is_mucin_type=not (glycans.listed.is_exhaustive or glycans.n_linked[glycan_ids[number]]),
                collisional=spectrum[number] if by_collision[number] else -1,
                electron=partner[number] if by_collision[number] else spectrum[number],
                electron_mode=scans.partner_mode[number] if by_collision[number] else scans.mode[number],
            )
        )
    for number, evidence in enumerate(site_evidence(ions, fragments, model)):
        needed = peptides.needed_sites(peptide_ids[number])
        is_needed = np.array([site in needed for site in sites[number]])
        yield _Problem(positions[number], sites[number], is_needed, splits_of(glycan_ids[number]), evidence)


def _fitted_priors(problems: list[_Problem], unit_odds: Floats) -> tuple[Floats, Floats]:
    """The odds of each glycan, raised where the ions show it unexpectedly often; and the ions' worth."""
    worth: Floats = np.ones(len(RATIO_BANDS) + 1)
    solutions = [(one.evidence, one.solve(unit_odds, one.evidence.scores(worth))) for one in problems]
    solved = [(evidence, found.parts[evidence.stretch]) for evidence, found in solutions if found]
    if not solved:
        return unit_odds, worth
    worth = ion_worth(*zip(*solved, strict=True))
    scored = [(one, one.evidence.scores(worth)) for one in problems[:_MATCHES_FOR_ODDS]]
    for _ in range(_ROUNDS):
        seen, expected = np.full((2, len(unit_odds)), _PRIOR_GLYCANS)
        for one, scores in scored:
            found = one.solve(unit_odds, scores)
            blind = one.solve(unit_odds, np.zeros_like(scores[:1]))
            if found and blind:
                seen[one.splits.unit_ids] += found.units.sum(axis=0)
                expected[one.splits.unit_ids] += blind.units.sum(axis=0)
        unit_odds = unit_odds * seen / expected
    return unit_odds, worth
