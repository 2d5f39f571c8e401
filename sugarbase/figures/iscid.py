"""The figures of an in-source CID analysis."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, Literal

import numpy as np
import pandas as pd

from sugarbase.chemistry.formula import Formula
from sugarbase.chemistry.glycan_notation import short_text
from sugarbase.chemistry.glycans import parse_glycan
from sugarbase.figures import style
from sugarbase.figures.spectrum import Label, annotated_spectrum
from sugarbase.figures.style import Figure, Trace, axis, figure, message, pen, plain, scatter
from sugarbase.io.exports.curves import Curve
from sugarbase.spectra.envelopes import Envelopes, MatchRules
from sugarbase.spectra.tolerance import Tolerance
from sugarbase.workflows.iscid.columns import RT_COLUMN

Subtrees = Literal["no_subtrees", "sum_subtrees", "individual_subtrees"]

PEAK_COLOURS = {
    "matched": style.GREEN,
    "unmatched": style.VERMILLION,
    "labels": style.BLUE,
    "raw": style.FAINT,
}
_MAX_LABELS = 14
_MAX_LEGEND = 8


def _time_axis(by_scan: bool) -> dict[str, Any]:
    return axis("Scan" if by_scan else "Retention time (min)")


def _line(x: Any, y: Any, name: str, colour: str, width: float = 1.8) -> Trace:
    hover = plain(name) + "<br>%{x}<br>%{y:.3s}"
    marker = {"size": 2 * width}
    return scatter("lines+markers", x, y, hover, name=plain(name), line=pen(colour, width), marker=marker)


def glycan_elution(
    results: pd.DataFrame, is_summed: bool = False, by_scan: bool = False, most: int | None = None
) -> Figure:
    """One trace per peptidoform and run, of its top or summed SugarPy score in each scan.

    Beyond `most` traces, those with the highest scores are drawn.
    """
    if results.empty:
        return message("No scan has a glycan that passes the filters.")
    traces = []
    has_runs = results["Raw Data Name"].nunique() > 1
    x_axis = _time_axis(by_scan)
    keys = ["Sequence", "Modifications", "Raw Data Name"]
    trace_of_row = results.groupby(keys).ngroup()
    best = results["SugarPy Score"].groupby(trace_of_row).max()
    if most and len(best) > most:
        results = results[trace_of_row.isin(best.nlargest(most).index)]
        x_axis["title"]["text"] += f"; the {most} highest of {len(best):,} profiles"
    text = results["Glycan"].map(plain) + results["SugarPy Score"].map(": score {:.2f}".format)
    text += results["Subtree Coverage"].map(", coverage {:.2f}".format)
    text += results["Num of Subtrees"].map(", {} subtrees".format)
    groups = results.assign(text=text).groupby(keys)
    for number, ((sequence, modifications, run), own) in enumerate(groups):
        by_x = own.groupby("Spectrum ID" if by_scan else RT_COLUMN)
        scores = by_x["SugarPy Score"].agg("sum" if is_summed else "max")
        name = f"{sequence}#{modifications}".rstrip("#") + (f" ({run})" if has_runs else "")
        hover = {
            "text": by_x["text"].agg("<br>".join).tolist(),
            "hovertemplate": f"{plain(name)}, %{{x}}<br>%{{text}}<extra></extra>",
        }
        traces.append(_line(scores.index, scores, name, style.nth_colour(number)) | hover)
    y_axis = axis(f"{'Summed' if is_summed else 'Top'} SugarPy score", rangemode="tozero")
    return figure(traces, x_axis, y_axis, showlegend=True, legend={"font": {"size": 10}})


def _by_formula(matches: pd.DataFrame, x_column: str) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The places on the x axis, and each formula's summed scaling factor at them."""
    rows, x = pd.factorize(matches[x_column], sort=True, use_na_sentinel=False)
    columns, formulas = pd.factorize(matches["Chemical Formula"], sort=True, use_na_sentinel=False)
    sums = np.zeros((len(x), len(formulas)))
    np.add.at(sums, (rows, columns), matches["Scaling factor"].to_numpy())
    return x.to_numpy(), dict(zip(formulas.tolist(), sums.T, strict=True))


