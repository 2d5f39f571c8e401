"""Figures as HTML files that need nothing else: Plotly's script is inside."""

import html
import json
import re
from collections.abc import Callable, Iterable, Mapping
from importlib.resources import files
from typing import Any

import pandas as pd
from pydantic_core import to_json

from sugarbase.figures.iscid import envelope_spectrum, glycan_elution, molecule_elution
from sugarbase.figures.style import Figure
from sugarbase.workflows.contract import Result
from sugarbase.workflows.iscid.evidence import molecule_of, rules_of, title_of

MAX_GLYCOFORMS = 60
MAX_ROWS = 2000
_NO_NETWORK = (
    "default-src 'none'; script-src 'unsafe-inline' 'unsafe-eval'; style-src 'unsafe-inline'; "
    "img-src data: blob:"
)
# By a part of the column's name. Other numbers have three significant digits, or are whole.
_DECIMALS = {"m/z": 4, "ox_mass": 4, "Glycan Mass": 4, "Step Mass": 4, "(min)": 2, "(ppm)": 1, "log2": 2}
_CONFIG = {
    "responsive": True,
    "displaylogo": False,
    "showSendToCloud": False,
    "toImageButtonOptions": {"format": "svg"},
}


def _script_data(chart: Figure) -> str:
    """JSON in which no text can end the script that holds it."""
    try:
        text = to_json(chart).decode()
    except ValueError:
        # Several times slower, but it takes a file name that is no valid Unicode.
        text = json.dumps(chart)
    return text.replace("<", "\\u003c")


def plot_markup(chart: Figure, height_px: int) -> str:
    # Plotly's own to_html takes longer than the analysis that it reports.
    data = _script_data(chart | {"config": _CONFIG})
    place = "document.currentScript.previousElementSibling"
    return f'<div style="height:{height_px}px"></div><script>Plotly.newPlot({place}, {data})</script>'


def list_markup(texts: Iterable[str]) -> str:
    return f"<ul>{''.join(f'<li>{html.escape(text)}</li>' for text in texts)}</ul>"


def _cell(value: Any, column: str) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, float):
        # Lists and compositions may break, so that a wide table still fits.
        return "<wbr>".join(map(html.escape, re.split(r"(?<=[;)])(?=\w)", str(value))))
    decimals = next((count for part, count in _DECIMALS.items() if part in column), None)
    return f"{value:.3g}" if decimals is None and abs(value) < 100 else f"{value:z,.{decimals or 0}f}"


def _kind(column: "pd.Series[Any]") -> str:
    if column.dtype.kind in "fiu":
        return ' class="n"'
    longest = max(len(str(cell)) for cell in column.tolist())
    return ' class="long"' if longest > 60 else ' class="medium"' if longest > 24 else ""


def table_markup(table: pd.DataFrame) -> str:
    """Without the columns that are empty. A long table is cut, and says so."""
    columns = {
        str(name): [_cell(v, str(name)) for v in own[:MAX_ROWS].tolist()] for name, own in table.items()
    }
    columns = {name: cells for name, cells in columns.items() if any(cells)}
    kinds = [_kind(table[name][:MAX_ROWS]) for name in columns]

    def row(tag: str, cells: Iterable[str]) -> str:
        return "<tr>" + "".join(
            f"<{tag}{kind}>{cell}</{tag}>" for kind, cell in zip(kinds, cells, strict=True)
        )

    body = "".join(row("td", cells) for cells in zip(*columns.values(), strict=True))
    markup = f"<table><thead>{row('th', map(html.escape, columns))}</thead><tbody>{body}</tbody></table>"
    cut = f'<p class="hint">The first {MAX_ROWS:,} of {len(table):,} rows. The Excel export has them all.</p>'
    return f'<div class="table" tabindex="0">{markup}</div>{cut if len(table) > MAX_ROWS else ""}'


def html_page(title: str, figures: Mapping[str, Figure], markup: str = "") -> bytes:
    """`markup` goes before the figures as it is."""
    markup += "".join(
        f"<h3>{html.escape(name)}</h3>{plot_markup(chart, 440)}" for name, chart in figures.items()
    )
    library = files("plotly").joinpath("package_data", "plotly.min.js").read_bytes()
    look = files(__package__).joinpath("standalone.css").read_text(encoding="utf-8")
    head = (
        f'<meta charset="utf-8"><meta http-equiv="Content-Security-Policy" content="{_NO_NETWORK}">'
        f'<meta name="viewport" content="width=device-width"><title>{html.escape(title)}</title>'
        f'<link rel="icon" href="data:,"><style>{look}</style>'
    )
    body = f"<h1>{html.escape(title)}</h1>{markup or '<p>There is nothing to show.</p>'}"
    before, after = (
        text.encode(errors="replace")
        for text in (
            f'<!DOCTYPE html><html lang="en"><head>{head}<script>',
            f"</script></head><body>{body}</body></html>",
        )
    )
    return b"".join((before, library, after))


def _iscid_pages(result: Result) -> dict[str, bytes]:
    tables = result.tables
    settings = result.settings.to_values()
    profiles = {
        f"{score} score by {x}": glycan_elution(tables["sugarpy_results"], score == "Summed", x == "scan")
        for score in ("Top", "Summed")
        for x in ("time", "scan")
    }
    molecules = {}
    spectra = {}
    confident = tables["glycoforms"][tables["glycoforms"]["Confident"]]
    for row in confident.nlargest(MAX_GLYCOFORMS, "Area").sort_index().to_dict("records"):
        formula, matches = molecule_of(row, tables["ladders"], tables["envelope_matches"])
        heading = f"{row['GLYCOFORM_ID']}: {title_of(row)} in {row['File']}"
        scan = row["Apex scan"]
        molecules[heading] = molecule_elution({title_of(row): (formula, matches)}, "individual_subtrees")
        spectrum = result.curves[f"{row['File']}/scan/{scan}"]
        in_scan = matches[matches["Spectrum ID"] == scan]
        spectra[f"{heading}, scan {scan}"] = envelope_spectrum(spectrum, in_scan, rules_of(row, settings))
    return {
        "plots/glycan_elution_profiles.html": html_page("Glycan elution profiles", profiles),
        "plots/molecule_elution_profiles.html": html_page(
            "Molecule elution profiles, with subtrees in grey", molecules
        ),
        "plots/annotated_spectra.html": html_page(
            "Annotated spectra: matched (filled) and missing peaks", spectra
        ),
    }


# The workflows whose users expect figures in the analysis folder.
STANDALONE_PAGES: dict[str, Callable[[Result], dict[str, bytes]]] = {"iscid": _iscid_pages}
