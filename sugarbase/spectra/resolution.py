"""Tells low-resolution scans by their peaks, since many files do not name the analyser.

At high resolution, fragments are often exactly an isotope, a small loss or a residue apart. At low
resolution, a distance just beside such a value is as common as one that hits it.
"""

import numpy as np

from sugarbase.arrays import Booleans, Floats, Integers
from sugarbase.chemistry.formula import Formula
from sugarbase.chemistry.isotopes import MEAN_ISOTOPE_SPACING
from sugarbase.chemistry.peptides import RESIDUES
from sugarbase.spectra.peak_lists import PeakLists
from sugarbase.spectra.run import Run
from sugarbase.spectra.spacings import distance_to_nearest, strongest_mz

_SUGARS = np.array([Formula.parse(text).mass for text in ("C6H10O5", "C8H13NO5", "C6H10O4", "C11H17NO8")])
_DISTANCES = np.array(
    [
        *(MEAN_ISOTOPE_SPACING / charge for charge in (1, 2, 3)),
        *(Formula.parse(text).mass for text in ("H2O", "NH3", "CO")),
        # Lysine is too close to glutamine.
        *{formula.mass for letter, formula in RESIDUES.items() if letter != "K"},
        *_SUGARS,
        *_SUGARS / 2,
    ]
)
_PEAKS = 40
_SAMPLE = 150
# The share of hits among hits and near misses. A near miss has three times the room.
_HITS_AT_HIGH = 0.6
_HITS_AT_LOW = 0.26
# Evidence, as a log, that overrules the assumption of high resolution
_CONVINCING = 3.0


def low_resolution_scans(run: Run, rows: Integers) -> Booleans:
    """Whether the file marks each scan as an ion trap's, or else its peaks say so."""
    is_low = run.scans["in_ion_trap"][rows].copy()
    activation = run.scans["activation"][rows]
    for name in np.unique(activation[~is_low]):
        group = np.flatnonzero((activation == name) & ~is_low)
        sampled = _evidence_for_low(run, rows[np.random.default_rng(0).permutation(group)[:_SAMPLE]])
        shares = np.linspace(0, 1, 21)[:, None]
        fit = np.log(1 - shares + shares * np.exp(sampled)).sum(axis=1)
        share = shares[fit.argmax(), 0]
        if fit.max() > _CONVINCING and share > 0.8:
            is_low[group] = True
        elif fit.max() > 3 * _CONVINCING and share > 0.3:
            # One activation with two analysers: each scan must speak for itself.
            parts = [_evidence_for_low(run, rows[group[batch]]) for batch in run.batches(rows[group])]
            is_low[group] = np.concatenate(parts) > np.log((1 - share) / share)
    return is_low


def _evidence_for_low(run: Run, rows: Integers) -> Floats:
    mz = strongest_mz(PeakLists.of(run, rows), _PEAKS)
    lower, upper = np.triu_indices(_PEAKS, 1)
    widths = distance_to_nearest(mz[:, upper] - mz[:, lower], _DISTANCES) / (0.002 + 10e-6 * mz[:, upper])
    hits = (widths < 1).sum(axis=1)
    misses = ((widths >= 2) & (widths < 5)).sum(axis=1)
    evidence = hits * np.log(_HITS_AT_LOW / _HITS_AT_HIGH)
    return (evidence + misses * np.log((1 - _HITS_AT_LOW) / (1 - _HITS_AT_HIGH))).clip(-30, 30)
