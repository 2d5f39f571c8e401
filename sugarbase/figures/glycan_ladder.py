"""A glycan that was read from its pooled Y ions: the ladder with its steps, and the chain of symbols."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import pandas as pd

from sugarbase.chemistry.formula import Formula
from sugarbase.chemistry.glycan_notation import short_text
from sugarbase.chemistry.glycans import in_usual_order
from sugarbase.figures.drawing import Circle, Drawing, Lines, Mark, Polygon, Text, text_width
from sugarbase.figures.snfg import SIZE, sugar_symbol
from sugarbase.figures.style import FAINT, GREEN, INK, MUTED, Figure, Trace, axis, figure, pen, plain, scatter

LADDER_KEY = (
    "Ions that recur in the glycan's spectra, at the mass that each adds to the bare peptide (Y0). A height "
    "is the mean share of a spectrum's strongest such ion, on a square-root scale. Each step has its residue "
    "and its measured mass. Residues in braces, over a dotted line, are inferred from their summed mass, in "
    "no known order."
)
# Labels are laid out in points, as they are printed.
_FONT = 6.0
_SYMBOL = 10.0
_LINE = 7.0
_PX_PER_PT = 1.8
# On a laptop. It decides which labels fit.
_PLOT_WIDTH_PX = 610
_HEIGHT_TICKS = (0, 1, 10, 25, 50, 100)
_TOP = 10.3
_Y0_WITHIN_DA = 0.05


class Part(NamedTuple):
    """A residue within a step. `formula` is the free sugar's, or empty where none is decided."""

    name: str
    formula: str
    number: int


class LadderStep(NamedTuple):
    """A step between two added masses. It has no `parts` if no residue explains it."""

    start: float
    end: float
    parts: Sequence[Part]

    @property
    def is_one_residue(self) -> bool:
        return sum(part.number for part in self.parts) == 1


def steps_of(residues: pd.DataFrame) -> list[LadderStep]:
    """The steps in one glycan's rows of `glycan_residues`."""
    steps = []
    start = 0.0
    for _, own in residues.groupby("Step"):
        cells = own[["Residue", "Sum Formula", "Count"]].to_numpy()
        parts = {name: Part(name, formula, int(count)) for name, formula, count in cells if name}
        end = start + float(own["Step Mass"].iloc[0])
        steps.append(LadderStep(start, end, list(in_usual_order(parts).values())))
        start = end
    return steps


def residue_symbol(name: str, formula: str) -> Drawing:
    return sugar_symbol(Formula.parse(formula) if formula else None, name)


def _symbols(step: LadderStep) -> Drawing:
    """The symbols of a step. Several residues stand in braces, each with its count."""
    marks: list[Mark] = []
    x = 0.0

    def write(text: str, size: float, baseline: float) -> float:
        marks.append(Text(x, baseline, text, size))
        return text_width(text, size) + 1

    if not step.parts:
        return Drawing(SIZE, SIZE, [Text(SIZE / 2, 19, "?", 20, MUTED, "middle")])
    if step.is_one_residue:
        return residue_symbol(step.parts[0].name, step.parts[0].formula)
    x += write("{", 22, 18) - 4
    for part in step.parts:
        marks += residue_symbol(part.name, part.formula).at(x, 0)
        x += SIZE
        if part.number > 1:
            x += write(str(part.number), 15, 23)
    x += write("}", 22, 18) - 4
    return Drawing(x, SIZE, marks)


def chain_drawing(steps: Sequence[LadderStep]) -> Drawing:
    """The chain from the peptide outwards. Arrows join the steps, since a line would claim a bond."""
    marks: list[Mark] = []
    x = 0.0
    for step in steps:
        if marks:
            marks.append(Lines([[(x + 2, 8), (x + 6, 12), (x + 2, 16)]], MUTED, 1.3))
            x += 9
        symbols = _symbols(step)
        marks += symbols.at(x, 0)
        x += symbols.width
    return Drawing(x, SIZE, marks)


