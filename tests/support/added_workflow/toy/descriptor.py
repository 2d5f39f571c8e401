from sugarbase.settings import Settings, setting
from sugarbase.workflows.descriptor import Reviewable, Workflow


class ToySettings(Settings):
    fewest_scans: int = setting(5, "Fewest scans", "A sugar needs this many.", bounds=(1, 1000))


WORKFLOW = Workflow(
    name="toy",
    title="Sugar tally",
    question="How many scans show each sugar?",
    needs="MS2 scans.",
    settings=ToySettings,
    main_table="tallies",
    reviewable={"tallies": Reviewable("sugar", ("Sum Formula", "File"))},
)
