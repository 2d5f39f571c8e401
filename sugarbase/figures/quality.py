"""The figures of run quality. A file has the same colour in each."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from sugarbase.arrays import Floats
from sugarbase.figures import style
from sugarbase.figures.style import Figure, Trace, axis, bar, figure, nth_colour, pen, plain, scatter
from sugarbase.spectra.quality import RunProfile, dropouts

_TIME = "Retention time (min)"
# For all files together, so that a cohort draws as quickly as one run
_MOST_POINTS = 12_000
_MOST_IN_LEGEND = 6


def _line(names: Sequence[str], name: str, x: Floats, y: Floats, **look: object) -> Trace:
    line = pen(nth_colour(names.index(name)), 1.3) | look
    return scatter("lines", x, y, plain(name) + "<br>%{x:.1f} min: %{y:.3~g}", name=plain(name), line=line)


def _has_legend(names: Sequence[str]) -> bool:
    return 1 < len(names) <= _MOST_IN_LEGEND


def tic_figure(names: Sequence[str], profiles: Mapping[str, RunProfile]) -> Figure:
    traces = []
    gaps = []
    for name, profile in profiles.items():
        times = np.array(profile.tic_min)
        tic = np.array(profile.tic)
        if profile.tic_level == 2:
            # Neighbouring MS2 scans are of different precursors.
            parts = np.array_split(np.arange(len(tic)), min(len(tic), 100))
            times = np.array([times[part].mean() for part in parts])
            tic = np.array([tic[part].mean() for part in parts])
        step = 1 + len(tic) * len(profiles) // _MOST_POINTS
        traces.append(_line(names, name, times[::step], tic[::step], width=1))
        gaps += [float(times[start]) for start, _ in dropouts(tic) if profile.tic_level == 1]
    if gaps:
        marks = {"symbol": "triangle-up", "color": style.VERMILLION, "size": 8}
        dropped = scatter("markers", gaps, [0] * len(gaps), name="Dropout", marker=marks, cliponaxis=False)
        traces.append(dropped)
    levels = " or ".join(sorted({f"MS{profile.tic_level}" for profile in profiles.values()}))
    y = axis(f"{levels} intensity", rangemode="tozero", nticks=4)
    return figure(traces, axis(_TIME), y, showlegend=_has_legend(names) or (len(names) == 1 and bool(gaps)))


def _course(times: Floats, values: Floats, per_point: int, middle: Any) -> tuple[Floats, Floats]:
    groups = np.array_split(np.argsort(times, kind="stable"), np.clip(len(times) // per_point, 1, 20))
    return (
        np.array([times[group].mean() for group in groups]),
        np.array([middle(values[group]) for group in groups]),
    )


def errors_figure(errors: Mapping[str, Sequence[tuple[Floats, Floats]]]) -> Figure:
    """Mass errors over time. `errors` has each file's times and errors, of precursors and fragments."""
    names = list(errors)
    traces = list[Trace]()
    extent = [-5.0, 5.0]
    looks = (("Precursors", "solid", "circle"), ("Known fragments", "dot", "diamond-open"))
    for kind, (label, dash, symbol) in enumerate(looks):
        measured = {name: kinds[kind] for name, kinds in errors.items() if len(kinds[kind][0])}
        for name, (times, ppm) in measured.items():
            colour = nth_colour(kind if len(names) == 1 else names.index(name))
            extent += np.percentile(ppm, (2, 98)).tolist()
            step = 1 + len(ppm) * len(names) // 600
            dots = _line(names, name, times[::step], ppm[::step])
            marker = {"color": colour, "size": 4, "symbol": symbol, "opacity": 0.3 if len(ppm) > 40 else 0.9}
            if len(names) <= _MOST_IN_LEGEND or len(ppm) < 40:
                traces.append(dots | {"mode": "markers", "marker": marker, "showlegend": False})
            course = _line(names, name, *_course(times, ppm, 20, np.median), dash=dash, width=2, color=colour)
            traces.append(course | {"showlegend": False})
        if measured:
            colour = nth_colour(kind) if len(names) == 1 else style.MUTED
            key = scatter("lines+markers", [None], [None], name=label, line={"color": colour, "dash": dash})
            traces.append(key | {"marker": {"symbol": symbol, "size": 5}})
    y = axis("Error (ppm)", range=[min(extent) - 1, max(extent) + 1], zeroline=True, zerolinecolor="#d9e0e3")
    return figure(traces, axis(_TIME), y, showlegend=True)


def oxonium_figure(names: Sequence[str], profiles: Mapping[str, RunProfile]) -> Figure:
    traces: list[Trace] = []
    for name, own in profiles.items():
        times, shares = _course(np.array(own.oxonium_min), 100.0 * np.array(own.has_oxonium), 25, np.mean)
        look = {"mode": "lines+markers", "marker": {"size": 4}, "cliponaxis": False}
        traces.append(_line(names, name, times, shares) | look)
    highest = max(5, *(share for trace in traces for share in trace["y"]))
    y = axis("MS2 scans (%)", range=[0, min(1.1 * highest, 100)])
    return figure(traces, axis(_TIME), y, showlegend=_has_legend(names))


def counts_figure(counts: Mapping[str, int], label: str) -> Figure:
    places = range(len(counts))
    bars = bar(places, counts.values(), list(map(nth_colour, places)), "%{customdata}: %{y:,}")
    bars["customdata"] = [plain(name) for name in counts]
    longest = 28 if len(counts) <= 3 else 16
    short = [plain(name if len(name) <= longest else f"…{name[1 - longest :]}") for name in counts]
    ticks = {"tickvals": bars["x"], "ticktext": short} if len(counts) <= 24 else {"showticklabels": False}
    room = max(0.6, (6 - len(counts)) / 2)
    x = axis("File", range=[-room, len(counts) - 1 + room], **ticks)
    return figure([bars], x, axis(label, range=[0, 1.05 * max(5, *counts.values())]), bargap=0.4)


def times_figure(rt_min: Floats, label: str) -> Figure:
    counts, edges = np.histogram(rt_min, bins=int(np.clip(len(rt_min) // 4, 10, 40)))
    bars = bar((edges[1:] + edges[:-1]) / 2, counts, nth_colour(0), "%{x:.1f} min: %{y:,}")
    return figure([bars], axis(_TIME), axis(label, **({"dtick": 1} if counts.max() < 6 else {})), bargap=0.1)
