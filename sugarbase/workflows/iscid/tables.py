"""The result tables: glycoforms with their Y-ion ladders, and SugarPy's per-scan results."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from sugarbase.chemistry.glycans import GlycanSpace
from sugarbase.workflows.iscid import columns
from sugarbase.workflows.iscid.glycoforms import Glycoform
from sugarbase.workflows.iscid.matching import glycan_name
from sugarbase.workflows.iscid.per_scan import best_matches, result_columns
from sugarbase.workflows.iscid.screen import IscidScreen
from sugarbase.workflows.iscid.settings import IscidSettings

EVIDENCE_FILE = "spectra.npz"
_MAX_ALTERNATIVES = 8


def result_tables(
    screens: Mapping[str, IscidScreen], space: GlycanSpace, settings: IscidSettings
) -> dict[str, pd.DataFrame]:
    """All tables, from the screens by the names of their runs."""
    glycoforms, ladders = _glycoform_tables(screens, space)
    rows = [row | {"Raw Data Name": name} for name, screen in screens.items() for row in screen.results]
    results = columns.SUGARPY_RESULTS.publish(pd.DataFrame(rows, columns=result_columns(space.names)))
    ms1_scans = {name: screen.ms1_scans for name, screen in screens.items()}
    best = best_matches(results, ms1_scans, settings.best_trees_per_spec, settings.best_min_spec_number)
    checked = [row | {"File": name} for name, screen in screens.items() for row in screen.identifications]
    matches = [screen.matches.assign(File=name) for name, screen in screens.items()]
    return {
        "glycoforms": glycoforms,
        "ladders": ladders,
        "sugarpy_results": results,
        "best_matches": columns.BEST_MATCHES.publish(best),
        "identifications": columns.IDENTIFICATIONS.publish(checked),
        "envelope_matches": columns.ENVELOPE_MATCHES.publish(pd.concat(matches, ignore_index=True)),
    }


def _glycoform_tables(
    screens: Mapping[str, IscidScreen], space: GlycanSpace
) -> tuple[pd.DataFrame, pd.DataFrame]:
    def order(found: tuple[str, Glycoform]) -> tuple[bool, str, str, float]:
        file, glycoform = found
        return not glycoform.is_confident, str(glycoform.peptide.target.peptidoform), file, -glycoform.area

    found = [(file, glycoform) for file, screen in screens.items() for glycoform in screen.glycoforms]
    rows = []
    rungs = []
    for number, (file, glycoform) in enumerate(sorted(found, key=order), start=1):
        rows.append({"GLYCOFORM_ID": number, "File": file, **_cells(glycoform, space, screens[file])})
        rungs += [{"GLYCOFORM_ID": number, **rung} for rung in _ladder(glycoform, space)]
    table = columns.GLYCOFORMS.publish(rows)
    table["Share (%)"] = shares_of(table, table["Confident"])
    return table, columns.LADDERS.publish(rungs)


def shares_of(glycoforms: pd.DataFrame, is_counted: pd.Series) -> pd.Series:
    """Each counted glycoform's share of those of its peptidoform and file."""
    areas = glycoforms["Area"].where(is_counted)
    totals = areas.groupby([glycoforms[key] for key in ("File", "Sequence", "Modifications")]).transform(
        "sum"
    )
    return columns.GLYCOFORMS["Share (%)"].publish(100 * areas / totals)


def _cells(glycoform: Glycoform, space: GlycanSpace, screen: IscidScreen) -> dict[str, object]:
    peptide = glycoform.peptide
    matches = glycoform.matches
    elution = glycoform.elution
    formula = space.formula(glycoform.molecule) + peptide.target.formula
    # A file's times often end in a 5, which `round` settles exactly and NumPy does not.
    seen = [round(time, 3) for time in peptide.rt_min[elution.is_seen].tolist()]
    isomers = [glycan_name(space, counts) for counts, _ in glycoform.isomers[:_MAX_ALTERNATIVES]]
    return {
        "Sequence": peptide.target.peptidoform.sequence,
        "Modifications": peptide.target.peptidoform.modifications_text,
        "Glycan": glycan_name(space, glycoform.counts),
        "End": glycoform.end,
        "RT (min)": round(elution.apex_min, 3),
        "Area": glycoform.area,
        "Share (%)": np.nan,
        "q-value": glycoform.q_value,
        **glycoform.confidence_cells(),
        "Equally likely": "; ".join(glycan_name(space, counts) for counts in glycoform.equals),
        "Isomeric alternatives": "; ".join(isomers),
        "Score": glycoform.score,
        "Best mScore": matches["mscore"].max(),
        "Y-ion coverage": glycoform.coverage,
        "Mass Error (ppm)": np.average(matches["error_ppm"], weights=matches["scaling"]),
        "Mass": formula.mass,
        "Scans": glycoform.scans,
        "Apex scan": screen.ms1_scans[peptide.positions[(elution.profile * elution.is_seen).argmax()]],
        "First RT (min)": seen[0],
        "Last RT (min)": seen[-1],
        "Offset (ppm)": peptide.offset_ppm,
        "Charges": ";".join(map(str, np.unique(matches["charge"]).tolist())),
        "Chemical Formula": str(formula),
        "Also a fragment of": "; ".join(glycan_name(space, parent.counts) for parent in glycoform.parents),
        "Protein ID": peptide.target.proteins,
    }


def _ladder(glycoform: Glycoform, space: GlycanSpace) -> list[dict[str, object]]:
    rungs = [(glycoform.molecule, glycoform.counts, 1.0, 1.0)]
    for molecule, support in glycoform.ladder.items():
        isomers = space.isomers(molecule)
        inside = isomers[(isomers <= glycoform.counts).all(axis=1)]
        rungs.append((molecule, inside[0], glycoform.yields.get(molecule, np.nan), support))
    return [
        {
            "Y ion": glycan_name(space, counts),
            "Length": counts.sum(),
            "Relative to intact": amount,
            "Support": support,
            "Chemical Formula": (space.formula(molecule) + glycoform.peptide.target.formula).bracketed(),
        }
        for molecule, counts, amount, support in sorted(rungs, key=lambda rung: space.masses[rung[0]])
    ]
