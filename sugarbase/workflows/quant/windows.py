"""Sequence windows and protein ranking: the site that each modified peptide is counted under."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple


class Linked(NamedTuple):
    """A modified peptide.

    `links` are proteins and sites from 1, and `offset` is the site within `sequence`.
    A glycan that is not localised may be up to `span` residues further on.
    """

    sequence: str
    offset: int
    links: tuple[tuple[str, int], ...]
    is_unique: bool
    span: int = 0


class Site(NamedTuple):
    """`links` are in rank order, so the first is leading."""

    seq_wind: str
    links: tuple[tuple[str, int], ...]


def assign_sites(
    peptides: Sequence[Linked], proteins: Mapping[str, str], size: int
) -> tuple[list[Site], set[str]]:
    """Each peptide's site, and the proteins whose sequence is missing or lacks the peptide."""
    links = sorted(
        (
            (protein, number, place)
            for number, peptide in enumerate(peptides)
            for protein, place in peptide.links
        ),
        key=lambda link: link[:2],
    )
    rank = _ranks(links, peptides)
    missing = set()
    members: dict[str, set[int]] = {}
    places: dict[str, dict[tuple[str, int], None]] = {}
    for protein, number, place in links:
        peptide = peptides[number]
        sequence = proteins.get(protein, "")
        start = place - peptide.offset
        if start >= 0 and sequence[start : start + len(peptide.sequence)].replace(
            "I", "L"
        ) == peptide.sequence.replace("I", "L"):
            window = sequence[max(place - 1 - size, 0) : place].rjust(size + 1, "_") + sequence[
                place : place + peptide.span + size
            ].ljust(peptide.span + size, "_")
        else:
            # With no sequence to compare, such a site is pooled with no other.
            window = f"{protein}_{place}" if place else f"{protein}_{peptide.sequence}_{peptide.offset}"
            if peptide.span:
                window += f"+{peptide.span}"
            missing.add(protein)
        members.setdefault(window, set()).add(number)
        places.setdefault(window, {})[protein, place] = None

    classes: dict[frozenset[int], list[str]] = {}
    for window in sorted(
        members, key=lambda w: (-len(members[w]), min(rank[protein] for protein, _ in places[w]))
    ):
        classes.setdefault(frozenset(members[window]), []).append(window)
    sites: dict[int, Site] = {}
    for numbers, windows in classes.items():
        linked = dict.fromkeys(link for window in windows for link in places[window])
        site = Site(";".join(windows), tuple(sorted(linked, key=lambda link: rank[link[0]])))
        for number in numbers:
            sites.setdefault(number, site)
    return [sites[number] for number in range(len(peptides))], missing


def _ranks(links: Sequence[tuple[str, int, int]], peptides: Sequence[Linked]) -> dict[str, int]:
    sites: dict[str, dict[int, bool]] = {}
    counts: dict[str, int] = {}
    for protein, number, place in links:
        sites.setdefault(protein, {}).setdefault(place, peptides[number].is_unique)
        counts[protein] = counts.get(protein, 0) + 1

    def merit(protein: str) -> tuple[object, ...]:
        is_isoform = bool(re.search(r"[A-Za-z0-9]-\d", protein))
        own = sites[protein]
        return (
            -sum(own.values()),
            -len(own),
            -counts[protein],
            not protein.startswith("sp|"),
            is_isoform,
            protein,
        )

    return {protein: rank for rank, protein in enumerate(sorted(sites, key=merit))}
