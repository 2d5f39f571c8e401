"""FragPipe's psm.tsv."""

import re
from functools import cache
from types import SimpleNamespace

import numpy as np

from sugarbase.chemistry.glycan_notation import glycan_mass, read_composition, residue_formula
from sugarbase.chemistry.modifications import name_of_mass
from sugarbase.errors import InputError
from sugarbase.io.identifications.records import (
    MAX_ISOTOPE_ERROR_DA,
    NO_GLYCAN,
    Identification,
    Identifications,
    collected,
    plain_peptide,
    read_rows,
    total_glycan,
)
from sugarbase.io.identifications.site_groups import with_site_groups
from sugarbase.io.text_tables import TextTable

_MODIFICATION = re.compile(r"(?:(\d+)[A-Z]|([NnCc])-?(?:term)?)\((-?[\d.]+)\)")
# PTM-Shepherd marks a composition that it doubts with a prefix.
_DOUBTED = re.compile(r"^((Decoy|FailFDR)_)+")
# Where there is no composition, the cell has a remark, such as "No paired scan".
_COMPOSITION = re.compile(
    r"[\w/+-]+\(\d+\)[^:]*|[A-Za-z]\w*-\d+(_.*|\s*%.*)?|[A-Za-z]+\d+[A-Za-z\d]*(\s*[%,;].*)?"
)


def recognises(table: TextTable) -> bool:
    return bool(table.find("Spectrum") and table.find("Assigned Modifications"))


def read(table: TextTable) -> Identifications:
    observed = table.numbers("Observed M/Z", required=False)
    calculated = table.numbers("Calculated M/Z", required=False)
    # The calculated value lacks the glycan, if that was left as a mass offset.
    lacks_glycan = np.isnan(calculated) | (np.abs(calculated - observed) > MAX_ISOTOPE_ERROR_DA)
    rows = read_rows(
        table,
        _read_row,
        q_value=np.fmax(*(table.numbers(name, required=False) for name in ("Qvalue", "Glycan q-value"))),
        title=table.texts("Spectrum"),
        seconds=table.numbers("Retention", required=False),
        charge=table.integers("Charge"),
        peptide=table.texts("Peptide"),
        assigned=table.texts("Assigned Modifications"),
        # Up to FragPipe 20, the composition is in the second of these.
        composition=table.texts("Total Glycan Composition", "Observed Modifications"),
        protein=table.texts("Protein", required=False),
        mapped=table.texts("Mapped Proteins", required=False),
        decoy=table.texts("Is Decoy", required=False),
        mz=np.where(lacks_glycan, observed, calculated),
        score=table.numbers("Hyperscore", required=False),
    )
    return with_site_groups(collected("FragPipe", table, rows))


def _read_row(row: SimpleNamespace) -> Identification | str:
    composition, is_doubted = _DOUBTED.subn("", row.composition)
    if not _COMPOSITION.fullmatch(composition):
        return f"with '{composition[:40]}' in place of a glycan" if composition else NO_GLYCAN
    spectrum = re.fullmatch(r"(.+)\.(\d+)\.\d+\.\d+", row.title)
    if spectrum is None:
        raise InputError(f"the spectrum '{row.title}' is not named like run.355.355.2")
    glycan = total_glycan(composition)
    ends = {"N": 0, "C": len(row.peptide) + 1}
    modifications = []
    sites = []
    for place, end, text in _MODIFICATION.findall(row.assigned):
        position = int(place) if place else ends[end.upper()]
        mass = float(text)
        residue = row.peptide[position - 1 : position] if place else ""
        if not _is_glycan(mass, residue, glycan):
            modifications.append((name_of_mass(mass), position))
        elif place:
            sites.append(position)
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


@cache
def _is_glycan(mass: float, residue: str, glycan: str) -> bool:
    """Whether an assigned mass is the glycan or a part of it, on whichever residue."""
    if name_of_mass(mass)[0] not in "+-":
        return False
    if abs(mass - glycan_mass(glycan)) < MAX_ISOTOPE_ERROR_DA or (mass > 140 and residue in ("N", "S", "T")):
        return True
    parts = np.zeros(1)
    for name, count in read_composition(glycan).items():
        parts = np.add.outer(parts, residue_formula(name, {}).mass * np.arange(count + 1)).ravel()
        parts = np.unique(parts[parts < mass + 1].round(4))
    return mass > 100 and bool(np.abs(parts - mass).min() < 0.01)
