"""The files of an analysis: SugarBase-X's workbooks, and the evidence behind each hit."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from sugarbase.io.exports.curves import Curve, curves_bytes
from sugarbase.io.exports.excel import workbook_bytes
from sugarbase.io.paths import safe_name, unused_name
from sugarbase.workflows.contract import Result
from sugarbase.workflows.nucleotide.candidate import Candidate
from sugarbase.workflows.nucleotide.screen import NucleotideScreen
from sugarbase.workflows.nucleotide.settings import NucleotideSettings
from sugarbase.workflows.nucleotide.tables import Origin
from sugarbase.workflows.reports import LEARNED_SHEET, learned_sheet, parameters_sheet, steps_sheet

COMBINED_WORKBOOK = "Combined_NT_sugar_matches.xlsx"
EVIDENCE_FILE = "mzxml_data.npz"
# A survey scan is kept only this far to each side of the precursor.
_MS1_HALF_RANGE = 12.0


def report_files(
    result: Result,
    screens: Sequence[NucleotideScreen],
    hits: Sequence[Candidate],
    origins: Mapping[Path, Origin],
) -> dict[str, bytes]:
    """The workbook of all samples, and in each sample's folder its own workbook and its evidence."""
    designs = {f"File {name}": design for name, design in result.details["files"].items()}
    parameters = parameters_sheet(NucleotideSettings, result.settings.to_values(), designs)
    table = result.tables["hits"]
    scans = result.tables["hit_scans"]
    sheets = {
        "HITLIST": table,
        "OTHER PEAKS": result.tables["other_peaks"],
        LEARNED_SHEET: learned_sheet(result.details),
        "STEPS": steps_sheet(result.counts, result.warnings),
        "PARAMETERS": parameters,
    }
    files = {COMBINED_WORKBOOK: workbook_bytes(sheets)}
    for sample, folder in result.details["sample_folders"].items():
        own = table[table["Sample"] == sample]
        sheets = {
            "PARAMETERS": parameters,
            "CMP-HITs": own[own["Nucleotide"] == "CMP"],
            "HITLIST": own,
            "DETAILED": scans[scans["Sample"] == sample],
        }
        files[f"{folder}/{folder}.xlsx"] = workbook_bytes(sheets)
        files[f"{folder}/{EVIDENCE_FILE}"] = _evidence_archive(
            {number: hits[number - 1] for number in own["HIT_ID"]},
            {origins[one.path].file: one for one in screens if origins[one.path].sample == sample},
        )
    return files


def sample_folders(origins: Mapping[Path, Origin]) -> dict[str, str]:
    """The folder of each sample, which must not take one of the analysis's own names."""
    reserved = ["tables", "analysis.json", "simulated_input", "evidence", COMBINED_WORKBOOK]
    folders: dict[str, str] = {}
    for sample in dict.fromkeys(origin.sample for origin in origins.values()):
        folders[sample] = unused_name(safe_name(sample), [*reserved, *folders.values()])
    return folders


def _evidence_archive(hits: Mapping[int, Candidate], screens: Mapping[str, NucleotideScreen]) -> bytes:
    """Curves named `HIT_ID/ms1`, `HIT_ID/ms2` and `HIT_ID/trace/LABEL`, and the files' scan tables."""
    curves: dict[str, Curve] = {}
    for number, candidate in hits.items():
        curves |= {f"{number}/{name}": curve for name, curve in _curves(candidate).items()}
    tables = [screen.scans for screen in screens.values()]
    return curves_bytes(
        curves,
        files=np.array(list(screens), dtype=str),
        scan_file=np.repeat(np.arange(len(tables)), [len(table) for table in tables]),
        scans=np.concatenate(tables),
    )


def _curves(candidate: Candidate) -> dict[str, Curve]:
    sighting = candidate.sighting
    precursor = candidate.precursor
    spectra = candidate.screen.spectra
    curves: dict[str, Curve] = {"ms2": spectra[sighting.ms2_row]}
    if precursor.is_traced:
        mz, intensity = spectra[precursor.row]
        near = np.abs(mz - precursor.mz) <= _MS1_HALF_RANGE
        curves["ms1"] = (mz[near], intensity[near])
        curves["trace/precursor"] = (precursor.profile_rt_min, precursor.profile)
        curves |= {f"trace/{label}": (sighting.ms2.rt_min, trace) for label, trace in sighting.traces.items()}
    return curves
