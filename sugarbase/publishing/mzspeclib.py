"""A spectral library in the text form of mzSpecLib 1.0."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

import pandas as pd

from sugarbase.analyses.presenting import Row
from sugarbase.analyses.viewing import GLYCOPEPTIDE_KEYS, View
from sugarbase.engine.annotation import Annotation, annotate
from sugarbase.engine.columns import EVIDENCE_FILE
from sugarbase.errors import InputError
from sugarbase.publishing.proforma import Speller
from sugarbase.publishing.rows import best_of_each, noted_rows, notes_on, remarks_on
from sugarbase.wording import plural

_ACTIVATIONS = {
    "HCD": "MS:1000422|beam-type collision-induced dissociation",
    "CID": "MS:1000133|collision-induced dissociation",
    "ETD": "MS:1000598|electron transfer dissociation",
    "EThcD": "MS:1002631|electron-transfer/higher-energy collision dissociation",
}


def spectral_library(view: View, rows: Sequence[int] | None) -> bytes:
    """The best chosen scan of each glycopeptide ion and activation."""
    chosen = noted_rows(view, rows)
    keys = (*GLYCOPEPTIDE_KEYS, "Adduct", "Charge", "Activation", "Localised Glycans", "Unlocalised Glycans")
    stored = view.curves(EVIDENCE_FILE)
    speller = Speller(view)
    is_stored = chosen["PSM_ID"].map(lambda number: str(number) in stored).astype(bool)
    best = best_of_each(chosen[is_stored], [key for key in keys if key in chosen])
    spectra = []
    for psm in best.to_dict("records"):
        with suppress(InputError):
            spectra.append(list(_spectrum(view, psm, speller)))
    lacking = {
        "had no stored spectrum": int((~is_stored).sum()),
        "had an unknown modification": len(best) - len(spectra),
    }
    left_out = [f"Left out: {plural(count, 'scan')} that {why}." for why, count in lacking.items() if count]
    if not spectra:
        raise InputError(" ".join(["No spectrum is left for a library.", *left_out, "Choose other rows."]))
    version = view.manifest.sugarbase_version
    about = f"The best scan of each glycopeptide ion and activation, by SugarBase {version}."
    lines = [
        "<mzSpecLib>",
        "MS:1003186|library format version=1.0",
        f"MS:1003188|library name={_text(view.analysis.folder.name)}",
        f"MS:1003189|library description={_text(' '.join([about, *left_out, *notes_on(view)]))}",
    ]
    for key, spectrum in enumerate(spectra, 1):
        lines += [f"<Spectrum={key}>", *spectrum, ""]
    # The reference reader loses its place after a letter of several bytes.
    return "\n".join([*lines, ""]).encode("ascii", errors="backslashreplace")


def _text(text: str) -> str:
    """The text on one line, and in quotes where a reader would take it for a number or a term."""
    line = " ".join(text.split())
    try:
        float(line)
    except ValueError:
        return f'"{line}"' if re.match(r"\S+:\d+\|", line) else line
    return f'"{line}"'


def _spectrum(view: View, psm: Row, speller: Speller) -> Iterator[str]:
    """One scan's lines. Raises InputError for a modification that is not known."""
    peaks = view.curves(EVIDENCE_FILE)[str(psm["PSM_ID"])]
    annotations = annotate(psm, peaks, view.manifest.details["residues"], view.search_settings)
    ion = f"{speller.text(psm)}/{psm['Charge']}"
    yield f"MS:1003061|library spectrum name={ion}"
    yield "MS:1003065|spectrum aggregation type=MS:1003066|singleton spectrum"
    yield "MS:1000511|ms level=2"
    yield f"MS:1003203|constituent spectrum file={_text(psm['File'])}"
    yield f"MS:1003057|scan number={psm['Scan']}"
    yield f"MS:1000041|charge state={psm['Charge']}"
    if pd.notna(psm["Precursor m/z"]):
        yield f"MS:1003208|experimental precursor monoisotopic m/z={psm['Precursor m/z']:.5f}"
    if psm.get("Activation") in _ACTIVATIONS:
        yield f"MS:1000044|dissociation method={_ACTIVATIONS[psm['Activation']]}"
    if pd.notna(psm["RT (min)"]):
        yield f"[1]MS:1000894|retention time={psm['RT (min)']:.4f}"
        yield "[1]UO:0000000|unit=UO:0000031|minute"
    for group, (name, text) in enumerate({"Glycan": psm["Glycan"], **remarks_on(psm)}.items(), 2):
        if text.strip():
            yield f"[{group}]MS:1003275|other attribute name={name}"
            yield f"[{group}]MS:1003276|other attribute value={_text(text)}"
    yield f"MS:1003059|number of peaks={len(peaks[0])}"

    yield "<Analyte=1>"
    yield f"MS:1003270|proforma peptidoform ion notation={ion}"
    yield f"MS:1000888|stripped peptide sequence={psm['Peptide']}"
    yield f"MS:1001117|theoretical neutral mass={speller.mass(psm):.5f}"
    for group, protein in enumerate(filter(None, psm["Proteins"].split(";")), 1):
        yield f"[{group}]MS:1000885|protein accession={_text(protein)}"
    if pd.notna(psm["q-value"]):
        yield "<Interpretation=1>"
        yield f"MS:1002354|PSM-level q-value={psm['q-value']:.6f}"

    yield "<Peaks>"
    labels = {float(one.mz): _mzpaf(one) for one in annotations}
    for mz, height in zip(*(column.tolist() for column in peaks), strict=True):
        yield f"{mz:.5f}\t{height:.6g}\t{labels.get(mz, '?')}"


def _mzpaf(annotation: Annotation) -> str:
    """A peak's label in mzPAF, which has no notation for glycan fragments but its "named compounds"."""
    name = annotation.fragment.name
    if not re.fullmatch(r"[bcyz]\d+", name):
        name = "_{" + re.sub(r"[\s/,]", "-", name) + "}"
    charge = f"^{annotation.charge}" if annotation.charge > 1 else ""
    return f"{name}{charge}/{annotation.error_ppm:z.1f}ppm"
