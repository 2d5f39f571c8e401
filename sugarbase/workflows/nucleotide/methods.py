"""The methods sentences on a nucleotide sugar screen."""

from collections.abc import Iterator, Mapping
from typing import ClassVar

from sugarbase.analyses.method_sentences import Methods
from sugarbase.analyses.presenting import file_name
from sugarbase.chemistry.carriers import CARRIERS


class NucleotideMethods(Methods):
    sources = (
        "For the nucleotide sugar screen: van Ede, Sorensen, van Loosdrecht and Pabst (2026), SugarBase: "
        "mapping glycomolecule precursors in microbes, bioRxiv, doi:10.64898/2026.04.20.719630.",
    )

    surveyed: ClassVar[Mapping[str, str]] = {
        "max_fragment_error_ppm": "fragment tolerance",
        "max_sugar_mass_error_ppm": "precursor tolerance",
    }

    def identification(self) -> Iterator[str]:
        settings = self.settings
        targets = settings["targets"] if settings["mode"] == "Targeted" else None
        sought = f"the sugars in {file_name(targets)}" if targets else "all plausible sugar formulas"
        yield (
            "Nucleotide sugars were detected by the fragment ions of their nucleotides, with a tolerance of "
            f"{self.tolerance('max_fragment_error_ppm', settings)}. Their precursors were matched to "
            f"{sought} with a tolerance of {self.tolerance('max_sugar_mass_error_ppm', settings)}. Hits were "
            f"{self.accepted()}."
        )
        hits = self.view.confident_table
        if "Offset (ppm)" in hits and hits["Offset (ppm)"].any():
            yield "Where a run's masses were off, they were first recalibrated on its own nucleotide ions."
        if hits["Nucleotide Fragment"].isin([carrier.base.label for carrier in CARRIERS.values()]).any():
            yield "In high-energy spectra, base and phosphate ions stood in for the nucleotide's larger ions."
        limits = {"before": settings["min_rt_min"], "after": settings["max_rt_min"]}
        if outside := [f"{side} {minutes:g} min" for side, minutes in limits.items() if minutes]:
            yield f"Peaks {' or '.join(outside)} were excluded."
        if self.has_named_isomers():
            yield "Isomers were named by the retention times of standards."

    def has_named_isomers(self) -> bool:
        hits = self.view.table("hits")
        return "Standard" in hits and bool(hits["Standard"].ne("").any())


METHODS = NucleotideMethods
