"""The annotated spectra of the chosen rows, as one PDF on A4 pages."""

from collections.abc import Iterator, Sequence

from sugarbase.analyses.presenting import PAGE_WIDTH_PT, presenter_of
from sugarbase.analyses.viewing import GLYCOPEPTIDE_KEYS, View
from sugarbase.errors import InputError
from sugarbase.figures.drawing import PT_PER_MM, Drawing, Lines, Mark, Text, wrapped
from sugarbase.figures.pdf import legible, pdf_bytes
from sugarbase.figures.style import FAINT, INK, MUTED
from sugarbase.publishing.exhibits import PrintedRow, printed_rows
from sugarbase.publishing.rows import best_of_each, noted_rows, notes_on
from sugarbase.wording import plural

MOST_ROWS = 1000
_PAGE = (210 * PT_PER_MM, 297 * PT_PER_MM)
_LEFT = (_PAGE[0] - PAGE_WIDTH_PT) / 2
_TOP = 36.0
_END = _PAGE[1] - 44
_CODES = "[U+....] is the Unicode number of a letter that this PDF could not show."


def supplement(view: View, rows: Sequence[int] | None, is_best_only: bool) -> bytes:
    chosen = noted_rows(view, rows)
    content = plural(len(chosen), view.workflow.main_noun)
    if is_best_only:
        chosen = best_of_each(chosen, GLYCOPEPTIDE_KEYS)
        content = f"The best scan of each of {plural(len(chosen), 'glycopeptide')}"
    if len(chosen) > MOST_ROWS:
        raise InputError(
            f"A supplement holds {MOST_ROWS:,} rows, and these are {len(chosen):,}. Filter the table or "
            "choose fewer rows, and write it in parts."
        )
    if "Partner Scan" in chosen:
        # The two scans of one precursor are shown together, and once.
        first = chosen[["Scan", "Partner Scan"]].min(axis=1)
        chosen = chosen[~chosen.assign(Scan=first).duplicated(["File", "Scan", *GLYCOPEPTIDE_KEYS])]
    name = view.analysis.folder.name
    notes = notes_on(view)
    made = f"analysed with SugarBase {view.manifest.sugarbase_version} on {view.manifest.created:%Y-%m-%d}"
    opening = [
        *_lines(f"Annotated spectra: {name}", 15, is_bold=True),
        *_lines(f"{content}, {made}.", 8.5),
        *_lines(f"The whole result: {view.headline}.", 8.5),
        *(line for note in notes for line in _lines(note, 8.5, is_bold=True)),
        *_lines(presenter_of(view).figure_key, 7.5, MUTED),
    ]
    blocks = [
        ("", opening),
        *(_block(number, one) for number, one in enumerate(printed_rows(view, chosen), 1)),
    ]
    pages = list(_pages(blocks))
    footer = name + (" (simulated data)" if view.manifest.simulated else "")
    finished = (
        (Drawing(*_PAGE, [*marks, *_footer(footer, marks, number, len(pages))]), titles)
        for number, (marks, titles) in enumerate(pages, 1)
    )
    return pdf_bytes(f"Annotated spectra: {name}", " ".join(notes), finished)


def _lines(text: str, size: float, colour: str = INK, is_bold: bool = False) -> list[Drawing]:
    return [
        Drawing(PAGE_WIDTH_PT, 1.35 * size, [Text(0, size, line, size, colour, is_bold=is_bold)])
        for line in wrapped(legible(text), size, PAGE_WIDTH_PT * (0.92 if is_bold else 0.99))
    ]


def _block(number: int, row: PrintedRow) -> tuple[str, list[Drawing]]:
    title = f"{number}. {row.title}"
    return title, [
        Drawing(PAGE_WIDTH_PT, 11, [Lines([[(0, 6), (PAGE_WIDTH_PT, 6)]], FAINT)]),
        *_lines(title, 9.5, is_bold=True),
        *_lines(row.facts, 7),
        *(line for remark in row.remarks for line in _lines(remark, 7, is_bold=True)),
        Drawing(PAGE_WIDTH_PT, 4, []),
        *row.figures,
    ]


def _pages(blocks: Sequence[tuple[str, list[Drawing]]]) -> Iterator[tuple[list[Mark], list[str]]]:
    """Each page's marks and bookmarks. A block stays on one page if it can."""
    marks = list[Mark]()
    titles = list[str]()
    y = _TOP
    for title, parts in blocks:
        whole = sum(part.height for part in parts)
        for place, part in enumerate(parts):
            needed = whole if place == 0 and whole <= _END - _TOP else part.height
            if y + needed > _END:
                yield marks, titles
                marks = []
                titles = []
                y = _TOP
            if title and place == 0:
                titles.append(title)
            marks += part.at(_LEFT, y)
            y += part.height
    yield marks, titles


def _footer(name: str, marks: Sequence[Mark], number: int, total: int) -> list[Mark]:
    y = _PAGE[1] - 26
    footer: list[Mark] = [
        Text(_LEFT, y, next(iter(wrapped(legible(name), 7, PAGE_WIDTH_PT - 70)), ""), 7, MUTED),
        Text(_LEFT + PAGE_WIDTH_PT, y, f"Page {number} of {total}", 7, MUTED, "end"),
    ]
    has_codes = any("[U+" in legible(mark.text) for mark in (*marks, *footer) if isinstance(mark, Text))
    return [*footer, Text(_LEFT, y + 9, _CODES, 7, MUTED)] if has_codes else footer
