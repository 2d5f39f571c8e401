"""A candidate: a sighting with what the later steps conclude about it."""

import math
from dataclasses import dataclass, field

from sugarbase.chemistry.carriers import ion_name
from sugarbase.chemistry.space import Likeness
from sugarbase.spectra.calibration import Calibration
from sugarbase.workflows.nucleotide.carrier_evidence import MIN_COELUTION, Sighting
from sugarbase.workflows.nucleotide.formulas import Match
from sugarbase.workflows.nucleotide.screen import Screen


@dataclass(eq=False)
class Candidate:
    """`identity` says what else the peak is. `doubts` forbid Confident; `notes` do not."""

    screen: Screen
    sighting: Sighting
    calibration: Calibration
    matches: list[Match]
    match: Match | None
    identity: str = ""
    is_isotope: bool = False
    is_outcompeted: bool = False
    left_out_because: str = ""
    doubts: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    other_readings: list[str] = field(default_factory=list)
    other_ions: list[str] = field(default_factory=list)
    standard: str = ""
    fragment_share: float = 1.0
    q_value: float = math.nan

    @property
    def mz(self) -> float:
        """Of its [M-H]-, also where [M-2H]2- was seen."""
        return self.sighting.precursor.single_mz

    @property
    def rt_min(self) -> float:
        return self.sighting.precursor.rt_min

    @property
    def ion(self) -> str:
        return ion_name(self.sighting.precursor.charge)

    def add_ion(self, name: str, other: "Candidate") -> None:
        share = other.sighting.precursor.intensity / self.sighting.precursor.intensity
        self.other_ions.append(name if math.isnan(share) else f"{name} ({share:.0%})")

    @property
    def is_known(self) -> bool:
        return self.match is not None and (self.match.likeness is Likeness.KNOWN or self.match.is_target)

    @property
    def label(self) -> str:
        if self.identity or not self.match:
            return f"m/z {self.sighting.precursor.mz:.4f}"
        carrier = self.sighting.carrier
        return f"{carrier.name}-{carrier.name_of(self.match.formula) or self.match.formula}"

    @property
    def spectral_evidence(self) -> float:
        """What the spectra say whatever the formula, on the scale of a match's score."""
        sighting = self.sighting
        coelution = MIN_COELUTION
        if sighting.ms2.follows_elution:
            coelution = 0.0 if math.isnan(sighting.coelution) else max(sighting.coelution, 0.0)
        sugar = 3.0 if sighting.has_sugar_ion else 1.5 if sighting.sugar_ions else 0.0
        return 20 * (coelution - 0.7) + sugar + len(sighting.carrier_ions)

    @property
    def evidence(self) -> float:
        """Ranks candidates. A sugar off the target list, or just out of tolerance, still has its evidence."""
        return self.spectral_evidence + self.matches[0].score if self.matches else -math.inf

    @property
    def is_confident(self) -> bool:
        return not self.identity and not self.doubts
