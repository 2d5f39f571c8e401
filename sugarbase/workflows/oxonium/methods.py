"""The methods sentences on an oxonium ion screen."""

from collections.abc import Iterator

from sugarbase.analyses.method_sentences import Methods
from sugarbase.analyses.presenting import file_name
from sugarbase.chemistry.peptides import ENZYMES
from sugarbase.workflows.oxonium.settings import OxoniumSettings

_SAGE = (
    "For the peptide search: Lazear (2023), Sage: An Open-Source Tool for Fast Proteomics Searching and "
    "Quantification at Scale, doi:10.1021/acs.jproteome.3c00486."
)


class OxoniumMethods(Methods):
    sources = (
        "For the oxonium ion screen: Oxonium Browser, by Dinko Soic, sourceforge.net/p/oxoniumbrowserx.",
    )

    def identification(self) -> Iterator[str]:
        settings = self.settings
        spectra = "Recalibrated MS2" if settings["recalibrate"] else "MS2"
        sought = file_name(settings["sugars"]) if settings["sugars"] else "the built-in sugars"
        if settings["chemspace"]:
            sought += " and of all plausible compositions"
        yield (
            f"{spectra} spectra were screened for oxonium ion pairs of {sought} within "
            f"{settings['mass_error']:g} Da{self._set_aside()}; ions were {self.accepted()}."
        )
        ions = self.view.table("ions")
        if "Disaccharide" in ions and ions["Disaccharide"].ne("").any():
            yield "Sugars whose own pair fell short were counted by disaccharide ions."

    def _set_aside(self) -> str:
        settings = self.settings
        if results := settings["sage_results"]:
            return f", after the spectra that Sage had identified in {file_name(results)} were set aside"
        if not settings["fasta"]:
            return ""
        # `discover` may name an enzyme that the screen lacks, or none.
        enzyme = settings["enzyme"] if settings["enzyme"] in ENZYMES else OxoniumSettings().enzyme
        return (
            f", after spectra of plain peptides from {file_name(settings['fasta'])} were set aside with Sage "
            f"({enzyme}, false discovery rate {settings['fdr']:g})"
        )

    def citations(self) -> list[str]:
        used_sage = self.settings["fasta"] or self.settings["sage_results"]
        return [*self.sources, _SAGE] if used_sage else [*self.sources]


METHODS = OxoniumMethods
