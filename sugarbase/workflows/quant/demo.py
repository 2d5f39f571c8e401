"""The demo: the search demo's organism in a simulated TMT6 SPS-MS3 run, beside a mutant with less glucose
and more of the rare sugar.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np

from sugarbase.io.lists.fasta import write_fasta
from sugarbase.simulation.glycopeptides import Acquisition, Simulator
from sugarbase.simulation.mzxml_writer import write_mzxml
from sugarbase.workflows.contract import Demo
from sugarbase.workflows.search.demo import MONOSACCHARIDES, demo_glycopeptides


def write_demo(folder: Path) -> Demo:
    proteome, planted = demo_glycopeptides(450)
    random = np.random.default_rng(5)
    amounts = {}
    for one in planted:
        change = 3.0 if "C14H24N2O8" in one.glycan.names else 1.0
        if len(one.glycan.names) >= 5:
            change *= 0.35 if "Hex" in one.glycan.names else 2.5
        amounts[one] = tuple(np.repeat([1, change], 3) * random.lognormal(0, random.uniform(0.08, 0.4), 6))
    run = folder / "simulated_tmt6.mzXML"
    write_fasta(folder / "simulated_proteome.fasta", proteome)
    simulator = Simulator(Acquisition(reagent="TMT6", with_ms3=True, noise_peaks=60), seed=6)
    write_mzxml(run, simulator.scans([replace(one, channels=amounts[one]) for one in planted]))
    design = {
        "samples": "WT 1,WT 2,WT 3,Mutant 1,Mutant 2,Mutant 3",
        "groups": "WT,WT,WT,Mutant,Mutant,Mutant",
    }
    return Demo([run], {"reporter_ion": "TMT6", "monosaccharides": MONOSACCHARIDES, **design})
