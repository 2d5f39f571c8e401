"""A candidate: a sighting with what the later steps conclude about it."""

import math
from dataclasses import dataclass, field

from sugarbase.chemistry.carriers import Carrier, ion_name
from sugarbase.chemistry.space import Likeness
from sugarbase.confidence.decision import Assessed
from sugarbase.confidence.doubts import Flag
from sugarbase.spectra.calibration import Calibration
from sugarbase.workflows.nucleotide.carrier_evidence import MIN_COELUTION, Precursor, Sighting
from sugarbase.workflows.nucleotide.formulas import Match
from sugarbase.workflows.nucleotide.screen import NucleotideScreen


@dataclass(eq=False)
class Candidate(Assessed):
    """One reading of a peak. `identity` says what else the peak is, if it is no sugar of its own."""

    screen: NucleotideScreen
    sighting: Sighting
    calibration: Calibration
    matches: list[Match]
    match: Match | None
    identity: Flag | None = None
    is_isotope: bool = False
    is_isotope_of_look_alike: bool = False
    is_outcompeted: bool = False
    left_out_because: str = ""
    other_readings: list[str] = field(default_factory=list)
    other_ions: list[str] = field(default_factory=list)
    standard: str = ""
    fragment_share: float = 1.0

    @property
    def is_confident(self) -> bool:
        return super().is_confident and not self.identity

    @property
    def precursor(self) -> Precursor:
        return self.sighting.precursor

    @property
    def carrier(self) -> Carrier:
        return self.sighting.carrier

    @property
    def mz(self) -> float:
        """The m/z of its [M-H]-, also where [M-2H]2- was seen."""
        return self.precursor.single_mz

    @property
    def rt_min(self) -> float:
        return self.precursor.rt_min

    @property
    def ion(self) -> str:
        return ion_name(self.precursor.charge)

    def add_ion(self, name: str, other: "Candidate") -> None:
        share = other.precursor.intensity / self.precursor.intensity
        self.other_ions.append(name if math.isnan(share) else f"{name} ({share:.0%})")

    @property
    def is_known(self) -> bool:
        return self.match is not None and (self.match.likeness is Likeness.KNOWN or self.match.is_target)

    @property
    def label(self) -> str:
        if self.identity or not self.match:
            return f"m/z {self.precursor.mz:.4f}"
        return f"{self.carrier.name}-{self.carrier.name_of(self.match.formula) or self.match.formula}"

    @property
    def spectral_evidence(self) -> float:
        """What the spectra say whatever the formula, on the scale of a match's score."""
        sighting = self.sighting
        coelution = MIN_COELUTION
        if sighting.ms2.follows_elution:
            coelution = 0.0 if math.isnan(sighting.coelution) else max(sighting.coelution, 0.0)
        sugar = 1.5 * bool(sighting.sugar_ions) + 1.5 * sighting.has_sugar_ion
        return 20 * (coelution - 0.7) + sugar + len(sighting.carrier_ions)

    @property
    def evidence(self) -> float:
        """What ranks candidates. A sugar off the target list, or just out of tolerance, still has it."""
        return self.spectral_evidence + self.matches[0].score if self.matches else -math.inf
