"""The result of step 1."""

from typing import NamedTuple

import numpy as np

from sugarbase.arrays import Booleans, Integers
from sugarbase.engine.step1_space.glycan_index import GlycanIndex
from sugarbase.engine.step1_space.peptide_index import Peptide, PeptideIndex


class SearchSpace(NamedTuple):
    """Every peptide and every glycan that a scan is matched against."""

    peptides: PeptideIndex
    glycans: GlycanIndex

    def site_counts(self, peptide_id: Integers, glycan_id: Integers) -> Integers:
        """How many sites each peptide has for that type of glycan."""
        return np.bitwise_count(self.peptides.site_bits(peptide_id, self.glycans.n_linked[glycan_id]))

    def has_enough_sites(self, peptide_id: Integers, glycan_id: Integers) -> Booleans:
        return self.glycans.sites[glycan_id] <= self.site_counts(peptide_id, glycan_id)

    def describe(self, peptide_id: Integers, glycan_id: Integers) -> list[Peptide]:
        """Each peptide in words, with its sites for that type of glycan."""
        keys = list(zip(peptide_id.tolist(), self.glycans.n_linked[glycan_id].tolist(), strict=True))
        described = {key: self.peptides.describe(*key) for key in set(keys)}
        return [described[key] for key in keys]
