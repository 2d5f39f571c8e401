"""What shared code knows of `search`."""

from sugarbase.workflows.descriptor import Reviewable, RunKind, Signal, Workflow
from sugarbase.workflows.search.settings import SearchSettings

WORKFLOW = Workflow(
    name="search",
    title="Glycopeptide search",
    question="Which glycopeptides are there, and how much of each (label-free)?",
    needs="DDA runs of intact glycopeptides (HCD, ETD or EThcD), and a FASTA file.",
    settings=SearchSettings,
    main_table="psms",
    reviewable={
        "psms": Reviewable("scan", ("Scan", "File", "Peptide", "Modifications", "Glycan", "Peptide Sites")),
        "glycopeptides": Reviewable("glycopeptide", ("Peptide", "Modifications", "Glycan")),
    },
    takes={"ions": "monosaccharides"},
    takes_runs=True,
    sample_settings=(
        "glyco_type",
        "digestion",
        "missed_cleavages",
        "min_peptide_length",
        "max_peptide_length",
        "min_peptide_mass",
        "max_peptide_mass",
        "max_variable_modifications",
        "max_o_glycans",
        "max_glycan_length",
        "activation",
        "label",
        "normalisation",
    ),
    relies_on=tuple(Signal),
    suggested_for={
        RunKind.ENRICHED: "{share:.0%} of its MS2 scans have oxonium ions.",
        RunKind.PARTLY_READ: "If you know which glycans to expect.",
        RunKind.OTHER: "Its MS2 scans can be searched, but not screened for unknown sugars.",
    },
)
