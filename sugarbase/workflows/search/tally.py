"""The headline and the counts of a search."""

import pandas as pd

from sugarbase.engine.columns import IN_SOURCE, OPEN_MATCHES
from sugarbase.engine.messages.accounts import match_counts
from sugarbase.progress import Count
from sugarbase.wording import plural
from sugarbase.workflows.contract import Tables


def headline(tables: Tables) -> str:
    """Its first number of scans is the sum over the glycopeptides. Any other confident scans follow."""
    glycopeptides = tables["glycopeptides"]
    listed = glycopeptides[glycopeptides["Confident"]]
    scans = int(listed["Spectra"].sum())
    others = glycopeptides[~glycopeptides["Confident"]]
    fragments = int(others["Spectra"][others[IN_SOURCE] != ""].sum()) if IN_SOURCE in others else 0
    doubtful = int(others["Spectra"].sum()) - fragments
    beside = {"in-source fragments": fragments, "doubtful glycopeptides": doubtful}
    more = " and ".join(f"{count:,} of {kind}" for kind, count in beside.items() if count)
    text = f"{plural(len(listed), 'glycopeptide')} in {plural(scans, 'confident scan')}"
    return text + (f", besides {more}" if more else "") + undecided_ending(tables)


def undecided_ending(tables: Tables) -> str:
    """For the headline of a search that left more glycans undecided than it decided."""
    if OPEN_MATCHES not in tables:
        return ""
    undecided = int(tables[OPEN_MATCHES]["Confident"].sum())
    if undecided <= tables["psms"]["Confident"].sum():
        return ""
    return f"; {plural(undecided, 'scan')} with an undecided glycan (see Glycan masses)"


def counts(tables: Tables) -> list[Count]:
    return [*match_counts(tables["psms"], tables.get(OPEN_MATCHES)), *level_counts(tables)]


def level_counts(tables: Tables) -> list[Count]:
    sites = _confident(tables["sites"])
    is_localised = sites.drop_duplicates(["Protein", "Site"])["Localised"]
    return [
        Count("Glycopeptides", len(_confident(tables["glycopeptides"]))),
        Count("Sites", int(is_localised.sum())),
        Count("Stretches with a glycan that is not localised", int((~is_localised).sum())),
        Count("Proteins", len(_confident(tables["proteins"]))),
    ]


def _confident(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["Confident"]]
