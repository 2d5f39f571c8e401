"""A grid of histograms as a PNG. Plotly needs a browser for that, and Matplotlib is 70 MB."""

import unicodedata
from collections.abc import Mapping
from io import BytesIO

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from sugarbase.io.exports.curves import Curve

_WIDTH = 600
_HEIGHT = 440
_LEFT = 86
_RIGHT = 24
_TOP = 110
_BOTTOM = 74
_INK = "#1f2a30"
_AXIS = "#aab4ba"
_BAR = "#0b6e7f"


def histograms_png(rows: Mapping[str, Mapping[str, Curve]], x_title: str, y_title: str) -> bytes:
    """The picture. `rows` maps each row's title to its panels: by title, their bin centres and counts."""
    columns = max(map(len, rows.values()))
    image = Image.new("RGB", (columns * _WIDTH, len(rows) * _HEIGHT), "white")
    draw = ImageDraw.Draw(image)
    for row, (row_title, panels) in enumerate(rows.items()):
        # Pillow's own font has little beyond ASCII.
        title = unicodedata.normalize("NFKD", row_title).encode("ascii", "ignore").decode()
        draw.text((16, row * _HEIGHT + 12), title, _INK, ImageFont.load_default(22))
        for column, (panel_title, curve) in enumerate(panels.items()):
            _panel(draw, (column * _WIDTH, row * _HEIGHT), curve, panel_title, x_title, y_title)
    buffer = BytesIO()
    image.save(buffer, "PNG")
    return buffer.getvalue()


def _panel(
    draw: ImageDraw.ImageDraw, corner: tuple[int, int], curve: Curve, title: str, x_title: str, y_title: str
) -> None:
    font = ImageFont.load_default(17)
    left = corner[0] + _LEFT
    right = corner[0] + _WIDTH - _RIGHT
    top = corner[1] + _TOP
    bottom = corner[1] + _HEIGHT - _BOTTOM
    centres, counts = curve
    edges = np.linspace(left, right, len(centres) + 1)
    highest = max(int(counts.max()), 1)
    for start, stop, count in zip(edges[:-1], edges[1:], counts, strict=True):
        if count:
            draw.rectangle((start, bottom - (bottom - top) * count / highest, stop, bottom), _BAR)
    draw.line(((left, top), (left, bottom), (right, bottom)), _AXIS, 2)
    step = 5 * max(round((centres[-1] - centres[0]) / 40), 1)
    for tick in range(step * int(centres[0] / step), int(centres[-1]) + 1, step):
        x = float(np.interp(tick, centres, (edges[:-1] + edges[1:]) / 2))
        draw.line((x, top if tick == 0 else bottom, x, bottom + 6), _AXIS, 1)
        draw.text((x, bottom + 9), str(tick), _INK, font, "mt")
    for y, count in ((bottom, 0), (top, highest)):
        draw.text((left - 8, y), f"{count:,}", _INK, font, "rm")
    draw.text((left - 8, (top + bottom) / 2), y_title, _INK, font, "rm")
    draw.text(((left + right) / 2, bottom + 36), x_title, _INK, font, "mt")
    draw.multiline_text(((left + right) / 2, top - 56), title, _INK, font, "ma", align="center")
