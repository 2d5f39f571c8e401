"""One run's matches in words: peptides, glycans, proteins, and what is doubtful about each match."""

from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from sugarbase.chemistry.isotopes import MEAN_ISOTOPE_SPACING
from sugarbase.chemistry.site_notation import LOCALISED, PROBABILITIES, UNLOCALISED, placed_text
from sugarbase.engine.candidates.peptide_index import Peptide
from sugarbase.engine.fragment_model import ACTIVATIONS
from sugarbase.engine.instrument import Instrument
from sugarbase.engine.localisation.placing import Localisation
from sugarbase.engine.precursor_evidence import Precursors
from sugarbase.engine.rescoring.belief import Doubt, doubt_text
from sugarbase.engine.rescoring.choices import MIN_MARGIN
from sugarbase.engine.searcher import Searcher
from sugarbase.engine.settings import EngineSettings
from sugarbase.spectra.run import Run

# Below this, decoys are about as common as targets, however good the rest of a list is.
MIN_PEPTIDE_SCORE = 4.0
_CONTRADICTED = -3.0
# A spectrum that is little but a Y ladder cannot show its peptide, and does not speak against it either.
_BY_MASS_SCORE = 1.5
_LADDER_SCORE = 12.0
_LADDER_SHARE = 0.6
_LADDER_ANCHORS = 3
APEX = "Apex RT (min)"
PEAK_WIDTH = "Peak Width (min)"
# The columns that describe a match, and those that describe its best rival
RIVAL_OF = {
    name: f"Rival {name}" for name in ("Peptide", "Modifications", "Glycan", "Adduct", "Peptide Sites")
}
BY_MASS = "the peptide is known by its mass alone, from the Y ions"


def is_by_mass(rows: pd.DataFrame) -> pd.Series:
    return (
        (rows["peptide_score"] >= _BY_MASS_SCORE)
        & (rows["anchor_score"] + rows["ladder_score"] >= _LADDER_SCORE)
        & (rows["anchors_matched"] >= _LADDER_ANCHORS)
        & (rows["y_share"] >= _LADDER_SHARE)
    )


def is_decided(rows: pd.DataFrame) -> pd.Series:
    """Decoys measure how often chance wins clearly. A near tie is doubtful whatever they say."""
    return (
        ((rows["peptide_score"] >= MIN_PEPTIDE_SCORE) | is_by_mass(rows))
        & (rows["peptide_margin"] >= MIN_MARGIN)
        & (rows["glycan_score"] >= MIN_MARGIN)
    )


def winner_table(run: Run, searcher: Searcher, winners: pd.DataFrame) -> pd.DataFrame:
    """The columns in lower case are for the error rates. A decoy has its target's proteins and sites."""
    describe = cache(searcher.peptides.describe)
    peptides = list(
        map(describe, winners["form"].tolist(), searcher.glycans.n_linked[winners["entry"]].tolist())
    )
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
            "assumes_slip": (~winners["from_ms1"] & (winners["precursor_score"] < 0)).to_numpy(),
            "by_mass": is_by_mass(winners).to_numpy(),
            "peptide": searcher.peptides.pair[winners["form"]],
            "glycan": winners["entry"].to_numpy(),
            "proteins": [tuple(place.protein for place in peptide.occurrences) for peptide in peptides],
            "sites": [peptide.occurrences for peptide in peptides],
        }
    )


def match_table(
    run: Run,
    searcher: Searcher,
    instrument: Instrument,
    rows: pd.DataFrame,
    precursors: Precursors,
    settings: EngineSettings,
) -> pd.DataFrame:
    describe = cache(searcher.peptides.describe)
    glycan = cache(searcher.glycans.names)
    scans = run.scans[rows["row"].to_numpy()]
    n_linked = searcher.glycans.n_linked[rows["entry"]].tolist()
    peptides = list(map(describe, rows["form"].tolist(), n_linked))
    column = {name: values.to_numpy() for name, values in rows.items()}
    mz = column["mz"]
    calculated_mz, elutions = precursors
    names = [glycan(*pair) for pair in zip(rows["entry"].tolist(), rows["adduct"].tolist(), strict=True)]
    slip = (scans["precursor_mz"] - mz) * column["charge"] / MEAN_ISOTOPE_SPACING
    has_header_charge = (scans["precursor_charge"] == 0) | (scans["precursor_charge"] == column["charge"])
    is_header_ion = has_header_charge & (np.abs(slip - slip.round()) < 0.1)
    flags = [
        _flags(row, searcher, peptide.form.sequence, describe, glycan)
        for row, peptide in zip(
            rows.assign(slip=slip, by_mass=is_by_mass(rows)).itertuples(),
            peptides,
            strict=True,
        )
    ]
    texts: dict[str, Any] = {
        "Peptide": [p.form.sequence for p in peptides],
        "Modifications": [p.form.modifications_text for p in peptides],
        "Glycan": [name for name, _ in names],
        "Adduct": [adduct for _, adduct in names],
        "Proteins": [";".join(o.protein for o in p.occurrences) for p in peptides],
        "Protein Sites": [";".join("/".join(map(str, o.sites)) for o in p.occurrences) for p in peptides],
        "Peptide Sites": ["/".join(map(str, p.sites)) for p in peptides],
        **_site_columns(peptides, rows["localisation"].tolist()),
        "Glycosylation": [
            ("N" if linked else "O") if settings.has_two_kinds_of_site else settings.glyco_type
            for linked in n_linked
        ],
        "Activation": [ACTIVATIONS[mode] for mode in rows["mode"].tolist()],
        "Precursor Source": np.where(column["from_ms1"], "MS1 envelope", "header"),
        "Flags": flags,
    }
    numbers = {
        "Scan": scans["number"],
        "Partner Scan": pd.array(
            np.where(column["partner_row"] >= 0, run.scans["number"][column["partner_row"]], np.nan),
            dtype="Int64",
        ),
        "RT (min)": scans["rt_min"].round(5),
        APEX: elutions.apex.round(4),
        PEAK_WIDTH: elutions.width.round(4),
        "Charge": column["charge"],
        "Precursor m/z": mz.round(6),
        "Calculated m/z": calculated_mz.round(6),
        "Header m/z": scans["precursor_mz"].round(6),
        "Isotope Shift": pd.array(np.where(is_header_ion, slip.round(), np.nan), dtype="Int64"),
        "Mass Error (ppm)": column["residual_ppm" if settings.recalibrate else "error_ppm"].round(3),
        "Raw Mass Error (ppm)": (
            column["error_ppm"] + instrument.precursor_drift.at(column["rt_min"], mz)
        ).round(3),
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
        "Ion Trap": instrument.is_coarse[column["row"]],
        "is_contender": (is_decided(rows) & rows["is_winner"]).to_numpy(),
        "row": column["lead_row"],
    }
    rivals = _rival_columns(rows, searcher, describe, glycan)
    return pd.DataFrame(texts | numbers | rivals).astype(dict.fromkeys([*texts, *rivals], "str"))


