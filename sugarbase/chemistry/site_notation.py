"""Glycans at their places in a peptide: `T3:Hex(1)HexNAc(1)`, or within a stretch, `T3-S7:HexNAc(1)`."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

LOCALISED = "Localised Glycans"
UNLOCALISED = "Unlocalised Glycans"
LOCALISED_PROBABILITIES = "Localised Probabilities"
PROBABILITIES = "Site Probabilities"
MIN_SITE_PROBABILITY = 0.75
_ITEM = re.compile(r"[A-Z](\d+)(?:-[A-Z](\d+))?:([^;]+)")


class Placed(NamedTuple):
    """A glycan between two positions, which count from 1. They are equal if it is localised."""

    first: int
    last: int
    glycan: str

    def place(self, peptide: str) -> str:
        return "-".join(f"{peptide[end - 1]}{end}" for end in dict.fromkeys((self.first, self.last)))


def placed_text(peptide: str, placed: Iterable[Placed]) -> str:
    return ";".join(f"{one.place(peptide)}:{one.glycan}" for one in sorted(placed))


def parse_placed(text: str) -> list[Placed]:
    return [Placed(int(first), int(last or first), glycan) for first, last, glycan in _ITEM.findall(text)]


def placed_in(psm: Mapping[str, Any]) -> list[Placed]:
    """All of a match's glycans. Without a word on them, the whole lies somewhere among its sites."""
    placed = parse_placed(f"{psm.get(LOCALISED, '')};{psm.get(UNLOCALISED, '')}")
    sites = [int(site) for site in psm["Peptide Sites"].split("/")]
    return sorted(placed) or [Placed(sites[0], sites[-1], psm.get("Glycan", ""))]
