"""What shared code knows of `oxonium`."""

from sugarbase.workflows.descriptor import Reviewable, RunKind, Signal, Workflow
from sugarbase.workflows.oxonium.settings import OxoniumSettings

WORKFLOW = Workflow(
    name="oxonium",
    title="Oxonium ions",
    question="Which sugars are on this sample's proteins?",
    needs="Shotgun proteomics with high-resolution HCD from near m/z 100, and a FASTA file.",
    settings=OxoniumSettings,
    main_table="ions",
    reviewable={"ions": Reviewable("ion", ("ox_mass1", "ox_mass2", "Sum Formula", "File"))},
    takes={"hits": "sugar list"},
    from_workspace=("own_names",),
    sample_settings=("enzyme", "missed_cleavages", "min_peptide_length", "max_peptide_length"),
    relies_on=(Signal.OXONIUM_IONS,),
    suggested_for={
        RunKind.UNENRICHED: "Few scans have the common oxonium ions. See first which sugars are there."
    },
)
