"""The result tables: hits, their scans, and the other peaks that give carrier fragments."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sugarbase.arrays import Booleans
from sugarbase.chemistry.formula import Formula
from sugarbase.confidence.decision import Assessed
from sugarbase.io.lists.standards import sugar_part
from sugarbase.spectra.tolerance import error_ppm
from sugarbase.workflows.nucleotide.candidate import Candidate
from sugarbase.workflows.nucleotide.columns import HIT_SCANS, HITS, OTHER_PEAKS
from sugarbase.workflows.nucleotide.formulas import expected_isotope_ratio
from sugarbase.workflows.nucleotide.look_alikes import BETWEEN_FILES_MIN
from sugarbase.workflows.nucleotide.scores import partial_scores
from sugarbase.workflows.nucleotide.settings import NucleotideSettings

MAX_ALTERNATIVES = 5


class Origin(NamedTuple):
    sample: str
    file: str


def _peak_cells(candidate: Candidate, origins: Mapping[Path, Origin]) -> dict[str, object]:
    precursor = candidate.precursor
    origin = origins[candidate.screen.path]
    return {
        "Scan": precursor.scan,
        "Measured m/z": precursor.mz,
        # A file's times often end in a 5, which `round` settles exactly and NumPy does not.
        "RT (min)": round(precursor.rt_min, 3),
        "MS1 Intensity": precursor.intensity,
        "Nucleotide Fragment": candidate.sighting.main_fragment.label,
        "Co-elution": candidate.sighting.coelution,
        "Sample": origin.sample,
        "File": origin.file,
    }


def _hit_cells(
    hit: Candidate, names: Mapping[Formula, str], settings: NucleotideSettings
) -> dict[str, object]:
    sighting = hit.sighting
    carrier = hit.carrier
    match = hit.match
    assert match, "a hit has a formula"
    scores = partial_scores(sighting, settings)
    charge = 2 if hit.precursor.charge == 2 else 1
    name = sugar_part(hit.standard) or names.get(match.formula) or carrier.name_of(match.formula)
    others = [
        f"{other.formula} ({other.error_ppm:+.1f} ppm)"
        for other in hit.matches
        if other is not match and other.is_within_tolerance
    ]
    # What speaks against a sugar is beside the point once the peak is known to be something else.
    assessed = Assessed(doubts=[hit.identity]) if hit.identity else hit
    return {
        "Total score": sum(scores.values()),
        "Precursor m/z": carrier.activate(match.formula).mz(-charge),
        "NT-Sugar": f"{carrier.name}-{match.formula.mass:.3f}",
        "Sugar Mass": match.formula.mass,
        "Sum Formula": str(match.formula),
        "Mass Error (ppm)": match.error_ppm,
        "Isolation centre": round(sighting.ms2.isolation_mz, 4),
        **scores,
        "MS1/MS2 Correlation": sighting.apex_correlation,
        "% Fragmentation": sighting.fragmentation_percent(sighting.apex),
        "Nucleotide": carrier.name,
        "Name": "" if hit.identity else name,
        "q-value": hit.q_value,
        **assessed.confidence_cells(),
        "Alternative formulas": "; ".join([*hit.other_readings, *others[:MAX_ALTERNATIVES]]),
        "Fragment m/z": sighting.main_fragment.mz,
        "Consecutive scans": sighting.consecutive_scans,
        "Carrier ions": ", ".join(sighting.carrier_ions),
        "Sugar ions": ", ".join(sighting.sugar_ions),
        "M+1 measured (%)": 100 * hit.precursor.next_isotope_ratio,
        "M+1 expected (%)": 100 * expected_isotope_ratio(carrier, match.formula),
        "Evidence": hit.spectral_evidence + match.score,
        "MS2 Scan": sighting.ms2.scans[sighting.apex],
        "Charge": -charge,
        "Ions": "; ".join(dict.fromkeys([hit.ion, *hit.other_ions])),
        "Standard": hit.standard,
        "Identification Level": _level(hit),
        "Offset (ppm)": round(hit.screen.offset_ppm(hit.precursor), 2),
        "Ion Trap": sighting.is_coarse,
    }


def _level(candidate: Candidate) -> int | None:
    """The identification level of the Metabolomics Standards Initiative."""
    if not candidate.is_confident:
        return None
    if candidate.standard:
        return 1
    sighting = candidate.sighting
    return 2 if candidate.is_known and not (sighting.is_coarse or sighting.is_by_base) else 3


def hits_table(
    hits: Sequence[Candidate],
    origins: Mapping[Path, Origin],
    names: Mapping[Formula, str],
    settings: NucleotideSettings,
) -> pd.DataFrame:
    """A row for each hit, in their order. `names` are the user's, which go before the catalogue's."""
    later = {"Relative abundance": math.nan, "Also in": ""}
    rows = [
        {"HIT_ID": number, **_peak_cells(hit, origins), **_hit_cells(hit, names, settings), **later}
        for number, hit in enumerate(hits, start=1)
    ]
    table = HITS.publish(rows)
    # A metabolite that merely looks like a hit must not set the scale for the sugars.
    is_sugar = np.array([not candidate.identity for candidate in hits], dtype=bool)
    of_confident = relative_abundances(table, table["Confident"])
    table["Relative abundance"] = of_confident.fillna(relative_abundances(table, is_sugar))
    table["Also in"] = _also_in(table)
    return HITS.publish(table)


def relative_abundances(hits: pd.DataFrame, sets_scale: Booleans | pd.Series) -> pd.Series:
    """Each hit in percent of the strongest marked hit of its sample. Empty if the sample has none."""
    intensity = hits["MS1 Intensity"]
    strongest = intensity.where(sets_scale).groupby(hits["Sample"]).transform("max")
    return HITS["Relative abundance"].publish(100 * intensity / strongest)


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
    rows: list[dict[Any, object]] = []
    for candidate, hit in zip(hits, table.to_dict("records"), strict=True):
        sighting = candidate.sighting
        ms2 = sighting.ms2
        fragment = sighting.traces[sighting.main_fragment.label]
        for position in range(ms2.span.start, ms2.span.stop):
            mz = ms2.precursor.mz[position]
            if position == sighting.apex or (fragment[position] > 0 and not math.isnan(mz)):
                in_scan = {
                    "Scan": ms2.precursor_scans[position],
                    "MS2 Scan": ms2.scans[position],
                    "RT (min)": round(float(ms2.rt_min[position]), 3),
                    "Measured m/z": mz,
                    "Mass Error (ppm)": error_ppm(mz, hit["Precursor m/z"]),
                    "MS1 Intensity": ms2.precursor.intensity[position],
                    "Fragment Intensity": fragment[position],
                    "% Fragmentation": sighting.fragmentation_percent(position),
                }
                rows.append(hit | in_scan)
    return HIT_SCANS.publish(rows)


def other_peaks_table(candidates: Sequence[Candidate], origins: Mapping[Path, Origin]) -> pd.DataFrame:
    """Peaks whose carrier fragments co-elute, but which were recognised as something else or left out."""
    rows = []
    listed = {(id(c.precursor), c.carrier.monophosphate) for c in candidates if not _why(c)}
    for candidate in sorted(candidates, key=lambda c: (not c.identity, not c.match)):
        key = (id(candidate.precursor), candidate.carrier.monophosphate)
        is_bystander = candidate.is_outcompeted or (
            candidate.is_isotope and not candidate.sighting.sugar_ions
        )
        if key not in listed and candidate.sighting.coelutes and not is_bystander:
            listed.add(key)
            rows.append(_peak_cells(candidate, origins) | {"Explanation": _why(candidate)})
    table = OTHER_PEAKS.publish(rows)
    return table.sort_values("MS1 Intensity", ascending=False, kind="stable", ignore_index=True)


def _why(candidate: Candidate) -> str:
    return candidate.identity.text if candidate.identity else candidate.left_out_because
