"""What shared code knows of `iscid`."""

from sugarbase.workflows.descriptor import Reviewable, RunKind, Workflow
from sugarbase.workflows.iscid.settings import IscidSettings

WORKFLOW = Workflow(
    name="iscid",
    title="In-source CID",
    question="Which glycans sit on these peptides?",
    needs="MS1 scans with in-source CID, and a table of the peptides identified in them.",
    settings=IscidSettings,
    main_table="glycoforms",
    reviewable={
        "glycoforms": Reviewable("glycoform", ("Glycan", "End", "Sequence", "Modifications", "File"))
    },
    takes={"psms": "peptides", "ions": "monosaccharides"},
    sample_settings=("max_tree_length", "min_tree_length", "offset_ppm", "normalisation"),
    suggested_for={RunKind.MS1_ONLY: "It has MS1 scans only."},
)
