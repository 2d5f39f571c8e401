"""The evidence behind one hit, read back from an analysis."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from sugarbase.chemistry.carriers import CARRIERS
from sugarbase.io.exports.curves import Curve
from sugarbase.workflows.nucleotide.carrier_evidence import MIN_COELUTION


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


def evidence_in_words(hit: Mapping[str, Any]) -> list[str]:
    """What was measured of a hit, and what could not be."""
    coelution = hit["Co-elution"]
    isotope = hit["M+1 measured (%)"]
    rate = hit["q-value"]
    return [
        f"The mass fits within {abs(hit['Mass Error (ppm)']):.1f} ppm.",
        f"Ions of the carrier: {hit['Carrier ions'] or hit['Nucleotide Fragment']}.",
        f"Ions of the sugar: {hit['Sugar ions']}." if hit["Sugar ions"] else "No ion of the sugar is seen.",
        "Co-elution could not be measured."
        if math.isnan(coelution)
        else f"They {'elute' if coelution >= MIN_COELUTION else 'do not elute'} with the precursor "
        f"(r = {coelution:z.2f}).",
        *(
            []
            if math.isnan(isotope)
            else [f"M+1 is {isotope:.0f}%, where {hit['M+1 expected (%)']:.0f}% is expected."]
        ),
        *([] if not rate < 1 else [f"Its q-value is {rate:.3f}."]),
    ]


def has_measured_score(hit: Mapping[str, Any]) -> bool:
    """SugarBase-X's score compares an MS2 scan with an MS1 or a low-energy scan, which not every run has."""
    has_parts = not math.isnan(hit["MS1/MS2 Correlation"] + hit["% Fragmentation"])
    return has_parts and hit["Scan"] != hit["MS2 Scan"]


def hit_evidence(hit: Mapping[str, Any], curves: Mapping[str, Curve]) -> HitEvidence:
    number = hit["HIT_ID"]
    carrier = CARRIERS[hit["Nucleotide"]]
    labels = ("precursor", *(ion.label for ion in carrier.fragments), *carrier.sugar_losses)
    traces = {label: curve for label in labels if (curve := curves.get(f"{number}/trace/{label}"))}
    return HitEvidence(hit, curves.get(f"{number}/ms1"), curves[f"{number}/ms2"], traces)
