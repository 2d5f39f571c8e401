"""Merging 5,000 MS2/MS3 pairs and building the tables for 20,000 matches.

Run: python -m benchmarks.quant_speed

The input is the simulated GlycoBinder reference case, repeated under new run and protein names.
"""

import random
import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.measuring import hardware, run_once, verdict
from sugarbase import analyse
from tests.support.environment import SHARED

CASE = SHARED / "reference/glycobinder/input"
LETTERS = "ADEFGHQVWY"
RESULTS = "pglyco_output/pGlycoDB-GP-FDR-Pro2.txt"


def write_case(folder, scale=1):
    """52 copies have 20,228 matches, and 13 of them the spectra of 5,018 pairs."""
    heading, _, rows = (CASE / RESULTS).read_text(encoding="utf-8").partition("\n")
    texts = {RESULTS: [heading + "\n"], "proteins.fasta": []}
    for copy in range(round(52 * scale)):

        def renamed(text, copy=copy):
            return text.replace("run_0", f"copy{copy}_").replace("_HUMAN", f"_{copy}")

        # Each copy has its own sequences, so that every table grows with the matches.
        swap = str.maketrans(LETTERS, "".join(random.Random(copy).sample(LETTERS, len(LETTERS))))
        own = [line.split("\t") for line in renamed(rows).splitlines()]
        texts[RESULTS] += [
            "\t".join([*cells[:9], cells[9].translate(swap), *cells[10:]]) + "\n" for cells in own
        ]
        lines = renamed((CASE / "proteins.fasta").read_text(encoding="utf-8")).splitlines(keepends=True)
        texts["proteins.fasta"] += [line if line[0] == ">" else line.translate(swap) for line in lines]
        for path in CASE.rglob("run_0*"):
            if path.suffix != ".mgf" or copy < 13 * scale:
                texts[renamed(path.relative_to(CASE).as_posix())] = [
                    renamed(path.read_text(encoding="utf-8"))
                ]
    for name, parts in texts.items():
        (folder / name).parent.mkdir(exist_ok=True, parents=True)
        (folder / name).write_text("".join(parts), encoding="utf-8")


def until_the_reports(folder):
    started, marks = time.process_time(), {}
    analyse(
        "quant",
        folder,
        folder / "out",
        settings={"reporter_ion": "TMT6"},
        progress=lambda step, _: marks.setdefault(step, time.process_time()),
    )
    return marks["Writing the reports"] - started


if __name__ == "__main__":
    print(hardware())
    scale, steps, whole = int(sys.argv[1]) if len(sys.argv) > 1 else 1, [], []
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) / "wd"
        for _ in range(3):
            write_case(folder, scale)
            whole.append(
                run_once(
                    ["-m", "sugarbase", "quant", "--wd", folder, "--reporter_ion", "TMT6", "--nr_threads", 1]
                )
            )
            shutil.rmtree(folder)
            write_case(folder, scale)
            steps.append(until_the_reports(folder))
            shutil.rmtree(folder)
    cpu_s = statistics.median(steps)
    print(
        f"Reading, merging, and writing the spectra and the six tables: {cpu_s:.1f} CPU s "
        f"({verdict(cpu_s, 6 * scale)})"
    )
    print(
        "The whole process, with the workbook and the analysis folder: "
        f"{statistics.median(c.cpu_s for c in whole):.1f} CPU s, {whole[0].peak_mb:.0f} MB"
    )
