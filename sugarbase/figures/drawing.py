"""Vector drawings that need no browser, and their SVG. The origin is at the top left."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from html import escape
from typing import NamedTuple, TypeAlias
from urllib.parse import quote

from sugarbase.figures.style import INK

Point: TypeAlias = tuple[float, float]

PT_PER_MM = 72 / 25.4
PRINT_FONT = "Arial, Helvetica, sans-serif"
NO_BREAK = "\u00a0"
RAISED_SIZE = 0.7
RAISED_BY = 0.35
_RAISED = re.compile("([⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻]+)")
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")
# Arial's widths, roughly, in ems
_WIDTHS = {
    **dict.fromkeys(" .,:;!|/'()[]-fijlrtI⁰¹²³⁴⁵⁶⁷⁸⁹", 0.34),
    **dict.fromkeys("⁺⁻*", 0.42),
    **dict.fromkeys("ABEFKLPSTVXYZ", 0.67),
    **dict.fromkeys("CDGHNOQRUw", 0.75),
    **dict.fromkeys("MWm%@★", 0.9),
}


class Lines(NamedTuple):
    paths: Sequence[Sequence[Point]]
    colour: str = INK
    width: float = 0.5
    is_dotted: bool = False


class Polygon(NamedTuple):
    points: Sequence[Point]
    fill: str
    colour: str = "none"
    width: float = 0.5


class Circle(NamedTuple):
    x: float
    y: float
    radius: float
    fill: str
    colour: str = "none"
    width: float = 0.5


class Text(NamedTuple):
    """Plain text, never markup. `y` is its baseline, and an upright one reads from bottom to top."""

    x: float
    y: float
    text: str
    size: float
    colour: str = INK
    anchor: str = "start"
    is_bold: bool = False
    is_upright: bool = False


Mark: TypeAlias = Lines | Polygon | Circle | Text


class Drawing(NamedTuple):
    width: float
    height: float
    marks: Sequence[Mark]

    def at(self, x: float, y: float, scale: float = 1) -> list[Mark]:
        """Its marks, as part of a larger drawing."""
        return [_moved(mark, x, y, scale) for mark in self.marks]


def _moved(mark: Mark, x: float, y: float, scale: float) -> Mark:
    def points(own: Iterable[Point]) -> list[Point]:
        return [(x + scale * a, y + scale * b) for a, b in own]

    if isinstance(mark, Lines):
        return mark._replace(paths=list(map(points, mark.paths)), width=scale * mark.width)
    if isinstance(mark, Polygon):
        return mark._replace(points=points(mark.points), width=scale * mark.width)
    x = x + scale * mark.x
    y = y + scale * mark.y
    if isinstance(mark, Circle):
        return mark._replace(x=x, y=y, radius=scale * mark.radius, width=scale * mark.width)
    return mark._replace(x=x, y=y, size=scale * mark.size)


def text_width(text: str, size: float) -> float:
    return size * sum(_WIDTHS.get(letter, 0.57 if letter < "\u1100" else 1.0) for letter in text)


def wrapped(text: str, size: float, width: float) -> list[str]:
    """The lines of a text, broken at spaces, or within a word that is longer than a line."""
    lines = [""]
    for word in filter(None, one_line(text).split(" ")):
        if text_width(joined := f"{lines[-1]} {word}".lstrip(), size) <= width:
            lines[-1] = joined
            continue
        lines.append("")
        for letter in word:
            if text_width(lines[-1] + letter, size) > width:
                lines.append("")
            lines[-1] += letter
    return [line.replace(NO_BREAK, " ") for line in lines if line]


def one_line(text: str) -> str:
    """The text without line breaks, or the control characters that XML forbids."""
    return _UNPRINTABLE.sub(" ", text)


def stretches(text: str) -> list[tuple[str, bool]]:
    """The parts of a text, each with whether it is raised. Few fonts have superscript signs."""
    return [
        (unicodedata.normalize("NFKC", part).replace("\u2212", "-"), True) if number % 2 else (part, False)
        for number, part in enumerate(_RAISED.split(one_line(text)))
        if part
    ]


def svg_text(drawing: Drawing) -> str:
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {drawing.width:g} {drawing.height:g}" '
        f'font-family="{PRINT_FONT}" stroke-linejoin="round">{"".join(map(_element, drawing.marks))}</svg>'
    )


def svg_uri(drawing: Drawing) -> str:
    return "data:image/svg+xml," + quote(svg_text(drawing))


def _element(mark: Mark) -> str:
    def points(own: Iterable[Point]) -> str:
        return " ".join(f"{x:.2f},{y:.2f}" for x, y in own)

    colour = escape(mark.colour)
    if isinstance(mark, Text):
        turn = " rotate(-90)" if mark.is_upright else ""
        weight = ' font-weight="bold"' if mark.is_bold else ""
        return (
            f'<text transform="translate({mark.x:.2f} {mark.y:.2f}){turn}" font-size="{mark.size:g}" '
            f'fill="{colour}" text-anchor="{mark.anchor}"{weight}>{_spans(mark)}</text>'
        )
    stroke = f'stroke="{colour}" stroke-width="{mark.width:g}"'
    if isinstance(mark, Lines):
        dots = ' stroke-dasharray="0.6 1.2"' if mark.is_dotted else ""
        return f'<path d="{"".join(f"M{points(path)}" for path in mark.paths)}" fill="none" {stroke}{dots}/>'
    if isinstance(mark, Polygon):
        return f'<polygon points="{points(mark.points)}" fill="{escape(mark.fill)}" {stroke}/>'
    centre = f'cx="{mark.x:.2f}" cy="{mark.y:.2f}"'
    return f'<circle {centre} r="{mark.radius:g}" fill="{escape(mark.fill)}" {stroke}/>'


def _spans(text: Text) -> str:
    spans = []
    rise = 0.0
    for part, is_raised in stretches(text.text):
        step = rise - RAISED_BY * text.size * is_raised
        rise = RAISED_BY * text.size * is_raised
        size = text.size * (RAISED_SIZE if is_raised else 1)
        safe = escape(part, quote=False)
        spans.append(f'<tspan dy="{step:.2f}" font-size="{size:.2f}">{safe}</tspan>' if step else safe)
    return "".join(spans)
