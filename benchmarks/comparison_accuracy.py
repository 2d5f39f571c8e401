"""How well changes between samples are recovered, with default settings.

Run: python -m benchmarks.comparison_accuracy
"""

import tempfile
from itertools import combinations
from pathlib import Path

import numpy as np

from sugarbase import analyse
from sugarbase.analyses.designs import comparison_of, design_of
from sugarbase.analyses.viewing import View
from sugarbase.simulation.metabolite_extract import Method
from sugarbase.workflows.nucleotide.acquisition import RunDesign
from tests.support import bsa, comparisons
from tests.support.real_runs import BSA_RUNS

SEEDS = (11, 12, 13)


def called_when_shuffled(analysis):
    """Over the nine ways to put two runs of one strain with one of the other."""
    view, called = View(analysis.folder), 0
    design = design_of(view)
    for others in list(combinations(range(1, 6), 2))[1:]:
        units = [u.model_copy(update={"group": "ab"[i in (0, *others)]}) for i, u in enumerate(design.units)]
        table = comparison_of(view, design.changed(units=units)).table("features")
        called += (table["Adjusted p-value"] <= 0.05).sum()
    return called


def label_free(folder, title, voltages):
    found, shuffled = [], 0
    for seed in SEEDS:
        cohort = comparisons.glycopeptide_cohort(folder, seed, voltages=voltages)
        analysis = analyse("search", cohort.paths, folder / "out", settings=cohort.settings, overwrite=True)
        found.append(comparisons.recovery(analysis.table("glycopeptides"), cohort.changes))
        shuffled += called_when_shuffled(analysis)
    total = comparisons.Recovery(*np.sum(found, axis=0))
    print(
        f"{title}: {total.with_ratio / len(SEEDS):.0%} get a ratio; median log2 error "
        f"{total.median_error / len(SEEDS):.2f}; {total.falsely_called:.0f} of {total.called:.0f} false; "
        f"of {total.absent:.0f} absent, {total.absent_with_ratio:.0f} get a ratio and "
        f"{total.absent_reported:.0f} are reported; shuffled: {shuffled} called"
    )


def extracts(folder):
    errors = []
    for seed, design in zip(SEEDS, (RunDesign.PAIRED, RunDesign.SINGLE, RunDesign.SURVEY), strict=True):
        paths, table = comparisons.extract_cohort(folder, seed, Method(design=design))
        analysis = analyse("nucleotide", paths, folder / "out", settings={"design": table}, overwrite=True)
        errors.append(np.abs(comparisons.extract_errors(analysis.table("compared_features"))))
    print(
        f"Nucleotide sugars: {(np.array(errors) <= 0.15).sum()} of {np.size(errors)} ratios within 15%; "
        f"median {np.median(errors):.0%}, worst {np.max(errors):.0%}"
    )


def plexes(folder, title, layouts):
    changes = comparisons.two_plexes(folder, SEEDS[0], layouts)
    channels = ("126", "127N", "128C", "129N", "130C", "131N")
    rows = [
        (f"plex{n}", n, *cell) for n, own in enumerate(layouts, 1) for cell in zip(channels, own, strict=True)
    ]
    design = comparisons.write_design(folder / "design.tsv", rows, ("File", "Plex", "Channel", "Group"))
    errors = comparisons.plex_errors(folder, changes, folder / "out", design=design)[1]
    print(
        f"Two plexes, {title}: median log2 error {errors.median():.2f}; "
        f"{(errors <= 0.15).sum()} of {len(errors)} within 0.15"
    )


if __name__ == "__main__":
    real = bsa.agreement(BSA_RUNS[0].parents[1])
    print(
        f"BSA: {real.areas} areas correlate with OpenMS's at {real.correlation:.3f}; of {real.held_out} held "
        f"out, {real.right} find their peak and {real.wrong} another"
    )
    with tempfile.TemporaryDirectory() as name:
        label_free(Path(name), "Label-free", (np.nan,))
        label_free(Path(name), "Two FAIMS voltages", (-45.0, -60.0))
        extracts(Path(name))
        plexes(
            Path(name) / "pools",
            "by a pool",
            [["pool", "WT", "WT", "WT", "KO", "KO"], ["pool", "WT", "WT", "KO", "KO", "KO"]],
        )
        plexes(Path(name) / "means", "by their means", [["WT"] * 4 + ["KO"] * 2, ["WT"] * 2 + ["KO"] * 4])
