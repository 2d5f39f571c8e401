"""Searches a survey's unexplained scans more widely, and counts what the ordinary search would miss."""

from collections import Counter
from collections.abc import Collection

import numpy as np
import pandas as pd

from sugarbase.chemistry.modifications import modification_mass
from sugarbase.chemistry.placements import Placement, parse_placements
from sugarbase.engine.adducts import ADDUCTS
from sugarbase.engine.candidates.digestion import Digest
from sugarbase.engine.candidates.extras import Extras
from sugarbase.engine.candidates.glycan_index import glycan_index_for
from sugarbase.engine.candidates.glycan_space import FURTHER_SUGARS
from sugarbase.engine.candidates.peptide_index import PeptideIndex
from sugarbase.engine.searcher import Searcher
from sugarbase.engine.settings import EngineSettings
from sugarbase.errors import SettingsError

# The keys of a survey's counts are these, and the names of adducts and sugars.
MATCHES, LOOSE_END, USUAL_CYSTEINE, OTHER_TYPE = "matches", "loose end", "Carbamidomethyl@C", "other type"
RARE_MODIFICATIONS = (
    "Deamidated@NQ",
    "Gln->pyro-Glu@N-term Q",
    "Ammonia-loss@N-term C",
    "Acetyl@Protein N-term",
    "Carbamyl@N-term",
    "Carbamidomethyl@N-term",
)
_EXTRA_BONDS_PER_SITE = 1000
OTHER_CYSTEINES = ("none", "Methylthio@C", "Propionamide@C", "Nethylmaleimide@C")


def _placements(settings: EngineSettings) -> dict[str, Placement]:
    found: dict[str, Placement] = {}
    if settings.is_left_to_run("variable_modifications"):
        found |= {text: parse_placements(text, {})[0] for text in RARE_MODIFICATIONS}
    if settings.is_left_to_run("fixed_modifications"):
        for text in OTHER_CYSTEINES:
            mass = sum(placement.mass for placement in parse_placements(text, {}))
            found[text] = Placement(text, mass - modification_mass("Carbamidomethyl", {}), "C")
    return found


def further_sugars(settings: EngineSettings) -> tuple[str, ...]:
    is_built_in = "N" in settings.glyco_type and not settings.glycans and not settings.monosaccharides
    return FURTHER_SUGARS if is_built_in else ()


def _some_proteins(digest: Digest, first: Collection[str], most_sites: int) -> dict[str, str]:
    """Those found already, and then a random few, with up to so many sites in all."""
    sites = np.bincount(digest.protein_at(np.flatnonzero(digest.is_site)), minlength=len(digest.accessions))
    order = np.random.default_rng(0).permutation(len(sites))
    order = order[np.argsort(~digest.are_among(first)[order], kind="stable")]
    kept = order[sites[order].cumsum() - sites[order] < most_sites]
    return {digest.accessions[i]: digest.sequences[i] for i in kept.tolist()}


def wide_searcher(digest: Digest, first: Collection[str], most_sites: int) -> Searcher | None:
    """None if the proteins give no peptide, or too many."""
    settings, proteins = digest.settings, _some_proteins(digest, first, most_sites)
    placements, max_bonds = tuple(_placements(settings).values()), _EXTRA_BONDS_PER_SITE * most_sites
    loose_ends = settings.is_left_to_run("digestion") or settings.digestion == "semi-specific"
    if loose_ends:
        # As extras they are bounded, and are not multiplied by the rare modifications.
        settings = settings.model_copy(update={"digestion": "specific"})
    extras = Extras(loose_ends, placements, frozenset(first), max_bonds)
    try:
        glycans = glycan_index_for(settings, further_sugars(settings))
        return Searcher(PeptideIndex(proteins, settings, extras, is_for_one_search=True), glycans)
    except SettingsError:
        return None


def traits_of(searcher: Searcher, matches: pd.DataFrame, settings: EngineSettings) -> Counter[str]:
    peptides, glycans, counts = searcher.peptides, searcher.glycans, Counter({MATCHES: len(matches)})
    texts = {placement: text for text, placement in _placements(settings).items()}
    for form, entry, adduct, glycan_score in zip(
        *(matches[name].tolist() for name in ("form", "entry", "adduct", "glycan_score")), strict=True
    ):
        traits = {texts[placement] for placement in peptides.variable_placements(form) if placement in texts}
        if "C" in peptides.describe(form).form.sequence and not traits & set(OTHER_CYSTEINES):
            traits.add(USUAL_CYSTEINE)
        if peptides.is_loose[form]:
            traits.add(LOOSE_END)
        if glycan_score >= 2:
            composition = glycans.counts[glycans.composition[entry]]
            traits |= {name for name in FURTHER_SUGARS if glycans.glycans.column(composition, name)}
            traits |= {ADDUCTS[adduct]} - {""}
        counts.update(traits)
    return counts
