"""The result tables: ions, test masses, detections, calibration, and files side by side."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from sugarbase.chemistry.catalogue import name_of, sugars_with
from sugarbase.chemistry.formula import WATER
from sugarbase.confidence.doubts import DOUBTS, Doubt, doubts_text
from sugarbase.spectra.tolerance import error_ppm
from sugarbase.workflows.oxonium.columns import BY_FILE, CALIBRATION, DETECTIONS, IONS, TEST_MASSES
from sugarbase.workflows.oxonium.finding import Finding
from sugarbase.workflows.oxonium.ion_list import SAME_MASS, Database, IonPair
from sugarbase.workflows.oxonium.pairs import PAIR_DTYPE
from sugarbase.workflows.oxonium.screen import Screen, share_in_range


def _water_loss_families(findings: Sequence[Finding]) -> dict[IonPair, int]:
    """Each ion's family, which it shares with ions one or two waters apart. That of the best finding is 1."""
    ordered = sorted({finding.ion for finding in findings}, key=lambda ion: (ion.mass1, ion.name))
    masses = np.array([ion.mass1 for ion in ordered])
    root = list(range(len(ordered)))
    for position, mass in enumerate(masses.tolist()):
        for lighter in (mass - WATER.mass, mass - 2 * WATER.mass):
            near = np.arange(*masses.searchsorted((lighter - SAME_MASS, lighter + SAME_MASS)))
            if len(near):
                root[position] = root[near[np.abs(masses[near] - lighter).argmin()]]
                break
    family = dict(zip(ordered, root, strict=True))
    best_first = sorted(findings, key=lambda finding: (not finding.is_confident, -len(finding.pairs)))
    roots = dict.fromkeys(family[finding.ion] for finding in best_first)
    numbers = {key: number for number, key in enumerate(roots, start=1)}
    return {ion: numbers[key] for ion, key in family.items()}


def _percent(count: int, total: int) -> float:
    return 100 * count / total if total else math.nan


def _name(finding: Finding) -> str:
    """What a row is called. A water loss is named after its sugar, unless the user's list names the ion."""
    ion = finding.ion
    has_stock_name = ion.formula is not None and ion.name in (name_of(ion.formula), str(ion.formula))
    losses = [flag.text for flag in finding.doubts if flag.doubt is Doubt.WATER_LOSS]
    return losses[0] if losses and has_stock_name else ion.name


def _row(file: str, screen: Screen, finding: Finding) -> dict[str, object]:
    ion = finding.ion
    pairs = finding.pairs
    heights = (pairs["intensity1"].astype(float) + pairs["intensity2"]) / 2
    return {
        "Oxonium": _name(finding),
        "Sum Formula": str(ion.formula or ""),
        "ox_mass1": ion.mass1,
        "ox_mass2": ion.mass2,
        "count": len(pairs),
        "intensity %": finding.mean_share,
        "presence %": _percent(len(pairs), screen.unidentified),
        "mean intensity": heights.mean() if len(pairs) else math.nan,
        "q-value": finding.q_value,
        **finding.confidence_cells(),
        # What is noted on a doubtful ion, such as a peptide ion of its mass, speaks against it too.
        DOUBTS: "" if finding.is_confident else doubts_text([*finding.doubts, *finding.notes]),
        "unidentified spectra": screen.unidentified,
        "precursors": finding.precursors,
        "control count": finding.control_count,
        "control presence %": _percent(finding.control_count, screen.identified),
        "Mass Error (ppm)": error_ppm(finding.measured_mz, (finding.disaccharide or ion).mass1),
        "in scan range %": 100 * share_in_range(screen.starts_mz, ion),
        "Examples": "; ".join(sugar.examples for sugar in sugars_with(ion.formula)) if ion.formula else "",
        "Database": str(ion.database),
        "File": file,
        "Disaccharide": finding.disaccharide.name if finding.disaccharide else "",
    }


def ions_and_detections(screens: Mapping[str, Screen]) -> tuple[pd.DataFrame, pd.DataFrame]:
    reported = [(file, finding) for file, screen in screens.items() for finding in screen.reported]
    families = _water_loss_families([finding for _, finding in reported])

    def place(finding: Finding) -> tuple[int, bool, float, str]:
        return families[finding.ion], not finding.is_confident, -finding.ion.mass1, finding.ion.name

    ordered = sorted(reported, key=lambda item: place(item[1]))
    rows = [
        _row(file, screens[file], finding) | {"ION_ID": number, "group": families[finding.ion]}
        for number, (file, finding) in enumerate(ordered, start=1)
    ]
    ions = IONS.publish(rows)
    pairs = np.concatenate([np.empty(0, PAIR_DTYPE), *(finding.pairs for _, finding in ordered)])
    no_scans = next(iter(screens.values())).scans[:0]
    scans = np.concatenate([no_scans, *(screens[file].scans[f.pairs["spectrum"]] for file, f in ordered)])
    owners = np.repeat(np.arange(len(ions)), [len(finding.pairs) for _, finding in ordered])
    detections = ions[["ION_ID", "Oxonium", "File"]].iloc[owners].reset_index(drop=True)
    measured = {
        "Scan": scans["number"],
        "RT (min)": scans["rt_min"],
        "Precursor m/z": scans["precursor_mz"],
        "Charge": scans["precursor_charge"],
        "intensity %": pairs["share"],
        "m/z 1": pairs["mz1"],
        "intensity 1": pairs["intensity1"],
        "m/z 2": pairs["mz2"],
        "intensity 2": pairs["intensity2"],
    }
    return ions, DETECTIONS.publish(detections.assign(**measured))


def control_masses_table(screens: Mapping[str, Screen]) -> pd.DataFrame:
    rows = [
        _row(file, screen, finding)
        for file, screen in screens.items()
        for finding in screen.findings
        if finding.ion.database is Database.TEST
    ]
    return TEST_MASSES.publish(rows).sort_values("count", ascending=False, kind="stable", ignore_index=True)


def calibration_table(screens: Mapping[str, Screen]) -> pd.DataFrame:
    rows = []
    for file, screen in screens.items():
        calibration = screen.calibration
        for stage, errors in {**calibration.errors_ppm, **calibration.check_errors_ppm}.items():
            medians = [np.median(own) if len(own) else math.nan for own in (errors, np.abs(errors))]
            rows.append((file, stage, len(errors), *medians, calibration.method))
    return CALIBRATION.publish(rows)


def side_by_side(ions: pd.DataFrame, files: Sequence[str]) -> pd.DataFrame:
    """One row per detected ion, with each file's presence and count."""
    keys = ["Oxonium", "Sum Formula", "ox_mass1", "ox_mass2", "group"]
    detected = ions[ions["count"] > 0]
    table = detected.groupby(keys, sort=False)["Confident"].sum().rename("Confident in files").reset_index()
    for metric in ("presence %", "count"):
        for file in files:
            name = f"{metric}: {file}"
            own = detected.loc[detected["File"] == file, [*keys, metric]].rename(columns={metric: name})
            table = table.merge(own, on=keys, how="left").fillna({name: 0})
    table = table.sort_values("Confident in files", ascending=False, kind="stable", ignore_index=True)
    return BY_FILE.publish(table)
