"""How many glycans are placed, how many wrongly, whether the probabilities hold, and what it costs.

Run: python -m benchmarks.localisation
"""

import tempfile
import timeit
from pathlib import Path

import numpy as np

from benchmarks.measuring import hardware, timing, verdict
from sugarbase.chemistry.biosynthesis import o_glycans
from sugarbase.engine import run_search
from sugarbase.engine.step5_sites.splits import posterior, split_graph
from sugarbase.workflows.search import pipeline
from tests.support.localisation import Placements, decoy_residue_rate, simulated_placements

CASES = {
    "EThcD": {},
    "ETD": {"partner": "ETD"},
    "ETD in an ion trap": {"partner": "ETD", "partner_in_ion_trap": True},
    "EThcD with 10 to 30%": {"coverage": (0.1, 0.3)},
    "EThcD with no c or z ions": {"coverage": (0, 0)},
}
REAL = {
    "GlycoPepMix_snip.mzML": "GlycoProteinFASTA_7proteins.fasta",
    "171025_06subset_1.mzML": "171025_06_protein.fasta",
}


def simulated(folder):
    for name, options in CASES.items():
        draws = [simulated_placements(folder, seed, **options) for seed in (1, 2, 3)]
        found = Placements(
            *(sum(one[i] for one in draws) for i in range(3)), np.vstack([one.sites for one in draws])
        )
        print(
            f"{name}: {found.placed / found.planted:.0%} of {found.planted:,} placed, "
            f"{found.wrong} of {found.placed:,} wrongly"
        )
        print(
            "  " + "; ".join(f"{said:.2f} is {true:.2f} (n={count})" for count, said, true in found.bands())
        )


def real(folder):
    for run, fasta in REAL.items():
        for decoys in ("A", "AGVL"):
            on_sites, on_decoys, implied, expected = decoy_residue_rate(folder, run, fasta, decoys)
            print(
                f"{run}: {on_sites} on S or T, {on_decoys} on {decoys}, so {implied:.1f} false; "
                f"{expected:.1f} expected"
            )


def cost(folder):
    with timing((pipeline, "identify"), (run_search, "localise")) as spent:
        simulated_placements(folder, 1, 2000)
    share = spent["localise"] / (spent["identify"] - spent["localise"])
    print(f"Localisation adds {share:.2f} to the search ({verdict(share, 0.25)})")

    def mucin():
        graph = split_graph(np.array([5, 5, 0, 5, 0]), o_glycans())
        posterior(graph, np.full(len(graph.units), 0.1), np.ones(12), np.zeros((5, 13, len(graph.parts))))

    print(f"12 sites and 5 glycans: {min(timeit.repeat(mucin, number=1)) * 1000:.1f} ms")


if __name__ == "__main__":
    print(hardware())
    with tempfile.TemporaryDirectory() as scratch:
        for part in (real, cost, simulated):
            part(Path(scratch))
