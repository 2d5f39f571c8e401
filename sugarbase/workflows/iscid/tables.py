"""The result tables: glycoforms, and their Y-ion ladders."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from sugarbase.chemistry.glycans import GlycanSpace, glycan_text
from sugarbase.io.exports.tsv import typed_table
from sugarbase.spectra.elution import area_between
from sugarbase.spectra.envelopes import ENVELOPE_TOTAL
from sugarbase.workflows.iscid.glycoforms import Glycoform

EVIDENCE_FILE = "spectra.npz"

GLYCOFORM_COLUMNS = {
    "GLYCOFORM_ID": "integer",
    **dict.fromkeys(("Sequence", "Modifications", "Glycan", "End"), "text"),
    **dict.fromkeys(("RT (min)", "Area", "Share (%)", "q-value"), "number"),
    "Confident": "boolean",
    **dict.fromkeys(("Flags", "Equally likely", "Isomeric alternatives"), "text"),
    **dict.fromkeys(("Score", "Best mScore", "Y-ion coverage", "Mass Error (ppm)", "Mass"), "number"),
    **dict.fromkeys(("Scans", "Apex scan"), "integer"),
    **dict.fromkeys(("First RT (min)", "Last RT (min)", "Offset (ppm)"), "number"),
    **dict.fromkeys(("Charges", "Chemical Formula", "Also a fragment of", "Protein ID", "File"), "text"),
}
LADDER_COLUMNS = {
    "GLYCOFORM_ID": "integer",
    "Y ion": "text",
    "Length": "integer",
    "Relative to intact": "number",
    "Support": "number",
    "Chemical Formula": "text",
}
MATCH_COLUMNS = (
    *(
        "Peptidoform",
        "Spectrum ID",
        "Chemical Formula",
        "Charge",
        "mScore",
        "Scaling factor",
        "Vector length",
    ),
    *("Glycans", "RT (min)", "Calc m/z", "Exp m/z", "File"),
)
_MAX_ALTERNATIVES = 8


def _text(space: GlycanSpace, counts: np.ndarray) -> str:
    return glycan_text(space.names, counts.tolist())


def _area(form: Glycoform) -> float:
    """The intact ion's own signal over all isotopes and charges, in intensity times minutes."""
    rt_min = form.peptide.rt_min
    is_joined = form.peptide.has_neighbour[1:]
    profile = form.elution.profile
    return (
        float((area_between(profile[1:], profile[:-1], np.diff(rt_min)) * is_joined).sum()) * ENVELOPE_TOTAL
    )


def _row(
    number: int, file: str, form: Glycoform, space: GlycanSpace, scans: Sequence[int]
) -> dict[str, object]:
    peptide = form.peptide
    matches = form.matches
    elution = form.elution
    formula = space.formula(form.molecule) + peptide.target.formula
    seen = peptide.rt_min[elution.is_seen]
    return {
        "GLYCOFORM_ID": number,
        "Sequence": peptide.target.peptidoform.sequence,
        "Modifications": peptide.target.peptidoform.modifications_text,
        "Glycan": _text(space, form.counts),
        "End": form.end,
        "RT (min)": round(elution.apex_min, 3),
        "Area": round(_area(form), 1),
        "q-value": round(form.q_value, 5),
        "Confident": not form.doubts,
        "Flags": "; ".join([*form.doubts, *form.notes]),
        "Equally likely": "; ".join(_text(space, counts) for counts in form.equals),
        "Isomeric alternatives": "; ".join(
            _text(space, counts) for counts, _ in form.isomers[:_MAX_ALTERNATIVES]
        ),
        "Score": round(form.score, 3),
        "Best mScore": round(float(matches["mscore"].max()), 3),
        "Y-ion coverage": round(form.coverage, 3),
        "Mass Error (ppm)": round(float(np.average(matches["error_ppm"], weights=matches["scaling"])), 2),
        "Mass": round(formula.mass, 5),
        "Scans": form.scans,
        "Apex scan": scans[peptide.positions[(elution.profile * elution.is_seen).argmax()]],
        "First RT (min)": round(float(seen[0]), 3),
        "Last RT (min)": round(float(seen[-1]), 3),
        "Offset (ppm)": round(peptide.offset_ppm, 3),
        "Charges": ";".join(map(str, np.unique(matches["charge"]).tolist())),
        "Chemical Formula": str(formula),
        "Also a fragment of": "; ".join(_text(space, parent.counts) for parent in form.parents),
        "Protein ID": peptide.target.proteins,
        "File": file,
    }


def _ladder(number: int, form: Glycoform, space: GlycanSpace) -> list[dict[str, object]]:
    rungs = [(form.molecule, form.counts, 1.0, 1.0)]
    for molecule, support in form.ladder.items():
        isomers = space.isomers(molecule)
        inside = isomers[(isomers <= form.counts).all(axis=1)]
        rungs.append((molecule, inside[0], form.yields.get(molecule, np.nan), support))
    rows = []
    for molecule, counts, amount, support in sorted(rungs, key=lambda rung: space.masses[rung[0]]):
        formula = space.formula(molecule) + form.peptide.target.formula
        values = (
            number,
            _text(space, counts),
            int(counts.sum()),
            round(amount, 4),
            round(support, 2),
            formula.bracketed(),
        )
        rows.append(dict(zip(LADDER_COLUMNS, values, strict=True)))
    return rows


def glycoform_tables(
    found: Sequence[tuple[str, Sequence[int], Glycoform]], space: GlycanSpace
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each entry is a file's name, its MS1 scan numbers, and one of its glycoforms."""
    ordered = sorted(
        found, key=lambda e: (bool(e[2].doubts), str(e[2].peptide.target.peptidoform), e[0], -_area(e[2]))
    )
    rows = [
        _row(number, file, form, space, scans) for number, (file, scans, form) in enumerate(ordered, start=1)
    ]
    table = typed_table(rows, GLYCOFORM_COLUMNS)
    areas = table["Area"].where(table["Confident"])
    table["Share (%)"] = (
        100
        * areas
        / areas.groupby([table[k] for k in ("File", "Sequence", "Modifications")]).transform("sum")
    ).round(2)
    rungs = [
        rung for number, (*_, form) in enumerate(ordered, start=1) for rung in _ladder(number, form, space)
    ]
    return table, typed_table(rungs, LADDER_COLUMNS)
