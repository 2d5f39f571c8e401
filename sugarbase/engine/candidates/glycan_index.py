"""The searched glycans, a decoy for each, and the unlisted compositions that a match must also beat."""

from collections.abc import Sequence
from enum import IntEnum
from functools import lru_cache

import numpy as np

from sugarbase.arrays import Floats, Integers, expand_ranges, offsets_of
from sugarbase.chemistry.biosynthesis import FURTHER_SUGARS, MAMMALIAN, n_glycans, o_glycans
from sugarbase.chemistry.glycans import all_compositions, glycan_text
from sugarbase.engine.adducts import ADDUCTS
from sugarbase.engine.candidates.glycan_space import (
    MAX_COMPOSITIONS,
    Glycans,
    count_by_length,
    glycans_for,
)
from sugarbase.engine.candidates.y_ions import LARGEST_BOX, ExpectedIons, anchors, higher_ions, open_anchors
from sugarbase.engine.fragment_model import PRIOR_MODEL, IonType
from sugarbase.engine.settings import EngineSettings
from sugarbase.engine.sugar_signs import alphabet_of

LOSS_BINS_PER_DA = 256
_LOG_PRIOR_OF_UNLISTED = -3.0
_LOG_PRIOR_OF_ODD = -6.0
# Relative to a typical listed glycan that fits the precursor
_LOG_PRIOR_OF_OPEN = -5.0
_KEPT_PART_LISTS = 5000
# A glycan's mass per unit of nominal mass. Decoys keep to it, or they would fit fewer spectra than targets
# do.
MASS_PER_NOMINAL_DA = 1.00035


class Kind(IntEnum):
    TARGET = 0
    DECOY = 1
    UNLISTED = 2
    OPEN = 3


