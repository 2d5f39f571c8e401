"""The methods of SugarPy's Results that plot."""

from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, get_args

import pandas as pd
import plotly.graph_objects as go

from sugarbase.chemistry.formula import Formula
from sugarbase.chemistry.glycans import all_compositions, glycan_formula
from sugarbase.compat.sugarpy._bridge import (
    Monosaccharides,
    PathLike,
    counts_in,
    match_formulas,
    peptide_formula,
    required,
    residues_of,
    settings_of,
    text_of,
    write_file,
)
from sugarbase.errors import InputError
from sugarbase.figures.iscid import (
    PEAK_COLOURS,
    Subtrees,
    envelope_spectrum,
    glycan_elution,
    molecule_elution,
)
from sugarbase.figures.standalone import html_page
from sugarbase.figures.style import Figure, axis, figure, plain
from sugarbase.io.paths import safe_name
from sugarbase.io.runs.reading import read_run
from sugarbase.workflows.iscid.columns import RT_COLUMN
from sugarbase.workflows.iscid.target_peptides import scans_of_level

Layout = Mapping[str, Any] | None


def _one_of(value: str, name: str, choices: Sequence[str]) -> str:
    if value not in choices:
        raise InputError(f"{name} is '{value}', but must be one of: {', '.join(choices)}.")
    return value


def _is_by_scan(x_axis_type: str) -> bool:
    return _one_of(x_axis_type, "x_axis_type", ("retention_time", "spectrum_id")) == "spectrum_id"


def _write(chart: Figure, title: str, layout: Layout, output_file: PathLike) -> str:
    if layout:
        chart = go.Figure(chart).update_layout(template="none").update_layout(layout).to_dict()
    return write_file(html_page(title, {"": chart}), output_file)


def _subtree_matches(
    collector: Mapping[int, Any], glycan: Mapping[str, int], times: Mapping[int, float]
) -> pd.DataFrame:
    rows = []
    for scan, formulas in collector.items():
        for formula, found in formulas.items():
            inside = [part for part in found["glycan_comp"] if Counter(part) <= Counter(glycan)]
            if inside:
                rt_min = times.get(scan, found["rt"])
                rows.append((scan, rt_min, formula, text_of(inside[0]), sum(found["scaling_factor"])))
    return pd.DataFrame(
        rows, columns=["Spectrum ID", "RT (min)", "Chemical Formula", "Y ion", "Scaling factor"]
    )


