"""Known sugars, keyed by the formula of the free sugar.

Mass cannot tell isomers apart, so a name is a class ("Hex") and `examples` lists some of its members.
The list is model-compiled: the formula is the finding, and the name is a hint.
"""

import re
from dataclasses import dataclass

from sugarbase.chemistry.formula import Formula


@dataclass(frozen=True)
class Sugar:
    name: str
    formula: Formula
    snfg_class: str
    examples: str


# name, free formula, SNFG class, examples
_LISTED = (
    ("Pen", "C5H10O5", "Pen", "xylose, arabinose, ribose, apiose"),
    ("4-keto-Pen", "C5H8O5", "Pen", "the ArnA intermediate"),
    ("Pentitol", "C5H12O5", "Other", "ribitol, arabinitol"),
    ("PenN", "C5H11NO4", "Pen", "Ara4N"),
    ("PenNFo", "C6H11NO5", "Pen", "Ara4NFo"),
    ("dHexNFo", "C7H13NO5", "dHex", "Qui4NFo, Qui3NFo; also N-acetylpentosamine"),
    ("Hex", "C6H12O6", "Hex", "glucose, galactose, mannose"),
    ("Hexitol", "C6H14O6", "Other", "mannitol, glucitol"),
    ("Me-Hex", "C7H14O6", "Hex", "3-O-methylmannose; also 6-deoxyheptose"),
    ("diMe-Hex", "C8H16O6", "Hex", "also 6-deoxy-O-methylheptose"),
    ("Ac-Hex", "C8H14O7", "Hex", "O-acetylhexose"),
    ("Pyr-Hex", "C9H14O8", "Hex", "pyruvylated galactose"),
    ("HexS", "C6H12O9S", "Hex", "hexose sulfate"),
    ("HexP", "C6H13O9P", "Hex", "mannose 6-phosphate"),
    ("Sulfo-dHex", "C6H12O8S", "dHex", "sulfoquinovose"),
    ("dHex", "C6H12O5", "dHex", "fucose, rhamnose, quinovose; also methylpentose"),
    ("4-keto-dHex", "C6H10O5", "dHex", "the RmlB and Gmd products"),
    ("Me-dHex", "C7H14O5", "dHex", "acofriose, 2-O-methylfucose"),
    ("diMe-dHex", "C8H16O5", "dHex", "mycinose"),
    ("triMe-dHex", "C9H18O5", "dHex", "permethylated rhamnose"),
    ("ddHex", "C6H12O4", "ddHex", "abequose, colitose, tyvelose, paratose"),
    ("keto-ddHex", "C6H10O4", "ddHex", "the ColD product"),
    ("Me-ddHex", "C7H14O4", "ddHex", "mycarose, oleandrose"),
    ("Trideoxy-Hex", "C6H12O3", "Other", "rhodinose, amicetose"),
    ("HexA", "C6H10O7", "HexA", "glucuronic, galacturonic, mannuronic acid"),
    ("Me-HexA", "C7H12O7", "HexA", "4-O-methylglucuronic acid"),
    ("HexAS", "C6H10O10S", "HexA", "iduronic acid 2-sulfate"),
    ("HexN", "C6H13NO5", "HexN", "glucosamine, galactosamine"),
    ("HexNA", "C6H11NO6", "HexA", "aminohexuronic acid, hexuronamide"),
    ("dHexN", "C6H13NO4", "dHex", "perosamine, viosamine, Fuc3N"),
    ("ddHexN", "C6H13NO3", "ddHex", "daunosamine"),
    ("diMe-dHexN", "C8H17NO4", "dHex", "mycaminose"),
    ("diMe-ddHexN", "C8H17NO3", "ddHex", "desosamine, rhodosamine"),
    ("HexNAc", "C8H15NO6", "HexNAc", "GlcNAc, GalNAc, ManNAc"),
    ("Me-HexNAc", "C9H17NO6", "HexNAc", "O-methyl-GlcNAc"),
    ("Ac-HexNAc", "C10H17NO7", "HexNAc", "O-acetyl-GlcNAc"),
    ("HexNAcS", "C8H15NO9S", "HexNAc", "GalNAc 4-sulfate"),
    ("HexNAcP", "C8H16NO9P", "HexNAc", "GlcNAc 6-phosphate"),
    ("HexNAcA", "C8H13NO7", "HexA", "ManNAcA, GalNAcA"),
    ("HexNAc3NA", "C8H14N2O6", "HexA", "GlcNAc3NA; also GalNAcAN"),
    ("HexNAc3N", "C8H16N2O5", "HexNAc", "the GnnB product"),
    ("diNAcHex", "C10H18N2O6", "HexNAc", "GlcNAc3NAc"),
    ("diNAcHexA", "C10H16N2O7", "HexA", "ManNAc3NAcA, GlcNAc3NAcA"),
    ("HexNAc3NAmA", "C10H17N3O6", "HexA", "ManNAc3NAmA"),
    ("dHexNAc", "C8H15NO5", "dHexNAc", "FucNAc, QuiNAc, RhaNAc"),
    ("4-keto-dHexNAc", "C8H13NO5", "dHexNAc", "the PglF and PseB products"),
    ("Bac", "C6H14N2O3", "Other", "bacillosamine"),
    ("NAcBac", "C8H16N2O4", "Other", "AAT; the PglE and PseC products"),
    ("diNAcBac", "C10H18N2O5", "Other", "DATDH; the PglD and PseH products"),
    ("GATDH", "C11H20N2O7", "Other", "glyceramido-acetamido-trideoxyhexose"),
    ("Mur", "C9H17NO7", "Other", "muramic acid"),
    ("MurNAc", "C11H19NO8", "Other", "N-acetylmuramic acid"),
    ("EP-HexNAc", "C11H17NO8", "HexNAc", "enolpyruvyl-GlcNAc, the MurA product"),
    ("Hep", "C7H14O7", "Other", "glycero-manno-heptose"),
    ("4-keto-dHep", "C7H12O6", "Other", "4-keto-6-deoxyheptose"),
    ("Me-Hep", "C8H16O7", "Other", "6-O-methylheptose"),
    ("diMe-Hep", "C9H18O7", "Other", "3,6-di-O-methylheptose"),
    ("Kdo", "C8H14O8", "Other", "3-deoxy-manno-octulosonic acid"),
    ("Ko", "C8H14O9", "Other", "glycero-talo-octulosonic acid"),
    ("Kdo8N", "C8H15NO7", "Other", "8-amino-Kdo"),
    ("Kdn", "C9H16O9", "NulO", "deaminoneuraminic acid"),
    ("Neu", "C9H17NO8", "NulO", "neuraminic acid"),
    ("NeuAc", "C11H19NO9", "NulO", "Neu5Ac; also MurNGc"),
    ("NeuGc", "C11H19NO10", "NulO", "Neu5Gc"),
    ("Ac-NeuAc", "C13H21NO10", "NulO", "Neu5,9Ac2"),
    ("Pse/Leg", "C9H18N2O6", "ddNulO", "unsubstituted pseudaminic or legionaminic acid"),
    ("Pse/LegAc", "C11H20N2O7", "ddNulO", "Pse5Ac"),
    ("Pse/LegAcFo", "C12H20N2O8", "ddNulO", "Pse5Ac7Fo"),
    ("Pse/LegAc2", "C13H22N2O8", "ddNulO", "Pse5Ac7Ac, Leg5Ac7Ac, Aci5Ac7Ac"),
    ("Pse/LegAcAm", "C13H23N3O7", "ddNulO", "Pse5Ac7Am, Leg5Am7Ac"),
    ("Pse/LegAcAmMe", "C14H25N3O7", "ddNulO", "Leg5AmNMe7Ac"),
    ("Pse/LegAc3", "C15H24N2O9", "ddNulO", "Pse5Ac7Ac8OAc"),
    ("Pse/LegHbFo", "C14H24N2O9", "ddNulO", "Pse5Hb7Fo"),
    ("Pse/LegAcGrMe2", "C16H28N2O10", "ddNulO", "acetyl and di-O-methylglyceroyl"),
    ("Pse/LegAmGrMe2", "C16H29N3O9", "ddNulO", "acetamidino and di-O-methylglyceroyl"),
)

