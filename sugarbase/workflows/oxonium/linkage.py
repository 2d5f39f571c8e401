"""Whether a run's HexNAc fragments as the GlcNAc of N-glycans does, or as the GalNAc of O-glycans.

GlcNAc favours m/z 138 and 168, and GalNAc 126 and 144 (Halim and others, 2014, doi:10.1021/pr500898r).
"""

from collections.abc import Sequence

import numpy as np

from sugarbase.arrays import Integers
from sugarbase.chemistry.formula import ELECTRON_MASS, Formula
from sugarbase.spectra.run import Run
from sugarbase.spectra.tolerance import Tolerance
from sugarbase.workflows.oxonium.finding import Finding

_HEXNAC = Formula.parse("C8H15NO6")
_FRAGMENTS = [
    Formula.parse(ion).mass - ELECTRON_MASS for ion in ("C7H8NO2", "C8H10NO3", "C6H8NO2", "C6H10NO3")
]
_GLUCO_ABOVE = 2.0
_GALACTO_BELOW = 1.5


def hexnac_kinds(run: Run, rows: Integers, findings: Sequence[Finding]) -> dict[str, int]:
    """The number of spectra that look like GlcNAc, and like GalNAc."""
    spectra = [f.pairs["spectrum"] for f in findings if f.ion.formula == _HEXNAC and f.is_confident]
    own = rows[np.unique(np.concatenate([np.empty(0, int), *spectra]))]
    own = own[~(run.scans["scan_low_mz"][own] > min(_FRAGMENTS))]
    heights = [run.strongest_near(own, mz, Tolerance(da=0.005)).intensity for mz in _FRAGMENTS]
    gluco = heights[0] + heights[1]
    galacto = heights[2] + heights[3]
    return {
        "GlcNAc": int(((gluco > _GLUCO_ABOVE * galacto) & (galacto > 0)).sum()),
        "GalNAc": int((gluco < _GALACTO_BELOW * galacto).sum()),
    }
