"""Cuts a proteome into the peptides that have a glycosylation site."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sugarbase.arrays import Booleans, Integers, offsets_of
from sugarbase.chemistry.motifs import ANY, Motif, parse_proteases
from sugarbase.chemistry.peptides import RESIDUES
from sugarbase.chemistry.signal_peptides import signal_peptide_lengths
from sugarbase.engine.settings import EngineSettings

# Stands between proteins.
_GAP = "\n"


def is_among(letters: NDArray[np.uint8], wanted: str) -> Booleans:
    table = np.zeros(256, dtype=bool)
    table[list(wanted.encode())] = True
    return table[letters]


class Pieces(NamedTuple):
    """Peptides of one length, by where they start in the joined proteome.

    `slow` counts the missed cleavages that the enzyme usually misses.
    """

    length: int
    start: Integers
    missed: Integers
    slow: Integers
    loose_ends: Integers

    def select(self, kept: Booleans) -> "Pieces":
        return Pieces(
            self.length, self.start[kept], self.missed[kept], self.slow[kept], self.loose_ends[kept]
        )


class Digest:
    def __init__(self, proteins: Mapping[str, str], settings: EngineSettings) -> None:
        self.settings, self.accessions = settings, list(proteins)
        self.text = _GAP + _GAP.join(proteins.values()) + _GAP * 2
        self.letters = np.frombuffer(self.text.encode("ascii"), dtype=np.uint8)
        self.protein_starts = 1 + offsets_of([len(sequence) + 1 for sequence in proteins.values()])[:-1]
        self._mark_sites()
        is_gap = is_among(self.letters, _GAP + "*")
        # Each of these describes the bond before a position.
        self._mark_cuts()
        self.is_protein_start = np.roll(is_gap, 1)
        self.is_protein_start |= np.roll(self.is_protein_start & (self.letters == ord("M")), 1)
        for start, sequence in zip(self.protein_starts.tolist(), proteins.values(), strict=True):
            for length in signal_peptide_lengths(sequence):
                self.is_protein_start[start + length] = True
        self.is_protein_end = is_gap
        # Proline stops most enzymes, and an acid beside the bond slows them.
        self._is_slow = self._is_cut & is_among(self.letters, "PDE")

    def _starts_of(self, motif: Motif) -> Booleans:
        fits = np.ones(len(self.letters), dtype=bool)
        for place, allowed in enumerate(motif.places):
            fits &= np.roll(is_among(self.letters, allowed), -place)
        return fits

    def _mark_sites(self) -> None:
        """`is_in_motif` marks the residues that a motif of several places asks for."""
        self.is_site, self.is_in_motif = np.zeros((2, len(self.letters)), dtype=bool)
        for motif in self.settings.site_motifs:
            starts = self._starts_of(motif)
            self.is_site |= np.roll(starts, motif.glycan or 0)
            for place, allowed in enumerate(motif.places if len(motif.places) > 1 else ()):
                if len(allowed) < len(ANY) / 2:
                    self.is_in_motif |= np.roll(starts, place)

    def _mark_cuts(self) -> None:
        """`_needs` has the cuts by where they need a glycan, counted from the residue after the cut."""
        self._is_cut, self._may_cut = np.zeros((2, len(self.letters)), dtype=bool)
        self._needs: dict[int | None, Booleans] = {}
        for rule in parse_proteases(self.settings.enzyme):
            cut = rule.cut or 0
            cuts, need = (
                np.roll(self._starts_of(rule), cut),
                None if rule.glycan is None else rule.glycan - cut,
            )
            self._may_cut |= cuts
            self._is_cut |= cuts & rule.is_thorough
            self._needs[need] = cuts | self._needs.get(need, False)
        self.needs_glycans = set(self._needs) != {None}

    def needed_sites(self, start: int, length: int) -> set[int]:
        """The positions in a peptide, from 1, without a glycan on which its ends would not have been cut."""
        needed = set()
        for end, is_natural in ((start, self.is_protein_start), (start + length, self.is_protein_end)):
            ways = {
                None if need is None else end + need - start + 1
                for need, cuts in self._needs.items()
                if cuts[end]
            }
            if len(ways) == 1 and not is_natural[end] and (place := ways.pop()) and 1 <= place <= length:
                needed.add(place)
        return needed

    def pieces(self, digestion: str = "") -> Iterator[Pieces]:
        """By the settings' digestion, or by another."""
        settings, size = self.settings, len(self.letters)
        digestion = digestion or settings.given_or_usual("digestion")
        can_start, can_end = self._may_cut | self.is_protein_start, self._may_cut | self.is_protein_end
        cuts, sites, unknown = (
            np.concatenate(([0], np.cumsum(marks, dtype=np.int32)), dtype=np.int32)
            for marks in (self._is_cut, self.is_site, ~is_among(self.letters, "".join(RESIDUES)))
        )
        starts, ends, reach = np.flatnonzero(can_start), np.flatnonzero(can_end), settings.max_peptide_length
        starts = starts[sites.take(starts + reach, mode="clip") > sites[starts]]
        ends = ends[sites[ends] > sites.take(ends - reach, mode="clip")]
        slow_cuts = np.flatnonzero(self._is_slow)
        for length in range(settings.min_peptide_length, min(reach, size - 1) + 1):
            start = np.arange(size) if digestion == "unspecific" else starts
            start = start[start + length < size]
            if digestion == "specific":
                start = start[can_end[start + length]]
            elif digestion == "semi-specific":
                others = ends[ends >= length] - length
                start = np.sort(np.concatenate((start, others[~can_start[others]])))
            start = start[sites[start + length] > sites[start]]
            start = start[unknown[start + length] == unknown[start]]
            missed = cuts[start + length] - cuts[start + 1]
            slow = slow_cuts.searchsorted(start + length) - slow_cuts.searchsorted(start + 1)
            loose = 2 - can_start[start] - can_end[start + length]
            if digestion == "unspecific":
                missed = slow = loose = np.zeros_like(missed)
            kept = missed <= settings.missed_cleavages
            if kept.any():
                yield Pieces(length, start, missed, slow, loose).select(kept)

    def protein_at(self, positions: Integers) -> Integers:
        return self.protein_starts.searchsorted(positions, "right") - 1
