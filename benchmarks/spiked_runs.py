"""Simulated sugars at falling intensities in real runs: how many are found, and how many rows are false.

Run: python -m benchmarks.spiked_runs
"""

import tempfile
from pathlib import Path

from tests.support import spiked
from tests.support.environment import SHARED
from tests.support.real_runs import BSA_RUNS

CASES = (
    ("iscid, 24 glycoforms", spiked.glycoforms_in_bsa, BSA_RUNS[0], (1e7, 1e6, 3e5, 1e5)),
    (
        "oxonium, 5 sugars",
        spiked.oxonium_ions_in,
        SHARED / "data/shotgun/SmallCalibratible_Yeast.mzML",
        (0.03, 0.01, 0.003, 0.001),
    ),
    (
        "oxonium, 5 sugars",
        spiked.oxonium_ions_in,
        SHARED / "data/shotgun/test_Creinhardtii_QE_pH8.mzML",
        (0.03, 0.01, 0.003, 0.001),
    ),
    (
        "nucleotide, 24 sugars",
        spiked.nucleotide_sugars_in,
        SHARED / "data/nucleotide_sugar/S30657.mzML.gz",
        (1e7, 1e6, 1e5, 3e4),
    ),
)

if __name__ == "__main__":
    for title, spike, path, levels in CASES:
        with tempfile.TemporaryDirectory() as name:
            found = {level: spike(path, Path(name), level) for level in levels}
        print(
            f"{title} in {path.name}:",
            "; ".join(f"at {level:g}, {true} and {false} false" for level, (true, false) in found.items()),
        )
