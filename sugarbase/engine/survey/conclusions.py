"""From the surveys of all runs to one search space, and to what the user is told about it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from sugarbase.chemistry.labels import REAGENTS
from sugarbase.chemistry.placements import parse_placements
from sugarbase.engine.adducts import ADDUCTS, parse_adducts
from sugarbase.engine.candidates.extras import Extras
from sugarbase.engine.settings import USUAL, EngineSettings
from sugarbase.engine.survey.run_survey import Survey
from sugarbase.engine.survey.wide_search import (
    LOOSE_END,
    MATCHES,
    OTHER_CYSTEINES,
    OTHER_TYPE,
    RARE_MODIFICATIONS,
    USUAL_CYSTEINE,
    further_sugars,
)
from sugarbase.engine.task import Task

_MIN_SHARE = 0.015
# Among this many sure matches, a single odd one is as likely a mistake.
_MANY_MATCHES = 30


@dataclass(frozen=True)
class Conclusions:
    """`values` are the settings that were left to the runs, as they were resolved."""

    task: Task
    sought_adducts: tuple[str, ...]
    values: dict[str, Any]
    warnings: list[tuple[Survey, str]]


def conclude(task: Task, surveys: Sequence[Survey]) -> Conclusions:
    """Every run is searched for whatever any of them shows, so that their results can be compared."""
    settings, pooled = task.settings, sum((survey.traits for survey in surveys), Counter[str]())

    def is_shown(trait: str) -> bool:
        samples = [pooled, *(one.traits for one in surveys if one.traits[trait] >= 3)]
        return any(
            traits[trait] >= max(_MIN_SHARE * traits[MATCHES], 2 if traits[MATCHES] >= _MANY_MATCHES else 1)
            for traits in samples
        )

    rare = [text for text in RARE_MODIFICATIONS if is_shown(text)]
    cysteine = max((USUAL_CYSTEINE, *filter(is_shown, OTHER_CYSTEINES)), key=lambda text: pooled[text])
    labels = Counter(one.glimpse.label for one in surveys if one.sampled)
    found: dict[str, Any] = USUAL | {
        "digestion": "semi-specific" if is_shown(LOOSE_END) else "specific",
        "fixed_modifications": cysteine,
        "variable_modifications": ", ".join([USUAL["variable_modifications"], *rare]),
        "adducts": ", ".join(ADDUCTS[1:]),
        "label": _commonest_label(labels),
        "precursor_tolerance_ppm": max(one.instrument.precursor_tolerance_ppm for one in surveys),
        "fragment_tolerance_ppm": max(one.instrument.fragment_tolerance_ppm for one in surveys),
    }
    values = {key: value for key, value in found.items() if settings.is_left_to_run(key)}
    extras = Extras(
        values.get("digestion") == "semi-specific", tuple(parse_placements(", ".join(rare), {})), frozenset()
    )
    if extras != Extras():
        extras = replace(extras, first_proteins=frozenset().union(*(one.proteins for one in surveys)))
    changes = {
        key: values[key]
        for key in ("label", "fixed_modifications")
        if values.get(key, USUAL[key]) != USUAL[key]
    }
    sugars = tuple(
        name
        for name in further_sugars(settings)
        if is_shown(name) or any(one.glimpse.sugar_shares.get(name, 0) >= _MIN_SHARE * 2 for one in surveys)
    )
    adducts = parse_adducts(settings.given_or_usual("adducts"))
    if "adducts" in values:
        adducts = tuple(name for name in ADDUCTS[1:] if name in adducts or is_shown(name))
    task = replace(task, settings=settings.model_copy(update=changes), extras=extras, further_sugars=sugars)
    return Conclusions(
        task, adducts, values, [(one, text) for one in surveys for text in _warnings(one, task.settings)]
    )


def _commonest_label(labels: Counter[str]) -> str:
    """Of the commonest chemistry, the kit with the most channels."""
    chemistries = Counter(_chemistry(label) for label in labels.elements())
    own = [label for label in labels if _chemistry(label) == chemistries.most_common(1)[0][0]]
    return max(
        own, key=lambda label: len(REAGENTS[label].reporters) if label in REAGENTS else 0, default="none"
    )


def _chemistry(label: str) -> str:
    return REAGENTS[label].modification if label in REAGENTS else ""


def _warnings(survey: Survey, settings: EngineSettings) -> list[str]:
    warnings, traits, seen = [], survey.traits, survey.glimpse
    other = "O" if settings.glyco_type == "N" else "N"
    if traits[OTHER_TYPE] > traits[MATCHES] / 4:
        better = other if traits[MATCHES] < traits[OTHER_TYPE] / 10 else "N+O"
        warnings.append(
            f"it seems to hold {other}-glycopeptides: of {survey.sampled:,} sampled scans, "
            f"{traits[OTHER_TYPE]:,} match one, and {traits[MATCHES]:,} an "
            f"{settings.glyco_type}-glycopeptide. Search it with Glycosylation {better} "
            f"(--glyco-type {better})."
        )
    elif (
        settings.glyco_type == "N"
        and seen.galnac_share > 0.5
        and not (settings.sites or settings.monosaccharides)
    ):
        warnings.append(
            f"it seems to hold O-glycopeptides: in {seen.galnac_share:.0%} of its scans the HexNAc "
            "fragments are GalNAc's. Search it with Glycosylation O (--glyco-type O)."
        )
    if (
        seen.label != "none"
        and _chemistry(seen.label) != _chemistry(settings.reagent)
        and hasattr(settings, "label")
    ):
        warnings.append(
            f"its reporter ions suggest {seen.label}, which is not the label that was searched (--label)."
        )
    offset, sigma = 0.0 if settings.recalibrate else survey.measured[0].offset_ppm, survey.precursor_sigma_ppm
    if sigma and abs(offset) + 1.5 * sigma > survey.instrument.precursor_tolerance_ppm:
        warnings.append(
            f"its precursors are {offset:+.1f} ± {sigma:.1f} ppm off, so that the tolerance cuts off true "
            "matches. Widen Precursor tolerance, or leave it empty with Recalibrate on."
        )
    if survey.unmarked_coarse and (settings.fragment_tolerance_ppm or 1000) < 100:
        warnings.append(
            f"{survey.unmarked_coarse:,} of its scans seem to be of low resolution, but were searched at "
            f"the given {settings.fragment_tolerance_ppm:g} ppm. Leave Fragment tolerance empty."
        )
    return warnings
