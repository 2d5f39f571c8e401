"""The glycans to search: those that were read, and their plausible relatives."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from sugarbase.chemistry.biosynthesis import MAMMALIAN, n_glycans
from sugarbase.chemistry.glycans import monosaccharides_text
from sugarbase.engine.step1_space.glycan_space import EUKARYOTIC
from sugarbase.workflows.discover.residues import Residue
from sugarbase.workflows.discover.run_glycans import ReadGlycan, composition_text
from sugarbase.workflows.discover.sites import (
    ANY_SITE,
    N_SITES,
    SEQUON,
    SERINE_OR_THREONINE,
    SiteMotif,
    family_of,
    has_n_core,
)

# So many O-glycans can be summed in threes, and in twos.
_SUMMED_IN_THREES = 30
_SUMMED_IN_TWOS = 90
_USUAL_MOTIFS = {"N": SEQUON, "O": SERINE_OR_THREONINE}


class GlycansToSearch(NamedTuple):
    """What to search: `listed` is the text of a glycan list, and `values` are the settings for it.

    The `silent` residues were read without an oxonium ion.
    """

    listed: str
    values: dict[str, object]
    silent: tuple[str, ...]


def search_space(
    glycans: Sequence[ReadGlycan], sites: Mapping[str, SiteMotif], extras: Sequence[Residue], max_length: int
) -> GlycansToSearch:
    """The glycans and their relatives. `extras` may be on any glycan. A `max_length` of 0 is no limit."""
    residues = list(dict.fromkeys([*(one for glycan in glycans for one in glycan.reading.counts), *extras]))
    relatives: list[tuple[Counter[Residue], str]] = []
    motifs: dict[str, set[str]] = {}
    for one in glycans:
        motif = sites[family_of(one)].motif
        kind = "N" if motif in N_SITES and not _feigns_core(one) else "O"
        motifs.setdefault(kind, set()).add(motif)
        relatives += [(counts, kind) for counts in _relatives(one, residues, kind)]
    if "N" in motifs and any(map(has_n_core, glycans)):
        relatives += [(counts, "N") for counts in _mammalian(residues)]
    longest = max_length or math.inf
    rows = dict.fromkeys((composition_text(own), kind) for own, kind in relatives if own.total() <= longest)
    values: dict[str, object] = {
        "glyco_type": "+".join(sorted(motifs)),
        "sites": _sites_setting(motifs),
        "monosaccharides": monosaccharides_text({one.name: one.formula for one in residues}),
    }
    o_glycans = sum(kind == "O" for _, kind in rows)
    if o_glycans > _SUMMED_IN_THREES:
        values["max_o_glycans"] = 2 if o_glycans <= _SUMMED_IN_TWOS else 1
    listed = "".join(["Glycan\tKind\n", *(f"{text}\t{kind}-glycan\n" for text, kind in rows)])
    shown = {own for one in glycans for own in one.reading.counts if one.glycan.oxonium_share(own)}
    return GlycansToSearch(listed, values, tuple(one.name for one in residues if one not in shown))


def _sites_setting(motifs: Mapping[str, set[str]]) -> str:
    """The search's setting for these motifs of N- and O-glycans. It is empty for the usual ones."""
    if all(own == {_USUAL_MOTIFS[kind]} for kind, own in motifs.items()):
        return ""
    every = set[str]().union(*motifs.values())
    return ANY_SITE if ANY_SITE in every else "+".join(sorted(every))


def _feigns_core(one: ReadGlycan) -> bool:
    """Whether the search would wrongly expect the core's Y ions, for two HexNAc among eukaryotic sugars."""
    counts = one.reading.counts_by_name
    starts_so = one.reading.steps[0].residues[0].name == "HexNAc" or has_n_core(one)
    return counts["HexNAc"] >= 2 and set(counts) <= EUKARYOTIC and not starts_so


def _relatives(one: ReadGlycan, residues: Sequence[Residue], kind: str) -> Iterator[Counter[Residue]]:
    """The beginnings of its chain, and the glycans with a residue more or fewer (two, for an N-glycan)."""
    shorter = Counter[Residue]()
    for step in one.reading.steps:
        shorter = shorter + Counter(step.residues)
        yield shorter
    first = one.reading.steps[0].residues
    innermost = Counter(first if len(first) == 1 else ())
    found = [one.reading.counts, *one.reading.rivals]
    yield from found
    # Glycans of another pathway lend no residue, but for the commonest sugars.
    own = [residue for residue in residues if residue in one.reading.counts or residue.name in EUKARYOTIC]
    for _ in range(2 if kind == "N" else 1):
        changed = [counts + Counter([residue]) for counts in found for residue in own]
        changed += [counts - Counter([residue]) for counts in found for residue in counts]
        possible = [counts for counts in changed if counts and counts >= innermost]
        found = list({composition_text(counts): counts for counts in possible}.values())
        yield from found


def _mammalian(residues: Sequence[Residue]) -> Iterator[Counter[Residue]]:
    """The built-in N-glycans that these residues can make."""
    by_name = {one.name: one for one in residues}
    for row in n_glycans().tolist():
        counts = {name: count for name, count in zip(MAMMALIAN, row, strict=True) if count}
        if counts.keys() <= by_name.keys():
            yield Counter({by_name[name]: count for name, count in counts.items()})
