"""Runs the nucleotide workflow on a few simulated compounds."""

from dataclasses import replace

from sugarbase.jobs.executors import InProcess
from sugarbase.progress import no_progress
from sugarbase.simulation.metabolite_extract import Method, simulate
from sugarbase.simulation.mzxml_writer import write_mzxml
from sugarbase.workflows.nucleotide import pipeline
from sugarbase.workflows.nucleotide.settings import NucleotideSettings

SHORT = Method(low_mz=544.5, rt_min=(5.0, 8.0))


def spectra_of(compounds, **method):
    return list(simulate(compounds, replace(SHORT, **method), seed=1))


def analyse_files(paths, **settings):
    return pipeline.run(paths, NucleotideSettings.from_values(settings), InProcess(), no_progress)


def analyse_spectra(folder, *runs, **settings):
    paths = [folder / f"run{number}.mzXML" for number in range(1, len(runs) + 1)]
    for path, spectra in zip(paths, runs, strict=True):
        write_mzxml(path, spectra)
    return analyse_files(paths, **settings)


def confident(result):
    hits = result.tables["hits"]
    return sorted(
        f"{hit['Nucleotide']}-{hit['Sum Formula']}" for _, hit in hits[hits["Confident"]].iterrows()
    )


def explanations(result):
    return result.tables["other_peaks"]["Explanation"].tolist()
