"""The indexed steps: Y ions choose peptide masses, and b/y or c/z ions choose among their peptides."""

from typing import NamedTuple

import numpy as np

from sugarbase.arrays import Floats, Integers, expand_ranges, highest_within, offsets_of, ranks_within
from sugarbase.engine.batch import Batch
from sugarbase.engine.candidates.glycan_index import GlycanIndex, Kind
from sugarbase.engine.candidates.peptide_index import UNITS_PER_DA, PeptideIndex
from sugarbase.engine.fragment_model import HCD

SHORTLIST = 10
# Glycans this far below the best are dropped, once a scan has enough candidates without them.
_GLYCAN_RANGE, _WIDE_GLYCAN_RANGE, _ENOUGH_CANDIDATES = 9.0, 16.0, 300
_MOST_CANDIDATES = 30_000
# The mean of the error's weight over the tolerance
_TYPICAL_FIT = 0.6
_BIN_SHIFT, _STEPS_PER_NAT, _MISSES_PER_BOND = 8, 8, 0.35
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


def glycan_leads(batch: Batch, glycans: GlycanIndex, tolerance_ppm: float, lightest: float) -> Floats:
    """A quick score for each precursor and searched glycan, from anchors and oxonium ions alone."""
    ions, precursors, size = batch.ions, batch.precursors, glycans.searched
    ion, precursor = expand_ranges(ions.offsets[precursors.owner], ions.offsets[precursors.owner + 1])
    kept = (ions.mass[ion] >= lightest - 1) & (ions.mass[ion] < precursors.mass[precursor])
    ion, precursor = ion[kept], precursor[kept]
    loss = precursors.mass[precursor] - ions.mass[ion]
    width = np.hypot(ions.width[ion], precursors.mass[precursor] * tolerance_ppm * 1e-6)
    hit, source = glycans.losses_between(loss - width, loss + width)
    ratio = _TYPICAL_FIT * ions.ratio[ion] * ions.width[ion] / width
    gains = np.log1p((glycans.loss_odds[hit] * ratio[source]).astype(np.float32))
    cells = (precursor * size)[source] + glycans.loss_entry[hit]
    leads = np.bincount(cells, gains, len(precursors.mass) * size).astype(np.float32).reshape(-1, size)
    leads += glycans.all_anchors_missing.astype(np.float32)
    np.maximum(
        leads, np.log(batch.model.no_y_ions, dtype=np.float32)[batch.mode[precursors.owner], None], out=leads
    )
    fixed = batch.oxonium.astype(np.float32)[:, glycans.pattern[:size]] + glycans.log_prior[:size].astype(
        np.float32
    )
    leads += fixed[precursors.owner]
    leads += precursors.log_prior.astype(np.float32)[:, None]
    return leads


def fitting_pairs(
    batch: Batch, peptides: PeptideIndex, glycans: GlycanIndex, tolerance_ppm: float
) -> tuple[Pairs, Floats]:
    """Also each scan's chance level: the log of the summed leads that random peptides would be expected to
    get.
    """
    precursors, count = batch.precursors, len(batch.rows)
    lightest, heaviest = peptides.mass[0], peptides.mass[-1]
    leads = glycan_leads(batch, glycans, tolerance_ppm, lightest)
    rest = precursors.mass.astype(np.float32)[:, None] - glycans.mass[: glycans.searched].astype(np.float32)
    np.putmask(leads, (rest < lightest - 1) | (rest > heaviest + 1), -np.inf)
    best = highest_within(precursors.owner, leads.max(axis=1), count)
    precursor, entry = np.nonzero(
        leads > (best - _WIDE_GLYCAN_RANGE).astype(np.float32)[precursors.owner, None]
    )
    scan, lead = precursors.owner[precursor], leads[precursor, entry].astype(float)
    mass = precursors.mass[precursor] - glycans.mass[entry]
    width = precursors.mass[precursor] * tolerance_ppm * 1e-6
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
    if glycans.sites.max() > 1:
        pairs = pairs.select(glycans.sites[pairs.entry] <= np.bitwise_count(peptides.site_bits[form]))
    return pairs, chance


class FragmentTables:
    """For one spectrum at a time, what a bond earns for the mass before it and the mass after it."""

    def __init__(self, heaviest: float) -> None:
        self._size = int((heaviest + 2) * _BINS_PER_DA)
        self._weights = np.zeros(2 * self._size, dtype=np.uint8)

    def rough_scores(self, batch: Batch, peptides: PeptideIndex, pairs: Pairs) -> Floats:
        """`pairs` are in order of scan."""
        bins, weights, bin_offsets = self._entries(batch)
        before, after = self._weights[: self._size], self._weights[self._size :]
        pair_offsets = offsets_of(np.bincount(pairs.scan, minlength=len(batch.rows))).tolist()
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

    def _entries(self, batch: Batch) -> tuple[Integers, np.ndarray, list[int]]:
        ions, mode = batch.ions, batch.mode[batch.ions.owner]
        precursor = batch.precursors.mass[batch.precursors.owner.searchsorted(ions.owner)]
        parts = []
        for series in batch.model.series:
            chance = np.array(series.probability)[mode]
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
            np.log1p(odds * _TYPICAL_FIT * ions.ratio[ion] * np.where(mode[ion] == HCD, 1, 0.5))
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