class GlycanIndex:
    """Entries are targets, then their decoys, then the unlisted, and last the two open ones.

    The first `searched` select peptides by the precursor's mass. An open entry has no composition and takes
    any mass: one is a glycan with the N-glycan core, and the other any glycan.

    A decoy is a real composition with a false mass. Like a wrong glycan, it shares the small Y ions.
    """

    def __init__(self, glycans: Glycans, innermost_masses: tuple[float, ...] = ()) -> None:
        self.expects_unknown_sugars = bool(innermost_masses)
        self.glycans = glycans
        self.searched = 2 * len(glycans)
        kinds = [(*_unlisted(glycans, linked), linked) for linked in np.unique(glycans.n_linked).tolist()]
        others, others_prior = (np.concatenate([kind[i] for kind in kinds]) for i in (0, 1))
        open_linked = [glycans.n_linked.any(), glycans.n_linked.all()]
        self._n_linked = np.concatenate(
            (glycans.n_linked, *(np.full(len(rows), linked) for rows, _, linked in kinds), open_linked)
        )
        others = np.pad(others, ((0, len(open_linked)), (0, 0)))
        open_prior = _LOG_PRIOR_OF_OPEN + np.log(np.exp(glycans.log_prior).mean())
        others_prior = np.append(others_prior, [open_prior] * len(open_linked))
        self.counts = np.vstack((glycans.counts, others))
        listed = np.arange(len(glycans))
        extra = len(glycans) + np.arange(len(others))
        self.composition = np.concatenate((listed, listed, extra))
        self.n_linked = self._n_linked[self.composition]
        self.kind = np.minimum(np.arange(len(self.composition)) // len(glycans), Kind.UNLISTED)
        self.kind[-len(open_linked) :] = Kind.OPEN
        self.open_entries = np.flatnonzero(self.kind == Kind.OPEN)
        self.alphabet = alphabet_of(glycans.residues, glycans.unused)
        self.mass = (self.counts @ glycans.residue_masses)[self.composition]
        self.mass[self.kind == Kind.DECOY] += _decoy_shifts(len(glycans))
        log_prior: Floats = np.concatenate((glycans.log_prior, others_prior))
        if not glycans.is_exhaustive:
            # Fucose falls off unseen, so that evidence seldom speaks against it. Beyond the core's it is
            # uncommon.
            log_prior -= np.maximum(
                glycans.column(self.counts, "dHex")
                - self._n_linked * np.append(glycans.sites, np.ones(len(others))),
                0,
            )
            # So are more antennae than four, and more of them without a galactose than two.
            hexose, hexnac = (glycans.column(self.counts, name) for name in ("Hex", "HexNAc"))
            is_single = self._n_linked & (np.append(glycans.sites, np.ones(len(others))) == 1)
            log_prior -= is_single * (np.maximum(hexnac - 6, 0) + np.maximum(hexnac - hexose - 2, 0))
            for name in ("Acetyl", "Sulfo", "Methyl", "Kdn"):
                log_prior -= np.maximum(glycans.column(self.counts, name) - 1, 0)
        self.log_prior: Floats = log_prior[self.composition]
        self.sites = np.concatenate((glycans.sites, np.ones(len(others), dtype=int)))[self.composition]
        self.by_mass = np.argsort(self.mass[self.kind != Kind.OPEN], kind="stable")
        self.sorted_mass = self.mass[self.by_mass]
        # Oxonium ions show only which residues are present.
        self.patterns, pattern = np.unique(
            (self.counts > 0) @ (1 << np.arange(self.counts.shape[1])), return_inverse=True
        )
        self.pattern = pattern[self.composition]

        known = anchors(glycans, PRIOR_MODEL, self.counts, self._n_linked)
        opened = open_anchors(glycans, PRIOR_MODEL, innermost_masses)
        self.anchors = ExpectedIons(
            np.append(known.owner, self.composition[self.open_entries][opened.owner]),
            np.append(known.mass, opened.mass),
            np.append(known.probability, opened.probability),
            np.append(known.ion_type, opened.ion_type),
        )
        # Each open entry, with each mass that a strong Y ion of it may add to the peptide
        is_small = opened.ion_type <= IonType.Y2
        self.open_readings = self.open_entries[opened.owner[is_small]], opened.mass[is_small]
        self.part_masses = lru_cache(_KEPT_PART_LISTS)(self._part_masses)
        self._anchor_offsets = offsets_of(np.bincount(self.anchors.owner, minlength=len(self.counts)))
        self._names: dict[tuple[int, int], tuple[str, str]] = {}
        self._higher: dict[int, tuple[Floats, Floats]] = {}
        # Precursor minus Y ion is the part that was lost, whatever the peptide: one look-up serves all
        # glycans.
        entry, mass, probability, _ = self.anchor_ions(np.arange(self.searched))
        order = np.argsort(self.mass[entry] - mass, kind="stable")
        bins = ((self.mass[entry] - mass) * LOSS_BINS_PER_DA).clip(min=0).astype(int)
        self._first_loss = offsets_of(np.bincount(bins)).astype(np.int32)
        self.loss_entry = entry[order]
        self.loss_odds = (probability / (1 - probability))[order].astype(np.float32)
        self.all_anchors_missing = np.bincount(entry, np.log1p(-probability), self.searched)

    def losses_between(self, low: Floats, high: Floats) -> tuple[Integers, Integers]:
        """The first loss in the bins from each `low` to its `high`, and the one after the last."""
        starts, stops = (
            (ends * LOSS_BINS_PER_DA).astype(int) + extra for ends, extra in ((low, 0), (high, 1))
        )
        return self._first_loss.take(starts, mode="clip"), self._first_loss.take(stops, mode="clip")

    def anchor_ions(self, entries: Integers) -> ExpectedIons:
        """Their masses are what they add to the peptide."""
        rows = self.composition[entries]
        ions = self.anchors
        indices, owner = expand_ranges(self._anchor_offsets[rows], self._anchor_offsets[rows + 1])
        return ExpectedIons(owner, ions.mass[indices], ions.probability[indices], ions.ion_type[indices])

    def higher_ions(self, entries: Integers) -> ExpectedIons:
        rows = self.composition[entries].tolist()
        for row in set(rows) - self._higher.keys():
            counts = self.counts[row]
            linked = self._n_linked[row]
            self._higher[row] = higher_ions(self.glycans, PRIOR_MODEL, counts, linked)[2:4]
        masses, probabilities = ([np.empty(0), *(self._higher[row][i] for row in rows)] for i in (0, 1))
        owner = np.repeat(np.arange(len(rows)), np.array([len(part) for part in masses[1:]], dtype=int))
        ion_type = np.full(len(owner), IonType.HIGHER_Y)
        return ExpectedIons(owner, np.concatenate(masses), np.concatenate(probabilities), ion_type)

    def _part_masses(self, composition: int) -> Floats:
        """Of every selection of its residues, in order."""
        masses = np.zeros(1)
        for count, mass in zip(self.counts[composition].tolist(), self.glycans.residue_masses, strict=True):
            if count and len(masses) < LARGEST_BOX:
                masses = np.add.outer(masses, mass * np.arange(count + 1)).ravel()
        return np.sort(masses)

    def names(self, entry: int, adduct: int) -> tuple[str, str]:
        """The glycan and the adduct. A list may count an adduct among the residues."""
        if (entry, adduct) not in self._names:
            counts = self.counts[self.composition[entry]]
            listed = [
                name
                for name, count in zip(self.glycans.residues, counts.tolist(), strict=True)
                if name in ADDUCTS
                for _ in range(count)
            ]
            self._names[entry, adduct] = (
                self.text_of(counts),
                "+".join(filter(None, [ADDUCTS[adduct], *listed])),
            )
        return self._names[entry, adduct]

    def text_of(self, counts: Integers) -> str:
        """Without adducts."""
        names = list(self.glycans.residues)
        return glycan_text(
            names, [0 if name in ADDUCTS else n for name, n in zip(names, counts.tolist(), strict=True)]
        )


def glycan_index_for(settings: EngineSettings, further_sugars: Sequence[str] = ()) -> GlycanIndex:
    """Those of the built-in glycans are kept, since each file's survey asks for the same few."""
    build = _kept_index if settings.has_built_in_glycans else GlycanIndex
    return build(glycans_for(settings, further_sugars), settings.innermost_masses)


_kept_index = lru_cache(4)(GlycanIndex)


def _decoy_shifts(count: int) -> Floats:
    """Beyond any isotope error. The seed is fixed, so that a search can be repeated."""
    random = np.random.default_rng(0)
    nominal = random.integers(4, 31, count) * random.choice((-1, 1), count)
    return nominal * MASS_PER_NOMINAL_DA + random.uniform(-0.03, 0.03, count)


def _unlisted(glycans: Glycans, n_linked: bool) -> tuple[Integers, Floats]:
    """The built-in glycans that a list lacks and, less likely, any with up to one more of each residue."""
    names = list(glycans.residues)
    counts = glycans.counts[glycans.n_linked == n_linked]
    # Sums of N-glycans need no rivals of their own size.
    singles = glycans.counts[glycans.n_linked & (glycans.sites == 1)] if n_linked else counts
    usual = counts[:0]
    if names[: len(MAMMALIAN)] == list(MAMMALIAN) and not glycans.is_exhaustive:
        usual = np.pad(n_glycans() if n_linked else o_glycans(), ((0, 0), (0, len(names) - len(MAMMALIAN))))
    limits = (singles.max(axis=0) + 1).tolist()
    length = int(singles.sum(axis=1).max()) + 1
    if len(usual):
        limits = [0 if name in FURTHER_SUGARS else most for name, most in zip(names, limits, strict=True)]
    fits = count_by_length(limits, length).sum() <= MAX_COMPOSITIONS
    odd = all_compositions(limits, length)[1:] if fits else counts[:0]
    if glycans.has_core(counts, np.array(n_linked)).mean() > 0.5:
        hexose, hexnac, fucose = (glycans.column(odd, name) for name in MAMMALIAN[:3])
        sialic = glycans.column(odd, "NeuAc") + glycans.column(odd, "NeuGc")
        odd = odd[
            (hexnac >= 2) & ((hexose >= 2) | (hexnac == 2)) & (sialic <= hexnac - 1) & (fucose <= hexnac)
        ]
    rows = np.vstack((counts, usual, odd))
    first = np.unique(np.ascontiguousarray(rows).view(f"V{rows.itemsize * len(names)}"), return_index=True)[1]
    first = np.sort(first[first >= len(counts)])
    log_prior = np.where(first < len(counts) + len(usual), _LOG_PRIOR_OF_UNLISTED, _LOG_PRIOR_OF_ODD)
    # In a space that favours short glycans, a rival is no likelier than the longest of them.
    return rows[first], log_prior + (glycans.log_prior.min() + 3 if glycans.is_exhaustive else 0)
