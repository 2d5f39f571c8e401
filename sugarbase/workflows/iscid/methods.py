"""The methods sentences on glycoforms from in-source CID."""

from collections.abc import Iterator

from sugarbase.analyses.method_sentences import Methods
from sugarbase.analyses.presenting import (
    file_name,
)


class IscidMethods(Methods):
    sources = (
        "For glycans from in-source CID: Schulze, Oltmanns, Fufezan, Krägenbring, Mormann, Pohlschröder and "
        "Hippler (2020), SugarPy facilitates the universal, discovery-driven analysis of intact "
        "glycopeptides, doi:10.1093/bioinformatics/btaa1042.",
        "For the mScore: Leufken and others (2017), pyQms enables universal and accurate quantification of "
        "mass spectrometry data, Mol Cell Proteomics 16:1736.",
    )

    def identification(self) -> Iterator[str]:
        settings = self.settings
        sugars = settings["monosaccharides"].replace(",", ", ")
        yield (
            f"Glycans of up to {settings['max_tree_length']} residues ({sugars}) were assigned to the "
            f"peptides in {file_name(settings['idents'])} from isotope envelopes after in-source CID "
            f"({settings['tolerance_ppm']:g} ppm; charges {settings['charges']}; mScore of at least "
            f"{settings['min_mscore']:g}), and {self.accepted()}."
        )


METHODS = IscidMethods
