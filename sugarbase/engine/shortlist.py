"""The indexed steps: Y ions choose peptide masses, and b/y or c/z ions choose among their peptides."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from sugarbase.arrays import (
    Floats,
    Integers,
    expand_ranges,
    highest_within,
    offsets_of,
    ranks_within,
)
from sugarbase.engine.adducts import KEPT_ON_Y_IONS
from sugarbase.engine.batch import LIKELY_LOG_PRIOR, Batch
from sugarbase.engine.candidates.fragment_masses import UNITS_PER_DA
from sugarbase.engine.candidates.glycan_index import GlycanIndex, Kind
from sugarbase.engine.candidates.peptide_index import PeptideIndex
from sugarbase.engine.fragment_model import ACTIVATIONS, CID, HCD
from sugarbase.engine.open_search import PeptideMasses
from sugarbase.engine.settings import USUAL

SHORTLIST = 10
# Glycans this far below the best are dropped, once a scan has enough candidates without them.
_GLYCAN_RANGE = 9.0
_WIDE_GLYCAN_RANGE = 16.0
_ENOUGH_CANDIDATES = 300
_MOST_CANDIDATES = 30_000
_FIXING_LEAD = 18.0
# The mean of the error's weight over the tolerance
_TYPICAL_FIT = 0.6
_BIN_SHIFT = 8
_STEPS_PER_NAT = 8
_MISSES_PER_BOND = 0.35
_STEPS_PER_GAIN = 1 << 14
# Precursors times glycans in one table, which should fit in the processor's cache
_CELLS_AT_ONCE = 250_000
_BONDS_AT_ONCE = 200_000
# Far more than single precision can be off
_SLACK = 0.01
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
        kept = np.flatnonzero(kept) if kept.dtype == bool else kept
        return Pairs._make(column[kept] for column in self)


class Leads(NamedTuple):
    """`lead` is a glycan's quick score, from anchors and oxonium ions alone."""

    precursor: Integers
    entry: Integers
    lead: Floats


def anchor_gains(batch: Batch, chosen: Integers, glycans: GlycanIndex, lightest: float) -> Floats:
    """What its anchors earn each searched glycan on each chosen precursor, in whole steps."""
    ions = batch.ions
    size = glycans.searched
    owner = batch.precursors.owner[chosen]
    mass = batch.precursors.mass[chosen]
    ion, row = ions.between(owner, np.full(len(chosen), lightest - 1), mass)
    loss = mass.take(row) - ions.mass.take(ion)
    metal = KEPT_ON_Y_IONS[batch.adduct[chosen]]
    if metal.any():
        again = np.flatnonzero(metal[row])
        loss = np.append(loss, (loss + metal[row])[again])
        ion = np.append(ion, ion[again])
        row = np.append(row, row[again])
    own_width = ions.width.take(ion)
    width = np.sqrt(own_width**2 + ((mass * batch.tolerance_ppm * 1e-6) ** 2).take(row))
    hit, source = expand_ranges(*glycans.losses_between(loss - width, loss + width))
    gains = (
        (_TYPICAL_FIT * ions.ratio.take(ion) * own_width / width).astype(np.float32).take(source, mode="clip")
    )
    gains *= glycans.loss_odds.take(hit, mode="clip")
    # NumPy's log of single precision is several times as quick as its log1p.
    gains += 1
    np.log(gains, out=gains)
    gains *= _STEPS_PER_GAIN
    cells = glycans.loss_entry.take(hit, mode="clip")
    cells += (row * size).take(source, mode="clip")
    # Whole numbers add up exactly, and so in any order.
    table = np.zeros(len(chosen) * size, dtype=np.float32)
    np.add.at(table, cells, np.trunc(gains, out=gains))
    return table.reshape(len(chosen), size)


