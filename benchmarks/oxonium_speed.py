"""The oxonium screen of a simulated 1 GB mzML file. Run: python -m benchmarks.oxonium_speed [GB]"""

import shutil
import sys
import tempfile
import time
from itertools import cycle
from pathlib import Path

import numpy as np

from benchmarks.measuring import hardware, run_once, verdict
from sugarbase.io.lists.fasta import write_fasta
from sugarbase.io.runs.reading import read_run
from sugarbase.simulation.shotgun import Shotgun, random_proteome, simulate
from sugarbase.spectra.run import Peaks
from sugarbase.workflows.oxonium.demo import GLYCANS
from sugarbase.workflows.oxonium.ion_list import ions_to_screen
from sugarbase.workflows.oxonium.screen import screen_run
from sugarbase.workflows.oxonium.settings import OxoniumSettings
from tests.support.spectra import mzml_precursor, mzml_spectrum, mzml_text, term

# Terms that msconvert writes for every scan and that SugarBase skips.
OTHER_TERMS = "".join(
    term(accession, 1234.5678) for accession in (1000504, 1000505, 1000285, 1000528, 1000527, 1000927)
)


def write_run(path: Path, proteome: dict[str, str], size: float) -> None:
    """A pool of spectra with about 440 peaks each, repeated with fresh noise until the file is full."""
    random = np.random.default_rng(0)
    pool = list(simulate(proteome, GLYCANS, Shotgun(4000, 3000, noise_peaks=400), seed=0))
    head, _, tail = mzml_text("|").partition("|")
    with path.open("w", encoding="utf-8") as file:
        written = file.write(head)
        for number, (scan, (mz, heights)) in enumerate(cycle(pool), start=1):
            peaks = Peaks(mz * (1 + random.normal(0, 3e-7, len(mz))), heights)
            precursor = mzml_precursor("", scan.precursor_mz, scan.precursor_mz, charge=scan.precursor_charge)
            text = mzml_spectrum(f"scan={number}", 2, peaks, OTHER_TERMS + precursor, number / 25, "<f4")
            written += file.write(text.replace(term(1000129), term(1000130)))
            if written > size:
                break
        file.write(tail)


def main(gigabytes: float) -> None:
    print(hardware())
    with tempfile.TemporaryDirectory() as scratch:
        path, fasta, results = (Path(scratch) / name for name in ("run.mzML", "p.fasta", "results.sage.tsv"))
        proteome = random_proteome(np.random.default_rng(1), 250)
        write_fasta(fasta, proteome)
        write_run(path, proteome, gigabytes * 1e9)
        megabytes = path.stat().st_size / 1e6

        # First, while this process is small: a child's peak memory starts from its parent's.
        command = ["-m", "sugarbase", "oxonium", path, "--chemspace", "--out"]
        searched = run_once([*command, Path(scratch) / "searched", "--fasta", fasta])
        shutil.copy(Path(scratch) / "searched/sage/run.results.sage.tsv", results)
        for name, cost in {
            "with the Sage search and its index": searched,
            "with Sage's results given": run_once(
                [*command, Path(scratch) / "given", "--sage-results", results]
            ),
            "without a FASTA": run_once([*command, Path(scratch) / "plain"]),
        }.items():
            share = cost.peak_mb / megabytes
            print(
                f"Whole process, {name}: {cost.wall_s:.0f} s, peak {cost.peak_mb:.0f} MB = "
                f"{share:.2f} of the file ({verdict(share, 0.5)})"
            )

        settings = OxoniumSettings.from_values({"chemspace": True, "sage_results": results})
        ions, _ = ions_to_screen(None, {})
        start = time.perf_counter()
        run = read_run(path)
        reading = time.perf_counter() - start
        began: dict[str, float] = {}
        screen_run(
            run, ions, settings, lambda step, _: began.setdefault(step.split()[0], time.perf_counter())
        )
        screening = time.perf_counter() - began["Recalibrating"]
        print(f"{megabytes:.0f} MB, {len(run):,} spectra, {len(run.mz):,} peaks: read in {reading:.1f} s")
        ratio = screening / reading
        print(
            f"Calibration, chemspace scan and confidence: {screening:.1f} s = {ratio:.2f} of that "
            f"({verdict(ratio, 2)})"
        )


if __name__ == "__main__":
    main(float(sys.argv[1]) if len(sys.argv) > 1 else 1.0)
