"""A methods paragraph, written from each analysis's own settings."""

from collections.abc import Sequence
from pathlib import PureWindowsPath
from typing import Any

from sugarbase.analyses.designs import can_compare, comparison_of, design_of, stages_of
from sugarbase.analyses.viewing import View

_USUAL_SITES = {"N": "N-X-S/T/C", "O": "S and T", "N+O": "N-X-S/T/C, S and T"}


def methods_paragraph(views: Sequence[View]) -> str:
    versions = " and ".join(dict.fromkeys(view.manifest.sugarbase_version for view in views))
    sentences = [
        f"Data were analysed with SugarBase {versions}.",
        *(sentence for view in views for sentence in _sentences(view)),
    ]
    sentences.append(
        "Sugars were matched across analyses by sum formula, which does not distinguish isomers."
    )
    if any(view.manifest.simulated for view in views):
        sentences.append("These results include simulated data.")
    return " ".join(dict.fromkeys(sentences))


def _file(path: str) -> str:
    return PureWindowsPath(path).name


def _accepted(view: View, table: str, limit: float) -> str:
    if view.table(table)["q-value"].notna().any():
        return f"accepted at a q-value of {limit:g}"
    return "accepted by an evidence rule, as there were too few for an error rate"


def _sentences(view: View) -> list[str]:
    s, name, sentences = view.manifest.settings, view.workflow.name, []
    if name == "nucleotide":
        sought = f"the sugars in {_file(s['targets'])}" if s["targets"] else "all plausible sugar formulas"
        sentences.append(
            f"Nucleotide sugars were sought among {sought} by their carriers' fragments (within "
            f"{s['max_fragment_error_ppm']:g} ppm), and {_accepted(view, 'hits', s['max_q_value'])}."
        )
    if name in ("oxonium", "discover"):
        sought = _file(s["sugars"]) if s["sugars"] else "the built-in sugars"
        aside = (
            f", after spectra of plain peptides from {_file(s['fasta'])} were set aside with Sage"
            if s["fasta"] and not s["sage_results"]
            else ""
        )
        spectra = "Recalibrated MS2 spectra" if s["recalibrate"] else "MS2 spectra"
        if s["chemspace"]:
            sought += " and of all plausible compositions"
        sentences.append(
            f"{spectra} were screened for oxonium ion pairs of {sought} within {s['mass_error']:g} "
            f"Da{aside}; ions were {_accepted(view, 'ions', s['max_q_value'])}."
        )
    if name == "iscid":
        sentences.append(
            f"Glycans of up to {s['max_tree_length']} residues ({s['monosaccharides']}) were "
            "assigned to identified peptides from "
            f"isotope envelopes after in-source CID ({s['tolerance_ppm']:g} ppm), and "
            f"{_accepted(view, 'glycoforms', s['max_q_value'])}."
        )
    if "psms" in view.manifest.tables:
        limit = view.search_settings.get(
            "pglyco_fdr_threshold", view.search_settings.get("max_q_value", 0.01)
        )
        how = (
            _search(view.search_settings)
            if "winners" in view.manifest.tables
            else "Glycopeptides were identified by another search engine"
        )
        sentences.append(f"{how}; matches were {_accepted(view, 'psms', limit)}.")
    if can_compare(view) and (name == "quant" or design_of(view).others):
        if name == "quant":
            steps = "".join(f"; {note}" for note in list(stages_of(view).values())[1:])
            sentences.append(
                f"{s['reporter_ion']} reporter ions were summed over the glycoforms with each sugar{steps}."
            )
        sentences.append(comparison_of(view).method())
    return sentences


def _search(s: dict[str, Any]) -> str:
    glycans = (
        _file(s["glycans"])
        if s["glycans"]
        else f"every composition of {s['monosaccharides']}"
        if s["monosaccharides"]
        else "the built-in glycans"
    )
    return (
        f"Glycopeptides on {s['sites'] or _USUAL_SITES[s['glyco_type']]} "
        f"were searched against {_file(s['fasta'])} and "
        f"{glycans} ({s['enzyme']}, {s['digestion']}, up to {s['missed_cleavages']} missed "
        f"cleavages; fixed: {s['fixed_modifications'] or 'none'}; "
        f"variable: {s['variable_modifications'] or 'none'}; {s['precursor_tolerance_ppm']:g} ppm "
        "for precursors and "
        f"{s['fragment_tolerance_ppm']:g} ppm for fragments), with peptide and glycan decoys"
    )
