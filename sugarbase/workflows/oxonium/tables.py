"""The result tables: ions, test masses, detections, calibration, and files side by side."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from sugarbase.chemistry.catalogue import sugars_with
from sugarbase.chemistry.formula import WATER
from sugarbase.io.exports.tsv import typed_table
from sugarbase.spectra.tolerance import error_ppm
from sugarbase.workflows.oxonium.finding import Finding
from sugarbase.workflows.oxonium.ion_list import Database, OxoniumIon
from sugarbase.workflows.oxonium.pairs import PAIR_DTYPE
from sugarbase.workflows.oxonium.screen import Screen, share_in_range

_METRICS = {"count": "integer", "intensity %": "number", "presence %": "number", "mean intensity": "number"}
ION_COLUMNS = {
    "ION_ID": "integer",
    "Oxonium": "text",
    "Sum Formula": "text",
    "ox_mass1": "number",
    "ox_mass2": "number",
    "group": "integer",
    **_METRICS,
    "q-value": "number",
    "Confident": "boolean",
    "Flags": "text",
    "unidentified spectra": "integer",
    "precursors": "integer",
    "control count": "integer",
    "control presence %": "number",
    "Mass Error (ppm)": "number",
    "in scan range %": "number",
    "Examples": "text",
    "Database": "text",
    "File": "text",
    "Disaccharide": "text",
}
TEST_COLUMNS = {name: ION_COLUMNS[name] for name in ("Oxonium", "ox_mass1", "ox_mass2", *_METRICS, "File")}
CALIBRATION_COLUMNS = {
    "File": "text",
    "Stage": "text",
    "Matches": "integer",
    "Median error (ppm)": "number",
    "Median absolute error (ppm)": "number",
    "Method": "text",
}
# Lists give four decimals or so.
_FAMILY_TOLERANCE = 0.0006


def water_loss_families(ions: Sequence[OxoniumIon], findings: Sequence[Finding]) -> dict[OxoniumIon, int]:
    """Ions one or two waters apart share a number. The family with the best finding is 1."""
    ordered = sorted(ions, key=lambda ion: (ion.mass1, ion.name))
    masses = np.array([ion.mass1 for ion in ordered])
    root = list(range(len(ordered)))
    for position, mass in enumerate(masses.tolist()):
        for lighter in (mass - WATER.mass, mass - 2 * WATER.mass):
            near = np.arange(*masses.searchsorted((lighter - _FAMILY_TOLERANCE, lighter + _FAMILY_TOLERANCE)))
            if len(near):
                root[position] = root[near[np.abs(masses[near] - lighter).argmin()]]
                break
    family = dict(zip(ordered, root, strict=True))
    best_first = sorted(findings, key=lambda finding: (not finding.is_confident, -len(finding.pairs)))
    numbers = {
        key: n for n, key in enumerate(dict.fromkeys(family[finding.ion] for finding in best_first), start=1)
    }
    return {ion: numbers[key] for ion, key in family.items()}


def _percent(count: int, total: int) -> float:
    return round(100 * count / total, 4) if total else math.nan


def _row(file: str, screen: Screen, finding: Finding) -> dict[str, object]:
    ion = finding.ion
    pairs = finding.pairs
    heights = (pairs["intensity1"].astype(float) + pairs["intensity2"]) / 2
    return {
        "Oxonium": ion.name,
        "Sum Formula": str(ion.formula or ""),
        "ox_mass1": round(ion.mass1, 5),
        "ox_mass2": round(ion.mass2, 5),
        "count": len(pairs),
        "intensity %": round(finding.mean_share, 3),
        "presence %": _percent(len(pairs), screen.unidentified),
        "mean intensity": round(float(heights.mean()), 1) if len(pairs) else math.nan,
        "q-value": float(f"{finding.q_value:.3g}"),
        "Confident": finding.is_confident,
        "Flags": "; ".join([*finding.doubts, *finding.notes]),
        "unidentified spectra": screen.unidentified,
        "precursors": finding.precursors,
        "control count": finding.control_count,
        "control presence %": _percent(finding.control_count, screen.identified),
        "Mass Error (ppm)": round(error_ppm(finding.measured_mz, (finding.disaccharide or ion).mass1), 2),
        "in scan range %": round(100 * share_in_range(screen.starts_mz, ion), 1),
        "Examples": "; ".join(sugar.examples for sugar in sugars_with(ion.formula)) if ion.formula else "",
        "Database": str(ion.database),
        "File": file,
        "Disaccharide": finding.disaccharide.name if finding.disaccharide else "",
    }


def ions_and_detections(
    screens: Mapping[str, Screen], reported: Sequence[tuple[str, Finding]]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    families = water_loss_families(list({f.ion for _, f in reported}), [finding for _, finding in reported])
    ordered = sorted(
        reported,
        key=lambda item: (
            families[item[1].ion],
            not item[1].is_confident,
            -item[1].ion.mass1,
            item[1].ion.name,
        ),
    )
    rows = [
        _row(file, screens[file], finding) | {"ION_ID": number, "group": families[finding.ion]}
        for number, (file, finding) in enumerate(ordered, start=1)
    ]
    ions = typed_table(rows, ION_COLUMNS)
    pairs = np.concatenate([np.empty(0, PAIR_DTYPE), *(finding.pairs for _, finding in ordered)])
    none = next(iter(screens.values())).scans[:0]
    scans = np.concatenate(
        [none, *(screens[file].scans[finding.pairs["spectrum"]] for file, finding in ordered)]
    )
    owners = np.repeat(np.arange(len(ions)), [len(finding.pairs) for _, finding in ordered])
    detections = ions[["ION_ID", "Oxonium", "File"]].iloc[owners].reset_index(drop=True)
    measured = {
        "Scan": scans["number"],
        "RT (min)": scans["rt_min"].round(3),
        "Precursor m/z": scans["precursor_mz"].round(4),
        "Charge": scans["precursor_charge"],
        "intensity %": pairs["share"].astype(float).round(3),
        "m/z 1": pairs["mz1"].round(5),
        "intensity 1": pairs["intensity1"].astype(float).round(1),
        "m/z 2": pairs["mz2"].round(5),
        "intensity 2": pairs["intensity2"].astype(float).round(1),
    }
    return ions, detections.assign(**measured)


def control_masses_table(screens: Mapping[str, Screen]) -> pd.DataFrame:
    rows = [
        _row(file, screen, finding)
        for file, screen in screens.items()
        for finding in screen.findings
        if finding.ion.database is Database.TEST
    ]
    return typed_table(rows, TEST_COLUMNS).sort_values(
        "count", ascending=False, kind="stable", ignore_index=True
    )


def calibration_table(screens: Mapping[str, Screen]) -> pd.DataFrame:
    rows: list[dict[str, object]] = []
    for file, screen in screens.items():
        calibration = screen.calibration
        for stage, errors in {**calibration.errors_ppm, **calibration.check_errors_ppm}.items():
            medians = [
                round(float(np.median(e)), 2) if len(e) else math.nan for e in (errors, np.abs(errors))
            ]
            values = (file, stage, len(errors), *medians, calibration.method)
            rows.append(dict(zip(CALIBRATION_COLUMNS, values, strict=True)))
    return typed_table(rows, CALIBRATION_COLUMNS)


def side_by_side(ions: pd.DataFrame, files: Sequence[str]) -> pd.DataFrame:
    """One row per detected ion, with each file's presence and count."""
    keys = ["Oxonium", "Sum Formula", "ox_mass1", "ox_mass2", "group"]
    detected = ions[ions["count"] > 0]
    table = detected.groupby(keys, sort=False)["Confident"].sum().rename("Confident in files").reset_index()
    for metric in ("presence %", "count"):
        for file in files:
            own = detected.loc[detected["File"] == file, [*keys, metric]].rename(
                columns={metric: f"{metric}: {file}"}
            )
            table = table.merge(own, on=keys, how="left").fillna({f"{metric}: {file}": 0})
    return table.sort_values("Confident in files", ascending=False, kind="stable", ignore_index=True)
