"""The iscid workflow beside pyQms. Run: python -m benchmarks.iscid_speed PYTHON_WITH_PYQMS

pyQms needs an old setuptools, so give it an environment of its own: pip install pyqms "setuptools<81"
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.measuring import hardware, run_once, verdict
from sugarbase.io.runs.reading import read_run
from sugarbase.simulation.in_source_cid import Glycopeptide
from sugarbase.spectra.chromatograms import PeakIndex
from sugarbase.spectra.envelopes import match_envelopes
from sugarbase.workflows.iscid.screen import space_for
from sugarbase.workflows.iscid.settings import IscidSettings, parse_charges
from sugarbase.workflows.iscid.target_peptides import read_targets, scans_of_level
from tests.support.environment import SHARED
from tests.support.iscid import ALGA, TREES, write_case

CASE = SHARED / "reference/iscid"
WITH_PYQMS = """
import json, sys, time, pyqms
job = json.load(open(sys.argv[1]))
start, count = time.process_time(), 0
for molecules, scans in job["peptides"]:
    library = pyqms.IsotopologueLibrary(molecules, job["charges"], params=job["params"], verbose=False)
    results = None
    for number, peaks in enumerate(scans):
        results = library.match_all(list(map(tuple, peaks)), "run", number, number, results)
    count += sum(len(entry["data"]) for entry in results.values())
print(time.process_time() - start, count)
"""


def beside_pyqms(python: str, scratch: Path) -> None:
    params = json.loads((CASE / "params.json").read_text(encoding="utf-8"))
    settings, run = IscidSettings.from_values(params), read_run(CASE / "iscid.mzML")
    space, ms1, charges = space_for(settings), scans_of_level(run), parse_charges(settings.charges)
    peptides, seconds, count = [], 0.0, 0
    for target in read_targets(CASE / "idents.csv", settings)[0]:
        rows = ms1[target.positions(run.scans["rt_min"][ms1], settings.rt_border_tolerance)]
        start = time.process_time()
        (matches,) = match_envelopes(
            PeakIndex(run, rows), *space.on_peptide(target.formula), charges, settings.match_rules()
        )
        seconds, count = seconds + time.process_time() - start, count + len(matches)
        molecules = [
            f"+{(space.formula(row) + target.formula).bracketed()}" for row in range(len(space.atoms))
        ]
        peptides.append((molecules, [np.column_stack(run.peaks(row)).tolist() for row in rows]))
    job = {"peptides": peptides, "charges": charges, "params": params["pyqms_params"]}
    (scratch / "job.json").write_text(json.dumps(job), encoding="utf-8")
    done = subprocess.run(
        [python, "-c", WITH_PYQMS, scratch / "job.json"], capture_output=True, text=True, check=True
    )
    theirs, their_count = map(float, done.stdout.split()[-2:])
    print(
        f"Envelopes and matching: {seconds:.2f} CPU s ({count:,} matches); pyQms {theirs:.0f} s "
        f"({their_count:,.0f}), {theirs / seconds:.0f} times as long (target at least 50)"
    )


def large_space(scratch: Path) -> None:
    random = np.random.default_rng(0)
    sequences = ["".join(random.choice(list("AGSPVTLNDQEFY"), 7)) + "NGTK" for _ in range(100)]
    planted = [
        Glycopeptide(sequence, random.choice(TREES[ALGA]), 20 + n / 5, 1e7)
        for n, sequence in enumerate(sequences)
    ]
    run, settings = write_case(scratch, planted, ALGA, bystanders=1000)
    flags = [
        "--idents",
        settings["idents"],
        "--monosaccharides",
        ALGA,
        "--max-tree-length",
        15,
        "--charges",
        "1,2,3,4",
    ]
    cost = run_once(["-m", "sugarbase", "iscid", run, "--out", scratch / "large", *flags])
    print(
        f"Six sugars, length 15, 100 peptides: {cost.cpu_s:.0f} CPU s, {cost.peak_mb:.0f} MB "
        f"({verdict(cost.peak_mb, 2000)})"
    )


def main(python_with_pyqms: str = "") -> None:
    print(hardware())
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        large_space(scratch)
        if python_with_pyqms:
            beside_pyqms(python_with_pyqms, scratch)


if __name__ == "__main__":
    main(*sys.argv[1:2])
