"""The glycans that were read, as tables: one of glycans, one of their residues, and one of their ladders."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from sugarbase.chemistry.formula import WATER
from sugarbase.confidence.doubts import Doubt, Flag, flags_text
from sugarbase.workflows.discover import columns
from sugarbase.workflows.discover.reading import ChainStep, Reading
from sugarbase.workflows.discover.residues import Residue, residue_for
from sugarbase.workflows.discover.run_glycans import ReadGlycan, composition_text
from sugarbase.workflows.discover.sites import SiteMotif, family_of

GLYCANS = columns.GLYCANS.name
RESIDUES = columns.RESIDUES.name
LADDERS = columns.LADDERS.name
GLYCAN_ID = "Glycan_ID"
# The evidence for a step
BY_Y_IONS = "a step between Y ions"
BY_PRECURSOR = "what remains to the precursor"
BY_SUM = "inferred from the mass of several residues"
_MOST_NAMED = 20
_Row = dict[str, object]


def glycan_tables(
    glycans: Sequence[ReadGlycan], sites: Mapping[str, SiteMotif], psms: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    """The three tables by name. `psms` are those of the search with these glycans."""
    uses = Counter(residue for one in glycans if not one.doubt for residue in one.reading.counts)
    glycan_rows = []
    residue_rows = []
    ladder_rows = []
    for number, one in enumerate(glycans, 1):
        glycan_rows.append({GLYCAN_ID: number, **_glycan_row(one, sites)})
        residue_rows += [{GLYCAN_ID: number, **row} for row in _residue_rows(one, uses)]
        ladder_rows += [(number, *row) for row in _ladder_rows(one)]
    return {
        GLYCANS: with_scans_of(columns.GLYCANS.publish(glycan_rows), psms),
        RESIDUES: columns.RESIDUES.publish(residue_rows),
        LADDERS: columns.LADDERS.publish(ladder_rows),
    }


def with_scans_of(glycans: pd.DataFrame, psms: pd.DataFrame) -> pd.DataFrame:
    """The table of glycans, with the confident scans of each counted."""
    scans = Counter(psms["Glycan"][psms["Confident"]].map(composition_key))
    counts = [scans[composition_key(text)] for text in glycans["Glycan"]]
    return glycans.assign(**{"Confident Scans": pd.Series(counts, glycans.index, "Int64")})


def undecided_in(residues: pd.DataFrame) -> frozenset[str]:
    """The names of the residues that have no formula."""
    return frozenset(residues["Residue"][residues["Sum Formula"] == ""]) - {""}


def composition_key(glycan: str) -> frozenset[str]:
    """A key that is the same for a composition in whatever order it is written."""
    return frozenset(glycan.split(")"))


def _glycan_row(one: ReadGlycan, sites: Mapping[str, SiteMotif]) -> _Row:
    proteins = Counter(name for names in one.scans["Proteins"] for name in names.split(";"))
    peptides = Counter(one.scans["Peptide"])
    return {
        "Glycan Mass": one.glycan.mass,
        "Glycan": "" if one.doubt else one.text,
        "Chain": " > ".join(map(_step_text, one.reading.steps)),
        "Scans": len(one.scans),
        "Peptides": len(peptides),
        "Confident Scans": 0,
        "Site": "" if one.doubt else sites[family_of(one)].motif,
        "Proteins": ";".join(name for name, _ in proteins.most_common(_MOST_NAMED)),
        "Peptide Sequences": ";".join(name for name, _ in peptides.most_common(_MOST_NAMED)),
        "Mass Uncertainty": one.glycan.sigma,
        "Ladder Explained (%)": 100 * one.reading.explained_share,
        "q-value": one.scans["q-value"].min(),
        "Confident": not one.doubt,
        "Flags": flags_text([one.doubt] if one.doubt else _notes(one.reading)),
    }


def _notes(reading: Reading) -> Iterator[Flag]:
    yield from (Doubt.RIVAL_FITS_AS_WELL(composition_text(rival)) for rival in reading.rivals)
    yield from (Doubt.UNDECIDED_FORMULA(one.name) for one in reading.counts if not one.is_decided)
    if reading.is_branched:
        yield Doubt.BRANCHED()
    if unordered := sum(len(step.residues) for step in reading.steps if len(step.residues) > 1):
        yield Doubt.UNORDERED(unordered)


def _step_text(step: ChainStep) -> str:
    if len(step.residues) > 1:
        return "{" + composition_text(Counter(step.residues)) + "}"
    return step.residues[0].name if step.residues else f"{step.mass:.3f}"


def _residue_rows(one: ReadGlycan, uses: Counter[Residue]) -> Iterator[_Row]:
    for number, step in enumerate(one.reading.steps, 1):
        has_formula = step.residues and all(residue.is_decided for residue in step.residues)
        row: _Row = {
            "Step": number,
            "Step Mass": step.mass,
            "Mass Uncertainty": step.sigma,
            "Mass Error (mDa)": 1000 * (step.mass - sum(step.part_masses)) if has_formula else None,
            "Y Ion (%)": 100 * one.glycan.spectra.rungs.share[step.rung] if step.rung >= 0 else None,
            "Evidence": _evidence(step),
        }
        for residue, count in Counter(step.residues).items():
            yield row | {
                "Residue": residue.name,
                "Count": count,
                "Sum Formula": str(residue.formula + WATER) if residue.is_decided else "",
                "Candidates": _candidates(residue),
                "Oxonium Ion (%)": 100 * one.glycan.oxonium_share(residue),
                "Other Glycans": uses[residue] - (not one.doubt),
            }
        if not step.residues:
            guess = residue_for(step.mass, step.sigma) if step.is_new else None
            yield row | {
                "Residue": "",
                "Count": 1,
                "Sum Formula": "",
                "Candidates": _candidates(guess) if guess else "",
                "Oxonium Ion (%)": 100 * step.oxonium_share,
                "Other Glycans": 0,
            }


def _candidates(residue: Residue) -> str:
    return "; ".join(f"{sugar} {chance:.0%}" for sugar, chance in residue.candidates)


def candidates_in(text: str) -> list[str]:
    """The formulas in a cell of `Candidates`."""
    return [candidate.split()[0] for candidate in text.split("; ") if candidate]


def _evidence(step: ChainStep) -> str:
    if step.is_unread:
        return "not read"
    if len(step.residues) > 1:
        return BY_SUM
    return BY_Y_IONS if step.rung >= 0 else BY_PRECURSOR


def _ladder_rows(one: ReadGlycan) -> Iterator[tuple[float, float, float, int]]:
    ladder, rungs, _ = one.glycan.spectra
    steps = {rungs.mass[step.rung]: n for n, step in enumerate(one.reading.steps, 1) if step.rung >= 0}
    for mass, share, height in zip(ladder.mass, ladder.share, ladder.height, strict=True):
        yield mass, 100 * share, 100 * height, steps.get(mass, 0)
