"""The search on a large proteome, and beside GlycReSoft.

Run: python -m benchmarks.search_speed PYTHON_WITH_GLYCRESOFT

GlycReSoft 0.4.24 needs an environment of its own, and an older Cython to compile:
    pip install glycresoft "cython<3.1" "setuptools<81" wheel
    pip install "psims==1.2.9" "pyteomics<4.7" "numpy<2.3"
    pip install --force-reinstall --no-deps --no-cache-dir --no-build-isolation glycresoft
"""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.measuring import hardware, median_cost, run_once, timing, verdict
from sugarbase import analyse
from sugarbase.engine import identify, scan_search
from sugarbase.engine.survey import run_survey
from sugarbase.simulation.glycopeptides import site_peptides
from sugarbase.workflows.search import pipeline
from tests.support.environment import SHARED
from tests.support.search import draw, large_proteome, untidy_run, write_run

SPECTRA = 10_000
DATA = SHARED / "data/glycopeptide"
AGP, FASTA, GLYCANS = (
    DATA / "20150710_3um_AGP_001_29_30.preprocessed.mzML",
    DATA / "agp.fa",
    DATA / "agp_glycans.txt",
)


def search(run, fasta, out, *flags):
    return median_cost(
        ["-m", "sugarbase", "search", run, "--fasta", fasta, "--out", out, "--overwrite", *flags], 3
    )


def large_search(folder):
    random = np.random.default_rng(1)
    proteins = large_proteome(random)
    planted = draw(random, site_peptides(dict(list(proteins.items())[:2000])), SPECTRA)
    few, fasta, _ = write_run(folder, planted[:5], proteins, name="few")
    many = write_run(folder, planted, proteins, name="many")[0]
    start, whole = (search(run, fasta, folder / "out") for run in (few, many))
    rate = SPECTRA / (whole.cpu_s - start.cpu_s)
    print(f"Starting and building the index of 20,000 proteins: {start.cpu_s:.1f} CPU s")
    print(
        f"Reading, searching and reporting: {rate:.0f} spectra per CPU s (target 500: "
        f"{'met' if rate >= 500 else 'MISSED'})"
    )
    print(f"Peak memory: {whole.peak_mb:.0f} MB ({verdict(whole.peak_mb, 2000)})")
    learning_share(many, fasta, folder / "out")
    untidy = search(untidy_run(folder, 5, proteins, 4000)[0], fasta, folder / "out")
    print(
        f"4,000 untidy spectra, semi-specific: {untidy.cpu_s:.1f} CPU s, {untidy.peak_mb:.0f} MB "
        f"({verdict(untidy.peak_mb, 2000)})"
    )


def learning_share(run, fasta, out):
    """The survey is first to read the run and to build the index, but the search would need both anyway."""
    places = [
        (pipeline, "identify"),
        (identify, "survey_file"),
        (scan_search, "rescore"),
        (identify, "mark_in_source_fragments"),
    ]
    with timing(*places, (run_survey, "spectra_for"), (run_survey, "space_for")) as spent:
        analyse("search", run, out, settings={"fasta": fasta}, overwrite=True)
    # The survey's own rescoring is counted twice.
    learning = (
        spent["survey_file"]
        - spent["spectra_for"]
        - spent["space_for"]
        + spent["rescore"]
        + spent["mark_in_source_fragments"]
    )
    share = learning / (spent["identify"] - learning)
    print(f"The survey and rescoring add {share:.2f} to the search ({verdict(share, 0.5)})")


def beside_glycresoft(folder, python):
    def glycresoft(*arguments):
        return run_once([Path(python).with_name("glycresoft"), *arguments], python)

    ours = search(AGP, FASTA, folder / "agp", "--glycans", GLYCANS, "--digestion", "semi-specific")
    # It writes its log into the current folder.
    os.chdir(folder)
    digest = ("-m", 2, "-y", "-z", 6, 40, "-c", "Carbamidomethyl (C)", "-v", "Oxidation (M)")
    building = glycresoft(
        "build-hypothesis", "glycopeptide-fa", "-g", GLYCANS, "-s", "text", "-p", 1, *digest, FASTA, "h.db"
    )
    searching = glycresoft("analyze", "search-glycopeptide", "-p", 1, "-o", "result.db", "h.db", AGP, 1)
    os.chdir(SHARED)
    ratio = (building.cpu_s + searching.cpu_s) / ours.cpu_s
    print(
        f"AGP: {ours.cpu_s:.1f} CPU s; GlycReSoft {building.cpu_s:.1f} to build and "
        f"{searching.cpu_s:.1f} to search"
    )
    print(f"{ratio:.0f} times faster (target 10: {'met' if ratio >= 10 else 'MISSED'})")


if __name__ == "__main__":
    print(hardware())
    with tempfile.TemporaryDirectory() as scratch:
        large_search(Path(scratch))
        if len(sys.argv) > 1:
            beside_glycresoft(Path(scratch), os.path.abspath(sys.argv[1]))  # noqa: PTH100 - a venv's link must stay
