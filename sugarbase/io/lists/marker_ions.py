"""The marker ions whose intensities are reported: GlycoBinder's, or a user's marker_ions.txt."""

from pathlib import Path

from sugarbase.errors import InputError
from sugarbase.io.sheets import parse_number, read_sheets, rows_under, unread_warnings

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


def read_marker_ions(path: Path) -> tuple[dict[str, float], list[str]]:
    """The m/z of each marker ion by the name of its column, and warnings."""
    sheets = read_sheets(path)
    sheet = sheets[0]
    heading = next((row for row in sheet.rows[:10] if {"marker", "mass"} <= set(row.keys)), None)
    if heading is None:
        raise InputError(f"{sheet.place} needs a heading with Marker and Mass. Add it.")
    markers = {}
    for row in rows_under(sheet, heading):
        row.check_width(heading, "Separate the columns by tabs.")
        name = row.cell(heading.column("Marker"))
        text = row.cell(heading.column("Mass"))
        mz = parse_number(text)
        if not 50 <= mz < 10_000 or not name:
            raise InputError(
                f"{row.place} needs a Marker and its m/z under Mass, not '{name}' and '{text}'. Correct it."
            )
        column = f"{' '.join(name.split())}_{int(mz)}"
        if column in markers:
            raise InputError(f"{row.place}: {column} is listed twice. Remove one.")
        markers[column] = mz
    if not markers:
        raise InputError(f"{sheet.place} has a heading but no ions. Add a row for each, or remove the file.")
    return markers, unread_warnings(sheets, heading)
