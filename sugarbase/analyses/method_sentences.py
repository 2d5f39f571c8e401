"""What a workflow says of itself in the methods paragraph."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar

from sugarbase.analyses.presenting import listed
from sugarbase.analyses.viewing import View
from sugarbase.chemistry.formula import WATER
from sugarbase.chemistry.glycan_notation import KNOWN_RESIDUES
from sugarbase.chemistry.glycans import parse_limited_monosaccharides
from sugarbase.settings import AUTO
from sugarbase.workflows.descriptor import Workflow


class Methods:
    """The defaults, which a workflow's `methods.py` overrides where it has more to say."""

    # Whom to cite. The workflow's manual page lists the same sources.
    sources: ClassVar[Sequence[str]] = ()
    # What the runs decide unless it is given, in words, by setting
    surveyed: ClassVar[Mapping[str, str]] = {}

    def __init__(self, view: View) -> None:
        self.view = view
        self.settings = view.manifest.settings

    def identification(self) -> Iterator[str]:
        """The sentences on how the rows were found."""
        workflow = self.view.workflow
        yield f"In the workflow {workflow.title}, {workflow.main_noun}s were {self.accepted()}."

    def quantification(self, summed_over: str) -> str:
        """The sentence on how amounts were measured, where they are not peak areas."""
        return ""

    def citations(self) -> list[str]:
        return list(self.sources)

    def was_learned(self, key: str) -> bool:
        is_auto = str(self.settings.get(key)).casefold() == AUTO
        return is_auto or key in self.view.manifest.details.get("left_to_the_run", ())

    def learned(self) -> str:
        """The sentence on what SugarBase took from the data."""
        things = [words for key, words in self.surveyed.items() if self.was_learned(key)]
        return f"SugarBase determined the {listed(things)} from the data." if things else ""

    def tolerance(self, key: str, settings: Mapping[str, Any]) -> str:
        """A tolerance in ppm. Of those that several runs learned, only the widest is stored."""
        limit = "up to " if len(self.view.spectra_files) > 1 and self.was_learned(key) else ""
        return f"{limit}{settings[key]:g} ppm"

    def sugars_in_words(self, text: str) -> str:
        """A setting like `Hex:6,X=C7H12O5` as "Hex (up to 6) and X (residue C7H12O5)"."""
        residues, limits = parse_limited_monosaccharides(text)
        sugars = []
        for given, residue in residues.items():
            name = self.view.renamed(given)
            is_plain = name in KNOWN_RESIDUES or name == str(residue + WATER)
            formula = "" if is_plain else f"residue {residue}"
            asides = ", ".join(filter(None, (formula, f"up to {limits[given]}" if given in limits else "")))
            sugars.append(f"{name} ({asides})" if asides else name)
        return listed(sugars)

    def has_named_isomers(self) -> bool:
        """Whether standards told any isomers apart."""
        return False

    def accepted(self) -> str:
        """The end of a sentence, which says what decided on the main table's rows."""
        name = self.view.workflow.main_table
        table = self.view.table(name)
        confident_rates = table["q-value"][table["Confident"]]
        rates = confident_rates if len(confident_rates) else table["q-value"]
        if rates.isna().all():
            return "accepted by an evidence rule, because the data were too few to estimate an error rate"
        by_limit = f"accepted at a q-value of {self.view.reviewed.limit(name):g} or less"
        if confident_rates.isna().any():
            return f"{by_limit}, or by an evidence rule where no error rate could be estimated"
        return by_limit


def methods_of(view: View) -> list[Methods]:
    """Those of the workflows that the analysis includes, and then its own."""
    *included, own = view.workflow.parts
    return [*(_class_of(part)(view.at(part.main_table)) for part in included), _class_of(own)(view)]


def _class_of(workflow: Workflow) -> type[Methods]:
    return workflow.module("methods").METHODS if workflow.has_module("methods") else Methods
