"""FragPipe's psm.tsv."""

import re
from types import SimpleNamespace

import numpy as np

from sugarbase.chemistry.glycan_notation import glycan_mass
from sugarbase.chemistry.modifications import name_of_mass
from sugarbase.errors import InputError
from sugarbase.io.identifications.records import (
    Identification,
    Identifications,
    plain_peptide,
    read_rows,
    total_glycan,
)
from sugarbase.io.identifications.site_groups import with_site_groups
from sugarbase.io.text_tables import TextTable

_MODIFICATION = re.compile(r"(?:(\d+)[A-Z]|([NnCc])-?(?:term)?)\((-?[\d.]+)\)")


def recognises(table: TextTable) -> bool:
    return bool(table.find("Spectrum") and table.find("Assigned Modifications"))


def read(table: TextTable) -> Identifications:
    rows = read_rows(
        table,
        _read_row,
        q_value=np.fmax(*(table.numbers(name, required=False) for name in ("Qvalue", "Glycan q-value"))),
        title=table.texts("Spectrum"),
        seconds=table.numbers("Retention", required=False),
        charge=table.integers("Charge"),
        peptide=table.texts("Peptide"),
        assigned=table.texts("Assigned Modifications"),
        composition=table.texts("Total Glycan Composition"),
        protein=table.texts("Protein", required=False),
        mapped=table.texts("Mapped Proteins", required=False),
        decoy=table.texts("Is Decoy", required=False),
        mz=table.numbers("Calculated M/Z", "Observed M/Z", required=False),
        score=table.numbers("Hyperscore", required=False),
    )
    return with_site_groups(Identifications("FragPipe", table, rows, []))


def _read_row(row: SimpleNamespace) -> Identification | None:
    if not re.search(r"\(\d|-\d+_|[A-Z]\d", row.composition):
        return None
    spectrum = re.fullmatch(r"(.+)\.(\d+)\.\d+\.\d+", row.title)
    if spectrum is None:
        raise InputError(f"the spectrum '{row.title}' is not named like run.355.355.2")
    # PTM-Shepherd marks a composition that it doubts with a prefix.
    composition, is_doubted = re.subn(r"^(Decoy|FailFDR)_", "", row.composition)
    glycan = total_glycan(composition)
    ends = {"N": 0, "C": len(row.peptide) + 1}
    modifications = []
    sites = []
    for place, end, text in _MODIFICATION.findall(row.assigned):
        position = int(place) if place else ends[end.upper()]
        mass = float(text)
        is_glycan = abs(mass - glycan_mass(glycan)) < 4 or (mass > 140 and name_of_mass(mass).startswith("+"))
        if is_glycan and place and row.peptide[position - 1 : position] in "NST":
            sites.append(position)
        else:
            modifications.append((name_of_mass(mass), position))
    proteins = re.split(r",\s*", f"{row.protein},{row.mapped}")
    return Identification(
        row=row.index,
        run=spectrum[1],
        scan=int(spectrum[2]),
        rt_min=row.seconds / 60,
        charge=row.charge,
        peptide=plain_peptide(row.peptide),
        modifications=tuple(sorted(modifications, key=lambda modification: modification[1])),
        glycan=glycan,
        sites=tuple(sorted(sites)),
        proteins=tuple(name for name in proteins if name and not name.startswith("rev_")),
        q_value=1.0 if is_doubted else row.q_value,
        is_decoy=row.decoy.lower() == "true" or row.protein.startswith("rev_"),
        precursor_mz=row.mz,
        score=row.score,
    )
