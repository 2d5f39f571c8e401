"""Simulated shotgun runs, and the oxonium workflow on them."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sugarbase.io.lists.fasta import write_fasta
from sugarbase.jobs.executors import InProcess
from sugarbase.progress import no_progress
from sugarbase.simulation.mzxml_writer import write_mzxml
from sugarbase.simulation.shotgun import Shotgun, random_proteome, simulate
from sugarbase.workflows.oxonium import pipeline
from sugarbase.workflows.oxonium.settings import OxoniumSettings

PROTEOME = random_proteome(np.random.default_rng(0), 100)
SMALL = Shotgun(peptide_spectra=500, unidentifiable=300)


class Files(NamedTuple):
    run: Path
    fasta: Path


def shotgun_spectra(glycans, seed=1, **shotgun):
    return list(simulate(PROTEOME, glycans, replace(SMALL, **shotgun), seed))


def write_spectra(folder, spectra, name="run"):
    files = Files(folder / f"{name}.mzXML", folder / "proteins.fasta")
    write_mzxml(files.run, spectra)
    write_fasta(files.fasta, PROTEOME)
    return files


def write_shotgun(folder, glycans, name="run", **options):
    return write_spectra(folder, shotgun_spectra(glycans, **options), name)


def screen(*runs, **settings):
    return pipeline.run(runs, OxoniumSettings.from_values(settings), InProcess(), no_progress)


def ion(result, formula):
    ions = result.tables["ions"]
    (row,) = ions[ions["Sum Formula"] == formula].to_dict("records")
    return row


def confident(result):
    ions = result.tables["ions"]
    return sorted(ions["Sum Formula"][ions["Confident"]])
