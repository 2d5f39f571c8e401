"""What a workflow says of itself in the methods paragraph."""

from collections.abc import Iterator, Sequence
from typing import ClassVar

from sugarbase.analyses.viewing import View
from sugarbase.workflows.descriptor import Workflow


class Methods:
    """The defaults, which a workflow's `methods.py` overrides where it has more to say."""

    # Whom to cite. The workflow's manual page lists the same sources.
    sources: ClassVar[Sequence[str]] = ()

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

    def has_surveyed(self) -> bool:
        """Whether the settings that were left to the run were used."""
        return True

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
            return "accepted by an evidence rule, as there were too few for an error rate"
        by_limit = f"accepted at a q-value of {self.view.reviewed.limit(name):g}"
        if confident_rates.isna().any():
            return f"{by_limit}, or by an evidence rule where no error rate could be estimated"
        return by_limit


def methods_of(view: View) -> list[Methods]:
    """Those of the workflows that the analysis includes, and then its own."""
    *included, own = view.workflow.parts
    return [*(_class_of(part)(view.at(part.main_table)) for part in included), _class_of(own)(view)]


def _class_of(workflow: Workflow) -> type[Methods]:
    return workflow.module("methods").METHODS if workflow.has_module("methods") else Methods
