"""The spectra behind one row of a main table, annotated, for the app and for exports."""

import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from typing import Any

import pandas as pd

from sugarbase.analyses.review.tables import kept
from sugarbase.analyses.viewing import View
from sugarbase.chemistry.site_notation import LOCALISED, UNLOCALISED
from sugarbase.engine.annotation import OXONIUM, Annotation, annotate, tolerance_of
from sugarbase.engine.match_tables import RIVAL_OF
from sugarbase.engine.open_matches import OPEN_MATCHES, SPECTRUM_ID
from sugarbase.engine.precursor_evidence import SURVEY, TRACE
from sugarbase.engine.summary_tables import EVIDENCE_FILE as MATCH_FILE
from sugarbase.errors import InputError
from sugarbase.figures.cartoon import has_n_core
from sugarbase.figures.match_checks import mirrored, precursor_envelope, precursor_trace
from sugarbase.figures.nucleotide import fragment_spectrum, precursor_spectrum
from sugarbase.figures.oxonium import detections_of, spectrum_behind
from sugarbase.figures.search import psm_spectrum, sequence_ladder
from sugarbase.figures.style import Figure, message
from sugarbase.spectra.tolerance import Tolerance
from sugarbase.wording import plural
from sugarbase.workflows.iscid.evidence import molecule_of
from sugarbase.workflows.nucleotide.accuracy import ION_TRAP
from sugarbase.workflows.nucleotide.evidence import HitEvidence, hit_evidence
from sugarbase.workflows.nucleotide.reports import EVIDENCE_FILE as HIT_FILE
from sugarbase.workflows.oxonium.reports import EVIDENCE_FILE as ION_FILE

Row = Mapping[str, Any]


def read_ahead(view: View) -> None:
    """Reads what the first row's evidence needs, while the browser is still drawing the table."""
    main = view.workflow.main_table
    tables = {"ions": ("test_masses", "detections"), "glycoforms": ("envelope_matches", "ladders")}.get(
        main, ()
    )
    archives = [name for name in view.manifest.files if name.endswith((MATCH_FILE, HIT_FILE, ION_FILE))]

    def read(reader: Callable[[str], object], names: Sequence[str]) -> None:
        # Whoever needs it gets the error.
        with suppress(InputError):
            for name in names:
                reader(name)

    wanted = MATCH_FILE if main == "psms" else next((name for name in archives if name != MATCH_FILE), "")
    for work in ((view.reviewed.computed.table, (main, *tables)), (view.curves, [wanted] if wanted else [])):
        threading.Thread(target=read, args=work, daemon=True).start()


def annotated(
    view: View, psm: Row, width_px: int = 1200, height_px: int = 280
) -> tuple[list[Annotation], Figure]:
    """Of a row of `psms`, or of `match_behind`."""
    settings = view.search_settings
    spectrum = view.curves(MATCH_FILE).get(psm.get(SPECTRUM_ID) or str(psm["PSM_ID"]))
    if spectrum is None:
        return [], message("The working directory did not hold this spectrum.")
    try:
        annotations = annotate(psm, spectrum, view.manifest.details["residues"], settings)
    except InputError:
        # Another engine named a modification that Unimod lacks.
        annotations = []
    chart = psm_spectrum(spectrum, annotations, tolerance_of(psm, settings), width_px, height_px)
    # The app shows these beside the figure, and a print has them inside it.
    with suppress(InputError):
        chart["layout"]["meta"] |= {
            "ladder": sequence_ladder(psm, annotations),
            "glycan": psm.get("Glycan") or f"Undecided glycan of {psm['Glycan Mass']:.3f} Da",
            "has_n_core": "Glycan" in psm and has_n_core(psm, view.manifest.details["residues"]),
            "caption": _caption(psm),
        }
    return annotations, chart


def _caption(psm: Row) -> str:
    ion: str = f"m/z {psm['Precursor m/z']:.4f}, " if pd.notna(psm["Precursor m/z"]) else ""
    parts = (
        f"{psm['Adduct']} adduct" if psm.get("Adduct") else "",
        f"{ion}{psm['Charge']}+",
        f"scan {psm['Scan']} {psm.get('Activation', '')}".strip(),
    )
    return " · ".join(filter(None, parts))


def match_behind(view: View, scan: Row) -> dict[str, Any]:
    """The row of `psms` or of `open_matches` that a row of `View.scans_by_mass` stands for."""
    if scan["Glycan"]:
        psms = view.table("psms")
        return view.at("psms").row(psms.index[psms["PSM_ID"] == int(scan[SPECTRUM_ID])][0])
    matches = view.table(OPEN_MATCHES)
    own = matches[(matches["File"] == scan["File"]) & (matches["Scan"] == scan["Scan"])]
    return {str(name): value for name, value in own.iloc[0].items()} | {SPECTRUM_ID: scan[SPECTRUM_ID]}


