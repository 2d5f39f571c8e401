"""One run's matches in words: peptides, glycans, proteins, and what is doubtful about each match."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from sugarbase.chemistry.formula import PROTON_MASS
from sugarbase.chemistry.isotopes import MEAN_ISOTOPE_SPACING
from sugarbase.engine.candidates.glycan_index import Kind
from sugarbase.engine.fragment_model import ACTIVATIONS
from sugarbase.engine.glycan_choice import MIN_MARGIN
from sugarbase.engine.searcher import Searcher
from sugarbase.engine.settings import EngineSettings
from sugarbase.spectra.run import Run

# Below this, decoys are about as common as targets, however good the rest of a list is.
MIN_PEPTIDE_SCORE = 6.0
_CONTRADICTED = -3.0
# Rivals that are less likely than this beforehand are named only if they come close all the same.
_PLAUSIBLE_LOG_PRIOR = -4.0


def is_decided(rows: pd.DataFrame) -> pd.Series:
    """Decoys measure how often chance wins clearly. A near tie is doubtful whatever they say."""
    return (
        (rows["peptide_score"] >= MIN_PEPTIDE_SCORE)
        & (rows["peptide_margin"] >= MIN_MARGIN)
        & (rows["glycan_score"] >= MIN_MARGIN)
    )


def winner_table(run: Run, searcher: Searcher, winners: pd.DataFrame) -> pd.DataFrame:
    proteins = cache(searcher.peptides.proteins_of)
    return pd.DataFrame(
        {
            "Scan": run.scans["number"][winners["row"]],
            "Peptide Score": winners["peptide_score"].to_numpy(),
            "Glycan Score": winners["glycan_score"].to_numpy(),
            "Decoy Peptide": winners["is_decoy_peptide"].to_numpy(),
            "Decoy Glycan": winners["is_decoy_glycan"].to_numpy(),
            "Confusion": 1 / (1 + np.exp(winners["glycan_margin"].to_numpy().clip(max=50))),
            "Decided": is_decided(winners).to_numpy(),
            "row": winners["row"].to_numpy(),
            "proteins": [proteins(form) for form in winners["form"].tolist()],
        }
    )


def match_table(run: Run, searcher: Searcher, rows: pd.DataFrame, settings: EngineSettings) -> pd.DataFrame:
    describe, glycan = cache(searcher.peptides.describe), cache(searcher.glycans.text)
    scans, peptides = run.scans[rows["row"].to_numpy()], [describe(form) for form in rows["form"].tolist()]
    column = {name: values.to_numpy() for name, values in rows.items()}
    mz = column["mass"] / column["charge"] + PROTON_MASS
    slip = (scans["precursor_mz"] - mz) * column["charge"] / MEAN_ISOTOPE_SPACING
    has_header_charge = (scans["precursor_charge"] == 0) | (scans["precursor_charge"] == column["charge"])
    is_header_ion = has_header_charge & (np.abs(slip - slip.round()) < 0.1)
    flags = [
        _flags(row, searcher, len(peptide.sites) if settings.glyco_type == "N" else 1, describe, glycan)
        for row, peptide in zip(rows.assign(slip=slip).itertuples(), peptides, strict=True)
    ]
    texts: dict[str, Any] = {
        "Peptide": [p.form.sequence for p in peptides],
        "Modifications": [p.form.modifications_text for p in peptides],
        "Glycan": [glycan(entry) for entry in rows["entry"].tolist()],
        "Proteins": [";".join(o.protein for o in p.occurrences) for p in peptides],
        "Protein Sites": [";".join("/".join(map(str, o.sites)) for o in p.occurrences) for p in peptides],
        "Peptide Sites": ["/".join(map(str, p.sites)) for p in peptides],
        "Activation": [ACTIVATIONS[mode] for mode in rows["mode"].tolist()],
        "Precursor Source": np.where(column["from_ms1"], "MS1 envelope", "header"),
        "Flags": flags,
    }
    numbers = {
        "Scan": scans["number"],
        "RT (min)": scans["rt_min"].round(5),
        "Charge": column["charge"],
        "Precursor m/z": mz.round(6),
        "Header m/z": scans["precursor_mz"].round(6),
        "Isotope Shift": pd.array(np.where(is_header_ion, slip.round(), np.nan), dtype="Int64"),
        "Mass Error (ppm)": column["error_ppm"].round(3),
        "Peptide Mass": searcher.peptides.mass[column["form"]].round(6),
        "Glycan Mass": searcher.glycans.mass[column["entry"]].round(6),
        "Peptide Score": column["peptide_score"],
        "Glycan Score": column["glycan_score"],
        "Fragment Score": column["fragment_score"].round(2),
        "Y Score": (column["anchor_score"] + column["ladder_score"]).round(2),
        "Bonds Matched": column["bonds_matched"],
        "Y Ions Matched": column["y_matched"],
        "Y Ions Tried": column["y_ions"],
        "Core Y Ions Matched": column["anchors_matched"],
        "Oxonium (%)": column["oxonium_percent"].round(1),
        "Ion Trap": scans["in_ion_trap"],
        "is_contender": (is_decided(rows) & rows["is_winner"]).to_numpy(),
        "row": column["row"],
    }
    return pd.DataFrame({name: pd.array(values, dtype="str") for name, values in texts.items()} | numbers)


def _flags(row: Any, searcher: Searcher, sites: int, describe: Any, glycan: Any) -> str:
    flags = []
    if not row.is_winner:
        flags.append(
            "a decoy fits better" if row.decoy_won else "another peptide fits better, with no searched glycan"
        )
    elif row.peptide_margin < MIN_MARGIN:
        is_decoy = searcher.peptides.is_decoy[row.peptide_rival]
        flags.append(
            f"{'a decoy peptide' if is_decoy else describe(row.peptide_rival).form} fits about as well"
        )
    elif row.peptide_score < MIN_PEPTIDE_SCORE:
        flags.append("the peptide fits little better than chance")
    is_close = row.glycan_margin < MIN_MARGIN + 1
    if row.glycan_rival >= 0:
        unlisted = " (not searched)" if searcher.glycans.kind[row.glycan_rival] == Kind.UNLISTED else ""
        if is_close or (
            row.evidence_margin < MIN_MARGIN
            and searcher.glycans.log_prior[row.glycan_rival] > _PLAUSIBLE_LOG_PRIOR
        ):
            how = "better" if row.evidence_margin < -MIN_MARGIN else "about as well"
            flags.append(f"{glycan(row.glycan_rival)}{unlisted} fits {how}")
    if row.oxonium_score < _CONTRADICTED:
        flags.append("the oxonium ions disagree with the composition")
    elif row.is_winner and row.glycan_score < MIN_MARGIN and not is_close:
        flags.append("too little evidence for the glycan")
    if row.precursor_score < _CONTRADICTED:
        flags.append("MS1 favours another precursor")
    elif not row.from_ms1 and row.slip > 0.5:
        flags.append("an isotope error is assumed, with no MS1 envelope to show it")
    if row.placement_margin < MIN_MARGIN:
        flags.append("a modification's position is uncertain")
    if sites > 1:
        flags.append("the peptide has several sites, and the composition may be their sum")
    return "; ".join(flags)
