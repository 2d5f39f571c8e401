"""What shared code knows of `quant`."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from sugarbase.workflows.descriptor import RunKind, Workflow
from sugarbase.workflows.quant.settings import QuantSettings
from sugarbase.workflows.search.descriptor import WORKFLOW as SEARCH


def _write_templates(paths: Sequence[Path], settings: Mapping[str, object]) -> str:
    # Imported here to keep pandas out of --help.
    from sugarbase.workflows.quant.parameter_groups import write_tables
    from sugarbase.workflows.quant.sources import runs_and_folder

    runs, _ = runs_and_folder(paths)
    first, second = write_tables(runs, QuantSettings.from_values(settings))
    return f"Wrote {first} and {second.name}. Edit them, and run again without --write_tables."


WORKFLOW = Workflow(
    name="quant",
    title="Quantification",
    question="How does each glycoform change between TMT or iTRAQ channels?",
    needs="Labelled runs (MS2 or SPS-MS3) and a FASTA file. For label-free runs, use Glycopeptide search.",
    settings=QuantSettings,
    main_table="psms",
    # Its other tables are sums of scans, and follow their verdicts.
    reviewable={"psms": SEARCH.reviewable["psms"]},
    q_limit_setting="pglyco_fdr_threshold",
    sample_settings=(*SEARCH.sample_settings, "reporter_ion"),
    relies_on=SEARCH.relies_on,
    suggested_for={RunKind.LABELLED: "{plan}."},
    works_in_folder=True,
    write_templates=_write_templates,
)
