"""What one spectrum holds against a composition: the ions of sugars that the composition lacks."""

from dataclasses import replace

import numpy as np

from sugarbase.arrays import Booleans, Floats, Integers, highest_within, partners
from sugarbase.chemistry.glycan_notation import glycan_mass
from sugarbase.engine.model.sugar_signs import Alphabet, Rungs
from sugarbase.engine.records import Objection, PeptideCandidates
from sugarbase.engine.step1_space.glycan_index import GlycanIndex
from sugarbase.engine.step1_space.peptide_index import PeptideIndex
from sugarbase.engine.step2_scans.batch import Batch
from sugarbase.spectra.peak_lists import SortedLists

# The log odds that an oxonium ion is the glycan's own, below and above each of these shares of the base peak.
# A co-isolated glycopeptide gives weak ones.
_OXONIUM_SHARES = (0.03, 0.1, 0.3)
_OXONIUM_LOG_ODDS = np.array([-1.5, 0.5, 2.0, 4.0])
# If the glycan had one more sugar, this share of its rungs would show it. Several sugars are tried.
_RUNGS_WITH_A_SUGAR = 0.2
_LOG_SUGARS_TRIED = 1.5
_CLEAR_LOG_ODDS = 3.0
_N_CORE_MASS = glycan_mass("Hex(3)HexNAc(2)")


def oxonium_objections(
    batch: Batch, glycans: GlycanIndex, scan: Integers, glycan_id: Integers
) -> tuple[Objection, Objection]:
    """The objection from the ions of any sugar that each glycan lacks, and from unsearched sugars alone."""
    alphabet = glycans.alphabet
    is_unsearched = np.arange(len(alphabet.names)) >= alphabet.searched
    is_lacking = np.ones((len(scan), len(alphabet.names)), dtype=bool)
    is_lacking[:, ~is_unsearched] = glycans.counts[glycans.composition[glycan_id]] == 0
    levels = np.searchsorted(_OXONIUM_SHARES, batch.signs.share[scan])
    return _strongest(_OXONIUM_LOG_ODDS[levels * is_lacking]), _strongest(
        _OXONIUM_LOG_ODDS[levels * is_unsearched]
    )


def _strongest(by_sugar: Floats) -> Objection:
    return Objection(by_sugar.max(axis=1), by_sugar.argmax(axis=1))


def ladder_fit(
    batch: Batch, glycans: GlycanIndex, rungs: Rungs, owner: Integers, glycan_id: Integers
) -> tuple[Objection, Floats]:
    """The objection from the rungs that each glycan cannot explain, and its mass above those that it can."""
    candidate, rung = partners(owner, rungs.owner)
    compositions, number = np.unique(glycans.composition[glycan_id[candidate]], return_inverse=True)
    parts = [glycans.part_masses(composition) for composition in compositions.tolist()]
    owners = np.repeat(np.arange(len(parts)), np.array([len(masses) for masses in parts], dtype=int))
    distance = SortedLists(owners, np.concatenate([np.empty(0), *parts])).nearest(number, rungs.mass[rung])[1]
    is_explained = distance <= batch.ions.width[rungs.ion[rung]]

    own = replace(rungs[rung], owner=candidate)
    by_sugar = _log_odds_by_sugar(glycans.alphabet, own, is_explained, len(glycan_id))
    whole = glycans.counts[glycans.composition[glycan_id]] @ glycans.listed.residue_masses
    # The whole glycan is the precursor again, and shows nothing.
    is_part = is_explained & (own.mass < whole[candidate] - 1)
    highest = highest_within(candidate[is_part], own.mass[is_part], len(glycan_id), empty=0.0)
    return _strongest(by_sugar), whole - highest


def unsearched_steps(alphabet: Alphabet, rungs: Rungs, count: int) -> Integers:
    """For each owner, a bit for each unsearched residue of the alphabet that its ladder shows."""
    is_searched = ~np.isin(alphabet.names, alphabet.unsearched)
    is_shown = _log_odds_by_sugar(alphabet, rungs, is_searched[rungs.sugar], count) > _CLEAR_LOG_ODDS
    return is_shown @ (1 << np.arange(len(alphabet.names)))


def _log_odds_by_sugar(alphabet: Alphabet, rungs: Rungs, is_explained: Booleans, count: int) -> Floats:
    by_sugar = np.zeros((count, len(alphabet.names)))
    np.add.at(
        by_sugar, (rungs.owner, rungs.sugar), np.log1p(_RUNGS_WITH_A_SUGAR * rungs.ratio) * ~is_explained
    )
    misses = _RUNGS_WITH_A_SUGAR * np.bincount(rungs.owner, is_explained, count)
    return by_sugar - misses[:, None] - _LOG_SUGARS_TRIED


def looks_n_linked(batch: Batch, index: PeptideIndex, rungs: Rungs, peptides: PeptideCandidates) -> Booleans:
    """Whether each peptide has a sequon, and its scan GlcNAc's fragments or the N-glycan's whole core."""
    has_core = np.isin(np.arange(len(peptides)), rungs.owner[np.abs(rungs.mass - _N_CORE_MASS) < 0.01])
    return index.has_sequon(peptides.peptide_id) & (batch.signs.is_glcnac[peptides.scan] | has_core)
