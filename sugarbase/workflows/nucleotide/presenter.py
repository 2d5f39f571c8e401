"""Nucleotide sugar hits in reports and studies, and the spectra behind one."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import pandas as pd

from sugarbase.analyses.handovers import write_sugar_list
from sugarbase.analyses.presenting import (
    Exhibit,
    Presenter,
    ReportTable,
    Strip,
    number_text,
    scan_facts,
)
from sugarbase.analyses.study.evidence import PRECURSOR
from sugarbase.analyses.viewing import View
from sugarbase.chemistry.formula import Formula
from sugarbase.figures.nucleotide import chromatograms, fragment_spectrum, precursor_spectrum, sample_map
from sugarbase.figures.style import Figure
from sugarbase.figures.summaries import ranked_bars
from sugarbase.spectra.tolerance import Tolerance
from sugarbase.workflows.nucleotide.accuracy import ION_TRAP
from sugarbase.workflows.nucleotide.evidence import HitEvidence, hit_evidence
from sugarbase.workflows.nucleotide.reports import EVIDENCE_FILE


class NucleotidePresenter(Presenter):
    level = PRECURSOR
    figure_key = (
        "Each hit has its fragment spectrum, the chromatograms of its precursor and fragments, and its MS1 "
        "peaks, with circles where its formula puts them. Unless a standard names the isomer, a name is a "
        "class."
    )
    strength = "Evidence"
    evidence_file = EVIDENCE_FILE

    def evidence(self) -> Iterator[dict[str, object]]:
        for (formula, sample), hits in self.view.confident_table.groupby(
            ["Sum Formula", "Sample"], sort=False
        ):
            yield {
                "Sum Formula": formula,
                "Sample": sample,
                # Library spectra have no MS1, and count as present.
                "Amount": hits["MS1 Intensity"].sum() or 1.0,
                "Details": ";".join(hits["Nucleotide"].unique()),
                "Score": hits["Total score"].max(),
                "q-value": hits["q-value"].min(),
            }

    def listings(self) -> dict[str, ReportTable]:
        columns = (
            "Nucleotide,Name,Sum Formula,Measured m/z,Mass Error (ppm),RT (min),MS1 Intensity,"
            "Identification Level,Standard,Sample"
        )
        return {"hits": ReportTable("nucleotide sugar hits", columns)}

    def figures(self) -> dict[str, Figure]:
        hits = self.view.confident_table
        names = hits["Nucleotide"] + "-" + hits["Name"].where(hits["Name"] != "", hits["Sum Formula"])
        heights = hits["MS1 Intensity"].groupby(names).max().dropna()
        overview = sample_map(hits, hits.index.tolist(), [])
        return {
            "The hits by time and mass; a mark's size follows its intensity": overview,
            "The highest peak of each sugar": ranked_bars(heights, "MS1 intensity"),
        }

    def exhibit(self, position: int) -> Exhibit:
        hit = self.view.row(position)
        evidence = evidence_of_hit(self.view, position)
        precursor, fragments = hit_spectra(self.view, evidence)
        strips = [Strip(150, [fragments])]
        if evidence.traces or evidence.ms1:
            strips.append(Strip(120, [chromatograms([evidence]), precursor], (0.62, 0.38)))
        facts = {
            "Sugar": hit["Sum Formula"],
            "m/z": number_text(hit["Measured m/z"], ".4f"),
            "Sample": hit["Sample"],
            **scan_facts(hit, hit["MS2 Scan"]),
            "Standard": hit.get("Standard", ""),
            "Identification level": str(hit.get("Identification Level") or ""),
        }
        return Exhibit(evidence.title, facts, strips)

    @staticmethod
    def settings_from(source: View, rows: pd.DataFrame, folder: Path) -> dict[str, object]:
        return as_targets(source.sugars_in(rows), folder)


PRESENTER = NucleotidePresenter


def as_targets(sugars: Mapping[Formula, str], folder: Path) -> dict[str, object]:
    """The settings with which `nucleotide` seeks these free sugars."""
    return {"targets": write_sugar_list(sugars, folder / "target_list.tsv"), "mode": "Targeted"}


def evidence_of_hit(view: View, row: int) -> HitEvidence:
    hit = view.row(row)
    folder = view.manifest.details["sample_folders"][hit["Sample"]]
    return hit_evidence(hit, view.curves(f"{folder}/{EVIDENCE_FILE}"))


def hit_spectra(view: View, evidence: HitEvidence) -> tuple[Figure, Figure]:
    """The spectra of the precursor and of its fragments."""
    precursor = Tolerance(ppm=view.manifest.settings["max_sugar_mass_error_ppm"])
    fragment = Tolerance(ppm=view.manifest.settings["max_fragment_error_ppm"])
    if evidence.hit.get("Ion Trap"):
        fragment = ION_TRAP
    return precursor_spectrum(evidence, precursor), fragment_spectrum(evidence, fragment, precursor)
