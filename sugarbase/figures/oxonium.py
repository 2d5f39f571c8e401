"""The figures of an oxonium screen."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from sugarbase.chemistry.peptides import y_ion_mz
from sugarbase.figures import style
from sugarbase.figures.clustering import cluster, dendrogram
from sugarbase.figures.spectrum import Label, annotated_spectrum
from sugarbase.figures.style import Figure, axis, figure, message, pen, plain, scatter, sugar_colour
from sugarbase.io.exports.curves import Curve
from sugarbase.spectra.tolerance import Tolerance
from sugarbase.workflows.oxonium.dashboard import jaccard, shared_counts

Ion = Mapping[str, Any]

_PROFILE_BINS = 80
_OXONIUM_RANGE = (90.0, 470.0)
_DASHES = ("solid", "dash", "dot", "dashdot")


def _colour(ion: Ion) -> str:
    return sugar_colour(ion["Sum Formula"] or ion["Oxonium"])


def detections_of(detections: pd.DataFrame, ion: Ion) -> pd.DataFrame:
    """One ion's rows of `detections`, which is in the order of ION_ID."""
    return detections.iloc[slice(*detections["ION_ID"].searchsorted([ion["ION_ID"], ion["ION_ID"] + 1]))]


def cooccurrence_heatmap(ions: Sequence[Ion], detections: pd.DataFrame) -> Figure:
    """The Jaccard index of the ions' spectra, clustered, with the dendrogram on the right."""
    if len(ions) < 2:
        return message("Co-occurrence needs two ions in the table.")
    shared = shared_counts([detections_of(detections, ion)["Scan"].to_numpy(dtype=int) for ion in ions])
    similarity = jaccard(shared)
    order, merges = cluster(1 - similarity)
    names = [plain(ions[leaf]["Oxonium"]) for leaf in order]
    arranged = np.ix_(order, order)
    heatmap = {
        "type": "heatmap",
        "z": similarity[arranged].round(3).tolist(),
        "customdata": shared[arranged].tolist(),
        "text": [[f"{row} and {column}" for column in names] for row in names],
        "hovertemplate": "%{text}<br>%{customdata} spectra hold both<br>Jaccard %{z:.2f}<extra></extra>",
        "texttemplate": "%{z:.2f}" if len(ions) <= 8 else "",
        "colorscale": [[0, "#f3f6f7"], [1, style.ACCENT]],
        "zmin": 0,
        "zmax": 1,
        "xgap": 1,
        "ygap": 1,
        "showscale": len(ions) > 8,
        "colorbar": {"thickness": 8, "outlinewidth": 0, "xpad": 2},
    }
    font = {"size": 10 if len(ions) <= 16 else 7}
    ticks: dict[str, Any] = {"tickvals": list(range(len(ions))), "ticktext": names, "tickfont": font}
    ticks |= {"showline": False, "ticks": ""}
    x_axis = axis("", domain=[0, 0.82], tickangle=-35, **ticks)
    y_axis = axis("", range=[len(ions) - 0.5, -0.5], **ticks)
    tree_axis = axis("Distance", domain=[0.83, 1], range=[-0.02, 1.05], tickvals=[0, 1], fixedrange=True)
    return figure([heatmap, dendrogram(order, merges, "Jaccard distance")], x_axis, y_axis, xaxis2=tree_axis)


def rt_profiles(ions: Sequence[Ion], detections: pd.DataFrame, rt_min: Sequence[float]) -> Figure:
    """Each ion's intensity over `rt_min`, which must span all their runs."""
    if rt_min[0] == rt_min[1]:
        return message("The file has no range of retention times.")
    edges = np.linspace(rt_min[0], rt_min[1], _PROFILE_BINS + 1)
    centres = ((edges[:-1] + edges[1:]) / 2).round(3)
    hover = "%{fullData.name}<br>%{x:.1f} min<br>%{customdata} spectra<br>%{y:.3s}"
    has_files = len({ion["File"] for ion in ions}) > 1
    traces = []
    colours = []
    for ion in ions:
        own = detections_of(detections, ion).dropna(subset="RT (min)")
        times = own["RT (min)"].clip(edges[0], edges[-1])
        colours.append(_colour(ion))
        dash = _DASHES[(colours.count(colours[-1]) - 1) % len(_DASHES)]
        heights = np.histogram(times, edges, weights=(own["intensity 1"] + own["intensity 2"]) / 2)[0]
        counts = np.histogram(times, edges)[0].tolist()
        line = pen(colours[-1], 1.5, shape="hvh", dash=dash)
        name = plain(f"{ion['Oxonium']} in {ion['File']}" if has_files else ion["Oxonium"])
        traces.append(scatter("lines", centres, heights, hover, name=name, customdata=counts, line=line))
    y_axis = axis("Summed intensity", rangemode="tozero", tickformat="~s")
    return figure(traces, axis("Retention time (min)"), y_axis, showlegend=len(ions) <= 8)


def spectrum_behind(spectrum: Curve, ions: Sequence[Ion], tolerance: Tolerance, is_whole: bool) -> Figure:
    """A spectrum with these ions labelled, the most important first."""
    labels = [
        Label(text, ion[column], _colour(ion))
        for ion in ions
        for text, column in ((ion["Oxonium"], "ox_mass1"), (f"{ion['ox_mass2']:.3f}", "ox_mass2"))
    ]
    labels += [Label(f"y1 {residue}", y_ion_mz(residue), style.MUTED) for residue in "KR"]
    # A disaccharide's partner can be a trisaccharide.
    highest_mz = max(_OXONIUM_RANGE[1], ions[0]["ox_mass2"] + 20)
    mz_range = None if is_whole else (_OXONIUM_RANGE[0], highest_mz)
    return annotated_spectrum(*spectrum, labels, tolerance, mz_range)


def mass_errors(stages: Mapping[str, Curve]) -> Figure:
    if not any(counts.any() for _, counts in stages.values()):
        return message("No calibrant was found in this file.")
    colours = (style.MUTED, style.ORANGE, style.BLUE)
    fill = {"fill": "tozeroy", "fillcolor": "rgba(0,0,0,0.03)"}
    traces = [
        scatter("lines", centres.round(2), counts, name=stage, line=pen(colour, 1.5, shape="hvh")) | fill
        for (stage, (centres, counts)), colour in zip(stages.items(), colours, strict=True)
    ]
    x_axis = axis("Calibrant mass error (ppm)", zeroline=True, zerolinecolor=style.FAINT)
    return figure(traces, x_axis, axis("Peaks", rangemode="tozero"), showlegend=True)
