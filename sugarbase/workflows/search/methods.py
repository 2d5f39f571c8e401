"""The methods sentences on a glycopeptide search."""

import re
from collections.abc import Iterator

from sugarbase.analyses.method_sentences import Methods
from sugarbase.analyses.presenting import (
    file_name,
    listed,
)
from sugarbase.chemistry.site_notation import MIN_SITE_PROBABILITY
from sugarbase.workflows.search.presenter import SearchPresenter

_USUAL_SITES = {"N": "N-X-S/T/C", "O": "S and T", "N+O": "N-X-S/T/C, S and T"}


def length_clause(most_residues: int | None) -> str:
    return f", of up to {most_residues} residues" if most_residues else ""


class SearchMethods(Methods):
    sources = (
        "For the index of glycan losses, pGlyco3: Zeng and others (2021), doi:10.1038/s41592-021-01306-0.",
        "For localising on a graph of compositions, O-Pair: Lu and others (2020), "
        "doi:10.1038/s41592-020-00985-5.",
        "For rescoring against decoys, Percolator: Käll and others (2007), doi:10.1038/nmeth1113.",
        "For precursors from the envelopes in the isolation window, pParse: Yuan and others (2012), "
        "Proteomics 12:226.",
    )

    def has_surveyed(self) -> bool:
        return not self.is_imported

    def citations(self) -> list[str]:
        return (
            ["The search engine whose identifications were imported."]
            if self.is_imported
            else [*self.sources]
        )

    def identification(self) -> Iterator[str]:
        if not self.is_imported:
            yield from self.search_sentences(self._glycans_searched())
            return
        has_rates = self.view.table("psms")["q-value"].notna().any()
        how = f"at its q-value of {self.view.reviewed.limit('psms'):g}" if has_rates else "as it listed them"
        yield f"Glycopeptides were identified by another search engine, and accepted {how}."

    def _glycans_searched(self) -> str:
        settings = self.view.search_settings
        if settings["glycans"]:
            return f"the glycans in {file_name(settings['glycans'])}"
        if not settings["monosaccharides"]:
            residues = listed(list(self.view.manifest.details["residues"]))
            return f"the built-in {settings['glyco_type']}-glycans of {residues}"
        terms = settings["monosaccharides"].split(",")
        sugars = [re.sub(r":\s*(\d+)$", r" (up to \1)", term.strip()) for term in terms]
        return f"the compositions of {listed(sugars)}{length_clause(settings['max_glycan_length'])}"

    def search_sentences(self, glycans: str) -> Iterator[str]:
        """The sentences on a search of `glycans`, which says what was searched."""
        settings = self.view.search_settings
        psms = self.view.table("psms")
        choices = [
            f"fixed modifications: {settings['fixed_modifications'] or 'none'}",
            f"variable modifications: {settings['variable_modifications'] or 'none'}",
        ]
        label = settings.get("reporter_ion") or settings.get("label", "none")
        if label != "none":
            choices.append(f"label: {label}")
        if settings.get("adducts"):
            choices.append(f"adducts: {settings['adducts']}")
        if settings.get("second_pass") or not settings.get("no_second_search", True):
            glycans += ", with a second pass among the proteins found"
        sites = settings["sites"] or _USUAL_SITES[settings["glyco_type"]]
        yield (
            f"Glycopeptides on {sites} were searched against {file_name(settings['fasta'])} and {glycans}. "
            f"Digestion was {settings['digestion']} with {settings['enzyme']}, allowing "
            f"{settings['missed_cleavages']} missed cleavages and {settings['min_peptide_length']} to "
            f"{settings['max_peptide_length']} amino acids ({'; '.join(choices)})."
        )
        recalibrated = ", after recalibration where a run allowed it," if settings.get("recalibrate") else ""
        trap = ""
        if "Ion Trap" in psms and psms["Ion Trap"].any():
            trap = f" ({settings['ion_trap_tolerance']:g} m/z in scans of low resolution)"
        yield (
            f"Tolerances{recalibrated} were {settings['precursor_tolerance_ppm']:g} ppm for precursors and "
            f"{settings['fragment_tolerance_ppm']:g} ppm for fragments{trap}."
        )
        yield f"Matches competed with peptide and glycan decoys, and were {self.accepted()}."
        if "Site Probabilities" in psms and psms["Peptide Sites"][psms["Confident"]].str.contains("/").any():
            yield (
                "On a peptide with several sites, a glycan counted as localised at a probability of at least "
                f"{MIN_SITE_PROBABILITY:g}, if fragment ions told its site from the next."
            )

    @property
    def is_imported(self) -> bool:
        return SearchPresenter(self.view).is_imported


METHODS = SearchMethods
