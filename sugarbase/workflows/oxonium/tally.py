"""The headline and the counts of an oxonium screen. An ion counts once, in however many files it is."""

from sugarbase.progress import Count
from sugarbase.wording import plural
from sugarbase.workflows.contract import Tables

_ION = ["ox_mass1", "ox_mass2", "Sum Formula"]


def headline(tables: Tables) -> str:
    detected, confident = counts(tables)
    return f"{plural(confident.number, 'confident ion')} of {detected.number:,} detected"


def counts(tables: Tables) -> list[Count]:
    ions = tables["ions"]
    return [
        Count("Ions detected", len(ions[ions["count"] > 0].drop_duplicates(_ION))),
        Count("Confident ions", len(ions[ions["Confident"]].drop_duplicates(_ION))),
    ]
