"""Where other engines put the glycans: O-Pair, pGlyco3, Byonic and MSFragger."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from types import SimpleNamespace

from sugarbase.chemistry.glycan_notation import read_composition
from sugarbase.chemistry.site_notation import MIN_SITE_PROBABILITY, Placed
from sugarbase.errors import InputError
from sugarbase.io.identifications.records import (
    Identification,
    Identifications,
    composition_text,
    read_rows,
    total_glycan,
)
from sugarbase.io.sheets import parse_number

# [7,H1N1,0.997], and {T3,S7,H(1)N(1),0.95} or {T3,S7,(1 1 0 0),0.95}
_O_PAIR = re.compile(r"\[(\d+)(),([^\[\]]+),\s*([\d.]+)\]")
_PGLYCO = re.compile(r"\{[A-Z](\d+),[A-Z](\d+),([^{}]+),\s*([\d.]+)\}")
_GROUPS = (
    "Localized Glycans with Peptide Site Specific Probability",
    "Site Probabilities",
    "LocalizedSiteGroups",
)
_LEVELS = ("GlycanLocalizationLevel", "Confidence Level", "Delta Mod. Score", "Delta Mod")
# The peptide, with the positions that tie in lower case
_BEST_POSITIONS = "MSFragger Localization"
# The usual threshold for trusting Byonic's placement
_MIN_DELTA_MOD = 10.0


def with_site_groups(
    found: Identifications, read_glycan: Callable[[str], str] = total_glycan
) -> Identifications:
    """The identifications with their glycans' places. `read_glycan` knows the engine's notation."""
    table = found.table
    if not table.find(*_GROUPS, *_LEVELS, _BEST_POSITIONS):
        return found
    by_row = {one.row: one for one in found.rows}

    def read(row: SimpleNamespace) -> Identification | None:
        if (one := by_row.get(row.index)) is None:
            return None
        # Of tied matches the first is read.
        first_match = row.groups.partition("|")[0]
        stated = []
        for first, last, glycan, chance in _O_PAIR.findall(first_match) or _PGLYCO.findall(first_match):
            placed = Placed(int(first), int(last or first), read_glycan(glycan))
            if not 1 <= placed.first <= placed.last <= len(one.peptide):
                raise InputError(f"the sites '{row.groups}' lie outside the peptide {one.peptide}")
            stated.append((placed, float(chance)))
        level = "" if row.level == "NA" else row.level
        if not stated and not level.startswith("Level"):
            is_tied = len(re.findall("[a-z]", row.best)) > 1
            if one.sites and (is_tied or parse_number(level) < _MIN_DELTA_MOD):
                one = unlocalised(one)
            return one._replace(site_confidence=level)
        return _with_groups(one, stated)._replace(site_confidence=level)

    groups = table.texts(*_GROUPS, required=False)
    levels = table.texts(*_LEVELS, required=False)
    best = table.texts(_BEST_POSITIONS, required=False)
    rows = read_rows(table, read, groups=groups, level=levels, best=best)
    return found._replace(rows=[one for one in rows if one])


def unlocalised(one: Identification, more_sites: Iterable[int] = ()) -> Identification:
    """The identification with its glycan on any residue of its kind, if the peptide has several."""
    anywhere = _with_groups(one, [], more_sites)
    return anywhere if len(anywhere.sites) > len(one.sites) else one


def _with_groups(
    one: Identification, stated: list[tuple[Placed, float]], more_sites: Iterable[int] = ()
) -> Identification:
    """The identification with the sure groups. The rest of its glycan may be on any residue of its kind."""
    groups = [group for group, chance in stated if chance >= MIN_SITE_PROBABILITY]
    rest = Counter(read_composition(one.glycan))
    for group in groups:
        rest.subtract(read_composition(group.glycan))
    if min(rest.values()) < 0:
        groups = []
        rest = Counter(read_composition(one.glycan))
    named = {*one.sites, *(end for group, _ in stated for end in group[:2])}
    letters = {one.peptide[site - 1] for site in named}
    if letters == {"N"}:
        pattern = "N(?=[^P][STC])"
    elif letters and letters.isdisjoint("NST"):
        pattern = f"[{''.join(letters)}]"
    else:
        pattern = "[ST]"
    possible = {found.start() + 1 for found in re.finditer(pattern, one.peptide)}
    sites = sorted({*named, *more_sites, *possible}) or [1]
    if any(rest.values()):
        free = [site for site in sites if (site, site) not in [group[:2] for group in groups]]
        free = free if len(free) > 1 else sites
        groups.append(Placed(free[0], free[-1], composition_text(rest)))
    sites = [site for site in sites if any(group.first <= site <= group.last for group in groups)]
    shift = sites[0] - one.sites[0] if one.sites else 0
    return one._replace(
        sites=tuple(sites),
        protein_sites=tuple(site + shift for site in one.protein_sites),
        site_groups=tuple(groups),
        site_probabilities=tuple(stated),
    )
