"""The methods paragraph, written from each analysis's own settings, and whom to cite."""

import re
from collections.abc import Iterator, Sequence

from sugarbase.analyses.designs import can_compare, comparison_of, design_of
from sugarbase.analyses.method_sentences import methods_of
from sugarbase.analyses.presenting import listed
from sugarbase.analyses.viewing import View

_T_TEST = (
    "For the moderated t-test: Smyth (2004), Linear models and empirical Bayes methods for assessing "
    "differential expression in microarray experiments, doi:10.2202/1544-6115.1027."
)


def study_methods(views: Sequence[View]) -> str:
    matched = "Sugars were matched across analyses by sum formula, which does not distinguish isomers."
    return _paragraph(views, " over the glycoforms with each sugar", matched)


def analysis_methods(view: View) -> str:
    isomers = "Mass does not distinguish isomers, so sugars are named by their class"
    exception = ", unless a standard named them" if methods_of(view)[-1].has_named_isomers() else ""
    return _paragraph([view], "", f"{isomers}{exception}.")


def sources_of(views: Sequence[View]) -> list[str]:
    sources = []
    for view in views:
        sources += [source for part in methods_of(view) for source in part.citations()]
        if can_compare(view) and design_of(view).others and not comparison_of(view).problem:
            sources.append(_T_TEST)
    return list(dict.fromkeys(sources))


def _paragraph(views: Sequence[View], summed_over: str, ending: str) -> str:
    """`summed_over` says how a study joins amounts, and is empty for a single analysis."""
    versions = " and ".join(dict.fromkeys(view.manifest.sugarbase_version for view in views))
    sentences = [
        f"Data were analysed with SugarBase {versions}.",
        *(" ".join(filter(None, _sentences(view, summed_over))) for view in views),
        ending,
    ]
    if any(view.manifest.simulated for view in views):
        sentences.append("These results include simulated data.")
    return " ".join(dict.fromkeys(filter(None, sentences)))


def _sentences(view: View, summed_over: str) -> Iterator[str]:
    parts = methods_of(view)
    for part in parts:
        yield from part.identification()
    own = parts[-1]
    if own.has_surveyed():
        yield _learned(view)
    yield view.review_note
    if not can_compare(view):
        return
    quantification = own.quantification(summed_over)
    yield quantification
    # A study makes no use of peak areas that have no groups.
    if quantification or design_of(view).others or not summed_over:
        comparison = comparison_of(view)
        if comparison.amounts.is_transferred.any():
            limit = view.manifest.settings.get("max_transfer_q_value")
            rate = "" if limit is None else f" (q-value limit {limit:g})"
            yield f"Identities were transferred between aligned runs{rate}."
        yield comparison.method()


def _learned(view: View) -> str:
    details = view.manifest.details
    keys = details.get("left_to_the_run", ())
    if not keys:
        return ""
    labels = {info.key: info.label.partition(" (")[0] for info in view.workflow.settings.describe()}
    left = [
        re.sub(r"\b[A-Z](?=[a-z])", lambda capital: capital[0].lower(), labels.get(key, key)) for key in keys
    ]
    has_runs = len({row["File"] for row in details.get("learned", ())}) > 1
    is_widest = has_runs and any(key.endswith("_ppm") for key in keys)
    widest = "; each tolerance given is the widest of the runs" if is_widest else ""
    return f"These settings were left to SugarBase's survey of the data: {listed(left)}{widest}."
