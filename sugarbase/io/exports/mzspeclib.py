"""A spectral library in the text form of mzSpecLib 1.0."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from sugarbase.io.exports.curves import Curve

_ACTIVATIONS = {
    "HCD": "MS:1000422|beam-type collision-induced dissociation",
    "CID": "MS:1000133|collision-induced dissociation",
    "ETD": "MS:1000598|electron transfer dissociation",
    "EThcD": "MS:1002631|electron-transfer/higher-energy collision dissociation",
}


class Entry(NamedTuple):
    """A number that is not known is NaN. `annotations` are in mzPAF, by m/z."""

    proforma: str
    peptide: str
    charge: int
    mass: float
    proteins: Sequence[str]
    file: str
    scan: int
    rt_min: float
    precursor_mz: float
    activation: str
    q_value: float
    remarks: Mapping[str, str]
    peaks: Curve
    annotations: Mapping[float, str]


def library_bytes(name: str, description: str, entries: Iterable[Entry]) -> bytes:
    lines = [
        "<mzSpecLib>",
        "MS:1003186|library format version=1.0",
        f"MS:1003188|library name={_text(name)}",
        f"MS:1003189|library description={_text(description)}",
    ]
    for key, entry in enumerate(entries, 1):
        lines += [f"<Spectrum={key}>", *_spectrum(entry), *_analyte(entry), "<Peaks>"]
        for mz, height in zip(*(column.tolist() for column in entry.peaks), strict=True):
            lines.append(f"{mz:.5f}\t{height:.6g}\t{entry.annotations.get(mz, '?')}")
        lines.append("")
    # The reference reader loses its place after a letter of several bytes.
    return "\n".join([*lines, ""]).encode("ascii", errors="backslashreplace")


def _text(text: str) -> str:
    """On one line, and in quotes where a reader would take it for a number or a term."""
    line = " ".join(text.split())
    try:
        float(line)
    except ValueError:
        return f'"{line}"' if re.match(r"\S+:\d+\|", line) else line
    return f'"{line}"'


def _spectrum(entry: Entry) -> Iterator[str]:
    yield f"MS:1003061|library spectrum name={entry.proforma}/{entry.charge}"
    yield "MS:1003065|spectrum aggregation type=MS:1003066|singleton spectrum"
    yield "MS:1000511|ms level=2"
    yield f"MS:1003203|constituent spectrum file={_text(entry.file)}"
    yield f"MS:1003057|scan number={entry.scan}"
    yield f"MS:1000041|charge state={entry.charge}"
    if entry.precursor_mz == entry.precursor_mz:
        yield f"MS:1003208|experimental precursor monoisotopic m/z={entry.precursor_mz:.5f}"
    if entry.activation in _ACTIVATIONS:
        yield f"MS:1000044|dissociation method={_ACTIVATIONS[entry.activation]}"
    if entry.rt_min == entry.rt_min:
        yield f"[1]MS:1000894|retention time={entry.rt_min:.4f}"
        yield "[1]UO:0000000|unit=UO:0000031|minute"
    for group, (name, text) in enumerate(entry.remarks.items(), 2):
        if text.strip():
            yield f"[{group}]MS:1003275|other attribute name={name}"
            yield f"[{group}]MS:1003276|other attribute value={_text(text)}"
    yield f"MS:1003059|number of peaks={len(entry.peaks[0])}"


def _analyte(entry: Entry) -> Iterator[str]:
    yield "<Analyte=1>"
    yield f"MS:1003270|proforma peptidoform ion notation={entry.proforma}/{entry.charge}"
    yield f"MS:1000888|stripped peptide sequence={entry.peptide}"
    yield f"MS:1001117|theoretical neutral mass={entry.mass:.5f}"
    for group, protein in enumerate(entry.proteins, 1):
        yield f"[{group}]MS:1000885|protein accession={_text(protein)}"
    if entry.q_value == entry.q_value:
        yield "<Interpretation=1>"
        yield f"MS:1002354|PSM-level q-value={entry.q_value:.6f}"
