"""Matches every composition of each peptide to one run, with decoys, and settles who owns shared peaks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from sugarbase.arrays import Booleans, Floats, Integers
from sugarbase.chemistry.formula import Formula
from sugarbase.chemistry.glycans import GlycanSpace, glycan_text
from sugarbase.spectra.chromatograms import PeakIndex
from sugarbase.spectra.envelopes import Matches, match_envelopes
from sugarbase.spectra.run import Run
from sugarbase.workflows.iscid.settings import IscidSettings, parse_charges
from sugarbase.workflows.iscid.target_peptides import Target

# Whole daltons with a glycopeptide's mass defect, so that a decoy meets real ions as often as a wrong
# composition does.
DECOY_SHIFTS = tuple(daltons * 1.00042 for daltons in (11, -7, 23, -19))
# In a larger space one set of decoys is as many as four are in a small one.
_LARGE_SPACE = 10_000
# A faint ion shows only its tallest isotope peaks. SugarPy's tables drop it, but its profile can prove it.
FAINT_MSCORE = 0.35


@dataclass
class PeptideMatches:
    """One peptide in one run. `positions` are its scans' places among the run's MS1 scans."""

    target: Target
    positions: Integers
    rows: Integers
    rt_min: Floats
    strict_matches: Matches
    matches: Matches
    decoys: list[Matches]
    offset_ppm: float

    @cached_property
    def has_neighbour(self) -> Booleans:
        """Whether each scan directly follows the one before it, which it does not across two windows."""
        return np.diff(self.positions, prepend=-2) == 1


def glycan_name(space: GlycanSpace, counts: Integers) -> str:
    return glycan_text(space.names, counts.tolist())


def decoy_shifts(space: GlycanSpace) -> tuple[float, ...]:
    return DECOY_SHIFTS if len(space.atoms) < _LARGE_SPACE else DECOY_SHIFTS[:1]


def ion_numbers(matches: Matches) -> Integers:
    """One number for each formula at each charge."""
    return np.unique(matches["molecule"].astype(np.int64) * 128 + matches["charge"], return_inverse=True)[1]


def seen_often(matches: Matches, min_scans: int) -> Matches:
    ions = ion_numbers(matches)
    return matches[np.bincount(ions)[ions] >= min_scans]


def match_peptide(
    run: Run,
    ms1_rows: Integers,
    target: Target,
    space: GlycanSpace,
    settings: IscidSettings,
    offset_ppm: float,
) -> PeptideMatches:
    positions = target.positions(run.scans["rt_min"][ms1_rows], settings.rt_border_tolerance)
    index = PeakIndex(run, ms1_rows[positions])
    rules = settings.match_rules(offset_ppm)
    shifts = (0.0, *decoy_shifts(space))
    faint = replace(rules, min_mscore=min(rules.min_mscore, FAINT_MSCORE), min_overlap=0.0)
    charges = parse_charges(settings.charges)
    found = match_envelopes(index, *space.on_peptide(target.formula), charges, faint, shifts)
    run.release()
    matches, *decoys = (seen_often(own, settings.min_spec_number) for own in found)
    is_strict = (found[0]["mscore"] >= rules.min_mscore) & (found[0]["overlap"] >= rules.min_overlap)
    strict = seen_often(found[0][is_strict], settings.min_spec_number)
    return PeptideMatches(
        target, positions, index.rows, index.rt_min, strict, matches, decoys, rules.offset_ppm
    )


def _claims(matches: Matches, has_root: Booleans) -> Floats:
    """How well each match's ion is established: by all its scans, and more where its peptide is seen too."""
    ions = ion_numbers(matches)
    weights = matches["mscore"] ** 2 * np.where(has_root[matches["position"]], 1.0, 0.25)
    return np.bincount(ions, weights).astype(float)[ions]


def without_borrowed(
    peptides: Sequence[PeptideMatches], space: GlycanSpace
) -> list[tuple[Matches, list[Matches]]]:
    """Each peptide's matches and decoys, less those built on the peaks of a better-established ion.

    Two dHex are one NeuAc plus 1.02 Da, so such a composition sits on the other's isotope peaks.
    """
    roots = []
    for peptide in peptides:
        is_root = space.shortest[peptide.matches["molecule"]] <= 1
        roots.append(np.bincount(peptide.matches["position"][is_root], minlength=len(peptide.rows)) > 0)
    claims = [_claims(peptide.matches, root) for peptide, root in zip(peptides, roots, strict=True)]
    peaks = np.concatenate([peptide.matches["peaks"] for peptide in peptides])
    claimed, owners = np.unique(peaks, return_inverse=True)
    best = np.zeros(len(claimed) + 1)
    np.maximum.at(best, owners.reshape(peaks.shape), np.concatenate(claims)[:, None])

    def own(matches: Matches, claim: Floats, margin: float) -> Matches:
        tallest = matches["peaks"][:, :3]
        at = claimed.searchsorted(tallest)
        is_claimed = (np.append(claimed, -2)[at] == tallest) & (tallest >= 0)
        lost = is_claimed & (best[at] > margin * claim[:, None])
        return matches[lost.sum(axis=1) < 0.5 * (tallest >= 0).sum(axis=1)]

    # A near tie leaves both real ions standing. A decoy that ties with a real ion merely repeats it.
    return [
        (own(peptide.matches, claim, 1.1), [own(one, _claims(one, root), 0.8) for one in peptide.decoys])
        for peptide, claim, root in zip(peptides, claims, roots, strict=True)
    ]


def matches_table(
    run: Run, rows: Integers, matches: Matches, formulas: dict[int, tuple[Formula, str]]
) -> pd.DataFrame:
    """The matches as a table. `formulas` has each molecule's formula, and its glycans joined by "|"."""
    matches = matches[np.lexsort((matches["calc_mz"], matches["position"]))]
    texts = {molecule: formula.bracketed() for molecule, (formula, _) in formulas.items()}
    scans = run.scans[rows[matches["position"]]]
    molecules = matches["molecule"].tolist()
    return pd.DataFrame(
        {
            "Spectrum ID": scans["number"],
            "Chemical Formula": pd.Series([texts[molecule] for molecule in molecules], dtype="str"),
            "Charge": matches["charge"],
            "mScore": matches["mscore"],
            "Scaling factor": matches["scaling"],
            "Glycans": pd.Series([formulas[molecule][1] for molecule in molecules], dtype="str"),
            "RT (min)": scans["rt_min"],
            "Calc m/z": matches["calc_mz"],
            "Exp m/z": matches["exp_mz"],
        }
    )


def named_formulas(peptide: PeptideMatches, space: GlycanSpace) -> dict[int, tuple[Formula, str]]:
    return {
        molecule: (
            space.formula(molecule) + peptide.target.formula,
            "|".join(glycan_name(space, counts) for counts in space.isomers(molecule)),
        )
        for molecule in np.unique(peptide.strict_matches["molecule"]).tolist()
    }


def with_vector_lengths(table: pd.DataFrame, highest_scaling: float) -> pd.DataFrame:
    """Add SugarPy's vector lengths, on one scale for the run: a lone faint match must not weigh fully."""
    lengths = np.hypot(table["mScore"], table["Scaling factor"] / highest_scaling)
    return table.assign(**{"Vector length": lengths})
