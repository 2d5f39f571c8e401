"""Whole processes beside those of commit 29e65f2, turn by turn, and a second analysis beside the first.

Run: python -m benchmarks.since_first_release [CASE...] [--inputs FOLDER]
"""

import os
import shutil
import statistics

import numpy as np

from benchmarks import quant_speed
from benchmarks.measuring import PROJECT, Cost, cases_and_inputs, checkout_of, made, run_once, timing, verdict
from sugarbase import analyse
from sugarbase.engine import identify
from sugarbase.engine.survey import run_survey
from sugarbase.simulation.glycopeptides import site_peptides
from sugarbase.simulation.shotgun import random_proteome
from tests.support.environment import SHARED
from tests.support.search import draw, large_proteome, write_run

COMMIT = "29e65f2"
REFERENCE = SHARED / "reference"
# Turns, and the target for the ratio of wall times
TIMED = {
    "search_10000": (3, 0.5),
    "search_60000": (1, 0.5),
    "semi_specific": (2, 0.6),
    "semi_specific_3000_proteins": (2, 0.6),
    "nucleotide": (7, 0.6),
    "iscid": (7, 0.6),
}
CASES = (*TIMED, "quant", "cache")


def write_case(case, folder):
    if case == "quant":
        quant_speed.write_case(folder, 2)
        return
    random = np.random.default_rng(1)
    proteins = random_proteome(random, 3000) if "proteins" in case else large_proteome(random)
    peptides = site_peptides(dict(list(proteins.items())[:2000]))
    for number, spectra in enumerate([300] * 6 if "semi" in case else [int(case.removeprefix("search_"))]):
        write_run(folder, draw(random, peptides, spectra), proteins, number + 1, f"run{number}")


def arguments_of(case, inputs):
    if case == "nucleotide":
        return [case, REFERENCE / "nucleotide_paired/input"]
    if case == "iscid":
        files = {"--idents": "idents.csv", "--settings": "params.json", "--validate": "intact.mzML"}
        flags = [part for flag, name in files.items() for part in (flag, REFERENCE / case / name)]
        return [case, REFERENCE / "iscid/iscid.mzML", *flags]
    folder = made(inputs / case, write_case, case)
    flags = ["--digestion", "semi-specific", "--workers", 1] if "semi" in case else []
    return ["search", folder, "--fasta", folder / "proteins.fasta", *flags]


def compare(case, arguments, codes, out):
    turns, target = TIMED[case]
    costs = [
        [
            run_once(["-m", "sugarbase", *arguments, "--out", out / str(side), "--overwrite"], code=code)
            for side, code in enumerate(codes)
        ]
        for _ in range(turns)
    ]
    shutil.rmtree(out)
    ratios = sorted(new.wall_s / old.wall_s for old, new in costs)
    old, new = map(Cost.median, zip(*costs, strict=True))
    ratio = statistics.median(ratios)
    print(f"{case}: {ratio:.2f} of the time, {ratios[0]:.2f} to {ratios[-1]:.2f} ({verdict(ratio, target)})")
    print(f"  then {old}\n  now  {new}", flush=True)


def quant_memory(inputs, codes, scratch):
    for name, code in zip(("then", "now"), codes, strict=True):
        folder = shutil.copytree(made(inputs / "quant", write_case, "quant"), scratch / "wd")
        flags = ["--wd", folder, "--reporter_ion", "TMT6", "--workers", 1]
        cost = run_once(["-m", "sugarbase", "quant", *flags], code=code)
        print(f"quant at 40,000 matches, {name}: {cost} ({verdict(cost.peak_mb, 400)})", flush=True)
        shutil.rmtree(folder)


def second_analysis(inputs, scratch):
    """Proteins, spectra, and the indexes of peptides and glycans, as the search's survey asks for them."""
    folder = made(inputs / "search_10000", write_case, "search_10000")
    os.environ.update(SUGARBASE_CACHE=str(scratch / "cache"), SUGARBASE_CACHE_GB="")
    seconds = []
    places = (identify, "check_search"), (run_survey, "spectra_for"), (run_survey, "space_for")
    for _ in range(2):
        with timing(*places, by_the_clock=True) as spent:
            analyse(
                "search",
                folder,
                scratch / "out",
                settings={"fasta": folder / "proteins.fasta"},
                overwrite=True,
            )
        seconds.append(sum(spent.values()))
    ratio = seconds[1] / seconds[0]
    print(
        f"Reading, indexing: {seconds[0]:.2f}, then {seconds[1]:.2f} s: {ratio:.2f} ({verdict(ratio, 0.2)})"
    )


def main():
    with cases_and_inputs(CASES) as (cases, inputs, scratch):
        codes = checkout_of(COMMIT, scratch), PROJECT
        for case in filter(TIMED.__contains__, cases):
            compare(case, arguments_of(case, inputs), codes, scratch / "results")
        if "quant" in cases:
            quant_memory(inputs, codes, scratch)
        # Last, since a child's peak memory starts from this process's.
        if "cache" in cases:
            second_analysis(inputs, scratch)


if __name__ == "__main__":
    main()
