"""SNFG symbols: in colour where a name tells the isomer, and else the shape of its class in white."""

import re
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache
from urllib.parse import quote, unquote

from sugarbase.chemistry.catalogue import sugars_with
from sugarbase.chemistry.formula import WATER, Formula
from sugarbase.figures.drawing import Circle, Drawing, Mark, Point, Polygon, svg_uri

SIZE = 24
_WHITE = "#ffffff"
_BLACK = "#000000"
_OUTLINE = 1.4
# Blue, green, yellow, orange, pink, purple, light blue, brown and red: the columns of SNFG's table
_COLOURS = "#0072bc #00a651 #ffd400 #f47920 #f69ea1 #a54399 #8fcce9 #a17a4d #ed1c24"
_ROWS = {
    "Hex": "Glc Man Gal Gul Alt All Tal Ido",
    "HexNAc": "GlcNAc ManNAc GalNAc GulNAc AltNAc AllNAc TalNAc IdoNAc",
    "HexN": "GlcN ManN GalN GulN AltN AllN TalN IdoN",
    "HexA": "GlcA ManA GalA GulA - AllA TalA IdoA",
    "dHex": "Qui Rha - 6dGul 6dAlt - 6dTal - Fuc",
    "dHexNAc": "QuiNAc RhaNAc - - 6dAltNAc - 6dTalNAc - FucNAc",
    "ddHex": "Oli Tyv - Abe Par Dig Col",
    "Pen": "- Ara Lyx Xyl Rib",
    "NulO": "- - - - - Neu5Ac Neu5Gc",
    "ddNulO": "- Pse Leg - Aci - 4eLeg",
}
_FILLS = {
    (kind, name.casefold()): colour
    for kind, row in _ROWS.items()
    for name, colour in zip(row.split(), _COLOURS.split(), strict=False)
    if name != "-"
}
_SPELLINGS = {
    "neu5ac": "neuac nana n-acetylneuraminicacid",
    "neu5gc": "neugc",
    "glc": "glucose",
    "gal": "galactose galf galactofuranose",
    "man": "mannose",
    "glcnac": "n-acetylglucosamine",
    "galnac": "n-acetylgalactosamine",
    "mannac": "n-acetylmannosamine",
    "glca": "glcua glucuronate glucuronicacid",
    "gala": "galacturonate galacturonicacid",
    "fuc": "fucose",
    "rha": "rhamnose",
    "xyl": "xylose",
    "ara": "arabinose araf arap",
    "rib": "ribose",
}
_BY_SPELLING = {other: name for name, others in _SPELLINGS.items() for other in others.split()}

_SQUARE = ((3, 3), (21, 3), (21, 21), (3, 21))
_TRIANGLE = ((12, 3), (22, 21), (2, 21))
_DIAMOND = ((1.5, 12), (12, 1.5), (22.5, 12), (12, 22.5))
_STAR = ((12, 2), (14.6, 9.4), (22.5, 9.4), (16.2, 14), (18.5, 21.6), (12, 17), (5.5, 21.6), (7.8, 14))
_SHAPES: dict[str, Sequence[Point]] = {
    "HexNAc": _SQUARE,
    "HexN": _SQUARE,
    "HexA": _DIAMOND,
    "dHex": _TRIANGLE,
    "dHexNAc": _TRIANGLE,
    "ddHex": ((2, 7), (22, 7), (22, 17), (2, 17)),
    "Pen": (*_STAR, (1.5, 9.4), (9.4, 9.4)),
    "NulO": _DIAMOND,
    "ddNulO": ((12, 6), (23, 12), (12, 18), (1, 12)),
    "Other": ((6.5, 6), (17.5, 6), (23, 12), (17.5, 18), (6.5, 18), (1, 12)),
}
# Of a divided shape, the half that takes the colour
_HALVES: dict[str, Sequence[Point]] = {
    "HexN": _SQUARE[:3],
    "HexA": _DIAMOND[:3],
    "dHexNAc": (*_TRIANGLE[:2], (12, 21)),
}


def _parent_sugar(name: str) -> str:
    """A sugar's name without its anomer, configuration and numbered substituents, as in β-L-Ara4N."""
    bare = re.sub(r"^((alpha|beta|[\u03b1\u03b2abdl])-)+|(?<=-)[dl]-|\s", "", name.casefold())
    return _BY_SPELLING.get(bare) or re.sub(r"(?<=[a-z]{3})(?<!neu)(\d[a-z]{1,4})+$", "", bare)


def symbol(kind: str, name: str = "") -> Drawing:
    """The symbol of a class of sugar, in colour if the name is of that class."""
    parent = _parent_sugar(name)
    fill = _FILLS.get((kind, parent), _WHITE)
    marks: list[Mark]
    if kind == "Hex":
        marks = [Circle(12, 12, 9.5, fill, _BLACK, _OUTLINE)]
    elif kind in _HALVES:
        is_iduronic = (kind, parent) == ("HexA", "idoa")
        half = (*_DIAMOND[2:], _DIAMOND[0]) if is_iduronic else _HALVES[kind]
        marks = [Polygon(_SHAPES[kind], _WHITE, _BLACK, _OUTLINE), Polygon(half, fill, _BLACK, _OUTLINE)]
    else:
        marks = [Polygon(_SHAPES[kind], fill, _BLACK, _OUTLINE)]
    return Drawing(SIZE, SIZE, marks)


def named_symbol(name: str) -> Drawing:
    """The symbol of a sugar in SNFG's table."""
    return symbol(next(kind for kind, known in _FILLS if known == _parent_sugar(name)), name)


def residue_symbols(residues: Mapping[str, str], undecided: Collection[str] = ()) -> dict[str, str]:
    """Each residue's symbol as a URI, from its formula. That of an `undecided` one tells no class."""
    sugars = {name: Formula.parse(text, may_lose_atoms=True) + WATER for name, text in residues.items()}
    return {name: symbol_uri(None if name in undecided else sugar, name) for name, sugar in sugars.items()}


def sugar_symbol(sugar: Formula | None, name: str = "") -> Drawing:
    """The symbol of a formula, or SNFG's flat hexagon if it is unknown. `name` chooses between isomers."""
    known = sorted(sugars_with(sugar) if sugar else (), key=lambda one: one.name != name)
    return symbol(known[0].snfg_class if known else "Other", name)


@lru_cache(maxsize=256)
def symbol_uri(sugar: Formula | None, name: str = "") -> str:
    """A sugar's symbol as an SVG data URI."""
    return svg_uri(sugar_symbol(sugar, name))


@lru_cache(maxsize=1000)
def row_of_symbols(uris: tuple[str, ...]) -> str:
    """Several symbols as one image, which a page draws far sooner than as many."""
    placed = "".join(
        f'<svg x="{26 * place}" width="24" height="24"{unquote(uri).partition("<svg")[2]}'
        for place, uri in enumerate(uris)
    )
    return "data:image/svg+xml," + quote(
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {26 * len(uris)} 24">{placed}</svg>'
    )