def molecule_elution(
    molecules: Mapping[str, tuple[str, pd.DataFrame]],
    subtrees: Subtrees = "no_subtrees",
    by_scan: bool = False,
) -> Figure:
    """Elution profiles. `molecules` has, by title, a formula and the matches of it and its fragments."""
    traces = []
    x_column = "Spectrum ID" if by_scan else "RT (min)"
    for number, (title, (formula, matches)) in enumerate(molecules.items()):
        colour = style.nth_colour(number)
        x, sums = _by_formula(matches, x_column)
        if subtrees == "individual_subtrees":
            names = dict(zip(matches["Chemical Formula"], matches["Y ion"], strict=True))
            faint = colour if len(molecules) > 1 else style.FAINT
            traces += [
                _line(x, y, f"P+{names[other]}".rstrip("+"), faint, 0.7) | {"showlegend": False}
                for other, y in sums.items()
                if other != formula
            ]
        if subtrees == "sum_subtrees":
            traces.append(_line(x, sum(sums.values(), np.zeros(len(x))), title, colour))
        elif formula in sums:
            traces.append(_line(x, sums[formula], title, colour))
    if not traces:
        return message("Its ion is too faint for the envelope table.")
    y_axis = axis("Scaling factor", rangemode="tozero", tickformat="~s")
    return figure(traces, _time_axis(by_scan), y_axis, showlegend=1 < len(molecules) <= _MAX_LEGEND)


@lru_cache(1024)
def _envelope_of(formula: str, rules: MatchRules) -> Envelopes:
    # It is cached, since a peptide's glycoforms share most of their Y ions.
    elements, counts = zip(*Formula.parse(formula).atoms, strict=True)
    return Envelopes(elements, np.array([counts]), rules)


def envelope_spectrum(
    spectrum: Curve,
    matches: pd.DataFrame,
    rules: MatchRules,
    mz_range: tuple[float, float] | None = None,
    colours: Mapping[str, str] = PEAK_COLOURS,
) -> Figure:
    """A scan with triangles at its envelopes' expected heights. Kinds without a colour are left out."""
    mz, intensity = spectrum
    tolerance = Tolerance(ppm=rules.tolerance_ppm)
    marks: dict[bool, list[tuple[float, float, str]]] = {True: [], False: []}
    labels = []
    columns = (matches[name].tolist() for name in ("Scaling factor", "Chemical Formula", "Y ion", "Charge"))
    for scaling, formula, y_ion, charge in sorted(zip(*columns, strict=True), key=lambda row: -row[0]):
        envelope = _envelope_of(formula, rules)
        used = envelope.relative[0] > 0
        text = f"P+{y_ion}".rstrip("+") + f" z={charge}"
        expected = envelope.mz(charge, rules)[0, used]
        heights = envelope.abundance[0, used] * scaling
        width = tolerance.at(expected)
        is_seen = mz.searchsorted(expected + width) > mz.searchsorted(expected - width)
        for seen, x, y in zip(is_seen.tolist(), expected.tolist(), heights.tolist(), strict=True):
            marks[seen].append((x, y, plain(text)))
        if "labels" in colours and (mz_range is None or mz_range[0] <= expected[0] <= mz_range[1]):
            short = f"P+{short_text(parse_glycan(y_ion) or {})}".rstrip("+") + f" z={charge}"
            labels.append(Label(short, float(expected[(heights * is_seen).argmax()]), colours["labels"]))
    most = _MAX_LABELS if mz_range else _MAX_LABELS // 2
    chart = annotated_spectrum(mz, intensity, labels[:most], tolerance, mz_range)
    chart["data"][0]["line"]["color"] = colours.get("raw", style.FAINT)
    for seen, kind, symbol in (
        (True, "matched", "triangle-down"),
        (False, "unmatched", "triangle-down-open"),
    ):
        if kind in colours and marks[seen]:
            x, y, texts = zip(*marks[seen], strict=True)
            hover = f"%{{text}}<br>{'matched' if seen else 'missing'}, m/z %{{x:.4f}}"
            marker = {"symbol": symbol, "size": 7, "color": colours[kind]}
            chart["data"].append(scatter("markers", x, y, hover, name=kind, text=list(texts), marker=marker))
    return chart
