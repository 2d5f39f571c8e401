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
    """A row of the hits table with its curves. A lone spectrum has no `ms1` and no `traces`."""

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
    sentences = [
        f"The mass fits within {abs(hit['Mass Error (ppm)']):.1f} ppm.",
        f"Ions of the carrier: {hit['Carrier ions'] or hit['Nucleotide Fragment']}.",
        f"Ions of the sugar: {hit['Sugar ions']}." if hit["Sugar ions"] else "No ion of the sugar is seen.",
    ]
    if math.isnan(coelution):
        sentences.append("Co-elution could not be measured.")
    else:
        verb = "elute" if coelution >= MIN_COELUTION else "do not elute"
        sentences.append(f"They {verb} with the precursor (r = {coelution:z.2f}).")
    if not math.isnan(isotope):
        sentences.append(f"M+1 is {isotope:.0f}%, where {hit['M+1 expected (%)']:.0f}% is expected.")
    if hit["q-value"] < 1:
        sentences.append(f"Its q-value is {hit['q-value']:.3f}.")
    return sentences


def has_measured_score(hit: Mapping[str, Any]) -> bool:
    """Whether it has the MS1 or low-energy scan with which SugarBase-X's score compares the MS2 scan."""
    has_parts = not math.isnan(hit["MS1/MS2 Correlation"] + hit["% Fragmentation"])
    return has_parts and hit["Scan"] != hit["MS2 Scan"]


def hit_evidence(hit: Mapping[str, Any], curves: Mapping[str, Curve]) -> HitEvidence:
    number = hit["HIT_ID"]
    carrier = CARRIERS[hit["Nucleotide"]]
    labels = ("precursor", *(ion.label for ion in (*carrier.fragments, carrier.base)), *carrier.sugar_losses)
    traces = {label: curve for label in labels if (curve := curves.get(f"{number}/trace/{label}"))}
    return HitEvidence(hit, curves.get(f"{number}/ms1"), curves[f"{number}/ms2"], traces)
