"""The methods sentences on glycans that were read and then searched."""

from collections.abc import Iterator, Mapping
from typing import ClassVar

from sugarbase.analyses.presenting import file_name, listed
from sugarbase.settings import AUTO
from sugarbase.workflows.discover.tables import GLYCANS
from sugarbase.workflows.search.methods import SearchMethods, length_clause


class DiscoverMethods(SearchMethods):
    # Its enzyme is learned only in a sample with few plain peptides.
    surveyed: ClassVar[Mapping[str, str]] = {
        key: words for key, words in SearchMethods.surveyed.items() if key != "enzyme"
    }

    def identification(self) -> Iterator[str]:
        view = self.view
        settings = self.settings
        if not view.reads_glycans:
            yield from super().identification()
            return
        yield (
            f"Peptides from {file_name(settings['fasta'])} were then identified with the "
            f"glycan's mass left open, at a q-value of {settings['max_match_q_value']:g} (or by an evidence "
            "rule where no error rate could be estimated). For each glycan mass that recurred, the spectra's "
            "Y ions were pooled relative to the bare peptide, and the steps between them and up to the "
            "precursor were read as residues. Formulas were assigned from the steps' masses, with oxonium "
            "ions as further evidence. Where Y ions were missing, residues were inferred from their summed "
            "mass. Linkages and branches were not determined."
        )
        if not view.table(GLYCANS)["Confident"].any():
            yield "No glycan could be read, so no glycopeptides were searched for."
            return
        if undecided := sorted(view.undecided & view.manifest.details["residues"].keys()):
            yield f"Residues whose formula was not decided ({listed(undecided)}) are named by their mass."
        if settings["sites"].casefold() == AUTO:
            yield "The residues or motifs that carry the glycans were inferred from their peptides."
        length = length_clause(settings["max_glycan_length"])
        yield from self.search_sentences(
            f"the glycans that were read, including their shorter forms and relatives{length}"
        )


METHODS = DiscoverMethods
