"""Other engines' word on sites: O-Pair's, pGlyco3's, Byonic's and MSFragger's."""

import re
from collections.abc import Callable

from sugarbase.chemistry.glycan_notation import read_composition
from sugarbase.chemistry.site_notation import MIN_SITE_PROBABILITY, Placed
from sugarbase.errors import InputError
from sugarbase.io.identifications.common_form import (
    Identification,
    Identifications,
    composition_text,
    each_row,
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
    found: Identifications, from_counts: Callable[[str], str] = total_glycan
) -> Identifications:
    """`from_counts` reads a composition that is only numbers."""
    table = found.table
    if not table.find(*_GROUPS, *_LEVELS, _BEST_POSITIONS):
        return found
    by_row = {one.row: one for one in found.rows}

    def read(row: int, groups: str, level: str, best: str) -> Identification | None:
        if (one := by_row.get(row)) is None:
            return None
        # Of tied matches the first is read.
        first_match = groups.partition("|")[0]
        stated = []
        for first, last, glycan, chance in _O_PAIR.findall(first_match) or _PGLYCO.findall(first_match):
            is_counts = not re.search("[A-Za-z]", glycan)
            placed = Placed(
                int(first),
                int(last or first),
                from_counts(glycan.strip("()")) if is_counts else total_glycan(glycan),
            )
            if not 1 <= placed.first <= placed.last <= len(one.peptide):
                raise InputError(f"the sites '{groups}' lie outside the peptide {one.peptide}")
            stated.append((placed, float(chance)))
        level = "" if level == "NA" else level
        if not stated and not level.startswith("Level"):
            is_tied = len(re.findall("[nst]", best)) > 1
            if one.sites and (is_tied or parse_number(level) < _MIN_DELTA_MOD):
                anywhere = _with_groups(one, [])
                one = anywhere if len(anywhere.sites) > len(one.sites) else one
            return one._replace(site_confidence=level)
        return _with_groups(one, stated)._replace(site_confidence=level)

    columns = (table.texts(*names, required=False) for names in (_GROUPS, _LEVELS, (_BEST_POSITIONS,)))
    return found._replace(rows=each_row(table, read, *columns))


def _with_groups(one: Identification, stated: list[tuple[Placed, float]]) -> Identification:
    """What the engine is not sure of may be on any residue of its kind."""
    groups = [group for group, chance in stated if chance >= MIN_SITE_PROBABILITY]
    rest = dict(read_composition(one.glycan))
    for group in groups:
        for name, count in read_composition(group.glycan).items():
            rest[name] = rest.get(name, 0) - count
    if min(rest.values()) < 0:
        groups = []
        rest = dict(read_composition(one.glycan))
    named = {*one.sites, *(end for group, _ in stated for end in group[:2])}
    is_n_linked = bool(named) and all(one.peptide[site - 1] == "N" for site in named)
    pattern = "N(?=[^P][STC])" if is_n_linked else "[ST]"
    sites = sorted(named | {found.start() + 1 for found in re.finditer(pattern, one.peptide)}) or [1]
    if any(rest.values()):
        free = [site for site in sites if (site, site) not in [group[:2] for group in groups]]
        free = free if len(free) > 1 else sites
        groups.append(
            Placed(
                free[0], free[-1], composition_text({name: count for name, count in rest.items() if count})
            )
        )
    sites = [site for site in sites if any(group.first <= site <= group.last for group in groups)]
    shift = sites[0] - one.sites[0] if one.sites else 0
    return one._replace(
        sites=tuple(sites),
        protein_sites=tuple(site + shift for site in one.protein_sites),
        site_groups=tuple(groups),
        site_probabilities=tuple(stated),
    )
