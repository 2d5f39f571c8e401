"""Localises a run's matches. The first also show what an ion is worth, and how common each glycan is."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import chain, islice, pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from sugarbase.arrays import Booleans, Floats, Integers, offsets_of
from sugarbase.chemistry.biosynthesis import COMMON_O_GLYCANS, MAMMALIAN
from sugarbase.engine.candidates.fragment_masses import UNITS_PER_DA
from sugarbase.engine.fragment_ions import Ions
from sugarbase.engine.fragment_model import ETD, ETHCD, FragmentModel
from sugarbase.engine.localisation.placing import Localisation, localisation, unlocalised
from sugarbase.engine.localisation.site_ions import (
    RATIO_BANDS,
    Fragments,
    SiteEvidence,
    ion_worth,
    site_evidence,
)
from sugarbase.engine.localisation.splits import Posterior, SplitGraph, posterior, split_graph
from sugarbase.engine.searcher import Searcher
from sugarbase.engine.settings import EngineSettings

_FIRST_MATCHES = 250
_TEACHERS = 60
_ROUNDS = 2
# The odds of a site's having any glycan, shared among the allowed ones, and the most that one gets
_ANY_GLYCAN = 7.0
_MOST_FOR_ONE = 0.2
_ANY_COMPOSITION = 0.03
# What the prior odds are worth, in glycans
_PRIOR_GLYCANS = 3.0
_CUT_WITHOUT_GLYCAN = 0.01
_UNCOMMON = 0.2


class _Problem(NamedTuple):
    position: int
    sites: tuple[int, ...]
    is_needed: Booleans
    entry: int
    stretch: Integers
    evidence: SiteEvidence


class Localiser:
    def __init__(self, searcher: Searcher, model: FragmentModel, settings: EngineSettings) -> None:
        self._searcher = searcher
        self._model = model
        self._settings = settings
        self._graphs: dict[int, tuple[SplitGraph, Integers]] = {}
        glycans = searcher.glycans.glycans
        self._unit_numbers = {
            (row.tobytes(), linked): number
            for number, (row, linked) in enumerate(
                zip(glycans.counts, glycans.n_linked.tolist(), strict=True)
            )
        }
        kinds = np.bincount(glycans.n_linked[glycans.sites == 1])[glycans.n_linked.astype(int)]
        odds = _ANY_COMPOSITION if glycans.is_exhaustive else np.minimum(_ANY_GLYCAN / kinds, _MOST_FOR_ONE)
        self._unit_odds = odds * np.exp(searcher.glycans.log_prior[: len(glycans)])
        if (
            not glycans.is_exhaustive
            and list(glycans.residues)[: len(MAMMALIAN)] == list(MAMMALIAN)
            and not settings.glycans
        ):
            is_common = (
                (glycans.counts[:, None, : len(MAMMALIAN)] == COMMON_O_GLYCANS).all(axis=2).any(axis=1)
            )
            self._unit_odds *= np.where(is_common | glycans.n_linked, 1, _UNCOMMON)
        self._innermost = cache(glycans.innermost_masses)
        self._worth: Floats = np.ones(len(RATIO_BANDS) + 1)

    def localise(
        self, batches: Sequence[tuple[Integers, Ions]], matches: pd.DataFrame, is_good: Booleans
    ) -> list[Localisation]:
        """One for each match. Only the good ones are tried. `batches` have rows and their ions."""
        peptides = self._searcher.peptides
        glycans = self._searcher.glycans
        keys = list(zip(matches["form"].tolist(), matches["entry"].tolist(), strict=True))
        sites_of = cache(peptides.sites_of)
        linked = glycans.n_linked[matches["entry"]].tolist()
        sites = list(map(sites_of, matches["form"].tolist(), linked))
        results = [
            unlocalised(own, glycans.names(entry, 0)[0]) for own, (_, entry) in zip(sites, keys, strict=True)
        ]
        is_tried = is_good & (np.array([len(own) for own in sites], dtype=int) > 1)
        cells = matches[["row", "partner_row", "form", "entry", "mode", "partner_mode"]].to_numpy()
        # In random order, since the first ones teach.
        shuffled = (batches[number] for number in np.random.default_rng(0).permutation(len(batches)).tolist())
        problems = chain.from_iterable(
            self._problems(rows, ions, cells, sites, np.flatnonzero(is_tried & np.isin(cells[:, 0], rows)))
            for rows, ions in shuffled
        )
        first = list(islice(problems, _FIRST_MATCHES))
        self._learn([one for one in first if one.evidence.can_cleave.any()])
        for one in chain(first, problems):
            if found := self._posterior(one, self._scores(one)):
                counts = one.evidence.counts(one.stretch, found.parts.argmax(axis=1))
                graph = self._graph(one.entry)[0]
                results[one.position] = localisation(
                    one.sites, one.is_needed, graph, found, counts, glycans.text_of
                )
        return results

    def _graph(self, entry: int) -> tuple[SplitGraph, Integers]:
        """Also the entry of each of its units."""
        if entry not in self._graphs:
            glycans = self._searcher.glycans.glycans
            settings = self._settings
            linked = bool(glycans.n_linked[entry])
            is_limited = "max_o_glycans" in settings.model_fields_set and not (
                linked or glycans.is_exhaustive
            )
            allowed = glycans.counts[(glycans.sites == 1) & (glycans.n_linked == linked)]
            graph = split_graph(glycans.counts[entry], allowed, settings.max_o_glycans if is_limited else 0)
            numbers = [
                self._unit_numbers[unit.astype(glycans.counts.dtype).tobytes(), linked]
                for unit in graph.units
            ]
            self._graphs[entry] = graph, np.array(numbers)
        return self._graphs[entry]

    def _problems(
        self, rows: Integers, ions: Ions, cells: Integers, sites: list[tuple[int, ...]], positions: Integers
    ) -> Iterator[_Problem]:
        if not len(positions):
            return
        peptides = self._searcher.peptides
        glycans = self._searcher.glycans.glycans
        own = cells[positions]
        spectra = np.where(own[:, :2] >= 0, rows.searchsorted(own[:, :2]), -1).tolist()
        units, owner = peptides.fragments(own[:, 2])
        bare = np.array([units / UNITS_PER_DA, peptides.mass[own[owner, 2]] - units / UNITS_PER_DA])[
            :, :, None
        ]
        fragments = []
        for position, (first, second), (start, stop), (entry, mode, partner_mode) in zip(
            positions.tolist(),
            spectra,
            pairwise(offsets_of(np.bincount(owner)).tolist()),
            own[:, 3:].tolist(),
            strict=True,
        ):
            stretch = np.searchsorted(sites[position], np.arange(1, stop - start + 1), "right")
            parts = self._graph(entry)[0].parts @ glycans.residue_masses
            scans = (-1, first, mode) if mode in (ETHCD, ETD) else (first, second, partner_mode)
            held = np.array([parts, parts[::-1]])[:, None]
            fragments.append(
                Fragments(
                    bare[:, start:stop],
                    held,
                    stretch,
                    self._innermost(entry),
                    not (glycans.is_exhaustive or glycans.n_linked[entry]),
                    *scans,
                )
            )
        for position, one, evidence in zip(
            positions.tolist(), fragments, site_evidence(ions, fragments, self._model), strict=True
        ):
            needed = peptides.needed_sites(int(cells[position, 2]))
            is_needed = np.array([site in needed for site in sites[position]])
            yield _Problem(
                position, sites[position], is_needed, int(cells[position, 3]), one.stretch, evidence
            )

    def _posterior(self, one: _Problem, scores: Floats) -> Posterior | None:
        graph, units = self._graph(one.entry)
        return posterior(
            graph, self._unit_odds[units], np.where(one.is_needed, _CUT_WITHOUT_GLYCAN, 1.0), scores
        )

    def _scores(self, one: _Problem) -> Floats:
        return one.evidence.scores(one.stretch, len(one.sites), self._worth)

    def _learn(self, problems: list[_Problem]) -> None:
        """Raise the odds of the glycans that the ions show more often than the compositions alone suggest."""
        solved = [(one, first) for one in problems if (first := self._posterior(one, self._scores(one)))]
        if not solved:
            return
        self._worth = ion_worth(
            [one.evidence for one, _ in solved], [first.parts[one.stretch] for one, first in solved]
        )
        problems = problems[:_TEACHERS]
        scores = [self._scores(one) for one in problems]
        for _ in range(_ROUNDS):
            seen, expected = np.full((2, len(self._unit_odds)), _PRIOR_GLYCANS)
            for one, own in zip(problems, scores, strict=True):
                found = self._posterior(one, own)
                blind = self._posterior(one, np.zeros_like(own[:1]))
                if found and blind:
                    seen[self._graph(one.entry)[1]] += found.units.sum(axis=0)
                    expected[self._graph(one.entry)[1]] += blind.units.sum(axis=0)
            self._unit_odds = self._unit_odds * seen / expected
