"""Rows of a main table on paper, each with its facts and its figures at the width of a page."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from sugarbase.analyses.presenting import PAGE_WIDTH_PT, Strip, number_text, presenter_of
from sugarbase.analyses.viewing import View
from sugarbase.figures.drawing import NO_BREAK, Drawing, Mark
from sugarbase.figures.printing import printed
from sugarbase.publishing.rows import remarks_on


class PrintedRow(NamedTuple):
    title: str
    facts: str
    remarks: list[str]
    figures: list[Drawing]


def printed_rows(view: View, rows: pd.DataFrame) -> Iterator[PrintedRow]:
    presenter = presenter_of(view)
    for position, cells in zip(rows.index.tolist(), rows.to_dict("records"), strict=True):
        title, facts, strips = presenter.exhibit(position)
        remarks = remarks_on(cells)
        facts |= {"q-value": number_text(cells["q-value"], ".2g"), "Confident": remarks.pop("Confident")}
        # A short fact is not broken over two lines.
        texts = (text.replace(" ", NO_BREAK) if len(text) < 50 else text for text in _labelled(facts))
        yield PrintedRow(title, f"{NO_BREAK}· ".join(texts), _labelled(remarks), list(map(_printed, strips)))


def _labelled(texts: dict[str, str]) -> list[str]:
    return [f"{label}: {text}" for label, text in texts.items() if text]


def _printed(strip: Strip) -> Drawing:
    height, figures, shares = strip
    if len(figures) == 1:
        return printed(figures[0], PAGE_WIDTH_PT, height)
    drawings = [
        printed(chart, share * PAGE_WIDTH_PT - 4, height)
        for chart, share in zip(figures, shares, strict=True)
    ]
    tallest = max(drawing.height for drawing in drawings)
    marks: list[Mark] = []
    for place, drawing in enumerate(drawings):
        marks += drawing.at(sum(shares[:place]) * PAGE_WIDTH_PT, tallest - max(drawing.height, height))
    return Drawing(PAGE_WIDTH_PT, tallest, marks)
