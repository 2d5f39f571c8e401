"""MetaMorpheus's N-glyco and O-Pair .psmtsv files."""

import re
from types import SimpleNamespace

from sugarbase.chemistry.placements import unimod_name
from sugarbase.io.identifications.records import (
    NO_GLYCAN,
    Identification,
    Identifications,
    check_glycan_mass,
    collected,
    plain_peptide,
    read_rows,
    run_of,
    total_glycan,
)
from sugarbase.io.identifications.site_groups import with_site_groups
from sugarbase.io.sheets import is_missing, parse_number
from sugarbase.io.text_tables import TextTable

_TOKEN = re.compile(r"([A-Z])|(-)?\[([^:\]]*):((?:[^\[\]]|\[[^\[\]]*\])*?) on [^\]]*\]")


def recognises(table: TextTable) -> bool:
    return bool(table.find("Full Sequence") and table.find("Plausible GlycanComposition"))


def read(table: TextTable) -> Identifications:
    rows = read_rows(
        table,
        _read_row,
        file=table.texts("File Name"),
        scan=table.integers("Scan Number"),
        rt_min=table.numbers("Scan Retention Time", required=False),
        charge=table.integers("Precursor Charge"),
        sequences=table.texts("Full Sequence"),
        glycans=table.texts("Plausible GlycanComposition"),
        glycan_mass=table.texts("GlycanMass", required=False),
        accessions=table.texts("Protein Accession"),
        q_value=table.numbers("QValue"),
        kind=table.texts("Decoy/Contaminant/Target"),
        mz=table.numbers("Precursor MZ", required=False),
        score=table.numbers("Score", required=False),
    )
    return with_site_groups(collected("MetaMorpheus", table, rows))


def _read_row(row: SimpleNamespace) -> Identification | str:
    if is_missing(row.glycans):
        return NO_GLYCAN
    written = row.glycans.partition("|")[0]
    glycan = total_glycan(written)
    check_glycan_mass(written, glycan, parse_number(row.glycan_mass.partition("|")[0]))
    peptide = ""
    modifications = []
    sites = []
    for letter, at_end, group, name in _TOKEN.findall(row.sequences.partition("|")[0]):
        peptide += letter
        # Up to 1.1.2 the group is N-Glycosylation, and later N-linked glycosylation.
        if "glycosylation" in group.lower():
            sites.append(len(peptide))
        elif name:
            modifications.append((unimod_name(name), len(peptide) + bool(at_end)))
    # Bars separate matches that tie. A tie between peptides or compositions identifies nothing.
    tied = {re.sub(r"\[.*?\]+", "", sequence).replace("I", "L") for sequence in row.sequences.split("|")}
    is_tied = len(tied) > 1 or len(set(row.glycans.split("|"))) > 1
    return Identification(
        row=row.index,
        run=run_of(row.file),
        scan=row.scan,
        rt_min=row.rt_min,
        charge=row.charge,
        peptide=plain_peptide(peptide),
        modifications=tuple(modifications),
        glycan=glycan,
        sites=tuple(sites),
        proteins=tuple(dict.fromkeys(row.accessions.split("|"))),
        q_value=1.0 if is_tied else row.q_value,
        is_decoy="D" in row.kind,
        precursor_mz=row.mz,
        score=row.score,
    )
