"""SNFG symbols. Mass gives only a sugar's class, and SNFG draws a class as its shape in white."""

from collections.abc import Mapping, Sequence
from urllib.parse import quote, unquote

from sugarbase.chemistry.catalogue import sugars_with
from sugarbase.chemistry.formula import WATER, Formula

_SQUARE = '<path d="M3 3H21V21H3Z"/>'
_TRIANGLE = '<path d="M12 3L22 21H2Z"/>'
_DIAMOND = '<path d="M12 1.5L22.5 12L12 22.5L1.5 12Z"/>'
_SVG_URI = "data:image/svg+xml,"
_SHAPES = {
    "Hex": '<circle cx="12" cy="12" r="9.5"/>',
    "HexNAc": _SQUARE,
    "HexN": _SQUARE + '<path d="M3 3L21 21"/>',
    "HexA": _DIAMOND + '<path d="M1.5 12H22.5"/>',
    "dHex": _TRIANGLE,
    "dHexNAc": _TRIANGLE + '<path d="M12 3V21"/>',
    "ddHex": '<path d="M2 7H22V17H2Z"/>',
    "Pen": '<path d="M12 2L14.6 9.4H22.5L16.2 14L18.5 21.6L12 17L5.5 21.6L7.8 14L1.5 9.4H9.4Z"/>',
    "NulO": _DIAMOND,
    "ddNulO": '<path d="M12 6L23 12L12 18L1 12Z"/>',
    "Other": '<path d="M6.5 6H17.5L23 12L17.5 18H6.5L1 12Z"/>',
}


def residue_symbols(residues: Mapping[str, str]) -> dict[str, str]:
    """By name, from an analysis's residue formulas."""
    return {
        name: symbol_uri(Formula.parse(text, may_lose_atoms=True) + WATER, name)
        for name, text in residues.items()
    }


def symbol_uri(sugar: Formula, name: str = "") -> str:
    """An SVG data URI. `name` chooses between isomers; an unknown sugar gets SNFG's flat hexagon."""
    known = sorted(sugars_with(sugar), key=lambda entry: entry.name != name)
    shape = _SHAPES[known[0].snfg_class if known else "Other"]
    svg = (
        '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24" fill="white" stroke="black" '
        f'stroke-width="1.4" stroke-linejoin="round">{shape}</svg>'
    )
    return _SVG_URI + quote(svg)


def row_of_symbols(uris: Sequence[str]) -> str:
    """Several symbols as one image, which a page draws far sooner than as many."""
    placed = "".join(
        f'<svg x="{26 * place}" width="24" height="24"{unquote(uri).partition("<svg")[2]}'
        for place, uri in enumerate(uris)
    )
    return _SVG_URI + quote(
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {26 * len(uris)} 24">{placed}</svg>'
    )
