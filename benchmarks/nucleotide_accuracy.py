"""Recall and false hits on simulated extracts. Run: python -m benchmarks.nucleotide_accuracy"""

import tempfile
from pathlib import Path

import pandas as pd

import sugarbase
from sugarbase.simulation.metabolite_extract import Method
from sugarbase.workflows.nucleotide.acquisition import Design
from tests.support.environment import SHARED
from tests.support.extracts import compare, write_extract

DRAWS = 8
# the method, and the number of unknown conjugates
CONDITIONS = {
    "paired": (Method(), 0),
    "single": (Method(design=Design.SINGLE), 0),
    "survey": (Method(design=Design.SURVEY), 0),
    "paired; 30% noise, 3 ppm scatter, 4 ppm bias": (Method(intensity_noise=0.3, error_ppm=3, bias_ppm=4), 0),
    "paired; 40 unknown conjugates": (Method(), 40),
}


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:

        def hits_in(folder: Path) -> pd.DataFrame:
            return sugarbase.analyse("nucleotide", folder, Path(scratch) / "out", overwrite=True).table(
                "hits"
            )

        for case in sorted(SHARED.glob("reference/nucleotide_*")):
            truth = pd.read_csv(case / "truth.tsv", sep="\t")[["nucleotide", "sugar_formula", "rt_min"]]
            missed, others = compare(hits_in(case / "input"), truth.to_numpy())
            print(f"{case.name}: {len(truth) - len(missed)} of {len(truth)} found, {len(others)} false")

        for number, (name, (method, conjugates)) in enumerate(CONDITIONS.items(), start=1):
            planted_count = found = false = predicted = 0.0
            for draw in range(DRAWS):
                planted = write_extract(
                    Path(scratch) / "in", 1000 * number + 10 * draw, method, 24, conjugates
                )
                hits = hits_in(Path(scratch) / "in")
                missed, others = compare(hits, planted)
                planted_count += len(planted)
                found += len(planted) - len(missed)
                false += len(others)
                predicted += hits["q-value"][hits["Confident"]].max() * hits["Confident"].sum()
            print(
                f"{name}: {found:.0f} of {planted_count:.0f} found, {false:.0f} false "
                f"({false / (found + false):.1%}); the q-values predict {predicted:.1f} false"
            )


if __name__ == "__main__":
    main()
