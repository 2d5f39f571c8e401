"""The files of an analysis: SugarBase-X's workbooks, and the evidence behind each hit."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from sugarbase.io.exports.curves import Curve, curves_bytes
from sugarbase.io.exports.excel import workbook_bytes
from sugarbase.workflows.nucleotide.candidate import Candidate
from sugarbase.workflows.nucleotide.screen import Screen
from sugarbase.workflows.reports import LEARNED_SHEET

COMBINED_WORKBOOK = "Combined_NT_sugar_matches.xlsx"
EVIDENCE_FILE = "mzxml_data.npz"
PRECURSOR_TRACE = "precursor"
# A survey scan is kept only this far to each side of the precursor.
_MS1_HALF_RANGE = 12.0


def combined_workbook(
    tables: Mapping[str, pd.DataFrame], parameters: pd.DataFrame, steps: pd.DataFrame, learned: pd.DataFrame
) -> bytes:
    return workbook_bytes(
        {
            "HITLIST": tables["hits"],
            "OTHER PEAKS": tables["other_peaks"],
            LEARNED_SHEET: learned,
            "STEPS": steps,
            "PARAMETERS": parameters,
        }
    )


def sample_workbook(sample: str, tables: Mapping[str, pd.DataFrame], parameters: pd.DataFrame) -> bytes:
    hits, scans = (tables[name][tables[name]["Sample"] == sample] for name in ("hits", "hit_scans"))
    return workbook_bytes(
        {
            "PARAMETERS": parameters,
            "CMP-HITs": hits[hits["Nucleotide"] == "CMP"],
            "HITLIST": hits,
            "DETAILED": scans,
        }
    )


def evidence_archive(hits: Mapping[int, Candidate], screens: Mapping[str, Screen]) -> bytes:
    """Curves named `HIT_ID/ms1`, `HIT_ID/ms2` and `HIT_ID/trace/LABEL`, and the files' scan tables."""
    curves: dict[str, Curve] = {}
    for number, candidate in hits.items():
        curves |= {f"{number}/{name}": curve for name, curve in _curves(candidate).items()}
    tables: Sequence[np.ndarray] = [screen.scans for screen in screens.values()]
    return curves_bytes(
        curves,
        files=np.array(list(screens), dtype=str),
        scan_file=np.repeat(np.arange(len(tables)), [len(table) for table in tables]),
        scans=np.concatenate(tables),
    )


def _curves(candidate: Candidate) -> dict[str, Curve]:
    sighting = candidate.sighting
    precursor = candidate.sighting.precursor
    spectra = candidate.screen.spectra
    curves: dict[str, Curve] = {"ms2": spectra[sighting.ms2_row]}
    if precursor.is_traced:
        mz, intensity = spectra[precursor.row]
        near = np.abs(mz - precursor.mz) <= _MS1_HALF_RANGE
        curves["ms1"] = (mz[near], intensity[near])
        curves[f"trace/{PRECURSOR_TRACE}"] = (precursor.profile_rt_min, precursor.profile)
        curves |= {f"trace/{label}": (sighting.ms2.rt_min, trace) for label, trace in sighting.traces.items()}
    return curves
