"""The result tables: hits, their scans, and the other peaks that give carrier fragments."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sugarbase.chemistry.catalogue import OWN_NAMES
from sugarbase.chemistry.formula import Formula
from sugarbase.io.exports.tsv import typed_table
from sugarbase.io.lists.standards import sugar_part
from sugarbase.spectra.tolerance import error_ppm
from sugarbase.workflows.nucleotide.candidate import Candidate
from sugarbase.workflows.nucleotide.formulas import Match, expected_isotope_ratio
from sugarbase.workflows.nucleotide.look_alikes import BETWEEN_FILES_MIN
from sugarbase.workflows.nucleotide.scores import SCORE_PARTS, partial_scores
from sugarbase.workflows.nucleotide.settings import NucleotideSettings

MAX_ALTERNATIVES = 5

HIT_COLUMNS = {
    "HIT_ID": "integer",
    "Total score": "integer",
    "Scan": "integer",
    "Precursor m/z": "number",
    "NT-Sugar": "text",
    "Nucleotide Fragment": "text",
    "Sugar Mass": "number",
    "Sum Formula": "text",
    "Mass Error (ppm)": "number",
    "Relative abundance": "number",
    "MS1 Intensity": "number",
    "RT (min)": "number",
    "Isolation centre": "number",
    **dict.fromkeys(SCORE_PARTS, "integer"),
    "MS1/MS2 Correlation": "number",
    "% Fragmentation": "number",
    "Nucleotide": "text",
    "Name": "text",
    "q-value": "number",
    "Confident": "boolean",
    "Flags": "text",
    "Alternative formulas": "text",
    "Measured m/z": "number",
    "Fragment m/z": "number",
    "Co-elution": "number",
    "Consecutive scans": "integer",
    "Carrier ions": "text",
    "Sugar ions": "text",
    "M+1 measured (%)": "number",
    "M+1 expected (%)": "number",
    "Evidence": "number",
    "MS2 Scan": "integer",
    "Sample": "text",
    "File": "text",
    "Also in": "text",
    "Charge": "integer",
    "Ions": "text",
    "Standard": "text",
    "Identification Level": "integer",
    "Offset (ppm)": "number",
    "Ion Trap": "boolean",
}
_PER_HIT = (
    "HIT_ID",
    "NT-Sugar",
    "Nucleotide",
    "Sum Formula",
    "Sugar Mass",
    "Precursor m/z",
    "Nucleotide Fragment",
)
_PER_SCAN = ("Scan", "MS2 Scan", "RT (min)", "Measured m/z", "Mass Error (ppm)", "MS1 Intensity")
_SHARED = ("Isolation centre", "Total score", "q-value", "Confident", "Flags", "Sample", "File")
SCAN_COLUMNS = {
    **{name: HIT_COLUMNS[name] for name in (*_PER_HIT, *_PER_SCAN)},
    "Fragment Intensity": "number",
    **{name: HIT_COLUMNS[name] for name in ("% Fragmentation", *_SHARED)},
}
OTHER_COLUMNS = {
    **{
        name: HIT_COLUMNS[name]
        for name in ("Measured m/z", "RT (min)", "MS1 Intensity", "Nucleotide Fragment")
    },
    "Explanation": "text",
    **{name: HIT_COLUMNS[name] for name in ("Co-elution", "Scan", "Sample", "File")},
}


@dataclass(frozen=True)
class Origin:
    sample: str
    file: str


def _origin(candidate: Candidate, origins: Mapping[object, Origin]) -> Origin:
    return origins[candidate.screen.path]


def _measured(candidate: Candidate, origin: Origin) -> dict[str, object]:
    sighting = candidate.sighting
    precursor = candidate.sighting.precursor
    return {
        "Scan": precursor.scan,
        "Measured m/z": round(precursor.mz, 5),
        "RT (min)": round(precursor.rt_min, 3),
        "MS1 Intensity": round(precursor.intensity, 1),
        "Nucleotide Fragment": sighting.main_fragment.label,
        "Co-elution": round(sighting.coelution, 3),
        "Sample": origin.sample,
        "File": origin.file,
    }


def _hit(candidate: Candidate, match: Match, settings: NucleotideSettings) -> dict[str, object]:
    sighting = candidate.sighting
    carrier = candidate.sighting.carrier
    scores = partial_scores(sighting, settings)
    charge = 2 if sighting.precursor.charge == 2 else 1
    others = [
        f"{m.formula} ({m.error_ppm:+.1f} ppm)"
        for m in candidate.matches
        if m is not match and m.is_within_tolerance
    ]
    return {
        "Total score": sum(scores.values()),
        "Precursor m/z": round(carrier.activate(match.formula).mz(-charge), 5),
        "NT-Sugar": f"{carrier.name}-{match.formula.mass:.3f}",
        "Sugar Mass": round(match.formula.mass, 5),
        "Sum Formula": str(match.formula),
        "Mass Error (ppm)": round(match.error_ppm, 2),
        "Isolation centre": round(sighting.ms2.isolation_mz, 4),
        **scores,
        "MS1/MS2 Correlation": round(sighting.apex_correlation, 3),
        "% Fragmentation": round(sighting.fragmentation_percent(sighting.apex), 2),
        "Nucleotide": carrier.name,
        "q-value": round(candidate.q_value, 5),
        "Confident": candidate.is_confident,
        "Flags": "; ".join(
            [candidate.identity] if candidate.identity else [*candidate.doubts, *candidate.notes]
        ),
        "Alternative formulas": "; ".join([*candidate.other_readings, *others[:MAX_ALTERNATIVES]]),
        "Fragment m/z": round(sighting.main_fragment.mz, 4),
        "Consecutive scans": sighting.consecutive_scans,
        "Carrier ions": ", ".join(sighting.carrier_ions),
        "Sugar ions": ", ".join(sighting.sugar_ions),
        "M+1 measured (%)": round(100 * sighting.precursor.next_isotope_ratio, 1),
        "M+1 expected (%)": round(100 * expected_isotope_ratio(carrier, match.formula), 1),
        "Evidence": round(candidate.spectral_evidence + match.score, 2),
        "MS2 Scan": int(sighting.ms2.scans[sighting.apex]),
        "Charge": -charge,
        "Ions": "; ".join(dict.fromkeys([candidate.ion, *candidate.other_ions])),
        "Standard": candidate.standard,
        "Identification Level": _level(candidate),
        "Offset (ppm)": candidate.screen.accuracy.offset_ppm,
        "Ion Trap": sighting.is_coarse,
    }


def _level(candidate: Candidate) -> int | None:
    """Of the Metabolomics Standards Initiative."""
    if not candidate.is_confident:
        return None
    return 1 if candidate.standard else 2 if candidate.is_known and not candidate.sighting.is_coarse else 3


def hits_table(
    hits: Sequence[Candidate],
    origins: Mapping[object, Origin],
    target_names: Mapping[Formula, str],
    settings: NucleotideSettings,
) -> pd.DataFrame:
    rows: list[dict[str, object]] = [
        _measured(candidate, _origin(candidate, origins))
        | _hit(candidate, match, settings)
        | {
            "HIT_ID": number,
            "Name": ""
            if candidate.identity
            else sugar_part(candidate.standard)
            or OWN_NAMES.get().get(match.formula)
            or target_names.get(match.formula)
            or candidate.sighting.carrier.name_of(match.formula),
        }
        for number, candidate in enumerate(hits, start=1)
        if (match := candidate.match)
    ]
    table = typed_table(rows, HIT_COLUMNS)
    # A metabolite that merely looks like a hit must not set the scale for the sugars.
    is_sugar = np.array([not candidate.identity for candidate in hits], dtype=bool)
    intensity = table["MS1 Intensity"]
    sample = table["Sample"]
    strongest = intensity.where(table["Confident"]).groupby(sample).transform("max")
    strongest = strongest.fillna(intensity.where(is_sugar).groupby(sample).transform("max"))
    table["Relative abundance"] = (100 * intensity / strongest).round(3)
    table["Also in"] = pd.Series(_also_in(table), index=table.index, dtype="str")
    return table


def _also_in(table: pd.DataFrame) -> list[str]:
    found = [""] * len(table)
    for positions in table.groupby(["Nucleotide", "Sum Formula"]).indices.values():
        files = table["File"].to_numpy()[positions]
        times = table["RT (min)"].to_numpy()[positions]
        for position, file, time in zip(np.asarray(positions).tolist(), files, times, strict=True):
            same_peak = ~(np.abs(times - time) > 2 * BETWEEN_FILES_MIN)
            found[position] = "; ".join(sorted(set(files[same_peak]) - {file}))
    return found


def scans_table(hits: Sequence[Candidate], table: pd.DataFrame) -> pd.DataFrame:
    """Each hit in every scan that shows both its precursor and its carrier."""
    rows: list[dict[str, object]] = []
    for candidate, hit in zip(hits, table.to_dict("records"), strict=True):
        sighting = candidate.sighting
        ms2 = candidate.sighting.ms2
        fragment = sighting.traces[sighting.main_fragment.label]
        for position in range(ms2.span.start, ms2.span.stop):
            mz = float(ms2.precursor.mz[position])
            if position == sighting.apex or (fragment[position] > 0 and not math.isnan(mz)):
                rows.append(
                    {name: hit[name] for name in (*_PER_HIT, *_SHARED)}
                    | {
                        "Scan": int(ms2.precursor_scans[position]),
                        "MS2 Scan": int(ms2.scans[position]),
                        "RT (min)": round(float(ms2.rt_min[position]), 3),
                        "Measured m/z": round(mz, 5),
                        "Mass Error (ppm)": round(error_ppm(mz, hit["Precursor m/z"]), 2),
                        "MS1 Intensity": round(float(ms2.precursor.intensity[position]), 1),
                        "Fragment Intensity": round(float(fragment[position]), 1),
                        "% Fragmentation": round(sighting.fragmentation_percent(position), 2),
                    }
                )
    return typed_table(rows, SCAN_COLUMNS)


def other_peaks_table(candidates: Sequence[Candidate], origins: Mapping[object, Origin]) -> pd.DataFrame:
    """Peaks whose carrier fragments co-elute, but which were recognised as something else or left out."""
    rows: dict[tuple[int, Formula], dict[str, object]] = {}
    readings = {
        (id(c.sighting.precursor), c.sighting.carrier.monophosphate) for c in candidates if not _why(c)
    }
    for candidate in sorted(candidates, key=lambda c: (not c.identity, not c.match)):
        sighting = candidate.sighting
        key = (id(sighting.precursor), sighting.carrier.monophosphate)
        is_bystander = candidate.is_outcompeted or (candidate.is_isotope and not sighting.sugar_ions)
        if key not in readings and sighting.coelutes and not is_bystander:
            row = _measured(candidate, _origin(candidate, origins)) | {"Explanation": _why(candidate)}
            rows.setdefault(key, row)
    table = typed_table(list(rows.values()), OTHER_COLUMNS)
    return table.sort_values("MS1 Intensity", ascending=False, kind="stable", ignore_index=True)


def _why(candidate: Candidate) -> str:
    return candidate.identity or candidate.left_out_because
