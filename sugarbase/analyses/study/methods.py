"""A methods paragraph, written from each analysis's own settings."""

import re
from collections.abc import Iterator, Sequence
from pathlib import PureWindowsPath

from sugarbase.analyses.designs import can_compare, comparison_of, design_of, stages_of
from sugarbase.analyses.viewing import View
from sugarbase.chemistry.peptides import ENZYMES
from sugarbase.chemistry.site_notation import MIN_SITE_PROBABILITY
from sugarbase.settings import AUTO
from sugarbase.workflows.discover.tables import GLYCANS
from sugarbase.workflows.oxonium.settings import OxoniumSettings

_USUAL_SITES = {"N": "N-X-S/T/C", "O": "S and T", "N+O": "N-X-S/T/C, S and T"}


def methods_paragraph(views: Sequence[View]) -> str:
    """Of a study."""
    matched = "Sugars were matched across analyses by sum formula, which does not distinguish isomers."
    return _paragraph(views, " over the glycoforms with each sugar", matched)


def analysis_methods(view: View) -> str:
    isomers = "Mass does not distinguish isomers, so sugars are named by their class"
    return _paragraph(
        [view], "", isomers + (", unless a standard named them." if _has_standards(view) else ".")
    )


def _paragraph(views: Sequence[View], summed_over: str, ending: str) -> str:
    versions = " and ".join(dict.fromkeys(view.manifest.sugarbase_version for view in views))
    sentences = [
        f"Data were analysed with SugarBase {versions}.",
        *(" ".join(filter(None, _sentences(view, summed_over))) for view in views),
        ending,
    ]
    if any(view.manifest.simulated for view in views):
        sentences.append("These results include simulated data.")
    return " ".join(dict.fromkeys(filter(None, sentences)))


def _file(path: str) -> str:
    return PureWindowsPath(path).name


def _listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(words[:-1]), *words[-1:])))


def _has_standards(view: View) -> bool:
    hits = view.manifest.tables.get("hits")
    return bool(hits and "Standard" in hits.columns and view.table("hits")["Standard"].ne("").any())


def _accepted(view: View, name: str) -> str:
    table = view.table(name)
    limit = view.reviewed.limit(name)
    rates = table["q-value"][table["Confident"]] if table["Confident"].any() else table["q-value"]
    if rates.isna().all():
        return "accepted by an evidence rule, as there were too few for an error rate"
    rest = ", or by an evidence rule where no error rate could be estimated"
    return f"accepted at a q-value of {limit:g}{rest if rates[table['Confident']].isna().any() else ''}"


def _sentences(view: View, summed_over: str) -> Iterator[str]:
    s = view.manifest.settings
    name = view.workflow.name
    if name == "nucleotide":
        sought = f"the sugars in {_file(s['targets'])}" if s["targets"] else "all plausible sugar formulas"
        yield (
            f"Nucleotide sugars were sought among {sought} by their carriers' fragments (within "
            f"{s['max_fragment_error_ppm']:g} ppm) and their precursors (within "
            f"{s['max_sugar_mass_error_ppm']:g} ppm), and {_accepted(view, 'hits')}."
        )
        if _has_standards(view):
            yield "Isomers were named by the retention times of standards."
    if name in ("oxonium", "discover"):
        yield _screen(view)
    if name == "iscid":
        yield (
            f"Glycans of up to {s['max_tree_length']} residues ({s['monosaccharides'].replace(',', ', ')}) "
            f"were assigned to the peptides in {_file(s['idents'])} from isotope envelopes after in-source "
            f"CID ({s['tolerance_ppm']:g} ppm; charges {s['charges']}; mScore of at least "
            f"{s['min_mscore']:g}), and {_accepted(view, 'glycoforms')}."
        )
    if view.reads_glycans:
        yield from _discovery(view)
    elif "winners" in view.manifest.tables:
        yield from _search(view)
    elif "psms" in view.manifest.tables:
        has_rates = view.table("psms")["q-value"].notna().any()
        limit = view.reviewed.limit("psms")
        how = f"at its q-value of {limit:g}" if has_rates else "as it listed them"
        yield f"Glycopeptides were identified by another search engine, and accepted {how}."
    if "winners" in view.manifest.tables or "psms" not in view.manifest.tables:
        yield _learned(view)
    yield view.review_note
    if name == "quant" and can_compare(view):
        steps = "".join(f"; {note}" for note in list(stages_of(view).values())[1:])
        yield (
            f"{s['reporter_ion']} reporter ions (within {s['reporter_tolerance_ppm']:g} ppm) were "
            f"summed{summed_over or ' over the accepted scans'}{steps}."
        )
    if can_compare(view) and (name == "quant" or design_of(view).others or not summed_over):
        comparison = comparison_of(view)
        if comparison.amounts.is_transferred.any():
            rate = f" (q-value limit {s['max_transfer_q_value']:g})" if "max_transfer_q_value" in s else ""
            yield f"Identities were transferred between aligned runs{rate}."
        yield comparison.method()


