"""Each workflow on a simulated case and on ten times as much. Run: python -m benchmarks.scaling"""

import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks import oxonium_speed, quant_speed
from benchmarks.measuring import hardware, run_once
from sugarbase.simulation.glycopeptides import site_peptides
from sugarbase.simulation.metabolite_extract import Method
from sugarbase.simulation.shotgun import random_proteome
from tests.support.environment import SHARED
from tests.support.extracts import write_extract
from tests.support.search import draw, write_run

ISCID = SHARED / "reference/iscid"
CASES = {
    "nucleotide": "2 files",
    "oxonium": "50 MB",
    "iscid": "1 file",
    "search": "2,000 spectra",
    "quant": "4,000 matches",
}


def write_case(workflow, folder, scale):
    if workflow == "nucleotide":
        write_extract(folder / "first", 0, Method(cycle_s=2.7, noise_peaks=40))
    elif workflow == "oxonium":
        oxonium_speed.write_run(
            folder / "run.mzML", random_proteome(np.random.default_rng(1), 250), 5e7 * scale
        )
    elif workflow == "search":
        proteins = random_proteome(random := np.random.default_rng(1), 3000)
        write_run(folder, draw(random, site_peptides(proteins), 2000 * scale), proteins)
    elif workflow == "quant":
        quant_speed.write_case(folder, scale / 5)
    for path in [ISCID / "iscid.mzML"] if workflow == "iscid" else folder.glob("first/*"):
        for copy in range(scale):
            shutil.copy(path, folder / f"sample{copy}_{path.name}")


def flags(workflow, folder):
    return {
        "oxonium": ["--chemspace"],
        "iscid": ["--idents", ISCID / "idents.csv", "--settings", ISCID / "params.json"],
        "search": ["--fasta", folder / "proteins.fasta"],
        "quant": ["--reporter_ion", "TMT6"],
    }.get(workflow, [])


def main():
    print(hardware())
    for workflow, size in CASES.items():
        costs = []
        for scale in (1, 10):
            with tempfile.TemporaryDirectory() as scratch:
                folder = Path(scratch)
                # In another process, since a child's peak memory starts from its parent's.
                run_once(["-m", "benchmarks.scaling", workflow, folder, scale])
                command = ["-m", "sugarbase", workflow, folder, "--out", folder / "out", "--workers", 1]
                costs.append(run_once([*command, *flags(workflow, folder)]))
        small, large = costs
        print(
            f"{workflow}, {size} and ten times that: {small.cpu_s:.1f} and {large.cpu_s:.1f} CPU s, "
            f"{small.peak_mb:.0f} and {large.peak_mb:.0f} MB",
            flush=True,
        )


if __name__ == "__main__":
    write_case(sys.argv[1], Path(sys.argv[2]), int(sys.argv[3])) if sys.argv[1:] else main()
