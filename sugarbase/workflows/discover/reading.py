"""Reads a glycan from its pooled ladder: the chain of residues that explains the rungs and the whole mass."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from sugarbase.arrays import Booleans, Floats, Integers, expand_ranges
from sugarbase.chemistry.formula import WATER
from sugarbase.engine.model.oxonium import is_basic
from sugarbase.workflows.discover.pooling import HEAVIEST_RESIDUE, LIGHTEST_RESIDUE, PooledSpectra
from sugarbase.workflows.discover.residues import SIGMAS, Residue, log_normal, new_residue_log_density

# The chances that a step is one of the run's residues, several of them, or a long stretch that is not read
_CHANCE_OF_FAMILIAR = 0.5
_CHANCE_OF_SEVERAL = 0.25
_CHANCE_OF_UNREAD = 0.1
# The length of a stretch is spread over about this range, of which a sugar's decimals allow this share.
_STRETCH_RANGE_DA = 1000.0
_SHARE_OF_DECIMALS = 0.15
# Log odds: for explaining a rung that is barely seen and one that is in every spectrum, for a residue's
# oxonium ion, against a basic residue without one, and for a composition that the search believed
_FOR_RUNG = (3.0, 9.0)
_FOR_OXONIUM = 3.0
_WITHOUT_OXONIUM = -2.0
_FOR_BELIEVED = 6.0
# On one peptide a rung may be that peptide's own fragment. On four it cannot.
_PEPTIDES = (1, 2, 4)
_MOST_FOR_RUNG = (2.0, 3.0, 9.0)
# A clear rung that the chain passes through earns this share more than one beside it.
_MORE_ON_THE_CHAIN = 0.2
_LEAST_OXONIUM_SHARE = 0.25
_BEAM = 24
_SUMS_PER_STEP = 3
_MOST_KINDS_IN_SUM = 6
_SAME_RESIDUE_DA = 0.012
# Two readings this close in log odds are both possible.
_CLOSE = 2.0
_BESIDE_THE_CHAIN = 0.03


class ChainStep(NamedTuple):
    """A step from one rung to the next. With no `residues`, it is one new residue or an unread stretch.

    `rung` is where it ends, or -1 at the precursor. `oxonium_share` is of the spectra with its ion.
    """

    mass: float
    sigma: float
    residues: tuple[Residue, ...]
    rung: int
    oxonium_share: float
    log_density: float

    @property
    def is_unread(self) -> bool:
        return not self.residues and self.mass > HEAVIEST_RESIDUE

    @property
    def is_new(self) -> bool:
        return not self.residues and not self.is_unread

    @property
    def part_masses(self) -> list[float]:
        return [one.mass for one in self.residues] or [self.mass]


@dataclass(frozen=True)
class Reading:
    """The best chain of steps. `rivals` are other compositions that fit about as well.

    It `is_branched` if strong rungs lie beside the chain, so that its order is only one of several.
    """

    steps: tuple[ChainStep, ...]
    rivals: tuple[Counter[Residue], ...]
    explained_share: float
    is_branched: bool

    @property
    def counts(self) -> Counter[Residue]:
        return _counts(self.steps)

    @property
    def counts_by_name(self) -> Counter[str]:
        return Counter({residue.name: count for residue, count in self.counts.items()})

    @property
    def is_whole(self) -> bool:
        return all(step.residues for step in self.steps)


class PooledGlycan(NamedTuple):
    """A mass to read. `believed` is the composition that the open search believed for it, by name, if any."""

    mass: float
    sigma: float
    spectra: PooledSpectra
    believed: dict[str, int]

    def oxonium_share(self, residue: Residue) -> float:
        return _oxonium(self, residue.mass, 0.0)[0]


def read_glycan(glycan: PooledGlycan, familiar: Sequence[Residue]) -> Reading:
    """Read one mass. `familiar` are the residues that the run has shown so far, and the commonest sugars."""
    scored = [(_log_odds(glycan, steps), steps) for steps in _chains(glycan, familiar)]
    scored.sort(key=itemgetter(0), reverse=True)
    best, steps = scored[0]
    rivals: list[Counter[Residue]] = []
    for log_odds, other in scored:
        counts = _counts(other)
        is_whole = all(step.residues for step in other)
        if log_odds > best - _CLOSE and is_whole and counts not in [_counts(steps), *rivals]:
            rivals.append(counts)
    heights = glycan.spectra.rungs.height * _is_trusted(glycan, familiar)
    if not heights.any():
        return Reading(steps, tuple(rivals), 1.0, False)
    shares = heights / heights.sum() * _is_explained(glycan, steps)
    beside = np.delete(shares, [step.rung for step in steps if step.rung >= 0])
    return Reading(steps, tuple(rivals), float(shares.sum()), bool(beside.sum() > _BESIDE_THE_CHAIN))


def _counts(steps: Collection[ChainStep]) -> Counter[Residue]:
    return Counter(residue for step in steps for residue in step.residues)


def _rung_gains(glycan: PooledGlycan) -> Floats:
    rungs = glycan.spectra.rungs
    gains = np.interp(np.sqrt(rungs.share * np.minimum(5 * rungs.height, 1)), (0, 1), _FOR_RUNG)
    return np.minimum(gains, np.interp(rungs.peptides, _PEPTIDES, _MOST_FOR_RUNG))


def _is_trusted(glycan: PooledGlycan, familiar: Sequence[Residue]) -> Booleans:
    """The rungs that are no fragment of one peptide: seen on several, or one residue above another rung."""
    rungs = glycan.spectra.rungs
    steps = rungs.mass[:, None, None] - np.append(0.0, rungs.mass)[:, None] - [one.mass for one in familiar]
    return (rungs.peptides >= _PEPTIDES[-1]) | (np.abs(steps) < _SAME_RESIDUE_DA).any(axis=(1, 2))


def _chains(glycan: PooledGlycan, familiar: Sequence[Residue]) -> list[tuple[ChainStep, ...]]:
    """The best few ways from the bare peptide to the precursor, each with other residues."""
    rungs = glycan.spectra.rungs
    masses = [0.0, *rungs.mass.tolist(), glycan.mass]
    sigmas = [0.0, *rungs.sigma.tolist(), glycan.sigma]
    gains = [0.0, *_rung_gains(glycan).tolist(), 0.0]
    summed = _residues_for_sums(glycan, familiar)
    beams: list[list[tuple[float, tuple[ChainStep, ...]]]] = [[(0.0, ())]]
    for end in range(1, len(masses)):
        rung = end - 1 if end < len(masses) - 1 else -1
        found: dict[tuple[float, ...], tuple[float, tuple[ChainStep, ...]]] = {}
        for start, beam in enumerate(beams):
            sigma = float(np.hypot(sigmas[start], sigmas[end]))
            for step in _steps(glycan, masses[end] - masses[start], sigma, rung, familiar, summed):
                for score, chain in beam:
                    longer = (*chain, step)
                    key = tuple(sorted(round(mass, 1) for one in longer for mass in one.part_masses))
                    total = score + step.log_density + gains[end]
                    if key not in found or total > found[key][0]:
                        found[key] = total, longer
        beams.append(sorted(found.values(), key=itemgetter(0), reverse=True)[:_BEAM])
    return [chain for _, chain in beams[-1]]


def _steps(
    glycan: PooledGlycan,
    mass: float,
    sigma: float,
    rung: int,
    familiar: Sequence[Residue],
    summed: tuple[Residue, ...],
) -> Iterator[ChainStep]:
    """Every way to explain one step."""
    if mass < LIGHTEST_RESIDUE:
        return
    sums, counts = _sums(summed, 1000 * int(glycan.mass / 1000 + 1))
    low, high = sums.searchsorted((mass - SIGMAS * sigma, mass + SIGMAS * sigma)).tolist()
    # Two familiar sugars give an oxonium ion together, but are no new residue.
    is_familiar = high > low
    for residue in familiar:
        if abs(mass - residue.mass) <= SIGMAS * sigma:
            share = glycan.oxonium_share(residue)
            density = np.log(_CHANCE_OF_FAMILIAR / len(familiar)) + log_normal(mass - residue.mass, sigma)
            if not share and is_basic(residue.formula):
                density += _WITHOUT_OXONIUM
            is_familiar = True
            yield ChainStep(mass, sigma, (residue,), rung, share, float(density))
    if mass <= HEAVIEST_RESIDUE and not is_familiar:
        share, refined, refined_sigma = _oxonium(glycan, mass, sigma)
        # A known sugar's ion is no evidence for one that weighs a water more or less.
        known = [one.mass for one in familiar if one.is_known]
        if any(abs(abs(refined - other) - WATER.mass) < _SAME_RESIDUE_DA for other in known):
            share = 0.0
            refined = mass
            refined_sigma = sigma
        density = new_residue_log_density(refined, refined_sigma) + _FOR_OXONIUM * (share > 0)
        yield ChainStep(refined, refined_sigma, (), rung, share, float(density))
    if mass > HEAVIEST_RESIDUE:
        density = np.log(_CHANCE_OF_UNREAD / _STRETCH_RANGE_DA / _SHARE_OF_DECIMALS)
        yield ChainStep(mass, sigma, (), rung, 0.0, float(density))
    per_dalton = (np.diff(sums.searchsorted((mass - 50, mass + 50)))[0] + 1) / 100
    log_prior = np.log(_CHANCE_OF_SEVERAL / _STRETCH_RANGE_DA / per_dalton)
    densities = log_prior + log_normal(sums[low:high] - mass, sigma)
    for number in np.argsort(-densities, kind="stable")[:_SUMS_PER_STEP].tolist():
        residues = tuple(np.repeat(np.array(summed, dtype=object), counts[low + number]))
        yield ChainStep(mass, sigma, residues, rung, 0.0, float(densities[number]))


def _oxonium(glycan: PooledGlycan, mass: float, sigma: float) -> tuple[float, float, float]:
    """The share of spectra with this residue's ion or its water loss, and the mass and sigma that follow."""
    ions = glycan.spectra.oxonium
    for loss in (0.0, WATER.mass):
        fits = np.abs(ions.mass + loss - mass) <= SIGMAS * np.hypot(sigma, 2 * ions.sigma)
        fits &= ions.share >= _LEAST_OXONIUM_SHARE
        if fits.any():
            best = int(np.argmax(fits * ions.height))
            return float(ions.share[best]), float(ions.mass[best] + loss), float(2 * ions.sigma[best])
    return 0.0, mass, sigma


