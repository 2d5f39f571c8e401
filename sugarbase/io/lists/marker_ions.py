"""The marker ions whose intensities are reported: GlycoBinder's, or a user's marker_ions.txt."""

from pathlib import Path

from sugarbase.errors import InputError
from sugarbase.io.sheets import heading_key, parse_number, read_sheets, rows_under

_DEFAULTS = {
    "Hex_fragm": (109.028, 115.039),
    "HexNAc_fragm": (126.055, 138.055, 144.066),
    "Hex_2xH2O": (127.039,),
    "Hex": (163.060,),
    "HexNAc_2xH2O": (168.066, 186.076),
    "HexNAc": (204.087,),
    "NeuAc_H2O": (274.092,),
    "NeuGc_H2O": (290.087,),
    "NeuAc": (292.103,),
    "NeuGc": (308.098,),
    "Hex_HexNAc": (366.140,),
    "NeuAc_Hex": (454.156,),
    "NeuAc_HexNAc": (495.182,),
    "Hex_HexNAc_Fuc": (512.197,),
    "NeuAc_NeuAc": (583.198,),
    "NeuAc_Hex_HexNAc": (657.235,),
    "Hex_HexNAc_2Fuc": (658.255,),
    "Hex_HexNAc_NeuGc": (673.230,),
    "NeuAc_Hex_HexNAc_Fuc": (803.293,),
    "2NeuAc_Hex_HexNAc": (948.330,),
    # Misspelled as in GlycoBinder, since scripts rely on the column's name.
    "3NeuAc_Hex_NexNAc": (1239.426,),
}
DEFAULT_MARKERS = {f"{name}_{int(mz)}": mz for name, masses in _DEFAULTS.items() for mz in masses}


def read_marker_ions(path: Path) -> dict[str, float]:
    """The m/z of each, by the name of its column."""
    sheet = read_sheets(path)[0]
    markers = {}
    for heading in sheet.rows[:10]:
        if {"marker", "mass"} <= set(keys := [heading_key(cell) for cell in heading.cells]):
            break
    else:
        raise InputError(f"{sheet.place} needs a heading with Marker and Mass. Add it.")
    for row in rows_under(sheet, heading):
        place = f"{sheet.place}, row {row.number}"
        name = row.cell(keys.index("marker"))
        text = row.cell(keys.index("mass"))
        if any(row.cells[len(keys) :]):
            raise InputError(f"{place} has more cells than the heading. Separate the columns by tabs.")
        if not 0 < (mz := parse_number(text)) < 10_000 or not name:
            raise InputError(
                f"{place} needs a Marker and its m/z under Mass, not '{name}' and '{text}'. Correct it."
            )
        if (column := f"{' '.join(name.split())}_{int(mz)}") in markers:
            raise InputError(f"{place}: {column} is listed twice. Remove one.")
        markers[column] = mz
    return markers
