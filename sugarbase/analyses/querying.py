"""Filters and sorts a table as the app's grid (AG Grid) would, for tables too long to send to the browser."""

import operator
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any

import pandas as pd

from sugarbase.analyses.review.tables import kept

_COMPARISONS = {
    "equals": operator.eq,
    "notEqual": operator.ne,
    "lessThan": operator.lt,
    "lessThanOrEqual": operator.le,
    "greaterThan": operator.gt,
    "greaterThanOrEqual": operator.ge,
}
_TEXT_TESTS: dict[str, Callable[[str, str], bool]] = {
    "equals": operator.eq,
    "notEqual": operator.ne,
    "contains": operator.contains,
    "notContains": lambda text, wanted: wanted not in text,
    "startsWith": str.startswith,
    "endsWith": str.endswith,
}


def matching_rows(
    table: pd.DataFrame,
    filters: Mapping[str, Any],
    order: Sequence[Mapping[str, str]],
    only_kept: bool = False,
) -> pd.Index:
    """The rows that pass, in order. A rule for a column that the table lacks is ignored."""
    order = [key for key in order if key["colId"] in table]
    rows = table[[key["colId"] for key in order]]
    passes = [_passes(table[name], rule) for name, rule in filters.items() if name in table]
    if only_kept:
        passes.append(kept(table))
    if passes:
        rows = rows[reduce(operator.and_, passes)]
    ascending = [key["sort"] == "asc" for key in order]
    return rows.sort_values(list(rows.columns), ascending=ascending, kind="stable").index


def _passes(column: pd.Series, rule: Mapping[str, Any]) -> pd.Series:
    if "conditions" in rule:
        join = operator.and_ if rule["operator"] == "AND" else operator.or_
        return reduce(join, (_passes(column, condition) for condition in rule["conditions"]))
    test = rule["type"]
    if test in ("true", "false"):
        return column == (test == "true")
    if test in ("blank", "notBlank"):
        return (column.isna() | column.isin([""])) == (test == "blank")
    if rule["filterType"] == "number":
        numbers = column.astype(float)
        if test == "inRange":
            return numbers.between(rule["filter"], rule["filterTo"], inclusive="neither")
        return _COMPARISONS[test](numbers, rule["filter"]) & numbers.notna()
    wanted = str(rule["filter"]).lower()
    check = _TEXT_TESTS[test]
    return column.isin([text for text in column.unique() if check(str(text).lower(), wanted)])
