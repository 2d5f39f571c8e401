"""The methods sentences on glycoforms from in-source CID."""

import re
from collections.abc import Iterator, Mapping
from typing import ClassVar

from sugarbase.analyses.method_sentences import Methods
from sugarbase.analyses.presenting import file_name, listed


class IscidMethods(Methods):
    sources = (
        "For glycans from in-source CID: Schulze, Oltmanns, Fufezan, Krägenbring, Mormann, Pohlschröder and "
        "Hippler (2020), SugarPy facilitates the universal, discovery-driven analysis of intact "
        "glycopeptides, doi:10.1093/bioinformatics/btaa1042.",
        "For the mScore: Leufken and others (2017), pyQms enables universal and accurate quantification of "
        "mass spectrometry data, Mol Cell Proteomics 16:1736.",
    )

    surveyed: ClassVar[Mapping[str, str]] = {
        "max_tree_length": "maximum glycan length",
        "charges": "charge states",
    }

    def identification(self) -> Iterator[str]:
        settings = self.settings
        charges = listed(re.findall(r"[^\s,;]+", settings["charges"]))
        yield (
            f"Glycans of up to {settings['max_tree_length']} residues, composed of "
            f"{self.sugars_in_words(settings['monosaccharides'])}, were assigned to the peptides in "
            f"{file_name(settings['idents'])} from the isotope envelopes of their Y ions after in-source "
            f"CID. Envelopes were matched at the charge states {charges}, with a tolerance of "
            f"{settings['tolerance_ppm']:g} ppm and an mScore of at least {settings['min_mscore']:g}. "
            f"Glycoforms were {self.accepted()}."
        )
        if settings["validate_in"]:
            run = file_name(settings["validate_in"])
            yield f"They were also sought in {run}, a run without in-source CID."


METHODS = IscidMethods
