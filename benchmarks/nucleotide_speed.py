"""CPU time of the nucleotide workflow on two files. Run: python -m benchmarks.nucleotide_speed"""

import tempfile
from pathlib import Path

from benchmarks.measuring import hardware, median_cost, verdict
from sugarbase.simulation.metabolite_extract import Method
from tests.support.environment import SHARED
from tests.support.extracts import write_extract

TARGET_CPU_S = 5.0


def main() -> None:
    print(hardware())
    with tempfile.TemporaryDirectory() as scratch:
        own = Path(scratch) / "simulated"
        write_extract(own, 0, Method(cycle_s=2.7, noise_peaks=40))
        cases = {"own simulation": own}
        cases |= {case.name: case / "input" for case in sorted(SHARED.glob("reference/nucleotide_*"))}
        for name, folder in cases.items():
            cost = median_cost(
                ["-m", "sugarbase", "nucleotide", folder, "--out", Path(scratch) / "out", "--overwrite"]
            )
            megabytes = sum(path.stat().st_size for path in folder.iterdir()) / 1e6
            print(
                f"{name} ({megabytes:.0f} MB): {cost.cpu_s:.1f} CPU s ({verdict(cost.cpu_s, TARGET_CPU_S)}), "
                f"{cost.wall_s:.1f} s wall, {cost.peak_mb:.0f} MB"
            )


if __name__ == "__main__":
    main()