def _residues_for_sums(glycan: PooledGlycan, familiar: Sequence[Residue]) -> tuple[Residue, ...]:
    """The residues that this glycan shows by an ion or a step, and then the neutral ones, which need not."""
    ends = np.append(0.0, glycan.spectra.rungs.mass)
    steps = (ends[:, None] - ends).ravel()

    def is_shown(residue: Residue) -> bool:
        has_step = (np.abs(steps - residue.mass) < _SAME_RESIDUE_DA).any()
        return bool(has_step or glycan.oxonium_share(residue))

    shown = [one for one in familiar if is_shown(one)]
    neutral = [one for one in familiar if one not in shown and one.name in ("Hex", "dHex")]
    return (*shown, *neutral)[:_MOST_KINDS_IN_SUM]


@lru_cache(32)
def _sums(residues: tuple[Residue, ...], heaviest: float) -> tuple[Floats, Integers]:
    """The masses of all sums of two or more, in order, and their counts."""
    masses = np.zeros(1)
    counts = np.zeros((1, 0), dtype=np.int8)
    for residue in residues:
        repeats = ((heaviest - masses) // residue.mass).astype(int) + 1
        own, extended = expand_ranges(np.zeros_like(repeats), repeats)
        masses = masses[extended] + own * residue.mass
        counts = np.column_stack((counts[extended], own.astype(np.int8)))
    kept = np.flatnonzero(counts.sum(axis=1) >= 2)
    kept = kept[np.argsort(masses[kept], kind="stable")]
    return masses[kept], counts[kept]


def _is_explained(glycan: PooledGlycan, steps: Sequence[ChainStep]) -> Booleans:
    """Whether each rung is some part of the chain. A branched glycan has rungs beside the chain's own."""
    parts = np.zeros(1)
    for mass, count in Counter(mass for step in steps for mass in step.part_masses).items():
        parts = np.unique(np.add.outer(parts, mass * np.arange(count + 1)).round(3))
    rungs = glycan.spectra.rungs
    unsure = np.sqrt(sum(step.sigma**2 for step in steps if not step.residues))
    reach = SIGMAS * np.hypot(rungs.sigma, unsure)
    return parts.searchsorted(rungs.mass + reach) > parts.searchsorted(rungs.mass - reach)


def _log_odds(glycan: PooledGlycan, steps: Sequence[ChainStep]) -> float:
    gains = _rung_gains(glycan)
    total = float(gains @ _is_explained(glycan, steps))
    on_the_chain = gains[[step.rung for step in steps if step.rung >= 0]]
    total += _MORE_ON_THE_CHAIN * float((on_the_chain - _FOR_RUNG[0]).clip(min=0).sum())
    new: list[float] = []
    for step in steps:
        if step.is_new and any(abs(step.mass - mass) < _SAME_RESIDUE_DA for mass in new):
            # A residue is new only once.
            total += float(np.log(_CHANCE_OF_FAMILIAR / 10) + log_normal(0.0, _SAME_RESIDUE_DA / SIGMAS))
        else:
            total += step.log_density
        if step.is_new:
            new.append(step.mass)
    if all(step.residues for step in steps):
        counts = _counts(steps)
        # Each step may fit, and yet the errors add up.
        error = sum(one.mass * n for one, n in counts.items()) - glycan.mass
        total -= 0.5 * min((error / glycan.sigma) ** 2, 25)
        total += _FOR_BELIEVED * ({one.name: n for one, n in counts.items()} == glycan.believed)
    return total