SUGARS = tuple(Sugar(name, Formula.parse(formula), kind, note) for name, formula, kind, note in _LISTED)

_BY_FORMULA: dict[Formula, list[Sugar]] = {}
for _sugar in SUGARS:
    _BY_FORMULA.setdefault(_sugar.formula, []).append(_sugar)

KNOWN_FORMULAS = frozenset(_BY_FORMULA)


def sugars_with(formula: Formula) -> tuple[Sugar, ...]:
    return tuple(_BY_FORMULA.get(formula, ()))


# The members of each class under their usual names
_MEMBERS = {
    "Hex": "Glc Gal Man Galf glucose galactose mannose galactofuranose",
    "HexNAc": "GlcNAc GalNAc ManNAc Nacetylglucosamine Nacetylgalactosamine Nacetylmannosamine",
    "HexN": "GlcN GalN glucosamine galactosamine",
    "HexA": "GlcA GalA ManA IdoA GlcUA glucuronate galacturonate glucuronicacid galacturonicacid",
    "HexNAcA": "GlcNAcA GalNAcA ManNAcA",
    "dHex": "Fuc Rha Qui fucose rhamnose quinovose",
    "dHexNAc": "FucNAc QuiNAc RhaNAc",
    "Pen": "Xyl Ara Araf Arap Api Rib xylose arabinose apiose ribose",
    "PenN": "Ara4N",
    "Pentitol": "ribitol",
    "Hep": "heptose",
    "NeuAc": "Neu5Ac NANA sialicacid Nacetylneuraminicacid",
    "NeuGc": "Neu5Gc",
    "Pse/LegAc2": "Pse5Ac7Ac Leg5Ac7Ac",
}


def sugar_named(text: str) -> Formula | None:
    """The formula of a class or of a common sugar, whatever its anomer and configuration."""

    def key(name: str) -> str:
        return re.sub(r"[\W_]", "", name.casefold())

    wanted = key(re.sub(r"(?i)^((alpha|beta|[\u03b1\u03b2abDL])-)+|(?<=-)[DL]-", "", text))
    for sugar in SUGARS:
        if wanted in map(key, [sugar.name, *_MEMBERS.get(sugar.name, "").split()]):
            return sugar.formula
    return None


def name_of(formula: Formula) -> str:
    """The catalogue's name for a free sugar, or an empty string."""
    return " or ".join(sugar.name for sugar in sugars_with(formula))


def glycan_name(sugar: Formula) -> str:
    """One word for a free sugar in a composition: the catalogue's, or else its formula."""
    known = sugars_with(sugar)
    return known[0].name if known else str(sugar)
