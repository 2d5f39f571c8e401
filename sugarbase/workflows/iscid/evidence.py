"""The evidence behind one glycoform, from an analysis's tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from sugarbase.chemistry.formula import Formula
from sugarbase.spectra.envelopes import MatchRules
from sugarbase.workflows.iscid.settings import PYQMS_KEYS

# Shown before and after a glycoform's own peak.
_MARGIN_MIN = 0.5

Row = Mapping[Any, Any]


def title_of(glycoform: Row) -> str:
    return f"{glycoform['Sequence']} {glycoform['Glycan']}"


def ladder_of(glycoform: Row, ladders: pd.DataFrame) -> pd.DataFrame:
    return ladders[ladders["GLYCOFORM_ID"] == glycoform["GLYCOFORM_ID"]]


def molecule_of(glycoform: Row, ladders: pd.DataFrame, matches: pd.DataFrame) -> tuple[str, pd.DataFrame]:
    """Its formula, and the matches of its ladder around its peak, each with the name of its Y ion."""
    near = matches["RT (min)"].between(
        glycoform["First RT (min)"] - _MARGIN_MIN, glycoform["Last RT (min)"] + _MARGIN_MIN
    )
    # Text is slow to compare, so each test sees only the rows that are left.
    rows = np.flatnonzero(near)
    peptidoform = f"{glycoform['Sequence']}#{glycoform['Modifications']}".rstrip("#")
    for name, wanted in (("File", glycoform["File"]), ("Peptidoform", peptidoform)):
        rows = rows[np.asarray(matches[name].array)[rows] == wanted]
    own = matches.iloc[rows]
    named = own.merge(ladder_of(glycoform, ladders)[["Chemical Formula", "Y ion"]], on="Chemical Formula")
    return Formula.parse(glycoform["Chemical Formula"]).bracketed(), named


def rules_of(glycoform: Row, settings: Mapping[str, Any]) -> MatchRules:
    values = {key: settings[key] for key in PYQMS_KEYS.values()}
    return MatchRules(**values | {"offset_ppm": glycoform["Offset (ppm)"]})
