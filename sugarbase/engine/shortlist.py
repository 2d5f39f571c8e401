"""The indexed steps: Y ions choose peptide masses, and b/y or c/z ions choose among their peptides."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from sugarbase.arrays import (
    Booleans,
    Floats,
    Integers,
    expand_ranges,
    highest_within,
    offsets_of,
    ranks_within,
)
from sugarbase.engine.adducts import KEPT_ON_Y_IONS
from sugarbase.engine.batch import LIKELY_LOG_PRIOR, Batch
from sugarbase.engine.candidates.glycan_index import GlycanIndex, Kind
from sugarbase.engine.candidates.peptide_index import UNITS_PER_DA, PeptideIndex
from sugarbase.engine.fragment_model import CID, HCD

SHORTLIST = 10
# Glycans this far below the best are dropped, once a scan has enough candidates without them.
_GLYCAN_RANGE, _WIDE_GLYCAN_RANGE, _ENOUGH_CANDIDATES = 9.0, 16.0, 300
_MOST_CANDIDATES, _FIXING_LEAD = 30_000, 18.0
# The mean of the error's weight over the tolerance
_TYPICAL_FIT = 0.6
_BIN_SHIFT, _STEPS_PER_NAT, _MISSES_PER_BOND = 8, 8, 0.35
_GAIN_BITS, _STEPS_PER_GAIN = 20, 1 << 14
# Lesser ions hardly change the order.
_LEAST_WEIGHT = 0.75
_BINS_PER_DA = UNITS_PER_DA >> _BIN_SHIFT
# Peptides crowd into a narrow band of each mass unit.
_CROWDING = 4.0


class Pairs(NamedTuple):
    """Peptide forms and glycan entries that add up to a precursor. `lead` is the glycan's quick score."""

    scan: Integers
    precursor: Integers
    form: Integers
    entry: Integers
    lead: Floats

    def select(self, kept: np.ndarray) -> "Pairs":
        return Pairs(*(column[kept] for column in self))


class Leads(NamedTuple):
    """`lead` is a glycan's quick score, from anchors and oxonium ions alone."""

    precursor: Integers
    entry: Integers
    lead: Floats


def anchor_gains(batch: Batch, chosen: Integers, glycans: GlycanIndex, lightest: float) -> Leads:
    """What its anchors earn each searched glycan that has any, on each chosen precursor."""
    ions, precursors, size = batch.ions, batch.precursors, glycans.searched
    owner = precursors.owner[chosen]
    ion, precursor = expand_ranges(ions.offsets[owner], ions.offsets[owner + 1])
    precursor = chosen[precursor]
    kept = (ions.mass[ion] >= lightest - 1) & (ions.mass[ion] < precursors.mass[precursor])
    ion, precursor = ion[kept], precursor[kept]
    loss, metal = precursors.mass[precursor] - ions.mass[ion], KEPT_ON_Y_IONS[batch.adduct[precursor]]
    again = np.flatnonzero(metal)
    ion, precursor = np.append(ion, ion[again]), np.append(precursor, precursor[again])
    loss = np.append(loss, (loss + metal)[again])
    width = np.hypot(ions.width[ion], precursors.mass[precursor] * batch.tolerance_ppm * 1e-6)
    hit, source = glycans.losses_between(loss - width, loss + width)
    ratio = (_TYPICAL_FIT * ions.ratio[ion] * ions.width[ion] / width).astype(np.float32)
    gains = np.log1p(glycans.loss_odds[hit] * ratio[source])
    # With each gain in the low bits of its cell's number, a plain sort brings a cell's gains together.
    packed = ((precursor * size)[source] + glycans.loss_entry[hit]) << _GAIN_BITS
    packed += (gains * _STEPS_PER_GAIN).astype(np.int64)
    packed.sort()
    cells = packed >> _GAIN_BITS
    first = np.flatnonzero(np.diff(cells, prepend=-1))
    sums = np.add.reduceat(packed & (1 << _GAIN_BITS) - 1, first) if len(first) else first
    return Leads(*np.divmod(cells[first], size), sums / _STEPS_PER_GAIN)


