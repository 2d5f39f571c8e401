"""The methods sentences on an oxonium ion screen."""

from collections.abc import Iterator

from sugarbase.analyses.method_sentences import Methods
from sugarbase.analyses.presenting import file_name
from sugarbase.chemistry.peptides import ENZYMES
from sugarbase.wording import plural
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
        sought = (
            f"the sugars in {file_name(settings['sugars'])}" if settings["sugars"] else "the built-in sugars"
        )
        if settings["chemspace"]:
            sought += " and of all plausible sugar compositions"
        yield self._set_aside()
        yield self._recalibration()
        spectra = "MS2 spectra with the y1 ion of K or R" if settings["marker_filter"] else "MS2 spectra"
        yield (
            f"{spectra} were screened for pairs of oxonium ions of {sought}, with a tolerance of "
            f"{settings['mass_error']:g} Da and a mean intensity of at least "
            f"{settings['intensity_threshold']:g}% of the spectrum's total. Ions were {self.accepted()}."
        )
        ions = self.view.table("ions")
        if "Disaccharide" in ions and ions["Disaccharide"].ne("").any():
            yield "Sugars whose own ions were too scarce were detected by their disaccharide ions."

    def _recalibration(self) -> str:
        methods = self.view.table("calibration").groupby("File")["Method"].first()
        is_corrected = ~methods.str.startswith(("none", "turned off"))
        if not is_corrected.any():
            return ""
        runs = "" if is_corrected.all() else f" in {is_corrected.sum()} of {len(methods)} runs"
        return f"Fragment masses were recalibrated on small peptide ions{runs}."

    def _set_aside(self) -> str:
        settings = self.settings
        limit = f"at a false discovery rate of {100 * settings['fdr']:g}%"
        if self.view.manifest.details.get("peptides_by_score"):
            limit += " (or, in runs with too few matches for that, by a score above every decoy's)"
        if results := settings["sage_results"]:
            return f"Spectra that Sage had identified {limit} ({file_name(results)}) were set aside."
        if not settings["fasta"]:
            return ""
        # `discover` may name an enzyme that the screen lacks, or none.
        enzyme = settings["enzyme"] if settings["enzyme"] in ENZYMES else OxoniumSettings().enzyme
        return (
            f"Spectra of non-glycosylated peptides from {file_name(settings['fasta'])} were identified with "
            f"Sage ({enzyme}, up to {plural(settings['missed_cleavages'], 'missed cleavage')}) {limit}, and "
            "left out of the oxonium ion screen."
        )

    def citations(self) -> list[str]:
        used_sage = self.settings["fasta"] or self.settings["sage_results"]
        return [*self.sources, _SAGE] if used_sage else [*self.sources]


METHODS = OxoniumMethods
