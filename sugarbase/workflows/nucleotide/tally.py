"""The headline and the counts of a nucleotide sugar screen."""

from sugarbase.progress import Count
from sugarbase.wording import plural
from sugarbase.workflows.contract import Tables


def headline(tables: Tables) -> str:
    hits = tables["hits"]
    if hits.empty:
        return "No hits"
    return f"{plural(int(hits['Confident'].sum()), 'confident hit')} of {len(hits):,}"


def counts(tables: Tables) -> list[Count]:
    hits = tables["hits"]
    confident = hits[hits["Confident"]]
    named = int(confident["Standard"].ne("").sum()) if "Standard" in hits else 0
    return [Count("Confident hits", len(confident)), Count("Of those: named by a standard", named)]
