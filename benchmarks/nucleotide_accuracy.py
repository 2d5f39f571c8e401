"""Recall and false hits on simulated extracts. Run: python -m benchmarks.nucleotide_accuracy"""

import os
import tempfile
from pathlib import Path

import pandas as pd

import sugarbase
from sugarbase.simulation.metabolite_extract import Method
from sugarbase.workflows.nucleotide.acquisition import RunDesign
from tests.support.environment import SHARED
from tests.support.extracts import (
    STANDARDS,
    compare,
    named_rightly,
    write_extract,
    write_standards,
    write_untidy_extract,
)

DRAWS = 8
# the method, and the number of unknown conjugates
CONDITIONS = {
    "paired": (Method(), 0),
    "single": (Method(design=RunDesign.SINGLE), 0),
    "survey": (Method(design=RunDesign.SURVEY), 0),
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


def untidy(folder: Path) -> None:
    for design in (RunDesign.SURVEY, RunDesign.PAIRED):
        found, false = [], 0
        for seed in range(100, 104):
            planted = write_untidy_extract(folder / "untidy", seed, design)
            missed, others = compare(
                sugarbase.analyse("nucleotide", folder / "untidy", folder / "out", overwrite=True).table(
                    "hits"
                ),
                planted,
            )
            found.append(len(planted) - len(missed))
            false += len(others)
        print(f"untidy, {design}: {found} of 24 found, {false} false")


def standards(folder: Path) -> None:
    os.environ["SUGARBASE_WORKSPACE"] = str(folder / "workspace")
    write_standards(folder / "mix.mzXML", 0)
    (folder / "mix.csv").write_text(
        "Name,RT\n" + "".join(f"{n},{t}\n" for n, _, t in STANDARDS), encoding="utf-8"
    )
    sugarbase.analyse(
        "nucleotide", folder / "mix.mzXML", folder / "mix", settings={"standards": folder / "mix.csv"}
    )
    counts = []
    for seed in range(100, 110):
        truth = write_standards(folder / "sample.mzXML", seed, share=0.8, drift_min=0.5)
        hits = sugarbase.analyse("nucleotide", folder / "sample.mzXML", folder / "out", overwrite=True).table(
            "hits"
        )
        counts.append(named_rightly(hits, truth))
    print(
        "standards: of {} peaks, {} are named rightly; {} names are wrong".format(
            *map(sum, zip(*counts, strict=True))
        )
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        untidy(Path(name))
        standards(Path(name))
    main()
