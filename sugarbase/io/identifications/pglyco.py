"""pGlyco 2 and 3, also with pGlycoQuant's columns, or after R or Excel changed the headings."""

import re
from functools import cache
from types import SimpleNamespace

from sugarbase.chemistry.glycan_notation import USUAL_LETTERS, read_composition
from sugarbase.chemistry.placements import unimod_name
from sugarbase.errors import InputError
from sugarbase.io.identifications.records import (
    Identification,
    Identifications,
    check_glycan_mass,
    collected,
    composition_text,
    plain_peptide,
    read_rows,
)
from sugarbase.io.identifications.site_groups import unlocalised, with_site_groups
from sugarbase.io.text_tables import TextTable

_COUNTS_HEADING = re.compile(r"Glycan ?[(.\uff08]((?:[A-Z]{1,2} ?[,.)\uff09] ?)+)", re.I)
# For a heading whose case was changed
_LETTERS = {letter.casefold(): letter for letter in USUAL_LETTERS}


def recognises(table: TextTable) -> bool:
    return bool(table.find("GlySpec"))


def counts_heading(table: TextTable) -> str:
    for heading in table.columns:
        if _COUNTS_HEADING.fullmatch(heading):
            return heading
    raise InputError(f"{table.place} has no column like 'Glycan(H,N,A,F)'. Export it again with all columns.")


def read(table: TextTable) -> Identifications:
    heading = counts_heading(table)
    letters = [_LETTERS.get(letter.casefold(), letter) for letter in re.findall(r"[A-Za-z]+", heading)[1:]]

    @cache
    def glycan(text: str) -> str:
        counts = text.split()[: len(letters)]
        others = text.split()[len(letters) :]
        if len(counts) < len(letters):
            raise InputError(f"'{text}' does not have the {len(letters)} counts of {heading}")
        terms = [f"{letter}({count})" for letter, count in zip(letters, counts, strict=True)]
        return composition_text(read_composition("".join(terms + others)))

    def placed_glycan(text: str) -> str:
        has_names = re.search("[A-Za-z]", text)
        return composition_text(read_composition(text)) if has_names else glycan(text.strip("()"))

    def read_row(row: SimpleNamespace) -> Identification:
        check_glycan_mass(glycan(row.counts), glycan(row.counts), row.glycan_mass)
        proteins, protein_sites = _links(row.proteins, row.places)
        if not 0 <= row.fdr <= 1e6:
            raise InputError("TotalFDR is not an error rate")
        return Identification(
            row=row.index,
            run=re.sub(r"\.\d+\.\d+\.\d*(\.\d+)?(\.dta)?$", "", row.title),
            scan=row.scan,
            rt_min=row.seconds / 60,
            charge=row.charge,
            peptide=plain_peptide(row.peptide.replace("J", "N")),
            modifications=_modifications(row.mods, len(row.peptide)),
            glycan=glycan(row.counts),
            sites=(row.site,),
            proteins=proteins,
            q_value=row.fdr,
            is_decoy=row.is_decoy or not proteins,
            protein_sites=protein_sites,
            precursor_mz=row.mz,
            score=row.score,
        )

    rows = read_rows(
        table,
        read_row,
        is_decoy=(table.numbers("GlyDecoy", required=False) > 0)
        | (table.numbers("PepDecoy", required=False) > 0),
        # pGlyco 2 names its input file as RawName, and only the title has the run.
        title=table.texts("RawName" if table.find("ProSites") else "GlySpec"),
        scan=table.integers("Scan"),
        seconds=table.numbers("RT", required=False),
        charge=table.integers("Charge"),
        peptide=table.texts("Peptide"),
        mods=table.texts("Mod"),
        counts=table.texts(heading),
        glycan_mass=table.numbers("GlyMass", required=False),
        site=table.integers("GlySite"),
        proteins=table.texts("Proteins"),
        places=table.texts("ProSite", "ProSites"),
        fdr=table.numbers("TotalFDR"),
        mz=table.numbers("PrecursorMZ", required=False),
        score=table.numbers("TotalScore", required=False),
    )
    found = with_site_groups(collected("pGlyco", table, rows), placed_glycan)
    marked = table.texts("Peptide")
    # GlycoBinder's tables keep the site that pGlyco 2 gives a single glycan.
    is_pglyco3 = bool(table.find("ProSites"))
    opened = [
        _with_open_sites(one, marked[one.row]) if is_pglyco3 or _may_be_two(one.glycan) else one
        for one in found.rows
    ]
    return found._replace(rows=opened)


@cache
def _may_be_two(glycan: str) -> bool:
    """Whether a composition holds two cores of an N-glycan."""
    counts = read_composition(glycan)
    return counts.get("HexNAc", 0) >= 4 and counts.get("Hex", 0) >= 6


def _with_open_sites(one: Identification, marked: str) -> Identification:
    """Without site groups, pGlyco gives the sum of a peptide's glycans, at one of its possible sites."""
    sequons = [at for at, letter in enumerate(marked, 1) if letter == "J"]
    if one.site_groups or sequons == list(one.sites):
        return one
    return unlocalised(one, sequons if one.sites[0] in sequons else ())


def _links(proteins: str, places: str) -> tuple[tuple[str, ...], tuple[int, ...]]:
    """The target proteins and their sites. pGlyco 2 separates with a slash, and pGlyco3 with a semicolon."""
    mark = ";" if ";" in places else "/"
    names = proteins.rstrip(mark).split(mark)
    sites = places.removesuffix(".0").rstrip(mark).split(mark)
    names = [proteins.rstrip(";")] if len(sites) == 1 and ";" not in places else names
    if len(names) != len(sites) or not all(map(str.isdecimal, sites)):
        raise InputError(f"the sites '{places}' do not go with the proteins '{proteins}'")
    kept = [(name, int(site)) for name, site in zip(names, sites, strict=True) if not name.startswith("REV_")]
    return tuple(name for name, _ in kept), tuple(site for _, site in kept)


@cache
def _modifications(text: str, length: int) -> tuple[tuple[str, int], ...]:
    if text in ("null", "NA"):
        return ()
    found = []
    for item in filter(None, text.split(";")):
        parts = re.fullmatch(r"(\d+),(.+?)\[([^\[\]]*)\](\(.*\))?", item.strip())
        if parts is None:
            raise InputError(f"'{item}' is not a modification like 5,Oxidation[M]")
        ends = [at for end, at in (("N-term", 0), ("C-term", length + 1)) if end in parts[3]]
        found.append((unimod_name(parts[2]), ends[0] if ends else int(parts[1])))
    return tuple(found)
