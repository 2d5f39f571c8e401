"""The scans with a sure peptide, each with the glycan mass that its precursor leaves."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from sugarbase.arrays import Booleans, Floats, Integers, best_of
from sugarbase.engine.rescoring.mass_shifts import likeliest_masses
from sugarbase.engine.rescoring.peptide_choice import peptide_score
from sugarbase.engine.rescoring.verdicts import Verdicts
from sugarbase.engine.searcher import OpenGlycans, Searcher


class MeasuredGlycans(NamedTuple):
    """By scan, which is the run's `row` and the `scan` of its `batch`. Decoy peptides are among them.

    `own_score` is the peptide score without the support of other scans. A scan `is_explained` if a
    composition is believed, and has its `known_entry` and `known_mass` if that needs no adduct or isotope
    error, or else -1 and NaN.
    """

    glycans: OpenGlycans
    width: Floats
    row: Integers
    partner_row: Integers
    batch: Integers
    scan: Integers
    form: Integers
    mode: Integers
    is_decoy: Booleans
    peptide_score: Floats
    own_score: Floats
    bonds_matched: Integers
    is_explained: Booleans
    known_entry: Integers
    known_mass: Floats

    def select(self, kept: np.ndarray) -> "MeasuredGlycans":
        return MeasuredGlycans._make([self.glycans.select(kept), *(column[kept] for column in self[1:])])

    @classmethod
    def joined(cls, parts: Sequence["MeasuredGlycans"]) -> "MeasuredGlycans":
        glycans, *columns = zip(*parts, strict=True)
        together = OpenGlycans._make(map(np.concatenate, zip(*glycans, strict=True)))
        return cls._make([together, *map(np.concatenate, columns)])


def likeliest_glycans(opened: OpenGlycans, is_sure: Booleans) -> OpenGlycans:
    """One for each sure finalist whose Y ions show its mass.

    Its fragments alone may be a longer peptide's.
    """
    opened = opened.select(is_sure[opened.subject] & (opened.anchor_score > 0))
    weights = likeliest_masses(opened.subject, opened.mass, opened.precursor_score)
    return opened.select(best_of(opened.subject, weights, np.ones(len(weights), dtype=bool)))


def measured_glycans(
    searcher: Searcher, finalists: pd.DataFrame, glycans: OpenGlycans, verdicts: Verdicts, sigma_ppm: float
) -> MeasuredGlycans:
    column = {str(name): values.to_numpy()[glycans.subject] for name, values in finalists.items()}
    known_entry = verdicts.known_entries.reindex(glycans.subject, fill_value=-1).to_numpy()
    return MeasuredGlycans(
        glycans=glycans,
        width=glycans.width(sigma_ppm),
        row=column["row"],
        partner_row=column["partner_row"],
        batch=column["batch"],
        scan=column["scan"],
        form=column["form"],
        mode=column["mode"],
        is_decoy=searcher.peptides.is_decoy[column["form"]],
        peptide_score=peptide_score(column["over_chance"], column["peptide_margin"]),
        own_score=column["over_chance"] - column["support"],
        bonds_matched=column["bonds_matched"],
        is_explained=np.isin(glycans.subject, verdicts.explained),
        known_entry=known_entry,
        known_mass=np.where(known_entry >= 0, searcher.glycans.mass[known_entry], np.nan),
    )