def glycan_leads(
    batch: Batch, chosen: Integers, glycans: GlycanIndex, mass_range: tuple[float, float], best: Floats
) -> Leads:
    """Those that leave a possible peptide mass, and are within reach of their scan's best, or of `best`."""
    owner, size, log_prior = batch.precursors.owner, glycans.searched, batch.log_prior
    floor = np.log(batch.model.no_y_ions)[batch.mode]

    def leads_of(precursor: Integers, entry: Integers, gains: Floats | float) -> Floats:
        scan, rest = owner[precursor], batch.precursors.mass[precursor] - glycans.mass[entry]
        leads = np.maximum(gains + glycans.all_anchors_missing[entry], floor[scan]) + log_prior[precursor]
        leads += batch.oxonium[scan, glycans.pattern[entry]] + glycans.log_prior[entry]
        return np.where((rest >= mass_range[0] - 1) & (rest <= mass_range[1] + 1), leads, -np.inf)

    precursor, entry, gains = anchor_gains(batch, chosen, glycans, mass_range[0])
    leads = leads_of(precursor, entry, gains)
    least = np.maximum(highest_within(owner[precursor], leads, len(batch.rows)), best) - _WIDE_GLYCAN_RANGE
    # Only where no glycan has many anchors are those without any still within reach.
    most_without = np.maximum(floor, glycans.all_anchors_missing.max())[owner] + log_prior
    is_open = np.isin(np.arange(len(owner)), chosen) & (most_without > least[owner])
    opened, is_in_open = np.flatnonzero(is_open), is_open[precursor]
    table = leads_of(opened[:, None], np.arange(size)[None], 0.0)
    table[opened.searchsorted(precursor[is_in_open]), entry[is_in_open]] = leads[is_in_open]
    np.maximum.at(least, owner[opened], table.max(axis=1) - _WIDE_GLYCAN_RANGE)
    row, column = np.nonzero(table > least[owner[opened], None])
    kept = ~is_in_open & (leads > least[owner[precursor]])
    found = (
        np.append(precursor[kept], opened[row]),
        np.append(entry[kept], column),
        np.append(leads[kept], table[row, column]),
    )
    return Leads(*found)


def fitting_pairs(
    batch: Batch, peptides: PeptideIndex, glycans: GlycanIndex, adducts: Collection[str]
) -> tuple[Pairs, Floats]:
    """Also each scan's chance level: the log of the summed leads that random peptides would get."""
    precursors, count, mass_range = batch.precursors, len(batch.rows), (peptides.mass[0], peptides.mass[-1])
    sought = batch.with_adducts(adducts)
    is_likely = precursors.log_prior[sought] > LIKELY_LOG_PRIOR
    likely = glycan_leads(batch, sought[is_likely], glycans, mass_range, np.full(count, -np.inf))
    # Once Y ions have fixed the peptide's mass, an unlikely precursor could only lead to the same one.
    best = highest_within(precursors.owner[likely.precursor], likely.lead, count)
    others = sought[~is_likely & (best[precursors.owner[sought]] < _FIXING_LEAD)]
    unlikely = glycan_leads(batch, others, glycans, mass_range, best)
    precursor, entry, lead = Leads._make(map(np.concatenate, zip(likely, unlikely, strict=True)))
    best = highest_within(precursors.owner[precursor], lead, count)
    kept = np.flatnonzero(lead > best[precursors.owner[precursor]] - _WIDE_GLYCAN_RANGE)
    kept = kept[np.argsort(precursor[kept], kind="stable")]
    precursor, entry, lead, scan = precursor[kept], entry[kept], lead[kept], precursors.owner[precursor[kept]]
    mass = precursors.mass[precursor] - glycans.mass[entry]
    width = precursors.mass[precursor] * batch.tolerance_ppm * 1e-6
    expected = peptides.density(mass) * 2 * width * _CROWDING
    chance = best + np.log(np.bincount(scan, expected * np.exp(lead - best[scan]), count) + 1e-30)

    # Whole steps of lead are taken, best first, by the numbers of peptides that they are expected to bring.
    step, steps = (best[scan] - lead).astype(int), int(_WIDE_GLYCAN_RANGE) + 2
    forms = np.bincount(
        scan * steps + step, expected * len(peptides) / peptides.total_prior, count * steps
    ).reshape(count, steps)
    earlier = (np.cumsum(forms, axis=1) - forms)[scan, step]
    kept = np.flatnonzero(earlier < np.where(step < _GLYCAN_RANGE, _MOST_CANDIDATES, _ENOUGH_CANDIDATES))
    mass, width = mass[kept], width[kept]
    form, window = expand_ranges(
        peptides.mass.searchsorted(mass - width), peptides.mass.searchsorted(mass + width, "right")
    )
    kept = kept[window]
    pairs = Pairs(scan[kept], precursor[kept], form, entry[kept], lead[kept])
    pairs = pairs.select(
        glycans.sites[pairs.entry]
        <= np.bitwise_count(peptides.site_bits(form, glycans.n_linked[pairs.entry]))
    )
    return pairs, chance