def precursor_figures(view: View, psm: Row) -> tuple[Figure, Figure]:
    """Its chromatogram, and its isotope envelope."""
    if "Rival Glycan" not in psm:
        return message("This analysis kept no MS1 evidence."), message("")
    trace, survey = (view.curves(MATCH_FILE).get(f"{psm['PSM_ID']}{ending}") for ending in (TRACE, SURVEY))
    return precursor_trace(trace, psm["RT (min)"]), precursor_envelope(survey, psm)


def against_rival(view: View, psm: Row, width_px: int) -> Figure:
    """A mirror plot of the match and the closest other reading of its scan."""
    if not psm.get("Rival Glycan"):
        return message("No other glycan or peptide fits this precursor.")
    rival = {**psm, LOCALISED: "", UNLOCALISED: ""} | {name: psm[own] for name, own in RIVAL_OF.items()}
    readings = (psm, rival)
    spectrum = view.curves(MATCH_FILE)[str(psm["PSM_ID"])]
    found = [annotated(view, reading)[0] for reading in readings]
    shared = {one.mz for one in found[0]} & {one.mz for one in found[1]}
    charts = []
    names = []
    for reading, own in zip(readings, found, strict=True):
        # The oxonium ions that both explain would take all the room, and tell nothing.
        marked = [
            one._replace(fragment=one.fragment._replace(decides=one.mz not in shared))
            for one in own
            if one.fragment.kind != OXONIUM or one.mz not in shared
        ]
        tolerance = tolerance_of(psm, view.search_settings)
        charts.append(psm_spectrum(spectrum, marked, tolerance, width_px, height_px=140))
        name = " ".join(filter(None, (reading.get(part) for part in ("Peptide", "Glycan", "Adduct"))))
        names.append(f"{name}: {plural(len(own), 'peak')}, {len(own) - len(shared)} of them its own")
    return mirrored(charts[0], charts[1], (names[0], f"Rival: {names[1]}"))


def partner_of(view: View, psm: Row) -> dict[str, Any] | None:
    if psm.get("Partner Scan") is None:
        return None
    psms = view.table("psms")
    rows = psms.index[psms["Scan"] == psm["Partner Scan"]]
    return next((view.row(row) for row in rows if psms["File"].iat[row] == psm["File"]), None)


def evidence_of_hit(view: View, row: int) -> HitEvidence:
    hit = view.row(row)
    folder = view.manifest.details["sample_folders"][hit["Sample"]]
    return hit_evidence(hit, view.curves(f"{folder}/{HIT_FILE}"))


def hit_spectra(view: View, evidence: HitEvidence) -> tuple[Figure, Figure]:
    """Of the precursor, and of the fragments."""
    precursor, fragment = (
        Tolerance(ppm=view.manifest.settings[f"max_{kind}_error_ppm"]) for kind in ("sugar_mass", "fragment")
    )
    return (
        precursor_spectrum(evidence, precursor),
        fragment_spectrum(evidence, ION_TRAP if evidence.hit.get("Ion Trap") else fragment, precursor),
    )


def ion_scans(view: View, ion: Row) -> dict[str, str]:
    """The stored scans that show an ion, the strongest first, each with a description."""
    strongest = detections_of(view.table("detections"), ion).nlargest(500, "intensity %")
    stored = view.curves(ION_FILE)
    return {
        str(scan): f"Scan {scan} · {share:.1f}% · {time:.1f} min".removesuffix(" · nan min")
        for scan, share, time in strongest[["Scan", "intensity %", "RT (min)"]].itertuples(index=False)
        if f"{ion['File']}/scan/{scan}" in stored
    }


def _as_detected(ion: Row, in_scan: pd.DataFrame) -> Row:
    """A sugar that was counted as a disaccharide is labelled at that ion and its partner."""
    if not ion.get("Disaccharide"):
        return ion
    first_mz, second_mz = in_scan[in_scan["ION_ID"] == ion["ION_ID"]][["m/z 1", "m/z 2"]].iloc[0]
    return {**ion, "Oxonium": ion["Disaccharide"], "ox_mass1": first_mz, "ox_mass2": second_mz}


def ion_spectrum(view: View, ion: Row, scan: str, is_whole: bool) -> Figure:
    ions = view.table("ions")
    detections = view.table("detections")
    detections = detections[detections["Scan"] == int(scan)]
    in_scan = ions[ions["ION_ID"].isin(detections["ION_ID"])]
    others = in_scan.index[kept(in_scan) & (in_scan["File"] == ion["File"])]
    return spectrum_behind(
        view.curves(ION_FILE)[f"{ion['File']}/scan/{scan}"],
        [_as_detected(one, detections) for one in (ion, *map(view.row, others))],
        Tolerance(da=view.manifest.settings["mass_error"]),
        is_whole,
    )


@lru_cache(maxsize=40)
def molecule_at(view: View, row: int) -> tuple[str, pd.DataFrame]:
    """A glycoform's formula, and the envelope matches of its ladder."""
    return molecule_of(view.row(row), view.table("ladders"), view.table("envelope_matches"))