def _label(step: LadderStep, room: float) -> Drawing:
    """What fits over a step that is `room` wide. The origin is the middle of the step's line."""

    def fitting(*texts: str) -> str:
        return next((text for text in texts if text_width(text, _FONT) < room - 1), "")

    mass = round(step.end - step.start, 4)
    masses = [f"{mass:.3f}", f"{mass:.1f}", f"{mass:.0f}"]
    names = [part.name for part in step.parts]
    if step.parts and not step.is_one_residue:
        counts = {part.name: part.number for part in step.parts}
        names = ["".join(f"{name}({count})" for name, count in counts.items()), short_text(counts)]
        masses = [f"{masses[0]}, order unknown", f"{masses[0]}, unordered", *masses]
    symbols = _symbols(step)
    scale = min(_SYMBOL / SIZE, room / symbols.width)
    marks = symbols.at(-scale * symbols.width / 2, -1.5 - scale * SIZE, scale)
    marks.append(Text(0, _LINE, fitting(*masses), _FONT, MUTED, "middle"))
    height = _SYMBOL + 3.5
    if name := fitting(*names):
        marks.append(Text(0, -height, name, _FONT, anchor="middle"))
        height += _LINE
    elif names:
        marks.append(Text(0.35 * _FONT, -height, names[-1], _FONT, is_upright=True))
        height += text_width(names[-1], _FONT) + 2
    return Drawing(room, height, marks)


def step_band(stored: Sequence[Any], x: Callable[[float], float], low: float, high: float) -> Drawing:
    """For print, the steps between two masses. They are `stored` as the browser gives them back."""
    steps = [LadderStep(start, end, [Part(*part) for part in parts]) for start, end, parts in stored]
    steps = [step for step in steps if step.end > low and step.start < high]
    spans = [(x(max(step.start, low)), x(min(step.end, high))) for step in steps]
    labels = [_label(step, right - left) for step, (left, right) in zip(steps, spans, strict=True)]
    y = max((label.height for label in labels), default=0) + 2
    marks: list[Mark] = []
    for step, label, (left, right) in zip(steps, labels, spans, strict=True):
        ends = [x(mass) for mass in (step.start, step.end) if low <= mass <= high]
        marks.append(Lines([[(left, y), (right, y)]], INK, 0.6, is_dotted=not step.is_one_residue))
        marks.append(Lines([[(end, y - 2.5), (end, y + 2.5)] for end in ends], INK, 0.6))
        marks += label.at((left + right) / 2, y)
    return Drawing(x(high), y + _LINE - 2, marks)


def pooled_ladder(ions: pd.DataFrame, steps: Sequence[LadderStep], mass: float) -> Figure:
    """The ladder of one glycan's rows of `glycan_ladders`. `mass` is what it adds to the precursor."""
    low = -0.02 * mass
    high = 1.02 * mass
    pt_per_da = _PLOT_WIDTH_PX / _PX_PER_PT / (high - low)
    labels = [_label(step, pt_per_da * (step.end - step.start)) for step in steps]
    is_rung = (ions["Step"] > 0) | (ions["Added Mass"].abs() < _Y0_WITHIN_DA)
    guides = _uprights([step.start for step in steps], FAINT, "dot") | {"showlegend": False}
    traces = [
        guides,
        _sticks("Other recurring ions", ions[~is_rung], FAINT, 1.5),
        _sticks("Y ions of the chain", ions[is_rung], GREEN, 2.5),
        _uprights([mass], INK, "4px,3px") | {"name": f"Precursor, +{mass:.3f} Da"},
    ]
    shapes: list[dict[str, Any]] = []
    notes: list[dict[str, Any]] = []
    for step, label in zip(steps, labels, strict=True):
        middle = (step.start + step.end) / 2
        shapes += _span(step)
        shapes += [_shape(mark, middle) for mark in label.marks if isinstance(mark, Polygon | Circle)]
        notes += [_note(mark, middle) for mark in label.marks if isinstance(mark, Text) and mark.text]
    band_px = _PX_PER_PT * (max(label.height for label in labels) + _LINE + 2)
    heights = {"tickvals": [tick**0.5 for tick in _HEIGHT_TICKS], "ticktext": list(map(str, _HEIGHT_TICKS))}
    chart = figure(
        [trace for trace in traces if trace["x"]],
        axis("Mass added to the peptide (Da)", range=[low, high], tickformat=""),
        axis("Height (%, root scale)", range=[0, _TOP], fixedrange=True, **heights),
        showlegend=True,
        margin={"l": 52, "r": 14, "t": round(band_px) + 4, "b": 38},
        shapes=shapes,
        annotations=notes,
        meta={"steps": steps},
    )
    chart["layout"]["xaxis"]["title"]["standoff"] = 4
    chart["layout"]["legend"] |= {"yref": "container", "y": 0}
    return chart


