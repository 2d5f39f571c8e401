"""One structure that a mammalian N-glycan's composition could have, and its SNFG cartoon."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from sugarbase.chemistry.biosynthesis import MAMMALIAN, n_glycans
from sugarbase.chemistry.glycans import parse_glycan
from sugarbase.chemistry.site_notation import placed_in
from sugarbase.figures.drawing import Drawing, Lines, Mark, Point
from sugarbase.figures.snfg import SIZE, named_symbol

CAPTION = "plausible structure"
CAVEAT = "One structure that this composition could have. The spectrum tells neither isomers nor linkages."
_STEP = 31
_ROW = 28


@dataclass
class TreeNode:
    name: str
    children: list["TreeNode"] = field(default_factory=list)
    has_fucose: bool = False

    def add(self, name: str) -> "TreeNode":
        self.children.append(TreeNode(name))
        return self.children[-1]


@cache
def _mammalian() -> frozenset[tuple[int, ...]]:
    return frozenset(map(tuple, n_glycans().tolist()))


def _counts(glycan: Mapping[str, int]) -> tuple[int, ...]:
    return tuple(glycan.get(name, 0) for name in MAMMALIAN)


def has_n_core(psm: Mapping[str, Any], searched: Collection[str]) -> bool:
    """Whether a match is of one mammalian N-glycan. A search without NeuAc was of some other organism's."""
    glycan = parse_glycan(psm["Glycan"]) or {}
    place, *others = placed_in(psm)
    return (
        "NeuAc" in searched
        and not others
        and psm.get("Glycosylation", "N") == psm["Peptide"][place.first - 1 : place.first] == "N"
        and set(glycan) <= set(MAMMALIAN)
        and _counts(glycan) in _mammalian()
    )


def core_of(glycan: Mapping[str, int], is_fragment: bool) -> dict[str, int]:
    """The residues that must be the core's. A fragment with an antenna may have lost the other arm."""
    mannoses = 2 if is_fragment and glycan.get("HexNAc", 0) > 2 else 3
    return {"HexNAc": min(glycan.get("HexNAc", 0), 2), "Hex": min(glycan.get("Hex", 0), mannoses)}


def plausible_structure(glycan: Mapping[str, int]) -> TreeNode | None:
    """A tree by the usual pathway, or None if that would need glucose, or a sialic acid not on Gal."""
    hexose, hexnac, fucose, neuac, neugc = _counts(glycan)
    if set(glycan) - set(MAMMALIAN) or _counts(glycan) not in _mammalian():
        return None
    root = TreeNode("GlcNAc", has_fucose=fucose > 0)
    if hexnac == 1:
        return root
    second = root.add("GlcNAc")
    if hexnac == 2:
        _add_mannoses(second, hexose)
        return root if hexose <= 9 else None
    antennae = _add_antennae(second.add("Man"), hexnac - 2, hexose - 3, neuac + neugc)
    ends = [end for end in map(_tip, antennae) if end.name == "Gal"]
    fucose_sites = [antenna for antenna in antennae if antenna.children]
    if not antennae or neuac + neugc > len(ends) or fucose - 1 > len(fucose_sites):
        return None
    for end, name in zip(ends, ["NeuAc"] * neuac + ["NeuGc"] * neugc, strict=False):
        end.add(name)
    for antenna in fucose_sites[: max(fucose - 1, 0)]:
        antenna.has_fucose = True
    return root


def _tip(residue: TreeNode) -> TreeNode:
    return _tip(residue.children[0]) if residue.children else residue


def _add_mannoses(second: TreeNode, count: int) -> None:
    # Each one's parent, in the order in which trimming spares them. Children are drawn from the top.
    residues = [second]
    for parent in (0, 1, 1, 2, 2, 3, 6, 4, 5)[:count]:
        residues.append(residues[parent].add("Man"))


def _add_antennae(centre: TreeNode, glcnac: int, hexose: int, sialic: int) -> list[TreeNode]:
    """Adds the `glcnac` and `hexose` beyond the core, and returns each antenna's first GlcNAc."""
    is_hybrid = hexose > glcnac
    is_bisected = (glcnac == 3 and hexose < 3) or (glcnac > 4 and hexose < glcnac)
    six_arm = centre.add("Man")
    if is_bisected:
        centre.add("GlcNAc")
    three_arm = centre.add("Man")
    arms = (three_arm, three_arm) if is_hybrid else (three_arm, six_arm, three_arm, six_arm)
    antennae = [arm.add("GlcNAc") for arm in arms[: glcnac - is_bisected]]
    mannoses = 2 if (glcnac, hexose, sialic) == (1, 2, 0) else max(hexose - glcnac, 0)
    for _ in range(mannoses):
        six_arm.add("Man")
    repeats = glcnac - is_bisected - len(antennae)
    if repeats > hexose:
        return []
    for antenna in antennae[::-1][:repeats]:
        antenna.add("Gal").add("GlcNAc")
    for antenna in antennae[: hexose - mannoses - repeats]:
        _tip(antenna).add("Gal")
    return antennae


def cartoon(root: TreeNode) -> Drawing:
    """The SNFG drawing of a tree, with the reducing end on the right."""
    bonds: list[tuple[Point, Point]] = []
    places: list[tuple[str, Point]] = []
    next_row = 0.0

    def place(residue: TreeNode, depth: int) -> Point:
        nonlocal next_row
        if residue.has_fucose and depth:
            next_row += 1
        ends = [place(child, depth + 1) for child in residue.children]
        here = (-depth * _STEP, (ends[0][1] + ends[-1][1]) / 2 if ends else next_row * _ROW)
        next_row += not ends
        if residue.has_fucose:
            ends.append((here[0], here[1] - _ROW))
            places.append(("Fuc", ends[-1]))
        bonds.extend((here, end) for end in ends)
        places.append((residue.name, here))
        return here

    start = place(root, 0)
    xs, ys = zip(*(point for _, point in places), strict=True)
    marks: list[Mark] = [Lines([*bonds, (start, (SIZE, start[1]))], "#000000", 1.4)]
    marks += [mark for name, (x, y) in places for mark in named_symbol(name).at(x - SIZE / 2, y - SIZE / 2)]
    whole = Drawing(0, 0, marks).at(SIZE / 2 - min(xs), SIZE / 2 - min(ys))
    return Drawing(1.5 * SIZE - min(xs), max(ys) - min(ys) + SIZE, whole)


def cartoon_of(psm: Mapping[str, Any], searched: Collection[str]) -> Drawing | None:
    root = plausible_structure(parse_glycan(psm["Glycan"]) or {}) if has_n_core(psm, searched) else None
    return cartoon(root) if root else None
