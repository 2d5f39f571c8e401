"""Searches some scans of a run, a batch at a time, and then rescores them together."""

from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np
import pandas as pd

from sugarbase.arrays import Integers
from sugarbase.engine.adducts import ADDUCTS, parse_adducts
from sugarbase.engine.admission import admit
from sugarbase.engine.batch import Batch, prepare
from sugarbase.engine.instrument import Instrument, Spectra
from sugarbase.engine.rescoring.choices import Choices, rescore
from sugarbase.engine.searcher import Searcher
from sugarbase.engine.settings import EngineSettings

# Scans times glycans in one batch, which bounds its memory
_CELLS_PER_BATCH, _MAX_BATCH = 600_000, 300


class Searched(NamedTuple):
    """`fate` is for each of the rows that were given."""

    choices: Choices
    fate: Integers


def search_scans(
    spectra: Spectra,
    rows: Integers,
    searcher: Searcher,
    instrument: Instrument,
    settings: EngineSettings,
    sought_adducts: Collection[str],
    after_batch: Callable[[Batch, float], None],
) -> Searched:
    """`sought_adducts` may lead to a peptide. Once one is found, every adduct is tried on it.

    `after_batch` also hears the share that is done. A match's `batch` counts those calls.
    """
    run, glycans = spectra.run, searcher.glycans
    size = int(np.clip(_CELLS_PER_BATCH // glycans.searched, 2, _MAX_BATCH))
    finalists, contenders, levels, fates, earlier = [], [], [], [], 0
    for number, start in enumerate(range(0, max(len(rows), 1), size)):
        admission = admit(spectra, rows[start : start + size], glycans.glycans.residues, instrument, settings)
        batch = prepare(run, admission, glycans, instrument, settings)
        best = searcher.best_peptides(batch, sought_adducts)
        fitting, scan = searcher.fitting_glycans(batch, best), best["scan"].to_numpy()
        own = scan[fitting["subject"]]
        finalists.append(best.assign(row=batch.rows[scan]))
        contenders.append(
            fitting.assign(
                subject=fitting["subject"] + earlier,
                batch=number,
                mode=batch.mode[own],
                rt_min=run.scans["rt_min"][batch.rows[own]],
                oxonium_percent=batch.oxonium_percent[own],
            )
        )
        levels.append(batch.oxonium_levels[own])
        fates.append(admission.fate)
        earlier += len(best)
        after_batch(batch, min((start + size) / max(len(rows), 1), 1))
        run.release()
    allowed = ADDUCTS if settings.is_left_to_run("adducts") else parse_adducts(settings.adducts)
    peptides, fitting = (pd.concat(parts, ignore_index=True) for parts in (finalists, contenders))
    choices = rescore(searcher, instrument, peptides, fitting, np.concatenate(levels), allowed)
    return Searched(choices, np.concatenate(fates))
