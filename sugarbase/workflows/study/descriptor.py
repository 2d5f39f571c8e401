"""What shared code knows of a study."""

from sugarbase.settings import Settings
from sugarbase.workflows.descriptor import Workflow

WORKFLOW = Workflow(
    name="study",
    title="Study",
    question="What do all my analyses say about each sugar?",
    needs="Finished analyses of any workflows and samples.",
    settings=Settings,
    main_table="sugars",
    is_study=True,
)
# The workflows whose demos the demo study joins
DEMO_STUDY = ("nucleotide", "discover", "iscid", "quant")
