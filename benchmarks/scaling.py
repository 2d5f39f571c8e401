"""Each workflow on a simulated run of 2 GB, and a cohort of 100 runs, each beside a tenth of it.

Run: python -m benchmarks.scaling [CASE...] [--inputs FOLDER]

The small run is a workflow's simulation, filled up to 200 MB with faint noise, mostly in MS1 as in real runs.
The large one is that run ten times over, end to end.
"""

import os
import re
import shutil
from dataclasses import replace

import numpy as np

from benchmarks.measuring import cases_and_inputs, made, run_once
from sugarbase.io.lists.fasta import write_fasta
from sugarbase.io.runs.reading import read_run
from sugarbase.simulation.glycopeptides import site_peptides
from sugarbase.simulation.in_source_cid import Glycopeptide, peptide_table
from sugarbase.simulation.metabolite_extract import Method
from sugarbase.simulation.mzxml_writer import write_mzxml
from sugarbase.simulation.shotgun import Shotgun, random_proteome, simulate
from sugarbase.spectra.run import Peaks, Scan
from sugarbase.workflows.oxonium.demo import GLYCANS
from tests.support import iscid
from tests.support.comparisons import glycopeptide_cohort, write_design
from tests.support.extracts import write_extract
from tests.support.search import eluting, large_proteome, write_run

CASES = ("nucleotide", "oxonium", "iscid", "search", "quant", "cohort")
SMALL_BYTES, BYTES_PER_PEAK, MS1_SHARE = 2e8, 9.3, 8


def simulated(workflow, folder):
    """The run, with the other inputs beside it."""
    random = np.random.default_rng(1)
    if workflow == "nucleotide":
        write_extract(folder, 0, Method(cycle_s=2.7, noise_peaks=40))
        return folder / "Part1.mzXML"
    if workflow == "oxonium":
        write_fasta(folder / "proteins.fasta", proteins := random_proteome(random, 250))
        write_mzxml(folder / "run.mzXML", simulate(proteins, GLYCANS, Shotgun(6000, 5000), seed=0))
        return folder / "run.mzXML"
    if workflow == "iscid":
        return iscid.write_case(folder, iscid_peptides(), iscid.ALGA, bystanders=1000)[0]
    proteins = large_proteome(random)
    peptides = site_peptides(dict(list(proteins.items())[:2000]))
    if workflow == "search":
        return write_run(folder, eluting(random, peptides, 6000), proteins)[0]
    planted = [replace(one, channels=(1.0,) * 6) for one in eluting(random, peptides, 4000)]
    return write_run(folder, planted, proteins, reagent="TMT6", with_ms3=True)[0]


def iscid_peptides(copy=0, minutes=0.0):
    """Each copy has other sequences of the same masses."""
    random, shuffler = np.random.default_rng(0), np.random.default_rng(copy)
    return [
        Glycopeptide(
            "".join(shuffler.permutation(random.choice(list("AGSPVTLDQEFY"), 7))) + "NGTK",
            random.choice(iscid.TREES[iscid.ALGA]),
            20 + 18 * number + copy * minutes,
            1e7,
        )
        for number in range(20)
    ]


def with_noise(run):
    random, weights = np.random.default_rng(0), np.where(run.scans["ms_level"] == 1, MS1_SHARE, 1)
    counts = (SMALL_BYTES / BYTES_PER_PEAK - len(run.mz)) * weights / weights.sum()
    for row, count in enumerate(counts.astype(int).tolist()):
        (mz, heights), scan = run.peaks(row), Scan(*run.scans[row].tolist())
        if len(mz):
            mz = np.append(mz, random.uniform(mz[0], mz[-1], count))
            heights = np.append(heights, heights.min() * random.uniform(0.1, 0.5, count))
        yield scan, Peaks(mz[order := np.argsort(mz)], heights[order])


def write_runs(workflow, folder):
    run = read_run(simulated(workflow, folder))
    minutes, scans = float(np.ptp(run.scans["rt_min"])) + 0.05, int(run.scans["number"].max())
    for size, copies in (("small", 1), ("large", 10)):
        (folder / size).mkdir()
        if workflow == "iscid":
            peptides = [one for copy in range(copies) for one in iscid_peptides(copy, minutes)]
            (folder / size / "idents.csv").write_text(peptide_table(peptides), encoding="utf-8")
        elif workflow != "nucleotide":
            shutil.copy(folder / "proteins.fasta", folder / size)
    write_mzxml(folder / "small/run.mzXML", with_noise(run))
    head, *spectra = (folder / "small/run.mzXML").read_bytes().rpartition(b"</msRun>")[0].split(b"<scan ")
    with (folder / "large/run.mzXML").open("wb") as file:
        file.write(head)
        for copy in range(10):

            def moved(found, copy=copy):
                if found[1] == b'Time="PT':
                    return b"%b%.4f" % (found[1], float(found[2]) + 60 * minutes * copy)
                return b"%b%d" % (found[1], int(found[2]) + scans * copy)

            for text in spectra:
                at = text.index(b"<peaks")
                file.writelines(
                    (b"<scan ", re.sub(rb'([nN]um="|Time="PT)([\d.]+)', moved, text[:at]), text[at:])
                )
        file.write(b"</msRun>\n</mzXML>\n")


def write_cohorts(folder):
    """Each of ten simulated runs stands for ten."""
    cohort = glycopeptide_cohort(folder, 1, replicates=5, others=1000, minutes=10)
    for size, copies in (("small", 1), ("large", 10)):
        (own := folder / size).mkdir()
        paths = [own / f"{path.stem}_{copy}.mzXML" for copy in range(copies) for path in cohort.paths]
        for path, source in zip(paths, cohort.paths * copies, strict=True):
            os.link(source, path)
        write_design(own / "design.tsv", [(path.name, path.name[:2]) for path in paths])
        shutil.copy(cohort.settings["fasta"], own / "proteins.fasta")


def write_case(case, folder):
    write_cohorts(folder) if case == "cohort" else write_runs(case, folder)


def command(case, folder):
    fasta = ["--fasta", folder / "proteins.fasta"]
    return {
        "nucleotide": [case, folder],
        "oxonium": [case, folder, "--chemspace", *fasta],
        "iscid": [case, folder, "--idents", folder / "idents.csv", "--monosaccharides", iscid.ALGA],
        "search": [case, folder, *fasta],
        "quant": [case, "--wd", folder, "--reporter_ion", "TMT6"],
        "cohort": ["search", folder, *fasta, "--design", folder / "design.tsv"],
    }[case]


def main():
    with cases_and_inputs(CASES) as (cases, inputs, scratch):
        for case in cases:
            for size in ("small", "large"):
                # quant writes beside its input, and would find that the next time.
                source = made(inputs / f"scaling_{case}", write_case, case) / size
                folder = shutil.copytree(source, scratch / "case", copy_function=os.symlink)
                megabytes = sum(path.stat().st_size for path in folder.glob("*.mzXML")) / 1e6
                flags = ["--out", folder / "out", "--workers", 1]
                cost = run_once(["-m", "sugarbase", *command(case, folder), *flags])
                print(f"{case}, {megabytes:,.0f} MB: {cost}", flush=True)
                shutil.rmtree(folder)


if __name__ == "__main__":
    main()
