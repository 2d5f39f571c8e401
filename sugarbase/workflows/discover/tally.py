"""The headline and the counts of `discover`."""

from sugarbase.progress import Count
from sugarbase.wording import plural
from sugarbase.workflows.contract import Tables
from sugarbase.workflows.discover.tables import GLYCANS
from sugarbase.workflows.oxonium import tally as screen
from sugarbase.workflows.search import tally as search


def headline(tables: Tables) -> str:
    # Earlier releases read no glycans.
    if GLYCANS not in tables:
        return search.headline(tables)
    read = int(tables[GLYCANS]["Confident"].sum())
    return f"{plural(read, 'glycan')} read; {search.headline(tables)}"


def counts(tables: Tables) -> list[Count]:
    return [*screen.counts(tables), *search.counts(tables)]
