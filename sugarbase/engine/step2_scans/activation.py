"""Tells electron-activated scans by their peaks, where a file calls them collisional or does not say.

A precursor that takes electrons keeps its mass and loses charge, which collisions do not bring about. A weak
electron scan may lack such peaks, and a collisional one may have others there by chance. So scans are judged
together with those that have the same place in the instrument's method.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from sugarbase.arrays import Booleans, Integers, best_of
from sugarbase.engine.step2_scans.admission import ELECTRON_MODES
from sugarbase.engine.step2_scans.instrument import searchable_rows
from sugarbase.engine.step2_scans.pairs import same_precursors
from sugarbase.spectra.run import Run
from sugarbase.wording import plural

# In Da from the precursor's mass. The span has its isotopes, but not the loss of a proton, which a
# deconvoluted spectrum shows for any precursor that survived.
_BELOW_DA = 0.4
_ABOVE_DA = 4.4
_MOST_ELECTRONS = 3
_MIN_SIGNAL_SHARE = 0.02
# Of collisional scans, up to this share have that much signal there by chance, and two more in a small run.
_CHANCE_SHARE = 0.03
_CHANCE_COUNT = 2
# The share of a kind of scan that must show a reduced precursor, for all of them to count. It is higher for
# each precursor's first scan, for which a method may choose the activation by charge.
_SHARE_OF_SECONDS = 1 / 3
_SHARE_OF_FIRSTS = 2 / 3
# Where the file names no activation, this share is believed however few scans it is.
_SHARE_OF_UNSTATED = 0.2
_MOST_SCAN_RANGES = 4


def with_electron_scans(run: Run) -> Run:
    """The run with such scans marked as EThcD, whose ions include ETD's, and a note that says so."""
    rows = searchable_rows(run)[0]
    stated = run.scans["activation"][rows]
    if run.format == "mzXML" and (run.scans["activation"] != "").any():
        # Among scans whose activation it names, msconvert leaves EThcD blank, since mzXML has no word for it.
        run = _marked(run, rows[stated == ""])
    rows = rows[~np.isin(run.scans["activation"][rows], list(ELECTRON_MODES))]
    found = rows[_is_electron_scan(run, rows)]
    if not len(found):
        return run
    names = " or ".join(np.setdiff1d(run.scans["activation"][found], ""))
    claim = f"calls them {names}" if names else "does not name their activation"
    note = (
        f"{plural(len(found), 'MS2 scan')} taken for ETD or EThcD, as charge-reduced precursors show, "
        f"although the file {claim}. If that is wrong, set Activation."
    )
    return replace(_marked(run, found), notes=(*run.notes, note))


def _marked(run: Run, rows: Integers) -> Run:
    scans = np.array(run.scans)
    scans["activation"][rows] = "EThcD"
    return replace(run, scans=scans)


def _is_electron_scan(run: Run, rows: Integers) -> Booleans:
    shows = _shows_reduced_precursor(run, rows)
    if not shows.any():
        return shows
    scans = run.scans[rows]
    is_second = _is_second(run, rows)
    setting = _instrument_settings(scans)
    kind = 2 * setting + is_second
    share = np.bincount(kind, shows)[kind] / np.bincount(kind)[kind]
    # A chance peak returns whenever its precursor does, so each precursor counts once.
    mz = scans["precursor_mz"].round(1)
    precursors = pd.DataFrame({"tried": mz, "showing": np.where(shows, mz, np.nan)})
    counts = precursors.groupby(kind).transform("nunique")
    beats_chance = (counts["showing"] > _CHANCE_COUNT + _CHANCE_SHARE * counts["tried"]).to_numpy()
    is_whole_kind = beats_chance & (share >= np.where(is_second, _SHARE_OF_SECONDS, _SHARE_OF_FIRSTS))
    is_common = (np.bincount(setting, shows) >= _SHARE_OF_UNSTATED * np.bincount(setting))[setting]
    is_credible = np.isin(setting, setting[beats_chance]) | (is_common & (scans["activation"] == ""))
    return is_whole_kind | (shows & is_credible)


def _instrument_settings(scans: np.ndarray) -> Integers:
    """A number for each combination of stated activation, analyser and start of the scan range."""
    header = pd.DataFrame({name: scans[name] for name in ("activation", "in_ion_trap", "scan_low_mz")})
    if header["scan_low_mz"].nunique() > _MOST_SCAN_RANGES:
        # It follows the precursor or the lowest peak, and says nothing of the method.
        header = header.drop(columns="scan_low_mz")
    return header.groupby(list(header), dropna=False).ngroup().to_numpy()


def _shows_reduced_precursor(run: Run, rows: Integers) -> Booleans:
    shows = np.zeros(len(rows), dtype=bool)
    for batch in run.batches(rows):
        own = rows[batch]
        charge = run.scans["precursor_charge"][own]
        mass = run.scans["precursor_mz"][own] * charge
        reduced = np.zeros(len(own))
        for electrons in range(1, _MOST_ELECTRONS + 1):
            able = np.flatnonzero(charge > electrons)
            left = charge[able] - electrons
            low_mz = (mass[able] - _BELOW_DA) / left
            high_mz = (mass[able] + _ABOVE_DA) / left
            peaks, scan = run.peaks_between(own[able], low_mz, high_mz)
            reduced += np.bincount(able[scan], run.intensity[peaks], len(own))
        shows[batch] = reduced > _MIN_SIGNAL_SHARE * run.total_intensity(own)
    return shows


def _is_second(run: Run, rows: Integers) -> Booleans:
    """Whether each scan repeats the precursor of an earlier one that is not itself such a repeat."""
    earlier, later, distance = same_precursors(run, rows)
    nearest = best_of(later, -distance)
    is_second = np.zeros(len(rows), dtype=bool)
    for second, first in sorted(zip(later[nearest].tolist(), earlier[nearest].tolist(), strict=True)):
        is_second[second] = not is_second[first]
    return is_second