def _rival_columns(rows: pd.DataFrame, searcher: Searcher, describe: Any, glycan: Any) -> dict[str, Any]:
    """The real reading that comes closest: another glycan on this peptide, or another peptide."""
    by_peptide = (rows["target_margin"] < rows["glycan_margin"]).to_numpy()
    forms = np.where(by_peptide, rows["target_rival"], rows["form"])
    entries = np.where(by_peptide, rows["target_rival_entry"], rows["glycan_rival"])
    adducts = np.where(by_peptide, 0, rows["rival_adduct"])
    n_linked = searcher.glycans.n_linked[entries]

    @cache
    def cells(form: int, entry: int, adduct: int, is_n_linked: bool) -> tuple[str, ...]:
        if entry < 0:
            return ("",) * len(RIVAL_OF)
        peptide = describe(form, is_n_linked)
        sites = "/".join(map(str, peptide.sites))
        return peptide.form.sequence, peptide.form.modifications_text, *glycan(entry, adduct), sites

    found = list(map(cells, forms.tolist(), entries.tolist(), adducts.tolist(), n_linked.tolist()))
    return {name: [own[i] for own in found] for i, name in enumerate(RIVAL_OF.values())}


def _site_columns(peptides: list[Peptide], found: list[Localisation]) -> dict[str, list[str]]:
    both = [(peptide.form.sequence, peptide.sites, one) for peptide, one in zip(peptides, found, strict=True)]
    return {
        LOCALISED: [placed_text(sequence, one.placed) for sequence, _, one in both],
        "Localised Probabilities": [
            ";".join(f"{chance:.3f}" for chance in one.probabilities) for one in found
        ],
        UNLOCALISED: [placed_text(sequence, one.stretches) for sequence, _, one in both],
        PROBABILITIES: [
            ";".join(
                f"{sequence[site - 1]}{site}:{chance:.3f}"
                for site, chance in zip(sites, one.occupancy, strict=False)
            )
            for sequence, sites, one in both
        ],
    }


def _flags(row: Any, searcher: Searcher, sequence: str, describe: Any, glycan: Any) -> str:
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
    elif row.by_mass and row.fragment_score < MIN_PEPTIDE_SCORE:
        flags.append(BY_MASS)
    elif row.peptide_score < MIN_PEPTIDE_SCORE:
        flags.append("the peptide fits little better than chance")
    is_close = row.glycan_margin < MIN_MARGIN + 1
    if row.glycan_rival >= 0 and (is_close or (row.evidence_margin < MIN_MARGIN and row.rival_is_plausible)):
        rival = " + ".join(filter(None, glycan(row.glycan_rival, row.rival_adduct)))
        how = "better" if row.evidence_margin < -MIN_MARGIN else "about as well"
        flags.append(f"{rival}{'' if row.rival_is_listed else ' (not searched)'} fits {how}")
    if row.doubt and row.glycan_score < MIN_MARGIN + 1:
        flags.append(doubt_text(Doubt(row.doubt), row.doubt_subject))
    elif row.oxonium_score < _CONTRADICTED:
        flags.append("the oxonium ions disagree with the composition")
    elif row.is_winner and row.glycan_score < MIN_MARGIN and not is_close:
        flags.append("too little evidence for the glycan")
    if row.precursor_score < _CONTRADICTED:
        flags.append("MS1 favours another precursor")
    elif not row.from_ms1 and row.slip > 0.5:
        flags.append("an isotope error is assumed, with no MS1 envelope to show it")
    if row.placement_margin < MIN_MARGIN:
        flags.append("a modification's position is uncertain")
    flags += [
        f"not localised: {one.glycan} is within {one.place(sequence)}" for one in row.localisation.stretches
    ]
    if row.localisation.defies_enzyme:
        flags.append("the ions show no glycan where the enzyme needs one to cut")
    return "; ".join(flags)
