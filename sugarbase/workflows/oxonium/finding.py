"""A finding: one ion's detections in one file, and what the later steps conclude about it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sugarbase.arrays import Integers
from sugarbase.chemistry.space import Likeness
from sugarbase.confidence.decision import Assessed
from sugarbase.workflows.oxonium.ion_list import IonPair
from sugarbase.workflows.oxonium.pairs import Pairs

# Ions are weighed against each other at this q-value whatever the user's limit, which is applied last.
ESTABLISHED_Q = 0.05


@dataclass(eq=False)
class Finding(Assessed):
    """`pairs` are its detections in unidentified spectra; `traces` are the precursors that show it at all.

    With a `disaccharide`, the detections are that ion's, because the sugar's own pair fell short.
    """

    number: int
    ion: IonPair
    pairs: Pairs
    traces: Integers
    precursors: int
    control_count: int
    peptide_ions: tuple[str, ...]
    disaccharide: IonPair | None = None

    @property
    def is_established(self) -> bool:
        return self.is_confident and not self.is_above(ESTABLISHED_Q)

    @property
    def is_known(self) -> bool:
        return self.ion.likeness is Likeness.KNOWN

    @cached_property
    def mean_share(self) -> float:
        return float(self.pairs["share"].mean()) if len(self.pairs) else math.nan

    @cached_property
    def measured_mz(self) -> float:
        return float(np.median(self.pairs["mz1"])) if len(self.pairs) else math.nan

    @property
    def strongest_spectra(self) -> Integers:
        """The spectra of its detections, by falling share."""
        return self.pairs["spectrum"][np.argsort(-self.pairs["share"], kind="stable")]
