"""The scans that glycans are read from: those with a sure peptide, and the mass that each leaves."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from sugarbase.arrays import Floats
from sugarbase.chemistry.formula import PROTON_MASS
from sugarbase.chemistry.isotopes import MEAN_ISOTOPE_SPACING
from sugarbase.chemistry.peptides import RESIDUES, residue_masses
from sugarbase.confidence.levels import SCAN_Q, has_sure_peptide
from sugarbase.engine.identify import Identified
from sugarbase.engine.model.adducts import ADDUCT_MASS, ADDUCTS
from sugarbase.engine.records import MIN_MARGIN
from sugarbase.engine.step7_cohort.open_matches import SPECTRUM_ID, open_spectrum_ids
from sugarbase.workflows.discover.screened_runs import Offset

_COLUMNS = [
    *(SPECTRUM_ID, "File", "Scan", "Peptide", "Proteins", "Charge", "Peptide Mass", "Peptide Score", SCAN_Q),
    *("Glycan", "Adduct", "Glycan Mass", "Precursor m/z", "Ion Trap"),
]
UNSURE_BY = "Unsure By"
_LONGEST_EXTENSION = 12
_EXTENSION_PPM = 8.0
_FEWEST_CALIBRATING_GLYCANS = 3
_UNMEASURED_PPM = 4.0


def sure_scans(found: Identified, offsets: Mapping[str, Offset], max_q_value: float) -> pd.DataFrame:
    """The scans with a sure peptide. `Glycan` is empty unless a built-in one is believed.

    `Glycan Mass` is as measured, without an adduct, and the calibration may be `Unsure By` so many daltons.
    """
    psms = found.psms
    decided = psms[has_sure_peptide(psms, max_q_value) & (psms["Glycan Score"] >= MIN_MARGIN)]
    decided = decided.assign(**{SPECTRUM_ID: decided["PSM_ID"].astype("str")})
    error = (decided["Peptide Mass"] + decided["Glycan Mass"]) * decided["Mass Error (ppm)"] * 1e-6
    decided["Glycan Mass"] += error
    opened = found.open_matches[found.open_matches["Confident"]]
    opened = opened.assign(Glycan="", Adduct="", **{SPECTRUM_ID: open_spectrum_ids(opened)})
    scans = pd.concat([opened[_COLUMNS], decided[_COLUMNS]], ignore_index=True)
    # At low resolution a step's mass says too little.
    scans = scans[~scans["Ion Trap"].astype(bool)].drop_duplicates(["File", "Scan"])
    scans = _calibrated(scans, offsets)
    is_peptide = [not row["Glycan"] and _is_more_peptide(row, found.proteins) for _, row in scans.iterrows()]
    return scans[~np.array(is_peptide, dtype=bool)].reset_index(drop=True)


def _calibrated(scans: pd.DataFrame, offsets: Mapping[str, Offset]) -> pd.DataFrame:
    """The scans at the screen's calibration, unless several glycans agree on the search's."""
    # A single glycan may have fitted by chance.
    repeats = scans[scans["Glycan"] != ""].value_counts(["File", "Glycan"])
    glycans = (repeats > 1).groupby("File").sum()
    is_kept = scans["File"].isin(glycans.index[glycans >= _FEWEST_CALIBRATING_GLYCANS])
    ppm = scans["File"].map({name: offset.ppm for name, offset in offsets.items()}).astype(float)
    precursor = (scans["Precursor m/z"] / (1 + 1e-6 * ppm) - PROTON_MASS) * scans["Charge"]
    adduct = scans["Adduct"].map(dict(zip(ADDUCTS, ADDUCT_MASS, strict=True))).astype(float)
    mass = scans["Glycan Mass"].where(is_kept, precursor - adduct - scans["Peptide Mass"])
    measured = [name for name, offset in offsets.items() if offset.is_measured]
    is_measured = is_kept | scans["File"].isin(measured)
    return scans.assign(**{"Glycan Mass": mass, UNSURE_BY: precursor * _UNMEASURED_PPM * 1e-6 * ~is_measured})


def _running_masses(flank: str) -> Floats:
    """The masses of a flank's first 0, 1, 2... residues."""
    letters = "".join(letter for letter in flank[:_LONGEST_EXTENSION] if letter in RESIDUES)
    return np.append(0, residue_masses(letters).cumsum())


def _is_more_peptide(match: pd.Series, proteins: Mapping[str, str]) -> bool:
    """Whether the residues beside the peptide in its protein weigh what was taken for a glycan."""
    sequence = proteins[match["Proteins"].split(";")[0]]
    start = sequence.replace("I", "L").find(match["Peptide"].replace("I", "L"))
    stop = start + len(match["Peptide"])
    before = _running_masses(sequence[:start][::-1])
    after = _running_masses(sequence[stop:])
    extensions = np.add.outer(np.add.outer(before, after), MEAN_ISOTOPE_SPACING * np.arange(-1, 3))
    # Both ends are seldom far off, and so many sums would fit by chance.
    extensions[3:, 3:] = 0
    width = (match["Peptide Mass"] + match["Glycan Mass"]) * _EXTENSION_PPM * 1e-6
    return bool((np.abs(extensions - match["Glycan Mass"]) <= width).any())
