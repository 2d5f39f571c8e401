"""The workflows that SugarBase offers. Listing them loads none of their heavy dependencies."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from sugarbase.errors import InputError
from sugarbase.io.runs.reading import find_spectra_files
from sugarbase.settings import Settings
from sugarbase.workflows.contract import Pipeline
from sugarbase.workflows.discover.settings import DiscoverSettings
from sugarbase.workflows.iscid.settings import IscidSettings
from sugarbase.workflows.nucleotide.settings import NucleotideSettings
from sugarbase.workflows.oxonium.settings import OxoniumSettings
from sugarbase.workflows.quant.settings import QuantSettings
from sugarbase.workflows.search.settings import SearchSettings


@dataclass(frozen=True)
class Workflow:
    name: str
    title: str
    question: str
    needs: str
    settings: type[Settings]
    main_table: str
    main_sheet: str
    # Whether its runs lie in a working directory, where a RAW file may stand for other tools' outputs
    works_in_folder: bool = False
    polarity: int = 1

    def find_inputs(self, given: Iterable[str | os.PathLike[str]]) -> list[Path]:
        return find_spectra_files(given, with_every_raw=self.works_in_folder)

    @property
    def pipeline(self) -> Pipeline:
        return import_module(f"sugarbase.workflows.{self.name}.pipeline")


WORKFLOWS = {
    workflow.name: workflow
    for workflow in (
        Workflow(
            name="nucleotide",
            title="Nucleotide sugars",
            question="Which activated sugars does this organism make?",
            needs="Negative-mode LC-MS/MS of a metabolite extract (DIA, PRM or DDA), or library spectra.",
            settings=NucleotideSettings,
            main_table="hits",
            main_sheet="HITLIST",
            polarity=-1,
        ),
        Workflow(
            name="oxonium",
            title="Oxonium ions",
            question="Which sugars are on this sample's proteins?",
            needs="Shotgun proteomics with high-resolution HCD from near m/z 100, and a FASTA file.",
            settings=OxoniumSettings,
            main_table="ions",
            main_sheet="IONS",
        ),
        Workflow(
            name="iscid",
            title="In-source CID",
            question="Which glycans sit on these peptides?",
            needs="MS1 scans with in-source CID, and a table of the peptides identified in them.",
            settings=IscidSettings,
            main_table="glycoforms",
            main_sheet="GLYCOFORMS",
        ),
        Workflow(
            name="search",
            title="Glycopeptide search",
            question="Which glycopeptide is each MS2 spectrum?",
            needs="DDA runs of intact glycopeptides (HCD, ETD or EThcD), and a FASTA file.",
            settings=SearchSettings,
            main_table="psms",
            main_sheet="PSMS",
        ),
        Workflow(
            name="quant",
            title="Quantification",
            question="How does each glycoform change between samples?",
            needs="A folder with TMT or iTRAQ runs (MS2 or SPS-MS3) and a FASTA file.",
            settings=QuantSettings,
            main_table="psms",
            main_sheet="PSMS",
            works_in_folder=True,
        ),
        Workflow(
            name="discover",
            title="Discover",
            question="Which glycans are there, and on which peptides?",
            needs="Only a high-resolution HCD run and a FASTA file: no glycan list.",
            settings=DiscoverSettings,
            main_table="psms",
            main_sheet="PSMS",
        ),
    )
}
# Its inputs are analyses, so it has no pipeline of the usual kind.
STUDY = Workflow(
    name="study",
    title="Study",
    question="What do all my analyses say about each sugar?",
    needs="Finished analyses of any workflows and samples.",
    settings=Settings,
    main_table="sugars",
    main_sheet="SUGARS",
)
ALL_KINDS = WORKFLOWS | {STUDY.name: STUDY}


def workflow_named(name: str) -> Workflow:
    if name not in WORKFLOWS:
        raise InputError(f"There is no workflow '{name}'. Choose from: {', '.join(WORKFLOWS)}.")
    return WORKFLOWS[name]
