"""The tables of `search`: the engine's, with each sample's amounts beside the glycopeptides."""

from sugarbase.columns import LATER, Table
from sugarbase.comparison.columns import COMPARED, GLYCOPEPTIDE_TABLES
from sugarbase.engine.columns import (
    GLYCOPEPTIDES,
    MASSES,
    NOT_SEARCHED,
    PROTEINS,
    PSMS,
    SITES,
    UNDECIDED,
    WINNERS,
)

_WITH_AMOUNTS = Table(
    GLYCOPEPTIDES.name,
    GLYCOPEPTIDES.one_row_per,
    *GLYCOPEPTIDES.columns,
    *(column.but(place=LATER) for column in COMPARED),
)
TABLES = (
    PSMS,
    _WITH_AMOUNTS,
    SITES,
    PROTEINS,
    MASSES,
    UNDECIDED,
    WINNERS,
    NOT_SEARCHED,
    *GLYCOPEPTIDE_TABLES,
)
