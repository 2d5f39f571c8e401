"""Figures as HTML files that need nothing else: Plotly's script is inside."""

import html
import json
from collections.abc import Callable, Mapping
from importlib.resources import files

from sugarbase.figures.iscid import envelope_spectrum, glycan_elution, molecule_elution
from sugarbase.figures.style import FONT, Figure
from sugarbase.workflows.contract import Result
from sugarbase.workflows.iscid.evidence import molecule_of, rules_of, title_of

MAX_GLYCOFORMS = 60
_CONFIG = {
    "responsive": True,
    "displaylogo": False,
    "showSendToCloud": False,
    "toImageButtonOptions": {"format": "svg"},
}


def _script_data(chart: Figure) -> str:
    """JSON in which no text can end the script that holds it."""
    return json.dumps(chart).replace("<", "\\u003c")


def html_page(title: str, figures: Mapping[str, Figure], markup: str = "") -> bytes:
    """`markup` goes before the figures as it is."""
    # Plotly's own to_html takes longer than the analysis that it reports.
    parts = [
        f'<h2>{html.escape(heading)}</h2><div id="plot{number}" style="height:440px"></div>'
        f"<script>Plotly.newPlot('plot{number}', {_script_data(chart | {'config': _CONFIG})})</script>"
        for number, (heading, chart) in enumerate(figures.items())
    ]
    library = files("plotly").joinpath("package_data", "plotly.min.js").read_text(encoding="utf-8")
    head = f'<meta charset="utf-8"><title>{html.escape(title)}</title><link rel="icon" href="data:,">'
    look = f"<style>body{{font-family:{FONT};margin:24px}}h2{{font-size:15px}}p{{max-width:60em}}"
    look += "th,td{border-bottom:1px solid #ddd;font-size:12px;padding:3px 8px;text-align:left}</style>"
    body = f"<h1>{html.escape(title)}</h1>{markup}{''.join(parts) or '<p>There is nothing to show.</p>'}"
    return f"<!DOCTYPE html><head>{head}{look}<script>{library}</script></head><body>{body}</body>".encode()


def _iscid_pages(result: Result) -> dict[str, bytes]:
    tables, settings = result.tables, result.settings.to_values()
    profiles = {
        f"{score} score by {x}": glycan_elution(tables["sugarpy_results"], score == "Summed", x == "scan")
        for score in ("Top", "Summed")
        for x in ("time", "scan")
    }
    molecules, spectra = {}, {}
    confident = tables["glycoforms"][tables["glycoforms"]["Confident"]]
    for row in confident.nlargest(MAX_GLYCOFORMS, "Area").sort_index().to_dict("records"):
        formula, matches = molecule_of(row, tables["ladders"], tables["envelope_matches"])
        heading, scan = f"{row['GLYCOFORM_ID']}: {title_of(row)} in {row['File']}", row["Apex scan"]
        molecules[heading] = molecule_elution({title_of(row): (formula, matches)}, "individual_subtrees")
        spectrum, in_scan = (
            result.curves[f"{row['File']}/scan/{scan}"],
            matches[matches["Spectrum ID"] == scan],
        )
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
