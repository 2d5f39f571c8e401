"""Turns SugarPy's arguments into the workflow's."""

import io
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from sugarbase.arrays import Integers
from sugarbase.chemistry.formula import Formula
from sugarbase.chemistry.glycans import glycan_text, in_usual_order, parse_glycan, parse_monosaccharides
from sugarbase.chemistry.modifications import Peptidoform
from sugarbase.errors import InputError
from sugarbase.io.text import read_text
from sugarbase.spectra.chromatograms import PeakIndex
from sugarbase.spectra.envelopes import match_envelopes
from sugarbase.spectra.run import Run
from sugarbase.workflows.iscid.columns import SUGARPY_RESULTS
from sugarbase.workflows.iscid.matching import matches_table
from sugarbase.workflows.iscid.per_scan import csv_bytes
from sugarbase.workflows.iscid.settings import IscidSettings, parse_charges

PathLike: TypeAlias = str | os.PathLike[str]
Monosaccharides: TypeAlias = Mapping[str, str]

_SUGARPY_DEFAULTS: dict[str, object] = {"charges": "1,2", "offset_ppm": 0.0}


def required(value: Any, name: str) -> Any:
    if value is None or (isinstance(value, str) and not value):
        raise InputError(f"The argument {name} is missing.")
    return value


def residues_of(*choices: Monosaccharides | None) -> dict[str, Formula]:
    """The first choice that is given, or else SugarPy's four."""
    given = next((choice for choice in choices if choice), None)
    if given is None:
        return parse_monosaccharides(IscidSettings().monosaccharides)
    return in_usual_order({name: Formula.parse(formula) for name, formula in given.items()})


def settings_of(pyqms_params: Mapping[str, object] | None = None, **values: object) -> IscidSettings:
    given = {key: value for key, value in values.items() if value is not None}
    return IscidSettings.from_values(_SUGARPY_DEFAULTS | {"pyqms_params": pyqms_params or {}, **given})


def peptide_formula(peptidoform: str | None) -> Formula:
    return Peptidoform.parse(required(peptidoform, "peptide_unimod")).formula({})


def counts_in(glycan: str | Sequence[tuple[str, Any]]) -> dict[str, int]:
    if not isinstance(glycan, str):
        return {name: count for name, count in glycan if name != "End" and count}
    counts = parse_glycan(glycan)
    if counts is None:
        raise InputError(f"'{glycan}' is not a glycan. Write it like Hex(5)HexNAc(2).")
    return counts


def text_of(counts: Mapping[str, int]) -> str:
    return glycan_text(list(counts), list(counts.values()))


def match_formulas(
    run: Run, rows: Integers, glycans: Mapping[Formula, str], settings: IscidSettings
) -> pd.DataFrame:
    """The workflow's table of envelope matches, for any formulas with their glycans."""
    elements = sorted({element for formula in glycans for element, _ in formula.atoms})
    counts = np.array([[formula[element] for element in elements] for formula in glycans])
    charges = parse_charges(settings.charges)
    (matches,) = match_envelopes(PeakIndex(run, rows), elements, counts, charges, settings.match_rules())
    listed = list(glycans.items())
    formulas = {molecule: listed[molecule] for molecule in set(matches["molecule"].tolist())}
    return matches_table(run, rows, matches, formulas)


def read_results(path: PathLike) -> pd.DataFrame:
    types = {one.name: one.kind for one in SUGARPY_RESULTS.columns if not one.is_family and one.name != "End"}
    table = pd.read_csv(io.StringIO(read_text(Path(path))), dtype=str, keep_default_na=False)
    if missing := [name for name in types if name not in table]:
        raise InputError(f"{Path(path).name} has no column '{missing[0]}'. Give a SugarPy result file.")
    return table.astype(types)


def write_csv(table: pd.DataFrame, path: PathLike) -> str:
    return write_file(csv_bytes(table), path)


def write_file(content: bytes, path: PathLike) -> str:
    try:
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        Path(path).write_bytes(content)
    except OSError as error:
        raise InputError(
            f"{path} cannot be written ({error.strerror}). Close it, or choose another."
        ) from error
    return os.fspath(path)
