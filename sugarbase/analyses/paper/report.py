"""One analysis as an HTML file that a colleague opens without SugarBase."""

from collections.abc import Iterator, Mapping
from html import escape
from pathlib import PureWindowsPath

import pandas as pd

from sugarbase.analyses.designs import can_compare, comparison_of
from sugarbase.analyses.diagnoses import findings
from sugarbase.analyses.form_wording import in_form_words
from sugarbase.analyses.paper.exhibits import KEYS_TO_FIGURES, WIDTH, exhibits
from sugarbase.analyses.paper.notes import notes_on
from sugarbase.analyses.paper.results import comparison_results, counts_of, figures_of, tables_of
from sugarbase.analyses.paper.rows import GLYCOPEPTIDE, best_of_each, noted_rows
from sugarbase.analyses.quality import quality_figures, quality_table, run_qualities
from sugarbase.analyses.read_glycans import NOT_KNOWN, glycan_list, has_read_glycans, ladder_of, residues_of
from sugarbase.analyses.study.methods import analysis_methods
from sugarbase.analyses.study.sources import sources_of
from sugarbase.analyses.viewing import View
from sugarbase.figures.drawing import svg_text
from sugarbase.figures.glycan_ladder import LADDER_KEY
from sugarbase.figures.printing import printed
from sugarbase.figures.standalone import html_page, list_markup, plot_markup, table_markup
from sugarbase.figures.style import Figure
from sugarbase.version import __version__
from sugarbase.workflows.discover.tables import GLYCAN_ID
from sugarbase.workflows.reports import learned_sheet

_EXAMPLES = 3
_LADDERS = 6
_LADDER_HEIGHT_PT = 120
# By main table: what makes a row a good example
_STRENGTHS = {"hits": "Evidence", "ions": "count", "glycoforms": "Score", "psms": "Peptide Score"}


def report(view: View) -> bytes:
    """Always of the whole analysis, as the review left it."""
    view = view.whole
    manifest = view.manifest
    captions = _Captions()
    warnings = [in_form_words(text, view.workflow.settings) for text in manifest.warnings]
    sections = {
        "Glycans": list(_glycans(view, captions)),
        "Result": [captions.figures(figures_of(view)), captions.tables(tables_of(view))],
        "Comparison": list(_comparison(view, captions)),
        "Methods": [
            f'<p id="methods">{escape(analysis_methods(view))}</p><h3>Whom to cite</h3>',
            "<p>Name SugarBase and its version. It follows these methods:</p>",
            list_markup(sources_of([view])),
        ],
        "Examples": list(_examples(view)),
        "Run quality": list(_quality(view, captions)),
        "Record": [captions.tables(_record(view))],
    }
    sections = {title: parts for title, parts in sections.items() if any(parts)}
    about = (
        f"{view.workflow.title}, with SugarBase {manifest.sugarbase_version} on {manifest.created:%Y-%m-%d}."
    )
    about += (
        f" This report is by SugarBase {__version__}." if manifest.sugarbase_version != __version__ else ""
    )
    kind = "kept" if view.review_note else "confident"
    counts = "".join(
        f"<div><b>{count:,}</b>{kind} {noun.removesuffix('s') if count == 1 else noun}</div>"
        for noun, count in counts_of(view).items()
    )
    links = "".join(f'<a href="#part{number}">{title}</a>' for number, title in enumerate(sections))
    markup = [
        f'<p class="hint">{escape(about)}</p><nav>{links}</nav><div class="counts">{counts}</div>',
        *(f'<p class="notice">{escape(text)}</p>' for text in (*notes_on(view), *warnings)),
        *(
            f'<h2 id="part{n}">{title}</h2>{"".join(parts)}'
            for n, (title, parts) in enumerate(sections.items())
        ),
    ]
    return html_page(view.analysis.folder.name, {}, "".join(markup))


class _Captions:
    """Numbers the figures and the tables."""

    def __init__(self) -> None:
        self._figures = self._tables = 0

    def figures(self, charts: Mapping[str, Figure]) -> str:
        """A figure with nothing in it is left out."""
        parts = []
        for title, chart in charts.items():
            if any(len(trace.get("x", "?")) for trace in chart["data"]):
                self._figures += 1
                caption = f"<figcaption><b>Figure {self._figures}.</b> {escape(title)}.</figcaption>"
                rows = len(chart["layout"]["yaxis"].get("ticktext", ()))
                kind, height = (' class="wide"', 130 + 12 * rows) if rows > 20 else ("", 320)
                parts.append(f"<figure{kind}>{plot_markup(chart, height)}{caption}</figure>")
        return f'<div class="figures">{"".join(parts)}</div>' if parts else ""

    def tables(self, tables: Mapping[str, pd.DataFrame]) -> str:
        parts = []
        for title, table in tables.items():
            if len(table):
                self._tables += 1
                common = [name for name in ("Sample", "File") if name in table and len(table) > 2]
                common = [name for name in common if table[name].nunique() == 1]
                caption = title + "".join(f" in {table[name].iloc[0]}" for name in common)
                caption += f" ({len(table):,} rows)" if len(table) > 12 else ""
                parts.append(f'<p class="caption"><b>Table {self._tables}.</b> {escape(caption)}.</p>')
                parts.append(table_markup(table.drop(columns=common)))
        return "".join(parts)


