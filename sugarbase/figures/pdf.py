"""Drawings as the pages of a PDF, with real text in this computer's fonts."""

import io
import os
import threading
import unicodedata
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import groupby
from pathlib import Path

from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFError, TTFont
from reportlab.pdfgen.canvas import Canvas

from sugarbase.figures.drawing import RAISED_BY, RAISED_SIZE, Circle, Drawing, Lines, Mark, Text, stretches
from sugarbase.version import __version__

_FOLDERS = (
    Path(os.environ.get("WINDIR", "C:/Windows"), "Fonts"),
    Path("/System/Library/Fonts/Supplemental"),
    Path("/usr/share/fonts"),
)
# Arial or its free equivalent, and then fonts with other scripts. Each is read only when a letter needs it.
_REGULAR = ("arial.ttf", "liberationsans-regular.ttf")
_BOLD = ("arialbd.ttf", "arial bold.ttf", "liberationsans-bold.ttf")
_OTHERS = (
    *("segoeui.ttf", "seguisym.ttf", "msyh.ttc", "yugothr.ttc", "msgothic.ttc", "malgun.ttf"),
    *("arial unicode.ttf", "dejavusans.ttf", "wqy-microhei.ttc", "droidsansfallbackfull.ttf"),
)
# The registered fonts are shared by all documents.
_LOCK = threading.RLock()


@cache
def _installed() -> dict[str, Path]:
    return {path.name.lower(): path for folder in _FOLDERS for path in folder.rglob("*.[tT][tT][fFcC]")}


@cache
def _letters_in(file: str) -> frozenset[int]:
    """Registers a font, and returns its letters. One that is absent, or may not be embedded, has none."""
    try:
        font = TTFont(file, str(_installed()[file]))
    except (KeyError, OSError, TTFError):
        return frozenset()
    pdfmetrics.registerFont(font)
    return frozenset(code for code, glyph in font.face.charToGlyph.items() if glyph)


@cache
def _font_for(letter: str, is_bold: bool) -> str:
    """The font for a letter, or "" if there is none. Right-to-left and Indic scripts would need shaping."""
    code = ord(letter)
    if code > 0xFFFF or 0x0900 <= code < 0x10A0 or unicodedata.bidirectional(letter) in ("R", "AL", "AN"):
        return ""
    with _LOCK:
        files = (*(_BOLD if is_bold else ()), *_REGULAR, *(_OTHERS if code > 0x7F else ()))
        found = next((file for file in files if code in _letters_in(file)), "")
    if found or code > 0xFF:
        return found
    return "Helvetica-Bold" if is_bold else "Helvetica"


def legible(text: str) -> str:
    """The text with a Unicode number, like [U+4E2D], for each letter that no font here can show."""
    return "".join(
        letter
        if letter in "⁰⁴⁵⁶⁷⁸⁹⁺⁻" or letter.isspace() or letter < " " or _font_for(letter, False)
        else f"[U+{ord(letter):04X}]"
        for letter in unicodedata.normalize("NFC", text)
    )


def pdf_bytes(title: str, subject: str, pages: Iterable[tuple[Drawing, Sequence[str]]]) -> bytes:
    """A PDF of these pages, each of which comes with its bookmarks."""
    file = io.BytesIO()
    with _LOCK:
        canvas = Canvas(file, pageCompression=1, initialFontName=_font_for("a", False))  # type: ignore[arg-type]
        canvas.setTitle(title)
        canvas.setSubject(subject)
        canvas.setAuthor("")
        canvas.setCreator(f"SugarBase {__version__}")
        for number, (page, bookmarks) in enumerate(pages):
            canvas.setPageSize((page.width, page.height))
            for place, bookmark in enumerate(bookmarks):
                canvas.bookmarkPage(f"{number}.{place}")
                canvas.addOutlineEntry(bookmark, f"{number}.{place}")
            canvas.setLineJoin(1)
            canvas.transform(1, 0, 0, -1, 0, page.height)
            for mark in page.marks:
                _draw(canvas, mark)
            canvas.showPage()
        canvas.save()
    return file.getvalue()


def _draw(canvas: Canvas, mark: Mark) -> None:
    if isinstance(mark, Text):
        _write(canvas, mark)
        return
    is_stroked = mark.colour != "none"
    fill = "none" if isinstance(mark, Lines) else mark.fill
    if is_stroked:
        canvas.setStrokeColor(mark.colour)
        canvas.setLineWidth(mark.width)
        canvas.setDash([0.6, 1.2] if isinstance(mark, Lines) and mark.is_dotted else [])
    if fill != "none":
        canvas.setFillColor(fill)
    if isinstance(mark, Circle):
        canvas.circle(mark.x, mark.y, mark.radius, stroke=is_stroked, fill=fill != "none")
        return
    # A spectrum has thousands of points, which ReportLab's own paths would spell ten times slower.
    steps = [
        f"{x:.2f} {y:.2f} {'l' if place else 'm'}"
        for path in (mark.paths if isinstance(mark, Lines) else [mark.points])
        for place, (x, y) in enumerate(path)
    ]
    if isinstance(mark, Lines):
        ending = "S"
    elif fill == "none":
        ending = "s"
    else:
        ending = "b" if is_stroked else "f"
    if steps:
        canvas.addLiteral("\n".join([*steps, ending]))


def _write(canvas: Canvas, mark: Text) -> None:
    def font_of(letter: str) -> str:
        return _font_for(letter, mark.is_bold) or _font_for(" ", False)

    runs = []
    for part, is_raised in stretches(legible(mark.text)):
        size = mark.size * (RAISED_SIZE if is_raised else 1)
        rise = RAISED_BY * mark.size * is_raised
        runs += [("".join(letters), font, size, rise) for font, letters in groupby(part, font_of)]
    width = sum(pdfmetrics.stringWidth(*run[:3]) for run in runs)
    indent = width * {"start": 0, "middle": 0.5, "end": 1}[mark.anchor]
    text = canvas.beginText()
    if mark.is_upright:
        text.setTextTransform(0, -1, -1, 0, mark.x, mark.y + indent)
    else:
        text.setTextTransform(1, 0, 0, -1, mark.x - indent, mark.y)
    text.setFillColor(mark.colour)
    for letters, font, size, rise in runs:
        text.setFont(font, size)
        text.setRise(rise)
        text.textOut(letters)
    text.setRise(0)
    canvas.drawText(text)