def _screen(view: View) -> str:
    s = view.manifest.settings
    sought = _file(s["sugars"]) if s["sugars"] else "the built-in sugars"
    sought += " and of all plausible compositions" if s["chemspace"] else ""
    aside = ""
    if s["sage_results"]:
        aside = f", after the spectra that Sage had identified in {_file(s['sage_results'])} were set aside"
    elif s["fasta"]:
        # `discover` may name an enzyme that the screen lacks, or none.
        enzyme = s["enzyme"] if s["enzyme"] in ENZYMES else OxoniumSettings().enzyme
        aside = (
            f", after spectra of plain peptides from {_file(s['fasta'])} were set aside with Sage "
            f"({enzyme}, false discovery rate {s['fdr']:g})"
        )
    ions = view.table("ions")
    has_disaccharides = "Disaccharide" in ions and ions["Disaccharide"].ne("").any()
    joined = (
        " Sugars whose own pair fell short were counted by disaccharide ions." if has_disaccharides else ""
    )
    return (
        f"{'Recalibrated MS2' if s['recalibrate'] else 'MS2'} spectra were screened for oxonium ion pairs of "
        f"{sought} within {s['mass_error']:g} Da{aside}; ions were {_accepted(view, 'ions')}.{joined}"
    )


def _discovery(view: View) -> Iterator[str]:
    s = view.manifest.settings
    yield (
        f"Peptides from {_file(s['fasta'])} were identified in the remaining spectra with the glycan's mass "
        f"left open, at a q-value of {s['max_match_q_value']:g} (or by an evidence rule where no error rate "
        "could be estimated). For each glycan mass that recurred, the spectra's Y ions were pooled relative "
        "to the bare peptide, and the steps between them and up to the precursor were read as residues. "
        "Formulas were assigned from the steps' masses, with oxonium ions as further evidence. Where Y ions "
        "were missing, residues were inferred from their summed mass. Linkages and branches were not "
        "determined."
    )
    if not view.table(GLYCANS)["Confident"].any():
        yield "No glycan could be read, so no glycopeptides were searched for."
        return
    if undecided := sorted(view.undecided & view.manifest.details["residues"].keys()):
        yield f"Residues whose formula was not decided ({_listed(undecided)}) are named by their mass."
    if s["sites"].casefold() == AUTO:
        yield "The residues or motifs that carry the glycans were inferred from their peptides."
    length = f", of up to {s['max_glycan_length']} residues" if s["max_glycan_length"] else ""
    yield from _search(view, f"the glycans that were read, with their shorter forms and relatives{length}")


def _glycans_searched(view: View) -> str:
    s = view.search_settings
    residues = _listed(list(view.manifest.details["residues"]))
    if s["glycans"]:
        return f"the glycans in {_file(s['glycans'])}"
    if s["monosaccharides"]:
        length = f", of up to {s['max_glycan_length']} residues" if s["max_glycan_length"] else ""
        sugars = [
            re.sub(r":\s*(\d+)$", r" (up to \1)", one.strip()) for one in s["monosaccharides"].split(",")
        ]
        return f"the compositions of {_listed(sugars)}{length}"
    return f"the built-in {s['glyco_type']}-glycans of {residues}"


def _search(view: View, glycans: str = "") -> Iterator[str]:
    """`glycans` says what was searched, where the settings do not."""
    s = view.search_settings
    psms = view.table("psms")
    glycans = glycans or _glycans_searched(view)
    label = s.get("reporter_ion") or s.get("label", "none")
    choices = {
        "fixed modifications": s["fixed_modifications"] or "none",
        "variable modifications": s["variable_modifications"] or "none",
        **({} if label == "none" else {"label": label}),
        **({"adducts": s["adducts"]} if s.get("adducts") else {}),
    }
    trap = ""
    if "Ion Trap" in psms and psms["Ion Trap"].any():
        trap = f" ({s['ion_trap_tolerance']:g} m/z in scans of low resolution)"
    if s.get("second_pass") or not s.get("no_second_search", True):
        glycans += ", with a second pass among the proteins found"
    yield (
        f"Glycopeptides on {s['sites'] or _USUAL_SITES[s['glyco_type']]} were searched against "
        f"{_file(s['fasta'])} and {glycans}. Digestion was {s['digestion']} with {s['enzyme']}, allowing "
        f"{s['missed_cleavages']} missed cleavages and {s['min_peptide_length']} to "
        f"{s['max_peptide_length']} amino acids "
        f"({'; '.join(f'{name}: {text}' for name, text in choices.items())})."
    )
    yield (
        f"Tolerances{', after recalibration where a run allowed it,' if s.get('recalibrate') else ''} were "
        f"{s['precursor_tolerance_ppm']:g} ppm for precursors and {s['fragment_tolerance_ppm']:g} ppm for "
        f"fragments{trap}."
    )
    yield f"Matches competed with peptide and glycan decoys, and were {_accepted(view, 'psms')}."
    if "Site Probabilities" in psms and psms["Peptide Sites"][psms["Confident"]].str.contains("/").any():
        yield (
            "On a peptide with several sites, a glycan counted as localised at a probability of at least "
            f"{MIN_SITE_PROBABILITY:g}, if fragment ions told its site from the next."
        )


def _learned(view: View) -> str:
    details = view.manifest.details
    labels = {info.key: info.label.partition(" (")[0] for info in view.workflow.settings.describe()}
    left = [
        re.sub(r"\b[A-Z](?=[a-z])", lambda capital: capital[0].lower(), labels.get(key, key))
        for key in details.get("left_to_the_run", ())
    ]
    if not left:
        return ""
    has_runs = len({row["File"] for row in details.get("learned", ())}) > 1
    is_widest = has_runs and any(key.endswith("_ppm") for key in details["left_to_the_run"])
    widest = "; each tolerance given is the widest of the runs" if is_widest else ""
    return f"These settings were left to SugarBase's survey of the data: {_listed(left)}{widest}."