class FragmentTables:
    """For one spectrum at a time, what a bond earns for the mass before it and the mass after it."""

    def __init__(self, heaviest: float) -> None:
        self._size = int((heaviest + 2) * _BINS_PER_DA)
        self._weights = np.zeros(2 * self._size, dtype=np.uint8)

    def rough_scores(self, batch: Batch, peptides: PeptideIndex, pairs: Pairs) -> Floats:
        """From each pair's scan, and from that scan's partner. `pairs` are in order of scan."""
        scores, partner = self._scores(batch, peptides, pairs), batch.partner[pairs.scan]
        if len(paired := np.flatnonzero(partner >= 0)):
            paired = paired[np.argsort(partner[paired], kind="stable")]
            scores[paired] += self._scores(batch, peptides, pairs._replace(scan=partner).select(paired))
        return scores

    def _scores(self, batch: Batch, peptides: PeptideIndex, pairs: Pairs) -> Floats:
        per_scan = np.bincount(pairs.scan, minlength=len(batch.rows))
        bins, weights, bin_offsets = self._entries(batch, per_scan > SHORTLIST)
        before, after = self._weights[: self._size], self._weights[self._size :]
        pair_offsets = offsets_of(per_scan).tolist()
        bonds, first = peptides.bonds[pairs.form].astype(np.intp), peptides.first[pairs.form]
        whole = (peptides.mass[pairs.form] * UNITS_PER_DA).astype(np.int32)
        scores = np.zeros(len(bonds))
        for scan in range(len(batch.rows)):
            span, own = slice(*pair_offsets[scan : scan + 2]), slice(*bin_offsets[scan : scan + 2])
            if span.stop - span.start <= SHORTLIST:
                continue
            lengths = bonds[span]
            stops = lengths.cumsum()
            starts = stops - lengths
            prefix = peptides.prefixes.take((first[span] - starts).repeat(lengths) + np.arange(stops[-1]))
            self._weights[bins[own]] = weights[own]
            earned = before.take(prefix >> _BIN_SHIFT, mode="clip")
            earned += after.take((whole[span].repeat(lengths) - prefix) >> _BIN_SHIFT, mode="clip")
            self._weights[bins[own]] = 0
            scores[span] = np.add.reduceat(earned, starts, dtype=np.int32)
        return scores / _STEPS_PER_NAT - _MISSES_PER_BOND * bonds

    def _entries(self, batch: Batch, is_needed: Booleans) -> tuple[Integers, np.ndarray, list[int]]:
        ions, mode = batch.ions, batch.mode[batch.ions.owner]
        precursor = batch.precursors.mass[batch.precursors.owner.searchsorted(ions.owner)]
        parts = []
        for series in batch.model.series:
            chance = np.where(is_needed[ions.owner], np.array(series.probability)[mode], 0)
            ion, end = np.flatnonzero(chance), int(not series.is_n_terminal)
            odds = chance[ion] / (1 - chance[ion])
            parts.append((ion, ions.mass[ion] - series.shift, np.full(len(ion), end), odds))
            if series.shift:
                # A fragment that carries the whole glycan gives the mass of the other, bare one.
                parts.append(
                    (ion, (precursor - ions.mass + series.shift)[ion], np.full(len(ion), 1 - end), odds)
                )
        ion, mass, side, odds = (np.concatenate(column) for column in zip(*parts, strict=True))
        weight = (
            np.log1p(odds * _TYPICAL_FIT * ions.ratio[ion] * np.where(np.isin(mode[ion], (HCD, CID)), 1, 0.5))
            * _STEPS_PER_NAT
        )
        kept = np.flatnonzero(
            (mass > 50)
            & ((mass + ions.width[ion]) * _BINS_PER_DA < self._size - 1)
            & (weight >= _STEPS_PER_NAT * _LEAST_WEIGHT)
        )
        weight = np.minimum(weight, 127).astype(np.uint8)
        # Where two ions overlap, the better is written last. A batch is small enough for a 16-bit sort.
        kept = kept[np.argsort((ions.owner[ion[kept]] * 128 + weight[kept]).astype(np.uint16), kind="stable")]
        low, high = (
            ((mass + sign * ions.width[ion])[kept] * _BINS_PER_DA).astype(int) + side[kept] * self._size
            for sign in (-1, 1)
        )
        bins, source = expand_ranges(low, high + 1)
        per_scan = np.bincount(ions.owner[ion[kept]], high + 1 - low, len(batch.rows)).astype(int)
        return bins, weight[kept][source], offsets_of(per_scan).tolist()


def shortlist(
    pairs: Pairs, rough: Floats, peptides: PeptideIndex, glycans: GlycanIndex, count: int
) -> tuple[Pairs, Pairs]:
    """Each scan's best pairs, chosen blind to decoys; and its best target, for a scan that a decoy wins."""
    total = rough + pairs.lead + peptides.log_prior[pairs.form]
    close = np.flatnonzero(total >= highest_within(pairs.scan, total, count)[pairs.scan] - 12)
    best = close[ranks_within(pairs.scan[close], total[close]) < SHORTLIST]
    total[peptides.is_decoy[pairs.form] | (glycans.kind[pairs.entry] != Kind.TARGET)] = -np.inf
    targets = np.flatnonzero(
        (total == highest_within(pairs.scan, total, count)[pairs.scan]) & np.isfinite(total)
    )
    return pairs.select(best), pairs.select(targets[np.diff(pairs.scan[targets], prepend=-1) > 0])
