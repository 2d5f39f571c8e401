"""What shared code knows of `discover`."""

from sugarbase.workflows.descriptor import RunKind, Signal, Workflow
from sugarbase.workflows.discover.settings import DiscoverSettings
from sugarbase.workflows.oxonium.descriptor import WORKFLOW as OXONIUM
from sugarbase.workflows.search.descriptor import WORKFLOW as SEARCH

WORKFLOW = Workflow(
    name="discover",
    title="Discover",
    question="Which glycans are there, and on which peptides?",
    needs="Only a high-resolution HCD run and a FASTA file: no glycan list.",
    settings=DiscoverSettings,
    main_table="psms",
    reviewable=SEARCH.reviewable,
    includes=(OXONIUM,),
    other_limit_settings={"psms": "max_match_q_value"},
    from_workspace=("own_names",),
    sample_settings=(*OXONIUM.sample_settings, *SEARCH.sample_settings),
    relies_on=set(SEARCH.relies_on) - {Signal.ENRICHMENT},
    suggested_for={
        RunKind.UNENRICHED: "Reads the glycans from the spectra, and finds the peptides that carry them.",
        RunKind.PARTLY_READ: "If the organism's glycans are unknown.",
    },
)
