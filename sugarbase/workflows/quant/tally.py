"""The headline and the counts of a quantification."""

from sugarbase.engine.columns import OPEN_MATCHES
from sugarbase.engine.messages.accounts import match_counts
from sugarbase.progress import Count
from sugarbase.wording import plural
from sugarbase.workflows.contract import Tables
from sugarbase.workflows.quant.columns import ID_COLUMNS
from sugarbase.workflows.search.tally import undecided_ending


def headline(tables: Tables) -> str:
    glycoforms = int(tables["glycoforms"]["Confident"].sum())
    sites = int(tables["glycosites"]["Confident"].sum())
    text = f"{plural(glycoforms, 'confident glycoform')} at {plural(sites, 'site')}"
    return text + undecided_ending(tables)


def counts(tables: Tables) -> list[Count]:
    psms = tables["psms"]
    reporters = psms.filter(regex=r"^\w+Intensity$")
    is_empty = ~(reporters > 0).any(axis=1) & bool(len(reporters.columns))
    return [
        *match_counts(psms, tables.get(OPEN_MATCHES)),
        Count("Of those: without reporter ions", int((is_empty & psms["Confident"]).sum())),
        *level_counts(tables),
    ]


def level_counts(tables: Tables) -> list[Count]:
    """The confident rows of each level."""
    return [
        Count(level.replace("_", " ").capitalize(), int(tables[level]["Confident"].sum()))
        for level in ID_COLUMNS
    ]
