"""An analysis's sugars and hits, for other programs and for a manuscript."""

from collections.abc import Iterator, Sequence

import pandas as pd

from sugarbase.analyses.designs import can_compare, comparison_of
from sugarbase.analyses.handovers import chosen_rows
from sugarbase.analyses.paper.glycopeptides import proforma_table, spectral_library
from sugarbase.analyses.paper.report import report
from sugarbase.analyses.study.building import REPORT
from sugarbase.analyses.study.following import rebuilt
from sugarbase.analyses.viewing import View
from sugarbase.chemistry.carriers import CARRIERS
from sugarbase.chemistry.formula import Formula
from sugarbase.chemistry.glycan_notation import SUBSTITUENTS
from sugarbase.chemistry.glycans import parse_glycan
from sugarbase.comparison.reports import msstats_bytes
from sugarbase.errors import InputError
from sugarbase.io.exports import other_tools
from sugarbase.io.exports.other_tools import Transition
from sugarbase.io.text import read_bytes
from sugarbase.workflows.registry import STUDY

# Each tool's title and file name
TOOLS = {
    "fragpipe": ("FragPipe glycan residues", "glycan_residues_to_add.txt"),
    "metamorpheus": ("MetaMorpheus monosaccharides", "MonosaccharidesCustom.tsv"),
    "glycounter": ("GlyCounter ion list", "glycounter_ions.csv"),
    "skyline": ("Skyline transition list", "skyline_transitions.csv"),
    "spectra": ("Annotated spectra (PDF)", "annotated_spectra.pdf"),
    "best-spectra": ("Only the best spectrum of each glycopeptide (PDF)", "best_spectra.pdf"),
    "proforma": ("ProForma strings (TSV)", "proforma.tsv"),
    "mzspeclib": ("Spectral library (mzSpecLib)", "library.mzSpecLib.txt"),
}
# The tools for a manuscript, and the main tables that each takes
_FOR_PAPER = {
    "spectra": ("hits", "ions", "glycoforms", "psms"),
    "best-spectra": ("psms",),
    "proforma": ("glycoforms", "psms"),
    "mzspeclib": ("psms",),
}
_SUGAR_WRITERS = {
    "fragpipe": other_tools.fragpipe_residues,
    "metamorpheus": other_tools.metamorpheus_monosaccharides,
    "glycounter": other_tools.glycounter_ions,
}


def tools_for(view: View) -> list[str]:
    others = (tool for tool in TOOLS if tool not in _FOR_PAPER)
    return [tool for tool in others if tool != "skyline" or view.workflow.main_table in ("hits", "psms")]


def paper_tools_for(view: View) -> list[str]:
    return [tool for tool, tables in _FOR_PAPER.items() if view.workflow.main_table in tables]


def _for_paper(view: View, tool: str, rows: Sequence[int] | None) -> bytes:
    if tool not in paper_tools_for(view):
        offered = ", ".join(["report", *paper_tools_for(view)])
        raise InputError(f"{view.analysis.folder.name} has nothing for '{tool}'. It can give: {offered}.")
    if tool in ("proforma", "mzspeclib"):
        return (proforma_table if tool == "proforma" else spectral_library)(view, rows)
    # ReportLab would delay every start of the app.
    from sugarbase.analyses.paper.supplement import supplement

    return supplement(view, rows, is_best_only=tool == "best-spectra")


def _report(view: View, rows: Sequence[int] | None) -> bytes:
    if rows:
        raise InputError(
            "A report is of the whole analysis. Name no rows; reject those that should not count."
        )
    if view.workflow is not STUDY:
        return report(view)
    return result.files[REPORT] if (result := rebuilt(view)) else read_bytes(view.analysis.file(REPORT))


def export_for(view: View, tool: str, rows: Sequence[int] | None = None) -> bytes:
    if tool == "report":
        return _report(view, rows)
    if tool in _FOR_PAPER:
        return _for_paper(view, tool, rows)
    if tool == "msstats":
        if not can_compare(view):
            raise InputError("MSstats needs amounts in several files or channels. Choose such an analysis.")
        return msstats_bytes(comparison_of(view))
    if tool not in tools_for(view):
        raise InputError(
            "A transition list needs nucleotide hits or glycopeptide matches. Choose such an analysis."
        )
    chosen = chosen_rows(view, rows)
    if tool in _SUGAR_WRITERS:
        return _SUGAR_WRITERS[tool](view.sugars_in(chosen))
    return other_tools.skyline_transitions(
        _of_hits(chosen) if "Nucleotide" in chosen else _of_matches(view, chosen)
    )


def _of_hits(hits: pd.DataFrame) -> Iterator[Transition]:
    """Isomers that elute apart differ by the time in their names."""
    for carrier_name, sugar, name, rt_min in hits[
        ["Nucleotide", "Sum Formula", "Name", "RT (min)"]
    ].to_numpy():
        carrier = CARRIERS[carrier_name]
        whole = carrier.activate(Formula.parse(sugar))
        time = f" {rt_min:.2f} min" if rt_min == rt_min else ""
        precursor = Transition(
            carrier_name,
            f"{carrier_name}-{name or sugar}{time}",
            str(whole),
            "[M-H]",
            whole.mz(-1),
            -1,
            rt_min,
        )
        yield from (
            precursor,
            *(precursor._replace(product=ion.label, product_mz=ion.mz) for ion in carrier.fragments),
        )


def _of_matches(view: View, psms: pd.DataFrame) -> Iterator[Transition]:
    """Each precursor once, with the oxonium ions of its sugars."""
    keys = ["Peptide", "Modifications", "Glycan", "Adduct", "Charge"]
    residues = view.manifest.details["residues"]
    medians = (
        psms.assign(Adduct=psms.get("Adduct", ""))
        .groupby(keys, as_index=False)
        .agg({"Proteins": "first", "Precursor m/z": "median", "RT (min)": "median"})
    )
    for peptide, modifications, glycan, adduct, charge, proteins, mz, rt_min in medians.dropna(
        subset="Precursor m/z"
    ).to_numpy():
        name = " ".join(filter(None, (peptide, modifications, glycan, adduct)))
        precursor = Transition(proteins.partition(";")[0], name, "", "", mz, charge, rt_min)
        yield precursor
        for part in (part for part in parse_glycan(glycan) or () if part not in SUBSTITUENTS):
            yield precursor._replace(product=part, product_mz=Formula.parse(residues[part]).mz(1))
