"""`discover` with only the FASTA file: on real runs beside `search`, and on glycans that no catalogue holds.

Run: python -m benchmarks.discover_accuracy
"""

import tempfile
from pathlib import Path

import numpy as np

from sugarbase import InputError, analyse
from tests.support.discovering import beside_search, campylobacter
from tests.support.real_runs import AGP, null_runs
from tests.support.unknown_glycans import discover_drawn

DRAWS = range(201, 241)


def real_runs(folder):
    cases = {
        "AGP": (AGP, "agp.fa"),
        "Palm": ("palm_peroxidase/palm.mgf.gz", "palm_peroxidase/peroxidase.fasta"),
    }
    for name, (run, fasta) in cases.items():
        agreement, analysis = beside_search(folder, run, fasta)
        listed = analysis.table("glycopeptides").query("Confident")
        print(f"{name}: {agreement}; {listed['Peptide'].nunique()} peptides; {analysis.manifest.headline}")
    for run, fasta in null_runs().items():
        try:
            result = analyse("discover", run, folder / "null", settings={"fasta": fasta}, overwrite=True)
            print(f"{run.name}: {result.manifest.headline}")
        except InputError as error:
            print(error)


def simulated_runs(folder):
    analysis, right, false = campylobacter(folder)
    print(f"Campylobacter: {right} of 60 right, {false} false; {analysis.table('glycans')['Chain'][0]}")
    outcomes = [discover_drawn(folder, seed) for seed in DRAWS]
    for one in outcomes:
        if one.right < 0.8 or one.false or not one.has_formulas:
            print(f"  {one}")
    print(
        f"{len(outcomes)} drawn glycans: {sum(one.right >= 0.8 and one.false <= 1 for one in outcomes)} with "
        "at "
        f"least 80% of their scans and at most one false; {np.mean([one.right for one in outcomes]):.1%} of "
        f"all scans; {sum(one.false for one in outcomes)} false; "
        f"{sum(not one.has_formulas for one in outcomes)} with a wrong formula"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for part in (real_runs, simulated_runs):
            part(Path(scratch))
