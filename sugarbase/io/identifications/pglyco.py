"""pGlyco 2 and 3, also with pGlycoQuant's columns, or after R or Excel changed the headings."""

import re
from functools import cache

from sugarbase.chemistry.glycan_notation import read_composition
from sugarbase.chemistry.placements import unimod_name
from sugarbase.errors import InputError
from sugarbase.io.identifications.common_form import (
    Identification,
    Identifications,
    composition_text,
    each_row,
    plain_peptide,
)
from sugarbase.io.identifications.site_groups import with_site_groups
from sugarbase.io.text_tables import TextTable

_COUNTS_HEADING = re.compile(r"Glycan[(.]((?:[A-Za-z]{1,2}[,.)])+)")


def recognises(table: TextTable) -> bool:
    return bool(table.find("GlySpec"))


def counts_heading(table: TextTable) -> str:
    for heading in table.columns:
        if _COUNTS_HEADING.fullmatch(heading):
            return heading
    raise InputError(f"{table.place} has no column like 'Glycan(H,N,A,F)'. Export it again with all columns.")


def read(table: TextTable) -> Identifications:
    heading = counts_heading(table)
    letters = re.findall(r"[A-Za-z]+", heading)[1:]

    @cache
    def glycan(text: str) -> str:
        counts = text.split()[: len(letters)]
        others = text.split()[len(letters) :]
        if len(counts) < len(letters):
            raise InputError(f"'{text}' does not have the {len(letters)} counts of {heading}")
        return composition_text(
            read_composition("".join([*(f"{a}({n})" for a, n in zip(letters, counts, strict=True)), *others]))
        )

    def read_row(
        row: int,
        title: str,
        scan: int,
        seconds: float,
        charge: int,
        peptide: str,
        mods: str,
        counts: str,
        site: int,
        proteins: str,
        places: str,
        fdr: float,
        decoys: float,
        mz: float,
        score: float,
    ) -> Identification:
        names, sites = _links(proteins, places)
        if not 0 <= fdr <= 1e6:
            raise InputError("TotalFDR is not an error rate")
        run = re.sub(r"\.\d+\.\d+\.\d*(\.\d+)?(\.dta)?$", "", title)
        return Identification(
            row,
            run,
            scan,
            seconds / 60,
            charge,
            plain_peptide(peptide.replace("J", "N")),
            _modifications(mods, len(peptide)),
            glycan(counts),
            (site,),
            names,
            sites,
            fdr,
            decoys > 0 or not names,
            mz,
            score,
        )

    decoys = (table.numbers("GlyDecoy", required=False) > 0) | (table.numbers("PepDecoy", required=False) > 0)
    rows = each_row(
        table,
        read_row,
        # pGlyco 2 names its input file as RawName, and only the title has the run.
        table.texts("RawName" if table.find("ProSites") else "GlySpec"),
        table.integers("Scan").tolist(),
        table.numbers("RT", required=False).tolist(),
        table.integers("Charge").tolist(),
        table.texts("Peptide"),
        table.texts("Mod"),
        table.texts(heading),
        table.integers("GlySite").tolist(),
        table.texts("Proteins"),
        table.texts("ProSite", "ProSites"),
        table.numbers("TotalFDR").tolist(),
        decoys.tolist(),
        table.numbers("PrecursorMZ", required=False).tolist(),
        table.numbers("TotalScore", required=False).tolist(),
    )
    return with_site_groups(Identifications("pGlyco", table, rows, []), glycan)


def _links(proteins: str, places: str) -> tuple[tuple[str, ...], tuple[int, ...]]:
    """Without the decoy proteins. pGlyco 2 separates with a slash, and pGlyco3 with a semicolon."""
    mark = ";" if ";" in places else "/"
    names = proteins.rstrip(mark).split(mark)
    sites = places.rstrip(mark).split(mark)
    names = [proteins] if len(sites) == 1 and ";" not in proteins else names
    if len(names) != len(sites) or not all(map(str.isdecimal, sites)):
        raise InputError(f"the sites '{places}' do not go with the proteins '{proteins}'")
    kept = [(name, int(site)) for name, site in zip(names, sites, strict=True) if not name.startswith("REV_")]
    return tuple(name for name, _ in kept), tuple(site for _, site in kept)


@cache
def _modifications(text: str, length: int) -> tuple[tuple[str, int], ...]:
    found = []
    for entry in filter(None, "" if text in ("null", "NA") else text.split(";")):
        parts = re.fullmatch(r"(\d+),(.+?)\[([^\[\]]*)\](\(.*\))?", entry.strip())
        if parts is None:
            raise InputError(f"'{entry}' is not a modification like 5,Oxidation[M]")
        position = 0 if "N-term" in parts[3] else length + 1 if "C-term" in parts[3] else int(parts[1])
        found.append((unimod_name(parts[2]), position))
    return tuple(found)
