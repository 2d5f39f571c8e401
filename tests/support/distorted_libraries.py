"""Real library spectra with a TOF's errors added, and which sugars an analysis finds in them."""

from typing import NamedTuple

import numpy as np

from sugarbase.io.runs.cached import load_run
from sugarbase.simulation.metabolite_extract import MassError
from tests.support.nucleotide import analyse_files
from tests.support.spectra import mgf_text

LIBRARIES = {"maXis": "maxis_standards.mgf", "MassBank": "massbank_nucleotide_sugars_neg.mgf"}


class Distortion(NamedTuple):
    """`chance_peaks` are added to each spectrum, at 0.3 to 3% of its base peak."""

    bias_ppm: float
    error: MassError
    chance_peaks: int = 0


def distortions(random):
    """One random draw of each kind of error, by name."""

    def either(least, most):
        return random.choice((-1, 1)) * random.uniform(least, most)

    def curve(**more):
        return MassError(either(0.001, 0.004), either(2, 5), either(5, 15), **more)

    return {
        "constant in Da": Distortion(0, MassError(constant_da=either(0.003, 0.010))),
        "curved": Distortion(either(0, 15), curve()),
        "drifting": Distortion(either(0, 15), MassError(drift_ppm=either(20, 50))),
        # A real TOF: -41 ppm at m/z 79, -28 at 97, +2 at 323 and +5 at 403
        "weak chance peaks": Distortion(15.5, MassError(constant_da=-0.0044), 300),
        "all at once": Distortion(either(0, 15), curve(drift_ppm=either(15, 30)), 300),
    }


def write_distorted(source, path, distortion, random, moves_headers=True, without=(), below_mz=np.inf):
    """`without` are scan numbers to leave out. Keeping only the peaks `below_mz` mimics a high energy."""
    run = load_run(source, lambda _: None)

    def moved(mz, row):
        ppm = distortion.bias_ppm + distortion.error.ppm(mz, row / (len(run) - 1))
        return mz * (1 + 1e-6 * (ppm + random.normal(0, 1.5, len(mz))))

    texts = []
    for row, scan in enumerate(run.scans):
        mz, heights = run.peaks(row)
        if row + 1 in without or mz[0] >= below_mz:
            continue
        header = np.array([scan["precursor_mz"]])
        heights = heights[mz < below_mz]
        mz = moved(mz[mz < below_mz], row)
        count = distortion.chance_peaks
        mz = np.append(mz, random.uniform(50, header[0] + 20, count))
        heights = np.append(heights, heights.max() * 10 ** random.uniform(-2.5, -1.5, count))
        pairs = sorted(zip(mz.round(5), heights, strict=True))
        precursor = (moved(header, row) if moves_headers else header)[0]
        texts.append(mgf_text((precursor, pairs), charge=f"{scan['precursor_charge'] or 1}-"))
    path.write_text("".join(texts), encoding="utf-8")
    return path


def sugars_found(path):
    """The scan, carrier and formula of each confident hit."""
    hits = analyse_files([path]).tables["hits"]
    return set(map(tuple, hits[hits["Confident"]][["Scan", "Nucleotide", "Sum Formula"]].to_numpy()))
