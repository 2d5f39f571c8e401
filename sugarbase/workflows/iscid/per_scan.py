"""SugarPy's result table, with its columns and spellings, and the best matches in it."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from sugarbase.io.exports.spreadsheet_text import guarded_table
from sugarbase.workflows.iscid.columns import RT_COLUMN, SUGARPY_RESULTS
from sugarbase.workflows.iscid.settings import IscidSettings
from sugarbase.workflows.iscid.subtrees import ScoredGlycan, merge_subtrees

Match = Mapping[Any, Any]


def best_glycans(scored: Sequence[ScoredGlycan], settings: IscidSettings) -> list[ScoredGlycan]:
    """Those of a scan that get a row. Equal scores are cut too, in the order of their residue counts."""
    return [
        glycan
        for glycan in scored
        if sum(glycan.counts) >= settings.min_tree_length
        and glycan.score >= settings.min_sugarpy_score
        and glycan.coverage >= settings.min_sub_cov
    ][: settings.max_trees_per_spec]


def result_columns(names: Sequence[str]) -> list[str]:
    """The columns of SugarPy's results for these monosaccharides."""
    *first, _, end = SUGARPY_RESULTS.names
    return [*first, *sorted(names), end]


def sugarpy_glycan(names: Sequence[str], counts: Sequence[int], end: str) -> str:
    parts = {**dict(zip(names, counts, strict=True)), "End": end or None}
    return "".join(f"{name}({parts[name]})" for name in sorted(parts))


def without_end(glycan: str) -> str:
    return re.sub(r"End\([^)]*\)", "", glycan)


def scored_scans(
    matches: pd.DataFrame, names: tuple[str, ...], glycoforms: Mapping[int, list[tuple[int, ...]]]
) -> Iterator[tuple[int, list[Match], list[ScoredGlycan]]]:
    """For each scan of one peptide's matches: its number, its matches, and its glycans."""
    by_scan: dict[int, list[Match]] = {}
    first_seen: dict[tuple[str, int], int] = {}
    for match in matches.to_dict("records"):
        match["order"] = first_seen.setdefault((match["Chemical Formula"], match["Charge"]), len(first_seen))
        by_scan.setdefault(match["Spectrum ID"], []).append(match)
    for scan, own in sorted(by_scan.items()):
        vectors = np.array([match["Vector length"] for match in own])
        glycans = [match["Glycans"] for match in own]
        yield scan, own, merge_subtrees(glycans, vectors, names, glycoforms.get(scan, ()))


def result_row(
    peptidoform: str, names: Sequence[str], matches: Sequence[Match], glycan: ScoredGlycan
) -> dict[str, object]:
    """A row of SugarPy's results, but for its Raw Data Name and Protein ID."""
    intact = sorted((matches[position] for position in glycan.intact), key=lambda match: match["order"])
    measured = [None if math.isnan(match["Exp m/z"]) else match["Exp m/z"] for match in intact]
    calculated = [match["Calc m/z"] for match in intact]
    errors = [exp and 1e6 * (exp - calc) / exp for exp, calc in zip(measured, calculated, strict=True)]
    sequence, _, modifications = peptidoform.partition("#")
    return {
        "Spectrum ID": intact[0]["Spectrum ID"],
        "Sequence": sequence,
        "Modifications": modifications,
        "Glycan": sugarpy_glycan(names, glycan.counts, glycan.end),
        "SugarPy Score": glycan.score,
        "Subtree Coverage": glycan.coverage,
        "Num of Subtrees": len(glycan.subtrees),
        "Chemical Formula": intact[0]["Chemical Formula"],
        "Charges": ";".join(str(match["Charge"]) for match in intact),
        "Calc m/z": ";".join(map(str, calculated)),
        "Exp m/z": ";".join(map(str, measured)),
        "Accuracy (ppm)": ";".join(map(str, errors)),
        RT_COLUMN: intact[0]["RT (min)"],
        **dict(zip(names, glycan.counts, strict=True)),
        "End": glycan.end,
    }


def best_matches(
    results: pd.DataFrame, ms1_scans: Mapping[str, Sequence[int]], ranks: int, min_scans: int
) -> pd.DataFrame:
    """All rows of the glycopeptides that hold a top score of their peptide in adjacent MS1 scans.

    `ms1_scans` lists each raw file's MS1 scan numbers in order. End variants are one glycopeptide.
    """
    glycans = results["Glycan"].map(without_end)
    glycopeptide = results["Sequence"] + "#" + results["Modifications"] + "#" + glycans
    by_scan = results.groupby(["Raw Data Name", "Sequence", "Modifications", "Spectrum ID"])["SugarPy Score"]
    top = results.assign(key=glycopeptide)[by_scan.rank(method="dense", ascending=False) <= ranks]
    files: dict[str, int] = {}
    for (key, raw_name), own in top.groupby(["key", "Raw Data Name"]):
        places = np.unique(pd.Index(ms1_scans[str(raw_name)]).get_indexer(pd.Index(own["Spectrum ID"])))
        if max(map(len, np.split(places, np.flatnonzero(np.diff(places) > 1) + 1))) >= min_scans:
            files[str(key)] = files.get(str(key), 0) + 1
    order = np.argsort(pd.factorize(glycopeptide)[0], kind="stable")
    grouped = results.assign(**{"Num Raw Files": glycopeptide.map(files)}).iloc[order]
    return grouped.dropna(subset="Num Raw Files").astype({"Num Raw Files": "Int64"}).reset_index(drop=True)


def csv_bytes(table: pd.DataFrame) -> bytes:
    return guarded_table(table).to_csv(index=False, lineterminator="\r\n").encode("utf-8")
