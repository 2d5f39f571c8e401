"""Cuts a proteome into the peptides that have a glycosylation site."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sugarbase.arrays import Booleans, Integers, offsets_of
from sugarbase.chemistry.peptides import ENZYMES, RESIDUES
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
        self.is_site = self._sites(settings.site_residues)
        is_gap = self.letters == ord(_GAP)
        # Each of these describes the bond before a position.
        self._is_cut = self._cuts()
        self.is_protein_start = np.roll(is_gap, 1)
        self.is_protein_start |= np.roll(self.is_protein_start & (self.letters == ord("M")), 1)
        for start, sequence in zip(self.protein_starts.tolist(), proteins.values(), strict=True):
            for length in signal_peptide_lengths(sequence):
                self.is_protein_start[start + length] = True
        self.is_protein_end = is_gap
        # Proline stops most enzymes, and an acid beside the bond slows them.
        self._is_slow = self._is_cut & is_among(self.letters, "PDE")

    def _sites(self, residues: str) -> Booleans:
        letters = self.letters
        if residues:
            return is_among(letters, residues)
        after = ~is_among(np.roll(letters, -1), "P" + _GAP) & is_among(np.roll(letters, -2), "STC")
        return (letters == ord("N")) & after

    def _cuts(self) -> Booleans:
        is_cut = np.zeros(len(self.letters), dtype=bool)
        for enzyme in (ENZYMES[name] for name in self.settings.enzyme.split("+")):
            at = is_among(self.letters, enzyme.residues)
            is_cut |= (np.roll(at, 1) if enzyme.cuts_after else at) & ~is_among(
                self.letters, enzyme.not_before
            )
        return is_cut

    def pieces(self, digestion: str = "") -> Iterator[Pieces]:
        """By the settings' digestion, or by another."""
        settings, size = self.settings, len(self.letters)
        digestion = digestion or settings.given_or_usual("digestion")
        can_start, can_end = self._is_cut | self.is_protein_start, self._is_cut | self.is_protein_end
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
