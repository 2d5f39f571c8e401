"""The methods sentences on a nucleotide sugar screen."""

from collections.abc import Iterator

from sugarbase.analyses.method_sentences import Methods
from sugarbase.analyses.presenting import (
    file_name,
)


class NucleotideMethods(Methods):
    sources = (
        "For the nucleotide sugar screen: van Ede, Sorensen, van Loosdrecht and Pabst (2026), SugarBase: "
        "mapping glycomolecule precursors in microbes, bioRxiv, doi:10.64898/2026.04.20.719630.",
    )

    def identification(self) -> Iterator[str]:
        targets = self.settings["targets"]
        sought = f"the sugars in {file_name(targets)}" if targets else "all plausible sugar formulas"
        yield (
            f"Nucleotide sugars were sought among {sought} by their carriers' fragments (within "
            f"{self.settings['max_fragment_error_ppm']:g} ppm) and their precursors (within "
            f"{self.settings['max_sugar_mass_error_ppm']:g} ppm), and {self.accepted()}."
        )
        if self.has_named_isomers():
            yield "Isomers were named by the retention times of standards."

    def has_named_isomers(self) -> bool:
        hits = self.view.table("hits")
        return "Standard" in hits and bool(hits["Standard"].ne("").any())


METHODS = NucleotideMethods
