"""What areas and alignment cost beside the reading, and how a cohort scales.

Run: python -m benchmarks.comparison_speed
"""

import os
import tempfile
from pathlib import Path

from benchmarks.measuring import hardware, run_once, timing, verdict
from sugarbase import analyse
from sugarbase.comparison import transfers
from sugarbase.engine import match_tables
from sugarbase.workflows.search import pipeline
from tests.support.comparisons import glycopeptide_cohort, write_design


def beside_reading(folder, title, **shape):
    folder.mkdir()
    cohort = glycopeptide_cohort(folder, 1, replicates=2, **shape)
    with timing(
        (pipeline, "measure_glycopeptides"), (transfers, "load_run"), (match_tables, "_elutions")
    ) as spent:
        analyse("search", cohort.paths, folder / "out", settings=cohort.settings)
    ratio = (spent["measure_glycopeptides"] + spent["_elutions"]) / spent["load_run"]
    size = cohort.paths[0].stat().st_size / 1e6
    print(
        f"{title} ({size:.0f} MB a run): {ratio:.1f} times one reading, theirs included ({verdict(ratio, 2)})"
    )


def many_runs(folder):
    """Each of ten simulated runs stands for ten."""
    folder.mkdir()
    cohort = glycopeptide_cohort(folder, 1, replicates=5, others=1000, minutes=10)
    for count in (10, 100):
        (own := folder / str(count)).mkdir()
        paths = [own / f"{path.stem}_{copy}.mzXML" for copy in range(count // 10) for path in cohort.paths]
        for path, source in zip(paths, cohort.paths * (count // 10), strict=True):
            os.link(source, path)
        design = write_design(folder / "design.tsv", [(path.name, path.name[:2]) for path in paths])
        flags = [
            "--fasta",
            cohort.settings["fasta"],
            "--design",
            design,
            "--out",
            own / "out",
            "--workers",
            1,
        ]
        cost = run_once(["-m", "sugarbase", "search", own, *flags])
        print(f"{count} runs: {cost.cpu_s:.0f} CPU s, {cost.peak_mb:.0f} MB ({verdict(cost.peak_mb, 2000)})")


if __name__ == "__main__":
    print(hardware())
    with tempfile.TemporaryDirectory() as name:
        # First, since a child reports at least the memory that this process has had.
        many_runs(Path(name) / "many")
        beside_reading(Path(name) / "sparse", "300 glycopeptides")
        beside_reading(
            Path(name) / "dense",
            "1,000 glycopeptides",
            count=1000,
            others=20_000,
            minutes=60,
            noise_peaks=1000,
        )
