"""What shared code knows of `nucleotide`."""

from sugarbase.workflows.descriptor import Reviewable, RunKind, Workflow
from sugarbase.workflows.nucleotide.settings import NucleotideSettings

WORKFLOW = Workflow(
    name="nucleotide",
    title="Nucleotide sugars",
    question="Which activated sugars does this organism make?",
    needs="Negative-mode LC-MS/MS of a metabolite extract (DIA, PRM or DDA), or library spectra.",
    settings=NucleotideSettings,
    main_table="hits",
    reviewable={"hits": Reviewable("hit", ("Scan", "File", "Nucleotide", "Sum Formula"))},
    sheet_names={"hits": "HITLIST"},
    takes={"ions": "target list"},
    sample_settings=("mode", "dia_scan_cycle", "replace_library"),
    suggested_for={RunKind.NEGATIVE_MODE: "It has negative-mode MS2 scans."},
    polarity=-1,
    from_workspace=("own_names", "libraries"),
)
