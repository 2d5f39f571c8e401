"""What areas and alignment cost beside the reading.

Run: python -m benchmarks.comparison_speed
"""

import tempfile
from pathlib import Path

from benchmarks.measuring import hardware, timing, verdict
from sugarbase import analyse
from sugarbase.comparison import transfers
from sugarbase.engine import run_search
from sugarbase.workflows.search import pipeline
from tests.support.comparisons import glycopeptide_cohort


def beside_reading(folder, title, **shape):
    folder.mkdir()
    cohort = glycopeptide_cohort(folder, 1, replicates=2, **shape)
    with timing(
        (pipeline, "measure_glycopeptides"), (transfers, "load_run"), (run_search, "trace_precursors")
    ) as spent:
        analyse("search", cohort.paths, folder / "out", settings=cohort.settings)
    ratio = (spent["measure_glycopeptides"] + spent["trace_precursors"]) / spent["load_run"]
    size = cohort.paths[0].stat().st_size / 1e6
    print(
        f"{title} ({size:.0f} MB a run): {ratio:.1f} times one reading, theirs included ({verdict(ratio, 2)})"
    )


if __name__ == "__main__":
    print(hardware())
    with tempfile.TemporaryDirectory() as name:
        beside_reading(Path(name) / "sparse", "300 glycopeptides")
        beside_reading(
            Path(name) / "dense",
            "1,000 glycopeptides",
            count=1000,
            others=20_000,
            minutes=60,
            noise_peaks=1000,
        )
