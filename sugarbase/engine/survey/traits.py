"""What a survey counts among its sure matches: everything that the ordinary search would miss."""

from collections import Counter

import pandas as pd

from sugarbase.chemistry.biosynthesis import FURTHER_SUGARS
from sugarbase.chemistry.labels import REAGENTS
from sugarbase.chemistry.modifications import modification_mass
from sugarbase.chemistry.placements import Placement, parse_placements
from sugarbase.engine.adducts import ADDUCTS
from sugarbase.engine.candidates.glycan_index import GlycanIndex
from sugarbase.engine.candidates.peptide_index import PeptideIndex
from sugarbase.engine.missing_sugars import Sign
from sugarbase.engine.rescoring.choices import MIN_MARGIN
from sugarbase.engine.settings import EngineSettings

# The keys of a survey's counts are these, and the names of adducts and sugars.
MATCHES = "matches"
BELIEVED = "believed compositions"
LOOSE_END = "loose end"
TOO_LARGE = "too large"
UNLABELLED = "N-terminus without the label"
OTHER_TYPE = "other type"
USUAL_CYSTEINE = "Carbamidomethyl@C"
OTHER_CYSTEINES = ("none", "Methylthio@C", "Propionamide@C", "Nethylmaleimide@C")
RARE_MODIFICATIONS = (
    "Deamidated@NQ",
    "Gln->pyro-Glu@N-term Q",
    "Ammonia-loss@N-term C",
    "Acetyl@Protein N-term",
    "Carbamyl@N-term",
    "Carbamidomethyl@N-term",
)


def tested_placements(settings: EngineSettings) -> dict[str, Placement]:
    """By trait. One on a place with a fixed modification has the mass that turns that into another."""
    found: dict[str, Placement] = {}
    if settings.is_left_to_run("variable_modifications"):
        found |= {text: parse_placements(text, {})[0] for text in RARE_MODIFICATIONS}
    if settings.is_left_to_run("fixed_modifications"):
        for text in OTHER_CYSTEINES:
            mass = sum(placement.mass for placement in parse_placements(text, {}))
            found[text] = Placement(text, mass - modification_mass("Carbamidomethyl", {}), "C", stacks=True)
    if settings.reagent and any(one.end == "N" for one in settings.placements("fixed_modifications")):
        mass = modification_mass(REAGENTS[settings.reagent].modification, {})
        found[UNLABELLED] = Placement(UNLABELLED, -mass, "", "N", stacks=True)
    return found


def peptide_traits(peptides: PeptideIndex, forms: list[int], settings: EngineSettings) -> Counter[str]:
    counts = Counter({MATCHES: len(forms)})
    texts = {placement: text for text, placement in tested_placements(settings).items()}
    for form in forms:
        traits = {texts[placement] for placement in peptides.variable_placements(form) if placement in texts}
        sequence = peptides.describe(form).form.sequence
        if "C" in sequence and not traits & set(OTHER_CYSTEINES):
            traits.add(USUAL_CYSTEINE)
        if peptides.is_loose[form]:
            traits.add(LOOSE_END)
        if peptides.mass[form] > settings.max_peptide_mass or len(sequence) > settings.max_peptide_length:
            traits.add(TOO_LARGE)
        counts.update(traits)
    return counts


def glycan_traits(glycans: GlycanIndex, matches: pd.DataFrame, signs: list[Sign]) -> Counter[str]:
    """An adduct is counted by its own spectrum, since a sample may well lack its plain form.

    A further sugar is counted only in the scans that have one of its `signs`.
    """
    adducts = matches["adduct"][(matches["spectrum_score"] >= MIN_MARGIN) & (matches["adduct"] > 0)]
    counts = Counter(ADDUCTS[adduct] for adduct in adducts.tolist())
    believed = matches[matches["glycan_score"] >= MIN_MARGIN]
    counts[BELIEVED] = len(believed)
    compositions = glycans.counts[glycans.composition[believed["entry"].to_numpy(int)]]
    for name in FURTHER_SUGARS:
        has_sign = believed["row"].isin([row for sign in signs if sign.sugar == name for row in sign.rows])
        counts[name] = int((has_sign & (glycans.glycans.column(compositions, name) > 0)).sum())
    return counts
