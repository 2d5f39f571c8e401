"""Working directories for `quant`. It writes into them, so the shared ones are copied first."""

import shutil

import numpy as np
import pandas as pd

from sugarbase.simulation.glycopeptides import Planted, n_glycan, site_peptides
from sugarbase.simulation.shotgun import random_proteome
from tests.support.search import write_run

SIX_TABLES = [
    "pglyco_quant_results",
    *(f"pGlyco_{name}" for name in ("Scans", "modified_peptides", "glycoforms", "glycosites", "glycans")),
]


def working_copy(folder, *sources):
    """Without the read-only permissions of the originals."""
    folder.mkdir(exist_ok=True)
    for source in sources:
        for path in source.rglob("*") if source.is_dir() else [source]:
            copy = folder / (path.relative_to(source) if source.is_dir() else path.name)
            if path.is_file():
                copy.parent.mkdir(exist_ok=True)
                shutil.copyfile(path, copy)
    return folder


def read_table(folder, name):
    return pd.read_csv(folder / f"pglyco_output/{name}.txt", sep="\t")


def read_mgf_plainly(path):
    """Each entry's header lines and peaks."""
    entries = []
    for block in path.read_text(encoding="utf-8").split("BEGIN IONS")[1:]:
        lines = block.partition("END IONS")[0].strip().splitlines()
        entries.append(
            (
                [line for line in lines if "=" in line],
                np.array([line.split() for line in lines if "=" not in line], dtype=float),
            )
        )
    return entries


def simulated_folder(folder, channels=6, reagent="TMT6", sites=6, **acquisition):
    """Each site has a high-mannose glycan that stays level, and a complex one that doubles in the later
    channels.
    """
    proteins = random_proteome(np.random.default_rng(2), 30)
    doubled = tuple(1.0 + (i >= channels / 2) for i in range(channels))
    planted = [
        Planted(*peptide, n_glycan(*glycan), amounts)
        for peptide in site_peptides(proteins)[:sites]
        for glycan, amounts in (((6, 2), (1.0,) * channels), ((5, 4, 0, 2), doubled))
    ]
    folder.mkdir(exist_ok=True)
    write_run(
        folder, planted, proteins, reagent=reagent, **{"with_ms3": True, "noise_peaks": 30} | acquisition
    )
    return folder
