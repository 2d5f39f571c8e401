"""Step 3 for one batch: the best peptides of each scan, and then every glycan that could sit on them."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from sugarbase.engine.model.sugar_signs import read_ladders
from sugarbase.engine.records import Candidates
from sugarbase.engine.step1_space.search_space import SearchSpace
from sugarbase.engine.step2_scans.batch import Batch
from sugarbase.engine.step3_matching.glycan_matching import fitting_glycans
from sugarbase.engine.step3_matching.open_search import open_glycans
from sugarbase.engine.step3_matching.peptide_matching import best_peptides


def match_batch(batch: Batch, space: SearchSpace, sought_adducts: Collection[str]) -> Candidates:
    """Match the scans. Only the `sought_adducts` may lead to a peptide, but all are tried on one."""
    peptides = best_peptides(batch, space, sought_adducts)
    tried = np.flatnonzero(peptides.gets_glycans)
    peptide_mass = space.peptides.mass[peptides.peptide_id[tried]]
    rungs = read_ladders(batch.ions, peptides.scan[tried], peptide_mass, space.glycans.alphabet)
    rungs = replace(rungs, owner=tried[rungs.owner])
    return Candidates(
        scans=batch.scans,
        oxonium_levels=batch.oxonium_levels,
        peptides=peptides,
        glycans=fitting_glycans(batch, space, peptides, rungs),
        open_glycans=open_glycans(batch, space, peptides, rungs),
    )
