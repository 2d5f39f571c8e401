"""The evidence behind one hit, read back from an analysis."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sugarbase.chemistry.carriers import CARRIERS
from sugarbase.io.exports.curves import Curve


@dataclass(frozen=True)
class HitEvidence:
    """`hit` is the row of the hits table. A lone spectrum has no `ms1` and no `traces`."""

    hit: Mapping[str, Any]
    ms1: Curve | None
    ms2: Curve
    traces: dict[str, Curve]

    @property
    def charge(self) -> int:
        return abs(self.hit.get("Charge", 1))

    @property
    def title(self) -> str:
        return hit_title(self.hit)


def hit_title(hit: Mapping[str, Any]) -> str:
    return f"{hit['Nucleotide']}-{hit['Name'] or hit['Sum Formula']}"


def hit_evidence(hit: Mapping[str, Any], curves: Mapping[str, Curve]) -> HitEvidence:
    number, carrier = hit["HIT_ID"], CARRIERS[hit["Nucleotide"]]
    labels = ("precursor", *(ion.label for ion in carrier.fragments), *carrier.sugar_losses)
    traces = {label: curve for label in labels if (curve := curves.get(f"{number}/trace/{label}"))}
    return HitEvidence(hit, curves.get(f"{number}/ms1"), curves[f"{number}/ms2"], traces)