def glycan_leads(
    batch: Batch, chosen: Integers, glycans: GlycanIndex, mass_range: tuple[float, float], best: Floats
) -> Leads:
    """Those that leave a possible peptide mass, and are within reach of their scan's best, or of `best`."""
    owner = batch.precursors.owner
    size = glycans.searched
    log_prior = batch.log_prior
    best = best.copy()
    floor = np.log(batch.model.no_y_ions)[batch.mode]
    missing = glycans.all_anchors_missing
    rough_missing, rough_prior, rough_oxonium = (
        values.astype(np.float32) for values in (missing, glycans.log_prior[:size], batch.oxonium)
    )

    def exactly(precursor: Integers, entry: Integers, steps: Floats) -> Leads:
        scan = owner.take(precursor)
        rest = batch.precursors.mass.take(precursor) - glycans.mass.take(entry)
        leads = np.maximum(steps.astype(float) / _STEPS_PER_GAIN + missing.take(entry), floor.take(scan))
        leads += log_prior.take(precursor)
        pattern = scan * len(glycans.patterns) + glycans.pattern.take(entry)
        leads += batch.oxonium.take(pattern) + glycans.log_prior.take(entry)
        leads[(rest < mass_range[0] - 1) | (rest > mass_range[1] + 1)] = -np.inf
        np.maximum.at(best, scan, leads)
        return Leads(precursor, entry, leads)

    found = [Leads(chosen[:0], chosen[:0], np.empty(0))]
    at_once = max(_CELLS_AT_ONCE // size, 1)
    for start in range(0, len(chosen), at_once):
        # A table in single precision shows which few leads are worth working out.
        own = chosen[start : start + at_once]
        steps = anchor_gains(batch, own, glycans, mass_range[0])
        scans, scan = np.unique(owner[own], False, True)
        priors = rough_oxonium[scans].take(glycans.pattern[:size], axis=1, mode="clip") + rough_prior
        rough = steps * np.float32(1 / _STEPS_PER_GAIN)
        rough += (priors + rough_missing).take(scan, axis=0)
        top = rough.argmax(axis=1)
        exactly(own, top, steps[np.arange(len(own)), top])
        least = (best[owner[own]] - _WIDE_GLYCAN_RANGE - _SLACK - log_prior[own]).astype(np.float32)
        is_close = rough > least[:, None]
        # Only where no glycan has many anchors are those with no Y ions at all still within reach.
        if len(opened := np.flatnonzero((without := least - floor[owner[own]]) < 0)):
            is_close[opened] |= priors[scan[opened]] > without[opened, None].astype(np.float32)
        cells = np.flatnonzero(is_close)
        row = cells // size
        found.append(exactly(own.take(row), cells - row * size, steps.take(cells)))
    precursor, entry, lead = map(np.concatenate, zip(*found, strict=True))
    kept = np.flatnonzero(lead > (best - _WIDE_GLYCAN_RANGE)[owner].take(precursor))
    return Leads(precursor.take(kept), entry.take(kept), lead.take(kept))


def fitting_pairs(
    batch: Batch,
    peptides: PeptideIndex,
    glycans: GlycanIndex,
    adducts: Collection[str],
    opened: PeptideMasses,
) -> tuple[Pairs, Floats]:
    """Also each scan's chance level: the log of the summed leads that random peptides would get."""
    precursors = batch.precursors
    count = len(batch.rows)
    mass_range = (peptides.mass[0], peptides.mass[-1])
    sought = batch.with_adducts(adducts)
    if glycans.expects_unknown_sugars:
        # Every scan is searched then, but a listed glycan would have shown its oxonium ions.
        sought = sought[batch.oxonium_percent[precursors.owner[sought]] >= USUAL["min_oxonium_percent"]]
    is_likely = precursors.log_prior[sought] > LIKELY_LOG_PRIOR
    likely = glycan_leads(batch, sought[is_likely], glycans, mass_range, np.full(count, -np.inf))
    # Once Y ions have fixed the peptide's mass, an unlikely precursor could only lead to the same one.
    best = highest_within(precursors.owner[likely.precursor], likely.lead, count)
    others = sought[~is_likely & (best[precursors.owner[sought]] < _FIXING_LEAD)]
    unlikely = glycan_leads(batch, others, glycans, mass_range, best)
    precursor, entry, lead = Leads._make(map(np.concatenate, zip(likely, unlikely, strict=True)))
    whole = precursors.mass[precursor]
    listed = PeptideMasses(
        precursor, entry, lead, whole - glycans.mass[entry], whole * batch.tolerance_ppm * 1e-6
    )
    found = PeptideMasses._make(map(np.concatenate, zip(listed, opened, strict=True)))
    best = highest_within(precursors.owner[found.precursor], found.lead, count)
    kept = np.flatnonzero(found.lead > best[precursors.owner[found.precursor]] - _WIDE_GLYCAN_RANGE)
    kept = kept[np.argsort(found.precursor[kept], kind="stable")]
    precursor, entry, lead, mass, width = found.select(kept)
    scan = precursors.owner[precursor]
    expected = peptides.density(mass) * 2 * width * _CROWDING
    chance = best + np.log(np.bincount(scan, expected * np.exp(lead - best[scan]), count) + 1e-30)

    # Whole steps of lead are taken, best first, by the numbers of peptides that they are expected to bring.
    step = (best[scan] - lead).astype(int)
    steps = int(_WIDE_GLYCAN_RANGE) + 2
    forms = np.bincount(
        scan * steps + step, expected * len(peptides) / peptides.total_prior, count * steps
    ).reshape(count, steps)
    earlier = (np.cumsum(forms, axis=1) - forms)[scan, step]
    kept = np.flatnonzero(earlier < np.where(step < _GLYCAN_RANGE, _MOST_CANDIDATES, _ENOUGH_CANDIDATES))
    mass = mass[kept]
    width = width[kept]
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

    def rough_scores(self, batch: Batch, peptides: PeptideIndex, pairs: Pairs) -> Floats:
        """From each pair's scan, and from that scan's partner. `pairs` are in order of scan."""
        scores = self._scores(batch, peptides, pairs)
        partner = batch.partner[pairs.scan]
        if len(paired := np.flatnonzero(partner >= 0)):
            paired = paired[np.argsort(partner[paired], kind="stable")]
            scores[paired] += self._scores(batch, peptides, pairs._replace(scan=partner).select(paired))
        return scores

    def _scores(self, batch: Batch, peptides: PeptideIndex, pairs: Pairs) -> Floats:
        count = len(batch.rows)
        is_needed = np.diff(pairs.scan.searchsorted(np.arange(count + 1))) > SHORTLIST
        # Several glycans may lead to one form.
        order = np.argsort(keys := pairs.scan * len(peptides) + pairs.form, kind="stable")
        keys = keys.take(order)
        is_new = np.ones(len(keys), dtype=bool)
        is_new[1:] = keys[1:] != keys[:-1]
        forms = pairs.form.take(order.compress(is_new))
        offsets = keys.compress(is_new).searchsorted(np.arange(count + 1) * len(peptides)).tolist()
        bonds = peptides.bonds.take(forms).astype(np.intp)
        prefixes, first = peptides.prefixes(forms)
        whole = (peptides.mass.take(forms) * UNITS_PER_DA).astype(np.int32)
        starts = offsets_of(bonds)
        heaviest = np.zeros(count)
        heaviest[is_needed] = peptides.mass[forms[np.array(offsets)[1:][is_needed] - 1]]
        bins, weights, bin_offsets = self._entries(batch, heaviest)

        table = np.zeros(2 * self._size, dtype=np.uint8)
        sums = np.zeros(len(forms), dtype=np.int16)
        before = table[: self._size]
        after = table[self._size :]
        for scans in _in_parts(starts[offsets], _BONDS_AT_ONCE):
            span = slice(offsets[scans.start], offsets[scans.stop])
            if span.start == span.stop:
                continue
            own_starts = starts[span]
            edges = (starts[offsets[scans.start : scans.stop + 1]] - starts[span.start]).tolist()
            places = (first[span] - own_starts).repeat(bonds[span])
            places += np.arange(own_starts[0], starts[span.stop])
            prefix = prefixes.take(places, mode="clip")
            suffix = whole[span].repeat(bonds[span])
            suffix -= prefix
            prefix >>= _BIN_SHIFT
            suffix >>= _BIN_SHIFT
            earned = np.zeros((2, len(places)), dtype=np.uint8)
            for scan, low, high in zip(scans, edges, edges[1:], strict=False):
                if is_needed[scan]:
                    own = slice(*bin_offsets[scan : scan + 2])
                    table[bins[own]] = weights[own]
                    before.take(prefix[low:high], mode="clip", out=earned[0, low:high])
                    after.take(suffix[low:high], mode="clip", out=earned[1, low:high])
                    table[bins[own]] = 0
            sums[span] = np.add.reduceat(
                np.add(*earned, dtype=np.int16), own_starts - own_starts[0], dtype=np.int16
            )
        scores = np.empty(len(order))
        scores[order] = (sums / _STEPS_PER_NAT - _MISSES_PER_BOND * bonds).take(is_new.cumsum() - 1)
        return scores

    def _entries(self, batch: Batch, heaviest: Floats) -> tuple[Integers, np.ndarray, list[int]]:
        """`heaviest` is each scan's heaviest peptide, or 0 if it needs no table."""
        ions = batch.ions
        mode = batch.mode[batch.ions.owner]
        first_precursor = batch.precursors.owner.searchsorted(np.arange(len(batch.rows)))
        precursor = batch.precursors.mass.take(first_precursor, mode="clip")[ions.owner]
        limit = heaviest[ions.owner] + ions.width
        by_collision = np.isin(np.arange(len(ACTIVATIONS)), (HCD, CID))
        parts = []
        for series in batch.model.series:
            chance = np.array(series.probability)
            end = int(not series.is_n_terminal)
            if not chance[batch.mode].any():
                continue
            odds = chance / (1 - chance) * _TYPICAL_FIT * np.where(by_collision, 1, 0.5)
            weight = np.log(1 + odds.take(mode) * ions.ratio, dtype=np.float32) * _STEPS_PER_NAT
            masses = [(ions.mass - series.shift, end)]
            if series.shift:
                # A fragment that carries the whole glycan gives the mass of the other, bare one.
                masses.append((precursor - ions.mass + series.shift, 1 - end))
            for mass, side in masses:
                ion = np.flatnonzero(
                    (mass > 50)
                    & (mass < limit)
                    & ((mass + ions.width) * _BINS_PER_DA < self._size - 1)
                    & (weight >= _STEPS_PER_NAT * _LEAST_WEIGHT)
                )
                own = mass.take(ion)
                width = ions.width.take(ion)
                start = side * self._size
                low, high = (((own + sign * width) * _BINS_PER_DA).astype(int) + start for sign in (-1, 1))
                parts.append(
                    (ions.owner.take(ion), np.minimum(weight.take(ion), 127).astype(np.uint8), low, high)
                )
        if not parts:
            return np.empty(0, dtype=int), np.empty(0, dtype=np.uint8), [0] * (len(batch.rows) + 1)
        columns = [np.concatenate(column) for column in zip(*parts, strict=True)]
        # Where two ions overlap, the better is written last. A batch is small enough for a 16-bit sort.
        order = np.argsort((columns[0] * 128 + columns[1]).astype(np.uint16), kind="stable")
        owner, weights, low, high = (column.take(order) for column in columns)
        offsets = offsets_of(lengths := high + 1 - low)
        bins = np.ones(offsets[-1], dtype=np.intp)
        bins[offsets[:-1]] = low - np.append(0, high[:-1])
        ends = offsets[owner.searchsorted(np.arange(len(batch.rows) + 1))]
        return bins.cumsum(out=bins), weights.repeat(lengths), ends.tolist()


def _in_parts(offsets: Integers, size: int) -> Iterator[range]:
    """Runs of the items that start at these offsets, each of about this size."""
    cuts = [0, *(1 + np.flatnonzero(np.diff(offsets[:-1] // size))).tolist(), len(offsets) - 1]
    return map(range, cuts, cuts[1:])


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
