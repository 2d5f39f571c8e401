"""Sequence windows and protein ranking: the site that each modified peptide is counted under."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple


class LinkedPeptide(NamedTuple):
    """A modified peptide.

    `links` are proteins and sites from 1, and `offset` is the site within `sequence`.
    A glycan that is not localised may be up to `span` residues further on.
    """

    sequence: str
    offset: int
    links: tuple[tuple[str, int], ...]
    is_unique: bool
    span: int = 0


class ProteinSite(NamedTuple):
    """A sequence window, and the proteins and sites that have it. The first is the leading one."""

    seq_wind: str
    links: tuple[tuple[str, int], ...]


def assign_sites(
    peptides: Sequence[LinkedPeptide], proteins: Mapping[str, str], size: int
) -> tuple[list[ProteinSite], set[str]]:
    """Each peptide's site, and the proteins whose sequence is missing or lacks the peptide."""
    links = [(protein, number, place) for number, one in enumerate(peptides) for protein, place in one.links]
    links.sort(key=lambda link: link[:2])
    rank = _ranks(links, peptides)
    missing = set()
    members: dict[str, set[int]] = {}
    places: dict[str, dict[tuple[str, int], None]] = {}
    for protein, number, place in links:
        peptide = peptides[number]
        sequence = proteins.get(protein, "")
        start = place - peptide.offset
        found = sequence[start : start + len(peptide.sequence)]
        if start >= 0 and found.replace("I", "L") == peptide.sequence.replace("I", "L"):
            before = sequence[max(place - 1 - size, 0) : place]
            after = sequence[place : place + peptide.span + size]
            window = before.rjust(size + 1, "_") + after.ljust(peptide.span + size, "_")
        else:
            # With no sequence to compare, such a site is pooled with no other.
            window = f"{protein}_{place}" if place else f"{protein}_{peptide.sequence}_{peptide.offset}"
            if peptide.span:
                window += f"+{peptide.span}"
            missing.add(protein)
        members.setdefault(window, set()).add(number)
        places.setdefault(window, {})[protein, place] = None

    classes: dict[frozenset[int], list[str]] = {}
    best_rank = {window: min(rank[protein] for protein, _ in own) for window, own in places.items()}
    for window in sorted(members, key=lambda window: (-len(members[window]), best_rank[window])):
        classes.setdefault(frozenset(members[window]), []).append(window)
    sites: dict[int, ProteinSite] = {}
    for numbers, windows in classes.items():
        linked = dict.fromkeys(link for window in windows for link in places[window])
        site = ProteinSite(";".join(windows), tuple(sorted(linked, key=lambda link: rank[link[0]])))
        for number in numbers:
            sites.setdefault(number, site)
    return [sites[number] for number in range(len(peptides))], missing


def _ranks(links: Sequence[tuple[str, int, int]], peptides: Sequence[LinkedPeptide]) -> dict[str, int]:
    sites: dict[str, dict[int, bool]] = {}
    counts = Counter(protein for protein, _, _ in links)
    for protein, number, place in links:
        sites.setdefault(protein, {}).setdefault(place, peptides[number].is_unique)

    def merit(protein: str) -> tuple[object, ...]:
        is_isoform = bool(re.search(r"[A-Za-z0-9]-\d", protein))
        is_unreviewed = not protein.startswith("sp|")
        own = sites[protein]
        return -sum(own.values()), -len(own), -counts[protein], is_unreviewed, is_isoform, protein

    return {protein: rank for rank, protein in enumerate(sorted(sites, key=merit))}
