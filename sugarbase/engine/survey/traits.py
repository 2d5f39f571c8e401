"""What a survey counts among its sure matches: everything that the ordinary search would miss."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from sugarbase.chemistry.biosynthesis import FURTHER_SUGARS
from sugarbase.chemistry.labels import REAGENTS
from sugarbase.chemistry.modifications import modification_mass
from sugarbase.chemistry.placements import Placement, parse_placements
from sugarbase.engine.model.adducts import ADDUCTS
from sugarbase.engine.settings import EngineSettings
from sugarbase.engine.step1_space.glycan_index import GlycanIndex
from sugarbase.engine.step1_space.peptide_index import PeptideIndex
from sugarbase.engine.step4_rescoring.missing_sugars import Sign
from sugarbase.engine.survey.sure_scans import SureScans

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
    """The modifications that a survey tries, by trait.

    One on a place with a fixed modification has the mass that turns that into another.
    """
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


def peptide_traits(peptides: PeptideIndex, peptide_ids: list[int], settings: EngineSettings) -> Counter[str]:
    counts = Counter({MATCHES: len(peptide_ids)})
    texts = {placement: text for text, placement in tested_placements(settings).items()}
    for peptide_id in peptide_ids:
        traits = {
            texts[placement] for placement in peptides.variable_placements(peptide_id) if placement in texts
        }
        sequence = peptides.describe(peptide_id).peptidoform.sequence
        if "C" in sequence and not traits & set(OTHER_CYSTEINES):
            traits.add(USUAL_CYSTEINE)
        if peptides.is_loose[peptide_id]:
            traits.add(LOOSE_END)
        if (
            peptides.mass[peptide_id] > settings.max_peptide_mass
            or len(sequence) > settings.max_peptide_length
        ):
            traits.add(TOO_LARGE)
        counts.update(traits)
    return counts


def glycan_traits(glycans: GlycanIndex, sure: SureScans, signs: Sequence[Sign]) -> Counter[str]:
    """Count the adducts and the further sugars. A sugar counts only in scans with one of its `signs`."""
    # An adduct is counted by its own spectrum, since a sample may well lack its plain form.
    adducts = sure.precursor.adduct[sure.fits_spectrum & (sure.precursor.adduct > 0)]
    counts = Counter(ADDUCTS[adduct] for adduct in adducts.tolist())
    believed = sure[sure.is_believed]
    counts[BELIEVED] = len(believed)
    compositions = glycans.counts[glycans.composition[believed.glycan_id]]
    for name in FURTHER_SUGARS:
        has_sign = np.isin(
            believed.scan.row, [row for sign in signs if sign.sugar == name for row in sign.rows]
        )
        counts[name] = int((has_sign & (glycans.listed.column(compositions, name) > 0)).sum())
    return counts
