"""Searches some scans of a run, a batch at a time, and then rescores them together."""

from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np
import pandas as pd

from sugarbase.arrays import Integers
from sugarbase.engine.adducts import ADDUCTS, parse_adducts
from sugarbase.engine.admission import admit
from sugarbase.engine.batch import Batch, prepare
from sugarbase.engine.fragment_ions import Ions
from sugarbase.engine.instrument import Instrument, Spectra
from sugarbase.engine.pairs import paired_rows
from sugarbase.engine.rescoring.choices import Choices, rescore
from sugarbase.engine.searcher import Columns, OpenGlycans, Searcher
from sugarbase.engine.settings import EngineSettings
from sugarbase.threads import in_threads

# Scans times glycans in one batch, which bounds its memory
_CELLS_PER_BATCH = 600_000
_MAX_BATCH = 300
_FEWEST_TO_HALVE = 100
# No rescoring lifts a peptide from this far below chance.
_HOPELESS = -6.0


class Searched(NamedTuple):
    """`fate` is for each of the rows that were given.

    `to_localise` has, for each batch, the rows that may need it and their ions.
    """

    choices: Choices
    fate: Integers
    to_localise: list[tuple[Integers, Ions]]


class _SearchedBatch(NamedTuple):
    batch: Batch
    fate: Integers
    finalists: Columns
    contenders: Columns
    oxonium_levels: Integers
    open_glycans: OpenGlycans
    to_localise: tuple[Integers, Ions]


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
    run = spectra.run
    glycans = searcher.glycans
    size = int(np.clip(_CELLS_PER_BATCH // glycans.searched, 2, _MAX_BATCH))
    if _FEWEST_TO_HALVE <= len(rows) <= size:
        # One batch would keep to one core.
        size = (len(rows) + 1) // 2
    partner = paired_rows(spectra, rows, instrument, settings)
    # The two scans of a pair go into one batch.
    numbers = rows.searchsorted(np.where(partner[rows] >= 0, np.minimum(rows, partner[rows]), rows)) // size
    count = int(numbers.max(initial=0)) + 1

    def search_batch(number: int) -> _SearchedBatch:
        admission = admit(spectra, rows[numbers == number], glycans.glycans.residues, instrument, settings)
        batch = prepare(run, admission, glycans, instrument, settings, partner)
        best = searcher.best_peptides(batch, sought_adducts)
        rungs = searcher.ladders(batch, best)
        opened = searcher.open_glycans(batch, best, rungs, run.scans["rt_min"][batch.rows])
        fitting = searcher.fitting_glycans(batch, best, rungs)
        scan = best["scan"]
        subject = fitting["subject"]
        own = scan[subject]
        best["row"] = batch.rows[scan]
        best["partner_row"] = np.where(batch.partner >= 0, batch.rows[batch.partner], -1)[scan]
        best["batch"] = np.full(len(scan), number)
        best["mode"] = batch.mode[scan]
        fitting |= {
            "partner_mode": batch.mode[batch.partner[own]],
            "rt_min": run.scans["rt_min"][batch.rows[own]],
            "oxonium_percent": batch.oxonium_percent[own],
        }
        sites = searcher.peptides.site_bits(best["form"][subject], glycans.n_linked[fitting["entry"]])
        wanted = own[(np.bitwise_count(sites) > 1) & (best["over_chance"][subject] > _HOPELESS)]
        wanted = np.setdiff1d(np.append(wanted, batch.partner[wanted]), -1)
        kept = batch.rows[wanted], batch.ions.subset(wanted)
        return _SearchedBatch(batch, admission.fate, best, fitting, batch.oxonium_levels[own], opened, kept)

    finalists = []
    contenders = []
    levels = []
    open_glycans = []
    to_localise = []
    fates = np.zeros(len(rows), dtype=int)
    earlier = 0
    for number, found in enumerate(in_threads(search_batch, range(count))):
        found.contenders["subject"] += earlier
        open_glycans.append(found.open_glycans._replace(subject=found.open_glycans.subject + earlier))
        earlier += len(found.finalists["scan"])
        finalists.append(found.finalists)
        contenders.append(found.contenders)
        levels.append(found.oxonium_levels)
        to_localise.append(found.to_localise)
        fates[numbers == number] = found.fate
        after_batch(found.batch, (number + 1) / count)
        run.release()
    allowed = ADDUCTS if settings.is_left_to_run("adducts") else parse_adducts(settings.adducts)
    opened = OpenGlycans._make(map(np.concatenate, zip(*open_glycans, strict=True)))
    choices = rescore(
        searcher, instrument, _table(finalists), _table(contenders), np.concatenate(levels), opened, allowed
    )
    return Searched(choices, fates, to_localise)


def _table(parts: list[Columns]) -> pd.DataFrame:
    columns = {name: np.concatenate([part.pop(name) for part in parts]) for name in list(parts[0])}
    return pd.DataFrame(columns, copy=False)