def _glycans(view: View, captions: _Captions) -> Iterator[str]:
    if not has_read_glycans(view):
        return
    glycans = glycan_list(view)
    read = glycans[glycans["Confident"]]
    counted = ["Glycan Mass", "Scans", "Peptides", "Proteins"]
    yield f"<p>{escape(NOT_KNOWN)}</p>"
    yield captions.tables(
        {
            "Glycans that were read, each from the peptide outwards": read[
                ["Glycan", "Chain", *counted, "Site", "Flags"]
            ],
            "Recurring masses that were not taken for glycans": glycans.drop(read.index)[[*counted, "Flags"]],
        }
    )
    commonest = read[read["Scans"] > 0][:_LADDERS].to_dict("records")
    if commonest:
        yield f'<p class="hint">The pooled Y ladders of the commonest glycans. {escape(LADDER_KEY)}</p>'
    for glycan in commonest:
        ladder = printed(ladder_of(view, glycan), WIDTH, _LADDER_HEIGHT_PT)
        yield f'<figure class="exhibit"><h3>{escape(glycan["Glycan"])}</h3>{svg_text(ladder)}</figure>'
        residues = residues_of(view, glycan).drop(columns=[GLYCAN_ID, "Mass Uncertainty"])
        yield captions.tables({f"The residues of {glycan['Glycan']}": residues})


def _examples(view: View) -> Iterator[str]:
    if view.confident_table.empty:
        return
    name = view.workflow.main_table
    rows = noted_rows(view, None)
    rows = best_of_each(rows, GLYCOPEPTIDE) if name == "psms" else rows
    is_ranked = _STRENGTHS[name] in rows
    rows = rows.nlargest(_EXAMPLES, _STRENGTHS[name]) if is_ranked else rows[:_EXAMPLES]
    choice = "the strongest evidence, not a typical sample" if is_ranked else "the first rows"
    yield f'<p class="hint">These are {choice}. {escape(KEYS_TO_FIGURES[name])}</p>'
    for one in exhibits(view, rows):
        yield f'<figure class="exhibit"><h3>{escape(one.title)}</h3><p class="hint">{escape(one.about)}</p>'
        yield from (f'<p class="notice">{label}: {escape(text)}</p>' for label, text in one.remarks.items())
        yield f"{''.join(map(svg_text, one.figures))}</figure>"


def _comparison(view: View, captions: _Captions) -> Iterator[str]:
    if can_compare(view):
        comparison = comparison_of(view)
        figures, tables = comparison_results(view)
        yield f"<p>{escape(comparison.method())}</p>"
        yield from (f'<p class="notice">{escape(text)}</p>' for text in comparison.warnings)
        yield captions.figures(figures) + captions.tables(tables)


def _quality(view: View, captions: _Captions) -> Iterator[str]:
    runs = run_qualities(view)
    for title, seen, remedy, _ in findings(view.workflow.name, runs):
        where = " ".join(f"{file}: {text}" for file, text in seen.items())
        yield f'<p class="notice"><b>{escape(title)}</b><br>{escape(where)}<br>{escape(remedy)}</p>'
    if runs:
        yield captions.figures(quality_figures(view, runs))
        yield captions.tables({"The runs": quality_table(view, runs)})
    if view.manifest.details.get("learned"):
        learned = learned_sheet(view.manifest.details)
        learned = learned.rename(columns={"Found": "In the run", "Used": "In the analysis"})
        yield captions.tables({"What was learned from the data": learned})


def _record(view: View) -> dict[str, pd.DataFrame]:
    """Files go by their names alone, since a path tells a reader only who the user is."""
    manifest = view.manifest
    settings = []
    for info in view.workflow.settings.describe():
        if info.key in manifest.settings:
            value = manifest.settings[info.key]
            if info.kind == "switch":
                value = "on" if value else "off"
            elif info.kind == "file" and value:
                value = PureWindowsPath(value).name
            is_learned = info.key in manifest.details.get("left_to_the_run", ())
            text = "" if value is None else f"{value:g}" if isinstance(value, float) else str(value)
            settings.append((info.label, text, "left to the run" * is_learned))
    inputs = [(PureWindowsPath(one.path).name, one.size, one.sha256) for one in manifest.inputs]
    return {
        "The count after each step of the run, before any review": pd.DataFrame(
            view.analysis.counts.items(), columns=["Step", "Count"]
        ),
        "Settings": pd.DataFrame(settings, columns=["Setting", "Value", "Source"]),
        "Input files": pd.DataFrame(inputs, columns=["File", "Bytes", "SHA-256"]),
    }