def _sticks(name: str, ions: pd.DataFrame, colour: str, width: float) -> Trace:
    x: list[float | None] = []
    y: list[float | None] = []
    texts = []
    for mass, share, height in ions[["Added Mass", "Spectra (%)", "Height (%)"]].to_numpy().tolist():
        x += [mass, mass, None]
        y += [0, height**0.5, None]
        texts += [f"{mass:+z.4f} Da<br>in {share:.0f}% of the spectra<br>mean height {height:.1f}%"] * 3
    return scatter("lines", x, y, name=name, text=texts, hoverinfo="text", line=pen(colour, width))


def _uprights(masses: Sequence[float], colour: str, dash: str) -> Trace:
    x = [value for mass in masses for value in (mass, mass, None)]
    y = [0, _TOP, None] * len(masses)
    return scatter("lines", x, y, line=pen(colour, 1, dash=dash), hoverinfo="skip")


def _above_plot_px(y: float) -> float:
    """The height above the plot of a label's `y`, which grows downwards from the step's line."""
    return _PX_PER_PT * (_LINE + 1 - y)


# These keep their size and stay above the plot, whatever its height and its zoom.
_ABOVE_PLOT = {"yref": "paper", "ysizemode": "pixel", "yanchor": 1}


def _span(step: LadderStep) -> Iterator[dict[str, Any]]:
    y = _above_plot_px(0)
    line = {"color": INK, "width": 1}
    dashed = line | {"dash": "solid" if step.is_one_residue else "dot"}
    yield {"type": "line", "x0": step.start, "x1": step.end, "y0": y, "y1": y, "line": dashed, **_ABOVE_PLOT}
    for end in (step.start, step.end):
        yield {"type": "line", "x0": end, "x1": end, "y0": y - 4, "y1": y + 4, "line": line, **_ABOVE_PLOT}


def _shape(mark: Polygon | Circle, mass: float) -> dict[str, Any]:
    line = {"color": mark.colour, "width": _PX_PER_PT * mark.width}
    shape = {"xsizemode": "pixel", "xanchor": mass, "fillcolor": mark.fill, "line": line, **_ABOVE_PLOT}
    if isinstance(mark, Polygon):
        corners = (f"{_PX_PER_PT * x:.2f},{_above_plot_px(y):.2f}" for x, y in mark.points)
        return shape | {"type": "path", "path": f"M{'L'.join(corners)}Z"}
    x = _PX_PER_PT * mark.x
    y = _above_plot_px(mark.y)
    radius = _PX_PER_PT * mark.radius
    return shape | {"type": "circle", "x0": x - radius, "x1": x + radius, "y0": y - radius, "y1": y + radius}


def _note(text: Text, mass: float) -> dict[str, Any]:
    # Plotly places a text by its box, and a drawing by its baseline.
    is_centred = text.is_upright or text.anchor == "middle"
    descent = 0 if text.is_upright else 0.3 * text.size
    return {
        "text": plain(text.text),
        "font": {"size": _PX_PER_PT * text.size, "color": text.colour},
        "textangle": -90 if text.is_upright else 0,
        "x": mass,
        "xanchor": "center" if is_centred else "left",
        "xshift": 0 if is_centred else _PX_PER_PT * text.x,
        "y": 1,
        "yref": "paper",
        "yanchor": "bottom",
        "yshift": _above_plot_px(text.y + descent),
        "borderpad": 0,
        "borderwidth": 0,
        "showarrow": False,
    }
