"""The glycans that were read, as tables: one of glycans, one of their residues, and one of their ladders."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from sugarbase.chemistry.formula import WATER
from sugarbase.engine.error_rates import SCAN_Q
from sugarbase.workflows.discover.reading import Step
from sugarbase.workflows.discover.residues import Residue, residue_for
from sugarbase.workflows.discover.run_glycans import ReadGlycan, composition_text
from sugarbase.workflows.discover.sites import Site, family_of

GLYCANS = "glycans"
RESIDUES = "glycan_residues"
LADDERS = "glycan_ladders"
GLYCAN_ID = "Glycan_ID"
# The evidence for a step
BY_Y_IONS = "a step between Y ions"
BY_PRECURSOR = "what remains to the precursor"
BY_SUM = "inferred from the mass of several residues"
_MOST_NAMED = 20
_GLYCAN_TYPES = {
    GLYCAN_ID: int,
    "Glycan Mass": float,
    "Glycan": "str",
    "Chain": "str",
    "Scans": int,
    "Peptides": int,
    "Confident Scans": int,
    "Site": "str",
    "Proteins": "str",
    "Peptide Sequences": "str",
    "Mass Uncertainty": float,
    "Ladder Explained (%)": float,
    SCAN_Q: float,
    "Confident": bool,
    "Flags": "str",
}
_RESIDUE_TYPES = {
    GLYCAN_ID: int,
    "Step": int,
    "Residue": "str",
    "Count": int,
    "Sum Formula": "str",
    "Step Mass": float,
    "Mass Uncertainty": float,
    "Mass Error (mDa)": float,
    "Candidates": "str",
    "Y Ion (%)": float,
    "Oxonium Ion (%)": float,
    "Other Glycans": int,
    "Evidence": "str",
}
_LADDER_TYPES = {GLYCAN_ID: int, "Added Mass": float, "Spectra (%)": float, "Height (%)": float, "Step": int}


def glycan_tables(
    glycans: Sequence[ReadGlycan], sites: Mapping[str, Site], psms: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    """`psms` are those of the search with these glycans."""
    scans = _scans_by_composition(psms)
    uses = Counter(residue for one in glycans if not one.doubt for residue in one.reading.counts)
    numbered = list(enumerate(glycans, 1))
    rows: dict[str, list[tuple[Any, ...]]] = {
        GLYCANS: [(number, *_glycan_row(one, sites, scans)) for number, one in numbered],
        RESIDUES: [(number, *row) for number, one in numbered for row in _residue_rows(one, uses)],
        LADDERS: [(number, *row) for number, one in numbered for row in _ladder_rows(one)],
    }
    types: dict[str, dict[str, Any]] = {
        GLYCANS: _GLYCAN_TYPES,
        RESIDUES: _RESIDUE_TYPES,
        LADDERS: _LADDER_TYPES,
    }
    return {
        name: pd.DataFrame(own, columns=list(types[name])).astype(types[name]) for name, own in rows.items()
    }


def with_scans_of(glycans: pd.DataFrame, psms: pd.DataFrame) -> pd.DataFrame:
    """The table of glycans, with the confident scans counted again."""
    scans = _scans_by_composition(psms)
    return glycans.assign(**{"Confident Scans": [scans[composition_key(text)] for text in glycans["Glycan"]]})


def undecided_in(residues: pd.DataFrame) -> frozenset[str]:
    """The names of the residues that have no formula."""
    return frozenset(residues["Residue"][residues["Sum Formula"] == ""]) - {""}


def _scans_by_composition(psms: pd.DataFrame) -> Counter[frozenset[str]]:
    return Counter(psms["Glycan"][psms["Confident"]].map(composition_key))


def composition_key(glycan: str) -> frozenset[str]:
    """The same for a composition in whatever order it is written."""
    return frozenset(glycan.split(")"))


def _glycan_row(
    one: ReadGlycan, sites: Mapping[str, Site], scans: Counter[frozenset[str]]
) -> tuple[Any, ...]:
    reading = one.reading
    flags = [one.doubt] if one.doubt else []
    if not one.doubt:
        flags += [f"{composition_text(rival)} fits about as well" for rival in reading.rivals]
        flags += [
            f"{residue.name} has no decided formula" for residue in reading.counts if not residue.is_decided
        ]
        if reading.is_branched:
            flags.append("Y ions beside the chain show a branch, so this order is one of several")
        if unordered := sum(len(step.residues) for step in reading.steps if len(step.residues) > 1):
            flags.append(f"{unordered} residues are inferred from a mass, in no known order")
    proteins = Counter(name for names in one.scans["Proteins"] for name in names.split(";"))
    peptides = Counter(one.scans["Peptide"])
    return (
        round(one.glycan.mass, 4),
        "" if one.doubt else one.text,
        " > ".join(map(_step_text, reading.steps)),
        len(one.scans),
        len(peptides),
        0 if one.doubt else scans[composition_key(one.text)],
        "" if one.doubt else sites[family_of(one)].motif,
        ";".join(name for name, _ in proteins.most_common(_MOST_NAMED)),
        ";".join(name for name, _ in peptides.most_common(_MOST_NAMED)),
        round(one.glycan.sigma, 4),
        round(100 * reading.explained_share, 1),
        one.scans[SCAN_Q].min(),
        not one.doubt,
        "; ".join(flags),
    )


def _step_text(step: Step) -> str:
    if len(step.residues) > 1:
        return "{" + composition_text(Counter(step.residues)) + "}"
    return step.residues[0].name if step.residues else f"{step.mass:.3f}"


def _residue_rows(one: ReadGlycan, uses: Counter[Residue]) -> Iterator[tuple[Any, ...]]:
    rungs = one.glycan.spectra.rungs
    for number, step in enumerate(one.reading.steps, 1):
        y_ion = round(100 * float(rungs.share[step.rung]), 1) if step.rung >= 0 else None
        has_formula = step.residues and all(residue.is_decided for residue in step.residues)
        error = round(1000 * (step.mass - sum(step.part_masses)), 1) if has_formula else None
        measured = (round(step.mass, 4), round(step.sigma, 4), error)
        for residue, count in Counter(step.residues).items():
            formula = str(residue.formula + WATER) if residue.is_decided else ""
            oxonium = round(100 * one.glycan.oxonium_share(residue), 1)
            others = uses[residue] - (not one.doubt)
            yield (
                number,
                residue.name,
                count,
                formula,
                *measured,
                _candidates(residue),
                y_ion,
                oxonium,
                others,
                _evidence(step),
            )
        if not step.residues:
            guess = residue_for(step.mass, step.sigma) if step.is_new else None
            oxonium = round(100 * step.oxonium_share, 1)
            yield (
                number,
                "",
                1,
                "",
                *measured,
                _candidates(guess) if guess else "",
                y_ion,
                oxonium,
                0,
                _evidence(step),
            )


def _candidates(residue: Residue) -> str:
    return "; ".join(f"{sugar} {chance:.0%}" for sugar, chance in residue.candidates)


def candidates_in(text: str) -> list[str]:
    """The formulas in a cell of `Candidates`."""
    return [candidate.split()[0] for candidate in text.split("; ") if candidate]


def _evidence(step: Step) -> str:
    if step.is_unread:
        return "not read"
    if len(step.residues) > 1:
        return BY_SUM
    return BY_Y_IONS if step.rung >= 0 else BY_PRECURSOR


def _ladder_rows(one: ReadGlycan) -> Iterator[tuple[Any, ...]]:
    """`Step` is the one that ends at an ion, or 0."""
    spectra = one.glycan.spectra
    steps = {
        float(spectra.rungs.mass[step.rung]): number
        for number, step in enumerate(one.reading.steps, 1)
        if step.rung >= 0
    }
    for mass, _, share, height, _ in zip(*(column.tolist() for column in spectra.ladder), strict=True):
        yield round(mass, 4), round(100 * share, 1), round(100 * height, 1), steps.get(mass, 0)
