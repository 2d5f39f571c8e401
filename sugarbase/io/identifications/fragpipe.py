"""FragPipe's psm.tsv."""

import re

import numpy as np

from sugarbase.chemistry.glycan_notation import glycan_mass
from sugarbase.chemistry.modifications import name_of_mass
from sugarbase.errors import InputError
from sugarbase.io.identifications.common_form import (
    Identification,
    Identifications,
    each_row,
    plain_peptide,
    total_glycan,
)
from sugarbase.io.identifications.site_groups import with_site_groups
from sugarbase.io.text_tables import TextTable

_MODIFICATION = re.compile(r"(?:(\d+)[A-Z]|([NnCc])-?(?:term)?)\((-?[\d.]+)\)")


def recognises(table: TextTable) -> bool:
    return bool(table.find("Spectrum") and table.find("Assigned Modifications"))


def read(table: TextTable) -> Identifications:
    rates = np.fmax(*(table.numbers(name, required=False) for name in ("Qvalue", "Glycan q-value")))
    rows = each_row(
        table,
        _read_row,
        table.texts("Spectrum"),
        table.numbers("Retention", required=False).tolist(),
        table.integers("Charge").tolist(),
        table.texts("Peptide"),
        table.texts("Assigned Modifications"),
        table.texts("Total Glycan Composition"),
        table.texts("Protein", required=False),
        table.texts("Mapped Proteins", required=False),
        rates.tolist(),
        table.texts("Is Decoy", required=False),
        table.numbers("Calculated M/Z", "Observed M/Z", required=False).tolist(),
        table.numbers("Hyperscore", required=False).tolist(),
    )
    return with_site_groups(Identifications("FragPipe", table, rows, []))


def _read_row(
    row: int,
    title: str,
    seconds: float,
    charge: int,
    peptide: str,
    assigned: str,
    composition: str,
    protein: str,
    mapped: str,
    q_value: float,
    decoy: str,
    mz: float,
    score: float,
) -> Identification | None:
    if not re.search(r"\(\d|-\d+_|[A-Z]\d", composition):
        return None
    spectrum = re.fullmatch(r"(.+)\.(\d+)\.\d+\.\d+", title)
    if spectrum is None:
        raise InputError(f"the spectrum '{title}' is not named like run.355.355.2")
    # PTM-Shepherd marks a composition that it doubts with a prefix.
    marked = re.match(r"(Decoy|FailFDR)_", composition)
    glycan = total_glycan(composition[marked.end() if marked else 0 :])
    modifications = []
    sites = []
    for place, end, text in _MODIFICATION.findall(assigned):
        position = int(place) if place else 0 if end in "Nn" else len(peptide) + 1
        mass = float(text)
        on_site = bool(place) and peptide[position - 1 : position] in "NST"
        if on_site and (
            abs(mass - glycan_mass(glycan)) < 4 or (mass > 140 and name_of_mass(mass).startswith("+"))
        ):
            sites.append(position)
        else:
            modifications.append((name_of_mass(mass), position))
    proteins = tuple(
        name for name in re.split(r",\s*", f"{protein},{mapped}") if name and not name.startswith("rev_")
    )
    return Identification(
        row,
        spectrum[1],
        int(spectrum[2]),
        seconds / 60,
        charge,
        plain_peptide(peptide),
        tuple(sorted(modifications, key=lambda modification: modification[1])),
        glycan,
        tuple(sorted(sites)),
        proteins,
        (),
        1.0 if marked else q_value,
        decoy.lower() == "true" or protein.startswith("rev_"),
        mz,
        score,
    )