class Plots(dict[str, Any]):
    monosaccharides: dict[str, str]
    scan_rt_lookup: dict[int, float]

    def _held(self, peptide: str) -> Any:
        if peptide not in self:
            raise InputError(f"These results do not hold {peptide}. Add it with add_results() first.")
        return self[peptide]

    def _rows(
        self, peptide: str, min_score: float, min_coverage: float, most: int | None = None
    ) -> list[dict[str, Any]]:
        rows = []
        for scan, glycans in sorted(self._held(peptide)["scored_glycans"].items()):
            ranked = sorted(glycans.values(), key=lambda glycan: -glycan["SugarPy_score"])
            passing = [g for g in ranked if g["SugarPy_score"] >= min_score and g["suc0r"] >= min_coverage]
            time = {RT_COLUMN: self.scan_rt_lookup[scan]} if scan in self.scan_rt_lookup else {}
            rows += [glycan["row"] | time for glycan in passing[:most]]
        return rows

    def plot_glycan_elution_profile(
        self,
        peptide_list: Sequence[str] | None = None,
        min_sugarpy_score: float = 0,
        min_sub_cov: float = 0.0,
        x_axis_type: str = "retention_time",
        score_type: str = "top_score",
        output_file: PathLike | None = None,
        title: str | None = None,
        scan_rt_lookup: Mapping[int, float] | None = None,
        plotly_layout: Layout = None,
    ) -> str:
        self.scan_rt_lookup = dict(scan_rt_lookup or self.scan_rt_lookup)
        _one_of(score_type, "score_type", ("top_score", "top_scores", "sum_scores"))
        peptides = peptide_list or sorted(self)
        rows = [row for peptide in peptides for row in self._rows(peptide, min_sugarpy_score, min_sub_cov)]
        chart = glycan_elution(pd.DataFrame(rows), score_type == "sum_scores", _is_by_scan(x_axis_type))
        path = output_file or "glycan_elution_profile.html"
        return _write(chart, title or "Glycan elution profile", plotly_layout, path)

    def plot_molecule_elution_profile(
        self,
        plot_molecule_dict: Mapping[str, Mapping[str, Any]] | None = None,
        output_file: PathLike | None = None,
        title: str | None = None,
        include_subtrees: Subtrees = "no_subtrees",
        monosaccharides: Monosaccharides | None = None,
        scan_rt_lookup: Mapping[int, float] | None = None,
        x_axis_type: str = "retention_time",
        plotly_layout: Layout = None,
    ) -> str:
        _one_of(include_subtrees, "include_subtrees", get_args(Subtrees))
        times = scan_rt_lookup or self.scan_rt_lookup
        residues = residues_of(monosaccharides, self.monosaccharides)
        molecules = {}
        for peptide, glycans in required(plot_molecule_dict, "plot_molecule_dict").items():
            for counts in map(counts_in, glycans):
                intact = peptide_formula(peptide) + glycan_formula(counts, residues)
                matches = _subtree_matches(self._held(peptide)["spec_collector"], counts, times)
                molecules[f"{peptide} {text_of(counts)}"] = (intact.bracketed(), matches)
        chart = molecule_elution(molecules, include_subtrees, _is_by_scan(x_axis_type))
        path = output_file or "molecule_elution_profile.html"
        return _write(chart, title or "Molecule elution profile", plotly_layout, path)

    def plot_annotated_spectra(
        self,
        mzml_file: PathLike | None = None,
        plot_peak_types: Sequence[str] = ("matched", "unmatched", "labels"),
        remove_subtrees: Sequence[str] = (),
        plot_molecule_dict: Mapping[str, Mapping[str, Any]] | None = None,
        peak_colors: Mapping[str, Sequence[int]] | None = None,
        ms_level: int = 1,
        output_folder: PathLike = "",
        ms_precision: str | float = "5e-6",
        plotly_layout: Layout = None,
    ) -> list[str]:
        """One file per peptidoform, with each of its scans. `remove_subtrees` names glycans to leave out."""
        run = read_run(required(mzml_file, "mzml_file"))
        residues = residues_of(self.monosaccharides)
        given = {kind: "rgb({},{},{})".format(*rgb) for kind, rgb in (peak_colors or {}).items()}
        colours = {kind: (PEAK_COLOURS | given)[kind] for kind in ("raw", *plot_peak_types)}
        removed = [counts_in(glycan) for glycan in remove_subtrees]
        written = []
        for peptide, glycans in required(plot_molecule_dict, "plot_molecule_dict").items():
            parts: dict[Formula, str] = {}
            bare = peptide_formula(peptide)
            for counts in map(counts_in, glycans):
                for row in all_compositions(list(counts.values()), sum(counts.values())).tolist():
                    part = {name: n for name, n in zip(counts, row, strict=True) if n}
                    if part not in removed:
                        parts[bare + glycan_formula(part, residues)] = text_of(part)
            wanted = {
                scan
                for shown in glycans.values()
                for scan in shown.get("spec_ids") or self[peptide]["spec_collector"]
            }
            rows = scans_of_level(run, ms_level)
            rows = rows[pd.Index(run.scans["number"][rows]).isin(wanted)]
            top_charge = max(charge for shown in glycans.values() for charge in shown.get("charges") or (5,))
            settings = settings_of(tolerance_ppm=float(ms_precision) * 1e6, charges=f"1-{top_charge}")
            matches = match_formulas(run, rows, parts, settings).rename(columns={"Glycans": "Y ion"})
            charts = {}
            for row, scan in zip(rows.tolist(), run.scans["number"][rows].tolist(), strict=True):
                own = matches[matches["Spectrum ID"] == scan]
                chart = envelope_spectrum(run.peaks(row), own, settings.match_rules(), None, colours)
                if plotly_layout:
                    chart = go.Figure(chart).update_layout(plotly_layout).to_dict()
                charts[f"Scan {scan}"] = chart
            path = Path(output_folder) / f"{safe_name(peptide)}_spectra.html"
            written.append(write_file(html_page(peptide, charts), path))
        return written

    def plot_scatter_vec_id(
        self,
        x_axis_list: Sequence[Sequence[float]] | None = None,
        y_axis_list: Sequence[Sequence[float]] | None = None,
        text_list: Sequence[Sequence[str]] | None = None,
        name_list: Sequence[str] | None = None,
        title: str | None = None,
        x_axis_name: str | None = None,
        y_axis_name: str | None = None,
        output_file: PathLike | None = None,
        plotly_layout: Layout = None,
    ) -> str:
        series = zip(required(x_axis_list, "x_axis_list"), required(y_axis_list, "y_axis_list"), strict=True)
        traces = [{"type": "scatter", "mode": "lines+markers", "x": list(x), "y": list(y)} for x, y in series]
        for number, trace in enumerate(traces):
            if text_list:
                trace["text"] = [plain(text) for text in text_list[number]]
            if name_list:
                trace["name"] = plain(name_list[number])
        chart = figure(traces, axis(x_axis_name or ""), axis(y_axis_name or ""), showlegend=bool(name_list))
        return _write(chart, title or "Scatter plot", plotly_layout, output_file or "scatter.html")

    def sort_plot_lists(
        self,
        name_list: Sequence[str] | None = None,
        x_axis_list: Sequence[Any] | None = None,
        y_axis_list: Sequence[Any] | None = None,
        text_list: Sequence[Any] | None = None,
    ) -> tuple[list[Any], ...]:
        """The four lists, in the order of the names."""
        order = sorted(range(len(name_list or ())), key=lambda position: (name_list or ())[position])
        lists = (name_list, x_axis_list, y_axis_list, text_list)
        return tuple([given[position] for position in order] if given else [] for given in lists)
