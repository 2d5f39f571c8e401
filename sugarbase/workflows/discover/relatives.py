"""The glycans to search: those that were read, and their plausible relatives."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from sugarbase.chemistry.biosynthesis import MAMMALIAN, n_glycans
from sugarbase.chemistry.glycans import monosaccharides_text
from sugarbase.engine.candidates.glycan_space import EUKARYOTIC
from sugarbase.workflows.discover.residues import Residue
from sugarbase.workflows.discover.run_glycans import ReadGlycan, composition_text
from sugarbase.workflows.discover.sites import (
    ANY_SITE,
    N_SITES,
    SEQUON,
    SERINE_OR_THREONINE,
    Site,
    family_of,
    has_n_core,
)

# So many O-glycans can be summed in threes, and in twos.
_SUMMED_IN_THREES = 30
_SUMMED_IN_TWOS = 90


class SearchSpace(NamedTuple):
    """`listed` is the text of a glycan list, and `values` are the settings that go with it.

    The `silent` residues were read without an oxonium ion.
    """

    listed: str
    values: dict[str, object]
    silent: tuple[str, ...]


def search_space(
    glycans: Sequence[ReadGlycan], sites: Mapping[str, Site], extras: Sequence[Residue], max_length: int
) -> SearchSpace:
    """`extras` may be on any glycan. A `max_length` of 0 is no limit."""
    residues = list(dict.fromkeys([*(one for glycan in glycans for one in glycan.reading.counts), *extras]))
    rows: dict[tuple[str, str], None] = {}
    motifs: dict[str, set[str]] = {}
    for one in glycans:
        motif = sites[family_of(one)].motif
        kind = "N" if motif in N_SITES and not _feigns_core(one) else "O"
        motifs.setdefault(kind, set()).add(motif)
        for counts in _relatives(one, residues, kind):
            if not max_length or counts.total() <= max_length:
                rows[composition_text(counts), kind] = None
    if "N" in motifs and any(map(has_n_core, glycans)):
        rows |= {
            (composition_text(counts), "N"): None
            for counts in _mammalian(residues)
            if not max_length or counts.total() <= max_length
        }

    is_usual = motifs.get("N", {SEQUON}) == {SEQUON} and motifs.get("O", {SERINE_OR_THREONINE}) == {
        SERINE_OR_THREONINE
    }
    every = {motif for own in motifs.values() for motif in own}
    values: dict[str, object] = {
        "glyco_type": "+".join(sorted(motifs)),
        "sites": "" if is_usual else ANY_SITE if ANY_SITE in every else "+".join(sorted(every)),
        "monosaccharides": monosaccharides_text({one.name: one.formula for one in residues}),
    }
    o_glycans = sum(kind == "O" for _, kind in rows)
    if o_glycans > _SUMMED_IN_THREES:
        values["max_o_glycans"] = 2 if o_glycans <= _SUMMED_IN_TWOS else 1
    listed = "".join(["Glycan\tKind\n", *(f"{text}\t{kind}-glycan\n" for text, kind in rows)])
    shown = {
        residue for one in glycans for residue in one.reading.counts if one.glycan.oxonium_share(residue)
    }
    return SearchSpace(listed, values, tuple(one.name for one in residues if one not in shown))


def _feigns_core(one: ReadGlycan) -> bool:
    """The search expects the core's Y ions of any N-glycan that has two HexNAc and only eukaryotic sugars."""
    counts = {residue.name: count for residue, count in one.reading.counts.items()}
    starts_so = one.reading.steps[0].residues[0].name == "HexNAc" or has_n_core(one)
    return counts.get("HexNAc", 0) >= 2 and set(counts) <= EUKARYOTIC and not starts_so


def _relatives(one: ReadGlycan, residues: Sequence[Residue], kind: str) -> Iterator[Counter[Residue]]:
    """Its shorter forms, and those with a residue more or fewer. An N-glycan may differ by two."""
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
        found = list(
            {
                composition_text(counts): counts for counts in changed if counts and counts >= innermost
            }.values()
        )
        yield from found


def _mammalian(residues: Sequence[Residue]) -> Iterator[Counter[Residue]]:
    """The built-in N-glycans that these residues can make."""
    by_name = {one.name: one for one in residues}
    for row in n_glycans().tolist():
        counts = {name: count for name, count in zip(MAMMALIAN, row, strict=True) if count}
        if counts.keys() <= by_name.keys():
            yield Counter({by_name[name]: count for name, count in counts.items()})
