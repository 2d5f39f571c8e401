"""Each confident ion pair's share of a run's MS2 signal."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from sugarbase.comparison.amounts import SIGNAL, Measured, measurements_table
from sugarbase.comparison.columns import FEATURE_ID
from sugarbase.io.exports.curves import Curve, curves_bytes
from sugarbase.io.lists.designs import run_names
from sugarbase.workflows.oxonium.screen import Screen

_BINS = 60


def measure_ions(screens: Sequence[Screen]) -> Measured:
    """The shares. An ion that is detected in a run but not confident there may be chance, so it has none."""
    names = run_names([screen.path for screen in screens])
    confident = [finding for screen in screens for finding in screen.reported if finding.is_confident]
    numbers = {ion: number for number, ion in enumerate(dict.fromkeys(f.ion for f in confident), start=1)}
    # A disaccharide's signal is not on the scale of the sugar's own pair, so each sugar is compared by one.
    measured_by = {
        ion: Counter(f.disaccharide for f in confident if f.ion == ion).most_common(1)[0][0]
        for ion in numbers
    }
    rows = []
    archives = []
    for name, screen in zip(names, screens, strict=True):
        times = np.nan_to_num(screen.scans["rt_min"])
        curves = dict[str, Curve]()
        edges = np.linspace(times.min(), times.max() + 1e-6, _BINS + 1)
        for finding in (finding for finding in screen.findings if finding.ion in numbers):
            pairs = finding.pairs
            number = numbers[finding.ion]
            shares = 100 * (pairs["intensity1"].astype(float) + pairs["intensity2"]) / screen.total_signal
            heights, _ = np.histogram(times[pairs["spectrum"]], edges, weights=shares)
            curves[f"{number}/0"] = ((edges[1:] + edges[:-1]) / 2, heights)
            if finding.is_confident and finding.disaccharide == measured_by[finding.ion]:
                rows.append((number, name, shares.sum(), edges[0], edges[-1]))
        archives.append(curves_bytes(curves))
    described = [(ion.name, str(ion.formula or ""), round(ion.mass1, 5)) for ion in numbers]
    features = pd.DataFrame(described, columns=["Oxonium", "Sum Formula", "ox_mass1"])
    measurements = pd.DataFrame(rows, columns=[FEATURE_ID, "File", "Amount", "Start (min)", "End (min)"])
    return Measured(SIGNAL, names, features, measurements_table(measurements), chromatograms=archives)
