"""Oxonium ions in reports and studies, and the spectra behind one."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from sugarbase.analyses.handovers import write_sugar_list
from sugarbase.analyses.presenting import Exhibit, Presenter, ReportTable, Row, Strip, scan_facts
from sugarbase.analyses.review.tables import kept
from sugarbase.analyses.study.evidence import OXONIUM
from sugarbase.analyses.viewing import View
from sugarbase.figures.oxonium import cooccurrence_heatmap, detections_of, rt_profiles, spectrum_behind
from sugarbase.figures.style import Figure, message
from sugarbase.figures.summaries import ranked_bars
from sugarbase.spectra.tolerance import Tolerance
from sugarbase.workflows.oxonium.reports import EVIDENCE_FILE

_MOST_IONS = 12


class OxoniumPresenter(Presenter):
    level = OXONIUM
    figure_key = (
        "Each ion has the stored spectrum that shows it most strongly, in which the other confident ions are "
        "labelled too, and its summed intensity over time. A name is a class of isomers."
    )
    strength = "count"
    evidence_tables = ("test_masses", "detections")
    evidence_file = EVIDENCE_FILE

    def evidence(self) -> Iterator[dict[str, object]]:
        ions = self.view.confident_table
        for formula, file, count, q_value in ions[["Sum Formula", "File", "count", "q-value"]].to_numpy():
            if formula:
                yield {"Sum Formula": formula, "Sample": file, "Amount": count, "q-value": q_value}

    def listings(self) -> dict[str, ReportTable]:
        columns = "Oxonium,Sum Formula,ox_mass1,ox_mass2,count,intensity %,presence %,File"
        return {"ions": ReportTable("oxonium ions", columns)}

    def figures(self) -> dict[str, Figure]:
        view = self.view
        ions = view.confident_table
        file = ions.groupby("File")["count"].sum().idxmax()
        top = [view.row(row) for row in ions[ions["File"] == file].nlargest(_MOST_IONS, "count").index]
        detections = view.table("detections")
        shared = cooccurrence_heatmap(top, detections)
        profiles = rt_profiles(top, detections, view.manifest.details["rt_min"][file])
        return {
            "Spectra with each oxonium ion": ranked_bars(ions.groupby("Oxonium")["count"].sum(), "Spectra"),
            f"How often two ions share a spectrum (Jaccard index) in {file}": shared,
            f"Oxonium ions over time in {file}": profiles,
        }

    def exhibit(self, position: int) -> Exhibit:
        view = self.view
        ion = view.row(position)
        scan = next(iter(ion_scans(view, ion)), "")
        spectrum = (
            ion_spectrum(view, ion, scan, False) if scan else message("This ion is in no stored spectrum.")
        )
        profile = rt_profiles([ion], view.table("detections"), view.manifest.details["rt_min"][ion["File"]])
        profile["layout"]["showlegend"] = False
        facts = {
            "Sugar": ion["Sum Formula"],
            "m/z": f"{ion['ox_mass1']:.4f} and {ion['ox_mass2']:.4f}",
            "Spectra": f"{ion['count']:,}",
            **scan_facts(ion, scan),
        }
        return Exhibit(ion["Oxonium"], facts, [Strip(170, [spectrum, profile], (0.66, 0.34))])

    def rows_out_of_sight(self, shown: Sequence[int]) -> list[int]:
        """The other files' ions, but for the sugars that a filter hides in the file that is shown."""
        ions = self.view.confident_table
        files = self.view.main_table["File"]
        if files.nunique() == 1:
            return []
        is_here = ions["File"].isin(files.loc[list(shown)])
        hidden = ions["Sum Formula"][is_here & ~ions.index.isin(shown)]
        return ions.index[~is_here & ~ions["Sum Formula"].isin(hidden)].tolist()

    @staticmethod
    def settings_from(source: View, rows: pd.DataFrame, folder: Path) -> dict[str, object]:
        return {"sugars": write_sugar_list(source.sugars_in(rows), folder / "sugar_list.tsv")}


PRESENTER = OxoniumPresenter


def ion_scans(view: View, ion: Row) -> dict[str, str]:
    """The stored scans that show an ion, the strongest first, each with a description."""
    strongest = detections_of(view.table("detections"), ion).nlargest(500, "intensity %")
    stored = view.curves(EVIDENCE_FILE)
    return {
        str(scan): f"Scan {scan} · {share:.1f}% · {time:.1f} min".removesuffix(" · nan min")
        for scan, share, time in strongest[["Scan", "intensity %", "RT (min)"]].itertuples(index=False)
        if f"{ion['File']}/scan/{scan}" in stored
    }


def _as_detected(ion: Row, in_scan: pd.DataFrame) -> Row:
    """A sugar that was counted as a disaccharide is labelled at that ion and its partner."""
    if not ion.get("Disaccharide"):
        return ion
    first_mz, second_mz = in_scan[in_scan["ION_ID"] == ion["ION_ID"]][["m/z 1", "m/z 2"]].iloc[0]
    return {**ion, "Oxonium": ion["Disaccharide"], "ox_mass1": first_mz, "ox_mass2": second_mz}


def ion_spectrum(view: View, ion: Row, scan: str, is_whole: bool) -> Figure:
    ions = view.table("ions")
    detections = view.table("detections")
    detections = detections[detections["Scan"] == int(scan)]
    in_scan = ions[ions["ION_ID"].isin(detections["ION_ID"])]
    others = in_scan.index[kept(in_scan) & (in_scan["File"] == ion["File"])]
    return spectrum_behind(
        view.curves(EVIDENCE_FILE)[f"{ion['File']}/scan/{scan}"],
        [_as_detected(one, detections) for one in (ion, *map(view.row, others))],
        Tolerance(da=view.manifest.settings["mass_error"]),
        is_whole,
    )
