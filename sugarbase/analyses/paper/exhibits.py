"""One row's evidence on paper: a title, its facts, and its figures at the width of a page."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from sugarbase.analyses import row_figures
from sugarbase.analyses.paper.rows import remarks_on
from sugarbase.analyses.review.verdicts import REJECTED, VERDICT
from sugarbase.analyses.viewing import View
from sugarbase.figures.drawing import NO_BREAK, PT_PER_MM, Drawing, Mark
from sugarbase.figures.iscid import envelope_spectrum, molecule_elution
from sugarbase.figures.nucleotide import chromatograms
from sugarbase.figures.oxonium import rt_profiles
from sugarbase.figures.printing import COLUMN_WIDTHS_MM, printed
from sugarbase.figures.search import fragment_errors
from sugarbase.figures.style import Figure, message
from sugarbase.workflows.iscid.evidence import rules_of, title_of
from sugarbase.workflows.iscid.tables import EVIDENCE_FILE

Row = Mapping[Any, Any]

WIDTH = COLUMN_WIDTHS_MM[-1] * PT_PER_MM
# By main table: how to read the figures
KEYS_TO_FIGURES = {
    "psms": "In the sequence, a mark below a bond is a b or c ion (blue), and one above it a y or z ion "
    "(orange). A glycan's site is shaded green, or its possible sites grey; a modified residue is "
    "underlined. Y ions are green, oxonium ions purple and other peaks grey. P is the peptide; H is Hex, N "
    "HexNAc, F dHex, A NeuAc and G NeuGc. An asterisk marks an ion that decides a site. Heights are on a "
    "square-root scale, and where labels would collide, the stronger peak has one. A cartoon is one "
    "structure that the composition could have: the spectrum tells neither isomers nor linkages.",
    "hits": "Each hit has its fragment spectrum, the chromatograms of its precursor and fragments, and its "
    "MS1 peaks, with circles where its formula puts them. Unless a standard names the isomer, a name is a "
    "class.",
    "ions": "Each ion has the stored spectrum that shows it most strongly, in which the other confident "
    "ions are labelled too, and its summed intensity over time. A name is a class of isomers.",
    "glycoforms": "Each glycoform has the MS1 scan at its apex, and the elution of its intact ion (blue) "
    "and its Y ions (grey). Triangles are expected isotope peaks, filled if they were found. P is the "
    "peptide, H Hex, N HexNAc, F dHex, A NeuAc and G NeuGc.",
}


class Exhibit(NamedTuple):
    title: str
    facts: dict[str, str]
    remarks: dict[str, str]
    figures: list[Drawing]

    @property
    def about(self) -> str:
        """A short fact is not broken over two lines."""
        facts = (f"{name}: {text}" for name, text in self.facts.items())
        return f"{NO_BREAK}· ".join(fact.replace(" ", NO_BREAK) if len(fact) < 50 else fact for fact in facts)


def exhibits(view: View, rows: pd.DataFrame) -> list[Exhibit]:
    build = {"psms": _match, "hits": _hit, "ions": _ion, "glycoforms": _glycoform}[view.workflow.main_table]
    found = []
    for position, cells in zip(rows.index.tolist(), rows.to_dict("records"), strict=True):
        title, facts, figures = build(view, position, row := view.row(position))
        remarks = remarks_on(cells)
        facts |= {"q-value": _number(row["q-value"], ".2g"), "Confident": remarks.pop("Confident")}
        found.append(Exhibit(title, _filled(facts), _filled(remarks), figures))
    return found


def _filled(texts: Mapping[str, str]) -> dict[str, str]:
    return {name: text for name, text in texts.items() if text}


def _number(value: float | None, spec: str, unit: str = "") -> str:
    return "" if value is None or value != value else f"{value:{spec.replace('.', 'z.')}}{unit}"


def _place(row: Row, scan: object) -> dict[str, str]:
    return {
        "File": row["File"],
        "Scan": str(scan or ""),
        "Time": _number(row.get("RT (min)"), ".2f", " min"),
        "Mass error": _number(row.get("Mass Error (ppm)"), "+.1f", " ppm"),
    }


def _side_by_side(charts: Sequence[Figure], height: float, shares: Sequence[float]) -> Drawing:
    marks: list[Mark] = []
    drawings = [
        printed(chart, share * WIDTH - 4, height) for chart, share in zip(charts, shares, strict=True)
    ]
    tallest = max(drawing.height for drawing in drawings)
    for place, drawing in enumerate(drawings):
        marks += drawing.at(sum(shares[:place]) * WIDTH, tallest - max(drawing.height, height))
    return Drawing(WIDTH, tallest, marks)


def _match(view: View, _position: int, psm: Row) -> tuple[str, dict[str, str], list[Drawing]]:
    figures = []
    partner = row_figures.partner_of(view, psm)
    for scan in [psm, partner] if partner and partner.get(VERDICT) != REJECTED else [psm]:
        annotations, spectrum = row_figures.annotated(view, scan)
        figures.append(printed(spectrum, WIDTH, 180))
        if annotations:
            errors = fragment_errors(annotations, has_legend=False)
            errors["layout"]["xaxis"]["range"] = spectrum["layout"]["xaxis"]["range"]
            figures.append(printed(errors, WIDTH, 66))
    sites = zip(psm["Proteins"].split(";"), psm["Protein Sites"].split(";"), strict=False)
    facts = {"Protein": "; ".join(f"{protein} at {site}" for protein, site in sites if protein)}
    facts |= _place(psm, psm["Scan"])
    if "/" in psm["Peptide Sites"]:
        facts["Localised"] = psm.get("Localised Glycans", "").replace(";", "; ")
        facts["Site probabilities"] = "; ".join(
            one for one in psm.get("Site Probabilities", "").split(";") if not one.endswith(":0.000")
        )
    facts |= {f"{part} score": _number(psm.get(f"{part} Score"), ".1f") for part in ("Peptide", "Glycan")}
    return f"{psm['Peptide']} {psm['Glycan']}", facts, figures


def _hit(view: View, position: int, hit: Row) -> tuple[str, dict[str, str], list[Drawing]]:
    evidence = row_figures.evidence_of_hit(view, position)
    precursor, fragments = row_figures.hit_spectra(view, evidence)
    figures = [printed(fragments, WIDTH, 150)]
    if evidence.traces or evidence.ms1:
        figures.append(_side_by_side([chromatograms([evidence]), precursor], 120, (0.62, 0.38)))
    facts = {"Sugar": hit["Sum Formula"], "m/z": _number(hit["Measured m/z"], ".4f"), "Sample": hit["Sample"]}
    facts |= _place(hit, hit["MS2 Scan"]) | {"Standard": hit.get("Standard", "")}
    return (
        evidence.title,
        facts | {"Identification level": str(hit.get("Identification Level") or "")},
        figures,
    )


def _ion(view: View, _position: int, ion: Row) -> tuple[str, dict[str, str], list[Drawing]]:
    scan = next(iter(row_figures.ion_scans(view, ion)), "")
    spectrum = (
        row_figures.ion_spectrum(view, ion, scan, False)
        if scan
        else message("This ion is in no stored spectrum.")
    )
    profile = rt_profiles([ion], view.table("detections"), view.manifest.details["rt_min"][ion["File"]])
    profile["layout"]["showlegend"] = False
    facts = {"Sugar": ion["Sum Formula"], "m/z": f"{ion['ox_mass1']:.4f} and {ion['ox_mass2']:.4f}"}
    facts |= {"Spectra": f"{ion['count']:,}"} | _place(ion, scan)
    return ion["Oxonium"], facts, [_side_by_side([spectrum, profile], 170, (0.66, 0.34))]


def _glycoform(view: View, position: int, form: Row) -> tuple[str, dict[str, str], list[Drawing]]:
    formula, matches = row_figures.molecule_at(view, position)
    peaks = view.curves(EVIDENCE_FILE).get(f"{form['File']}/scan/{form['Apex scan']}")
    in_scan = matches[matches["Spectrum ID"] == form["Apex scan"]]
    rules = rules_of(form, view.manifest.settings)
    spectrum = envelope_spectrum(peaks, in_scan, rules) if peaks else message("Its scan was not stored.")
    elution = molecule_elution({title_of(form): (formula, matches)}, "individual_subtrees")
    facts = {
        "Protein": form["Protein ID"],
        "Modifications": form["Modifications"],
        "Reducing end": form["End"],
    }
    facts |= _place(form, form["Apex scan"]) | {"Y-ion coverage": _number(form["Y-ion coverage"], ".2f")}
    return title_of(form), facts, [printed(spectrum, WIDTH, 180), printed(elution, WIDTH, 100)]
