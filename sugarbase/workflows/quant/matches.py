"""Identifications in one shape, whoever made them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from sugarbase.chemistry.formula import Formula
from sugarbase.engine.step6_tables.precursor_evidence import CURVE_ENDINGS
from sugarbase.engine.step7_cohort.open_matches import OPEN_SPECTRUM
from sugarbase.io.exports.curves import Curve
from sugarbase.io.text_tables import number_texts
from sugarbase.progress import Count
from sugarbase.workflows.quant.cells import Cells, Packed


@dataclass(frozen=True)
class QuantMatches:
    """The matches of all runs. `pglyco` has the rows of `psms` as pGlyco's cells.

    `spectra` are by PSM_ID. Only our search has the fields that may be left out.
    """

    psms: pd.DataFrame
    pglyco: Cells
    spectra: Mapping[str, Curve]
    residues: Mapping[str, Formula]
    counts: list[Count]
    warnings: list[str]
    search_tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    about_files: dict[str, Any] = field(default_factory=dict)
    learned: dict[str, Any] = field(default_factory=dict)
    learned_values: dict[str, Any] = field(default_factory=dict)


def joined_matches(parts: Sequence[QuantMatches]) -> QuantMatches:
    """The matches of several of our searches as one. What was learned for the settings is the first one's."""
    if len(parts) == 1:
        return parts[0]
    first = parts[0]
    counts = Counter[str]()
    psms = pd.concat([part.psms for part in parts], ignore_index=True)
    origins = ((part.spectra, number) for part in parts for number in part.psms["PSM_ID"])
    spectra = {
        f"{new}{ending}": curves[f"{old}{ending}"]
        for new, (curves, old) in enumerate(origins, start=1)
        for ending in CURVE_ENDINGS
        if f"{old}{ending}" in curves
    }
    for part in parts:
        counts.update(dict(part.counts))
        spectra |= {name: part.spectra[name] for name in part.spectra if name.startswith(OPEN_SPECTRUM)}
    learned = {
        "learned": [row for part in parts for row in part.learned["learned"]],
        "learned_settings": first.learned["learned_settings"] if len(parts) == 1 else {},
        "has_every_extra": all(part.learned["has_every_extra"] for part in parts),
        "searches": len(parts),
    }
    return QuantMatches(
        psms.assign(PSM_ID=psms.index + 1),
        {name: Packed(cell for part in parts for cell in part.pglyco[name]) for name in first.pglyco},
        spectra,
        {name: formula for part in parts for name, formula in part.residues.items()},
        [Count(*item) for item in counts.items()],
        list(dict.fromkeys(warning for part in parts for warning in part.warnings)),
        {
            name: pd.concat([part.search_tables[name] for part in parts], ignore_index=True)
            for name in first.search_tables
        },
        {name: text for part in parts for name, text in part.about_files.items()},
        first.learned | learned,
        first.learned_values,
    )


def as_texts(table: pd.DataFrame) -> Cells:
    cells: Cells = {}
    for name, column in table.items():
        is_numeric = column.dtype.kind in "fiu"
        texts = number_texts(column.to_numpy(float)) if is_numeric else map(str.strip, column.tolist())
        cells[str(name)] = Packed(texts)
    return cells
