"""The counts, tables and figures with which a report gives an analysis's result."""

from typing import NamedTuple

import pandas as pd

from sugarbase.analyses.designs import comparison_of
from sugarbase.analyses.review.tables import kept
from sugarbase.analyses.review.verdicts import NOTE, VERDICT
from sugarbase.analyses.viewing import View
from sugarbase.comparison.amounts import feature_names
from sugarbase.comparison.compare import ADJUSTED
from sugarbase.comparison.levels import FEATURES
from sugarbase.figures import comparison as compared
from sugarbase.figures.iscid import glycan_elution
from sugarbase.figures.nucleotide import sample_map
from sugarbase.figures.oxonium import cooccurrence_heatmap, rt_profiles
from sugarbase.figures.search import precursor_errors, score_distribution
from sugarbase.figures.style import Figure
from sugarbase.figures.summaries import ranked_bars


class _Listed(NamedTuple):
    noun: str
    columns: str


_TABLES = {
    "hits": _Listed(
        "nucleotide sugar hits",
        "Nucleotide,Name,Sum Formula,Measured m/z,Mass Error (ppm),RT (min),MS1 Intensity,"
        "Identification Level,Standard,Sample",
    ),
    "ions": _Listed(
        "oxonium ions", "Oxonium,Sum Formula,ox_mass1,ox_mass2,count,intensity %,presence %,File"
    ),
    "glycoforms": _Listed(
        "glycoforms", "Protein ID,Sequence,Modifications,Glycan,End,RT (min),Share (%),Y-ion coverage,File"
    ),
    "glycopeptides": _Listed(
        "glycopeptides",
        "Proteins,Genes,Protein Sites,Peptide,Modifications,Glycan,Spectra,Charges,RT (min)",
    ),
    "proteins": _Listed("proteins", "Protein,Gene,Sites,Glycoforms,Spectra"),
    "psms": _Listed("scans", "File,Scan,Proteins,Protein Sites,Peptide,Modifications,Glycan,Charge"),
}
_MOST_IONS = 12
_MOST_PROFILES = 12


def _kept_tables(view: View) -> dict[str, pd.DataFrame]:
    """`quant`'s own levels are in its comparison."""
    # The first release did not judge proteins.
    proteins = view.manifest.tables.get("proteins")
    names = view.reviewed.computed.reviewable + ["proteins"] * bool(
        proteins and "Confident" in proteins.columns
    )
    return {name: (table := view.table(name))[kept(table)] for name in _TABLES if name in names}


def counts_of(view: View) -> dict[str, int]:
    counts = {_TABLES[name].noun: len(table) for name, table in _kept_tables(view).items()}
    if view.workflow.name == "quant":
        counts = {name: int(kept(view.table(name)).sum()) for name in ("glycoforms", "glycosites")} | counts
    return counts


def tables_of(view: View) -> dict[str, pd.DataFrame]:
    """The rows that count, and then those that the review removed."""
    shown = {}
    tables = _kept_tables(view)
    for name, table in tables.items():
        noun = _TABLES[name].noun
        columns = [*_TABLES[name].columns.split(","), "q-value", "Flags", VERDICT, NOTE]
        # Scans are the evidence for glycopeptides: only those that the user spoke of are listed beside them.
        if name != "psms" or "glycopeptides" not in tables:
            shown[noun.capitalize()] = table.filter(columns)
        elif VERDICT in table:
            shown["Kept scans with a note"] = table[table[NOTE] != ""].filter(columns)
        if VERDICT in (whole := view.table(name)):
            is_judged = (whole[VERDICT] != "") | (whole[NOTE] != "")
            shown[f"Reviewed {noun} that were not kept"] = whole[is_judged & ~kept(whole)].filter(columns)
    return {title: table for title, table in shown.items() if len(table)}


def figures_of(view: View) -> dict[str, Figure]:
    tables = _kept_tables(view)
    figures = {}
    if len(hits := tables.get("hits", pd.DataFrame())):
        figures["The hits by time and mass; a mark's size follows its intensity"] = sample_map(
            hits, hits.index.tolist(), []
        )
        heights = hits["MS1 Intensity"].groupby(
            hits["Nucleotide"] + "-" + hits["Name"].where(hits["Name"] != "", hits["Sum Formula"])
        )
        figures["The highest peak of each sugar"] = ranked_bars(heights.max().dropna(), "MS1 intensity")
    if len(ions := tables.get("ions", pd.DataFrame())):
        figures["Spectra with each oxonium ion"] = ranked_bars(
            ions.groupby("Oxonium")["count"].sum(), "Spectra"
        )
        file = ions.groupby("File")["count"].sum().idxmax()
        top = list(
            map(view.narrowed("ions").row, ions[ions["File"] == file].nlargest(_MOST_IONS, "count").index)
        )
        detections = view.table("detections")
        times = view.manifest.details["rt_min"][file]
        figures[f"How often two ions share a spectrum (Jaccard index) in {file}"] = cooccurrence_heatmap(
            top, detections
        )
        figures[f"Oxonium ions over time in {file}"] = rt_profiles(top, detections, times)
    if len(forms := tables.get("glycoforms", pd.DataFrame())):
        figures["Each glycan's summed area"] = ranked_bars(forms.groupby("Glycan")["Area"].sum(), "Area")
        figures["Each peptide's top SugarPy score over time, before any filter by q-value or review"] = (
            glycan_elution(view.table("sugarpy_results"), most=_MOST_PROFILES)
        )
    if len(psms := tables.get("psms", pd.DataFrame())):
        figures["Scans with each glycan"] = ranked_bars(psms["Glycan"].value_counts(), "Scans")
        if "winners" in view.manifest.tables:
            psms = (table := view.table("psms")).assign(Confident=kept(table))
            tolerance = view.search_settings["precursor_tolerance_ppm"]
            figures["Precursor mass errors"] = precursor_errors(psms, tolerance)
            for part in ("Peptide", "Glycan"):
                figures[f"{part} scores of targets and decoys"] = score_distribution(
                    view.table("winners"), psms, part
                )
    return figures


def comparison_results(view: View) -> tuple[dict[str, Figure], dict[str, pd.DataFrame]]:
    """For the samples and groups as they are named now."""
    comparison = comparison_of(view)
    design = comparison.design
    table = comparison.table(FEATURES)
    values = comparison.values(FEATURES)
    figures = {
        "Change against significance": compared.volcano(table, design),
        "The samples' principal components": compared.principal_components(values, design),
        "The spread of the values in each sample": compared.distributions(
            values, design, comparison.amounts.measure
        ),
        "How much replicates vary": compared.variation(values, design),
        "The rows that vary most, each relative to its mean": compared.heatmap(
            values, feature_names(table), design
        ),
    }
    samples = pd.DataFrame(
        [(sample.label, sample.group) for sample in design.samples], columns=["Sample", "Group"]
    )
    tables = {"Samples": samples}
    for level in dict.fromkeys((FEATURES, "sites")):
        if level in comparison.titles:
            table = comparison.table(level)
            table = table.sort_values(ADJUSTED, kind="stable") if ADJUSTED in table else table
            tables[comparison.titles[level]] = table.loc[:, ~table.columns.str.endswith("_ID")]
    return figures, tables
