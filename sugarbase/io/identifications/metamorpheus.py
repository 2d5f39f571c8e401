"""MetaMorpheus's N-glyco and O-Pair .psmtsv files."""

import re

from sugarbase.chemistry.placements import unimod_name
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

_TOKEN = re.compile(r"([A-Z])|(-)?\[([^:\]]*):((?:[^\[\]]|\[[^\[\]]*\])*?) on [^\]]*\]")


def recognises(table: TextTable) -> bool:
    return bool(table.find("Full Sequence") and table.find("Plausible GlycanComposition"))


def read(table: TextTable) -> Identifications:
    rows = each_row(
        table,
        _read_row,
        table.texts("File Name"),
        table.integers("Scan Number").tolist(),
        table.numbers("Scan Retention Time", required=False).tolist(),
        table.integers("Precursor Charge").tolist(),
        table.texts("Full Sequence"),
        table.texts("Plausible GlycanComposition"),
        table.texts("Protein Accession"),
        table.numbers("QValue").tolist(),
        table.texts("Decoy/Contaminant/Target"),
        table.numbers("Precursor MZ", required=False).tolist(),
        table.numbers("Score", required=False).tolist(),
    )
    return with_site_groups(Identifications("MetaMorpheus", table, rows, []))


def _read_row(
    row: int,
    file: str,
    scan: int,
    rt_min: float,
    charge: int,
    sequences: str,
    glycans: str,
    accessions: str,
    q_value: float,
    kind: str,
    mz: float,
    score: float,
) -> Identification | None:
    if not glycans:
        return None
    peptide = ""
    modifications = []
    sites = []
    for letter, at_end, group, name in _TOKEN.findall(sequences.partition("|")[0]):
        peptide += letter
        if "glycosylation" in group:
            sites.append(len(peptide))
        elif name:
            modifications.append((unimod_name(name), len(peptide) + bool(at_end)))
    # Bars separate matches that tie. A tie between peptides or compositions identifies nothing.
    tied = {re.sub(r"\[.*?\]+", "", sequence).replace("I", "L") for sequence in sequences.split("|")}
    is_tied = len(tied) > 1 or len(set(glycans.split("|"))) > 1
    return Identification(
        row,
        run_of(file),
        scan,
        rt_min,
        charge,
        plain_peptide(peptide),
        tuple(modifications),
        total_glycan(glycans.partition("|")[0]),
        tuple(sites),
        tuple(dict.fromkeys(accessions.split("|"))),
        (),
        1.0 if is_tied else q_value,
        "D" in kind,
        mz,
        score,
    )
