"""Byonic's spectrum table, and Byologic's export of it."""

import re

import numpy as np

from sugarbase.chemistry.formula import PROTON_MASS
from sugarbase.chemistry.glycan_notation import glycan_mass
from sugarbase.chemistry.modifications import Peptidoform, name_of_mass
from sugarbase.chemistry.peptides import CARBAMIDOMETHYL
from sugarbase.confidence.q_values import q_values_from_peps
from sugarbase.errors import InputError
from sugarbase.io.identifications.common_form import (
    Identification,
    Identifications,
    each_row,
    plain_peptide,
    run_of,
    total_glycan,
)
from sugarbase.io.identifications.site_groups import with_site_groups
from sugarbase.io.text_tables import TextTable

_GLYCANS = ("Glycans", "Glycans NHFAGNa", "Composition")
_SCANS = ("Scan Number(s) (Posit)", "ScanNumberList", "Scan #")
_IN_SUMMARY = re.compile(r"(?:[A-Z](\d+)|([NC])Term)\([^/]*/\s*([+-]?[\d.]+)\)")


def recognises(table: TextTable) -> bool:
    return bool(table.find(*_GLYCANS) and table.find(*_SCANS))


def read(table: TextTable) -> Identifications:
    # Byologic's rows form a tree, and only its leaves are single spectra.
    numbers = table.texts("Row#", required=False)
    parents = {number.rpartition(".")[0] for number in numbers} - {""}
    is_leaf = [
        number not in parents and ";" not in scans
        for number, scans in zip(numbers, table.texts(*_SCANS), strict=True)
    ]
    table = TextTable(
        table.place,
        {
            name: [cell for cell, kept in zip(cells, is_leaf, strict=True) if kept]
            for name, cells in table.columns.items()
        },
        [number for number, kept in zip(table.row_numbers, is_leaf, strict=True) if kept],
    )
    peptides = next(
        (name for name in table.columns if name.lower().startswith(("peptide", "sequence"))), "Peptide"
    )
    summaries = (table.texts(name, required=False) for name in ("Mod. Summary", "Fixed Mod. Summary"))
    masses = np.fmax(
        table.numbers("Calc.M", required=False),
        table.numbers("Mass (M+H)", "Calc. mass (M+H)", required=False) - PROTON_MASS,
    )
    rates = table.numbers("q-value 2D", "FDR 2D", required=False)
    warnings = []
    peps = (
        table.numbers("PEP 2D")
        if table.find("PEP 2D")
        else 10 ** -np.abs(table.numbers("LogProb", required=False))
    )
    if not table.find("q-value 2D", "FDR 2D") and len(peps) and np.isfinite(peps).all():
        rates = q_values_from_peps(peps.tolist())
        warnings.append(
            f"{table.place} has no q-values, so they were estimated from its error probabilities."
        )
    rows = each_row(
        table,
        _read_row,
        table.texts("MS Filename", required=False),
        table.texts("Byonic Comment", "Comment", required=False),
        table.texts(*_SCANS),
        table.numbers("Scan Time(s) (Posit)", "ScanTimeList", "Scan Time", required=False).tolist(),
        table.numbers("z", required=False).tolist(),
        table.texts(peptides),
        map("".join, zip(*summaries, strict=True)),
        table.texts(*_GLYCANS),
        table.texts("Protein Name"),
        masses.tolist(),
        rates.tolist(),
        table.numbers("Score", required=False).tolist(),
    )
    return with_site_groups(
        Identifications(
            "Byonic", table, rows, [*warnings, "Byonic's error rate covers the peptide, not the glycan."]
        )
    )


def _read_row(
    row: int,
    file: str,
    comment: str,
    scans: str,
    rt_min: float,
    charge: float,
    sequence: str,
    summary: str,
    glycans: str,
    protein: str,
    mass: float,
    q_value: float,
    score: float,
) -> Identification | None:
    if not glycans:
        return None
    title = re.match(r"(.+?)(?:\.ScanId;.*=|\.)\d+\.\d+\.(\d+)", comment)
    scan = re.search(r"(\d+)$", scans)
    charge = int(title[2]) if title and not charge > 0 else charge
    if scan is None or not 1 <= charge < 1000:
        raise InputError("it has no scan number or no charge")
    peptide, placed = _peptide(sequence, summary)
    glycan = total_glycan(glycans)
    charge = int(charge)
    weights = [glycan_mass(total_glycan(part)) for part in re.split(r"[,;]", glycans) if part.strip()]
    is_glycan = [any(abs(shift - weight) < 0.01 for weight in weights) for shift, _ in placed]
    modifications = [
        (name_of_mass(shift), at) for (shift, at), sugar in zip(placed, is_glycan, strict=True) if not sugar
    ]
    if "C" in peptide and not any(name[0] in "+-" for name, _ in modifications):
        # An export may leave out the fixed modifications, but its mass has them.
        lacking = mass - glycan_mass(glycan) - Peptidoform(peptide, tuple(modifications)).formula({}).mass
        if abs(lacking - peptide.count("C") * CARBAMIDOMETHYL.mass) < 0.02:
            modifications += [
                ("Carbamidomethyl", at) for at, letter in enumerate(peptide, 1) if letter == "C"
            ]
    name = protein.lstrip(">")
    return Identification(
        row,
        run_of(file) if file else title[1] if title else "",
        int(scan[1]),
        rt_min,
        charge,
        peptide,
        tuple(sorted(modifications, key=lambda modification: modification[1])),
        glycan,
        tuple(at for (_, at), sugar in zip(placed, is_glycan, strict=True) if sugar),
        tuple(name.split()[:1]),
        (),
        q_value,
        name.startswith("Reverse"),
        mass / charge + PROTON_MASS,
        score,
    )


def _peptide(sequence: str, summary: str) -> tuple[str, list[tuple[float, int]]]:
    """From `K.N[+203.07937]GTR.G`, or from `K.nGTR.G` and `N1(NGlycan/203.0794)`."""
    peptide = ""
    placed = []
    for letter, shift in re.findall(
        r"([A-Za-z])|\[([+-][\d.]+)\]", re.sub(r"^[A-Z-]\.|\.[A-Z-]$", "", sequence)
    ):
        peptide += letter.upper()
        placed += [(float(shift), len(peptide))] if shift else []
    ends = {"N": 0, "C": len(peptide) + 1}
    in_summary = [
        (float(shift), int(at) if at else ends[end]) for at, end, shift in _IN_SUMMARY.findall(summary)
    ]
    return plain_peptide(peptide), placed or in_summary
