"""Reads every glycan mass that recurs, and tells glycans from their adducts and from modifications."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
import pandas as pd

from sugarbase.chemistry.formula import WATER, Formula
from sugarbase.chemistry.glycan_notation import KNOWN_RESIDUES
from sugarbase.chemistry.glycans import glycan_text, in_usual_order, parse_glycan
from sugarbase.chemistry.isotopes import MEAN_ISOTOPE_SPACING
from sugarbase.chemistry.modifications import modification_mass
from sugarbase.chemistry.space import Likeness, likeness
from sugarbase.confidence.doubts import Doubt, Flag
from sugarbase.engine.model.adducts import ADDUCT_MASS, ADDUCTS
from sugarbase.engine.step4_rescoring.mass_shifts import mass_groups
from sugarbase.engine.step7_cohort.open_matches import SPECTRUM_ID
from sugarbase.io.exports.curves import Curve
from sugarbase.workflows.discover.pooling import mean_mass, pool_spectra, scans_to_pool
from sugarbase.workflows.discover.reading import ChainStep, PooledGlycan, Reading, read_glycan
from sugarbase.workflows.discover.residues import SIGMAS, Residue, is_made_of, residue_for
from sugarbase.workflows.discover.sure_scans import UNSURE_BY

_MOST_MASSES = 80
_ROUNDS = 3
_MOST_NEW_RESIDUES = 8
_FEWEST_SCANS = 3
_FEWEST_PEPTIDES_FOR_NEW = 3
_LEAST_EXPLAINED = 0.6
# What a glycan's mass gains that is no part of it. The last few may also be one sugar in the place of
# another.
_NOT_OF_THE_GLYCAN = {
    **{f"the adduct {name}": mass for name, mass in zip(ADDUCTS[1:], ADDUCT_MASS[1:].tolist(), strict=True)},
    **{f"an isotope error of {steps}": steps * MEAN_ISOTOPE_SPACING for steps in (-1, 1, 2, 3)},
    "a water more": WATER.mass,
    "a loss of water": -WATER.mass,
    "a loss of ammonia": -KNOWN_RESIDUES["NH3"].mass,
}
_PEPTIDE_MODIFICATIONS = ("Carbamidomethyl", "Oxidation", "Carbamyl", "Formyl", "Deamidated")


@dataclass(frozen=True)
class ReadGlycan:
    """A glycan mass with its scans and its reading. `doubt` says why it is not taken for a glycan."""

    glycan: PooledGlycan
    scans: pd.DataFrame
    reading: Reading
    doubt: Flag | None = None

    @property
    def text(self) -> str:
        return composition_text(self.reading.counts) if self.reading.is_whole else ""


def composition_text(counts: Counter[Residue]) -> str:
    lightest_first = sorted(counts, key=lambda residue: residue.mass)
    by_name = in_usual_order({residue.name: counts[residue] for residue in lightest_first})
    return glycan_text(list(by_name), list(by_name.values()))


def read_glycans(
    scans: pd.DataFrame,
    spectra: Mapping[str, Curve],
    familiar: Sequence[Residue],
    ppm: float,
    own_names: Mapping[Formula, str],
) -> list[ReadGlycan]:
    """Read the masses, the commonest first. A residue that one round finds helps the next to read others."""
    groups = [own for _, own in scans.groupby(mass_groups(scans["Glycan Mass"].to_numpy(float)))]
    groups = [own for own in groups if len(own) >= _FEWEST_SCANS or own["Peptide"].nunique() > 1]
    groups = sorted(groups, key=len, reverse=True)[:_MOST_MASSES]
    glycans = [_pooled(own, spectra, ppm) for own in groups]
    residues = list(familiar)
    read = list[ReadGlycan]()
    for _ in range(_ROUNDS):
        read = []
        for glycan, own in zip(glycans, groups, strict=True):
            one = ReadGlycan(glycan, own, read_glycan(glycan, residues))
            read.append(replace(one, doubt=_variant_of(one, read)))
        new = _new_residues([one for one in read if not one.doubt], residues, own_names)
        residues += new[: _MOST_NEW_RESIDUES + len(familiar) - len(residues)]
        if not new:
            break
    return [replace(one, doubt=one.doubt or _doubt(one)) for one in read]


def confirmed(glycans: Sequence[ReadGlycan], psms: pd.DataFrame) -> list[ReadGlycan]:
    """The glycans, with a doubt for each that the search with these glycans does not find."""
    found = [parse_glycan(text) for text in psms["Glycan"][psms["Confident"]].unique()]
    doubt = Doubt.NOT_FOUND_AGAIN()
    return [
        one if one.doubt or parse_glycan(one.text) in found else replace(one, doubt=doubt) for one in glycans
    ]


def _pooled(scans: pd.DataFrame, spectra: Mapping[str, Curve], ppm: float) -> PooledGlycan:
    precursors = (scans["Peptide Mass"] + scans["Glycan Mass"]).to_numpy(float)
    mass, sigma = mean_mass(scans["Glycan Mass"].to_numpy(float), precursors)
    sigma = float(np.hypot(sigma, scans[UNSURE_BY].median()))
    plain = scans[scans["Adduct"] == ""]
    chosen = scans_to_pool(plain if len(plain) else scans)
    pooled = pool_spectra(chosen, [spectra[name] for name in chosen[SPECTRUM_ID]], mass, ppm)
    commonest = Counter(scans["Glycan"]).most_common(1)[0][0]
    return PooledGlycan(mass, sigma, pooled, parse_glycan(commonest) or {})


def _variant_of(one: ReadGlycan, commoner: Sequence[ReadGlycan]) -> Flag | None:
    """A doubt if it is a commoner mass with an adduct, an isotope error or a modified peptide."""
    gains = dict(_NOT_OF_THE_GLYCAN)
    if not (one.reading.is_whole and one.reading.explained_share > 0.9):
        gains |= {f"{name} on the peptide": modification_mass(name, {}) for name in _PEPTIDE_MODIFICATIONS}
    elif one.glycan.believed:
        return None
    for other in commoner:
        for name, gain in gains.items():
            error = one.glycan.mass - other.glycan.mass - gain
            if abs(error) <= SIGMAS * np.hypot(one.glycan.sigma, other.glycan.sigma):
                return Doubt.VARIANT(other.glycan.mass, name)
    return None


def _new_residues(
    read: Sequence[ReadGlycan], familiar: Sequence[Residue], own_names: Mapping[Formula, str]
) -> list[Residue]:
    """The residues of the new steps. The steps of one mass in all glycans measure one residue together."""
    whole = [one for one in read if one.reading.is_whole]
    found = [
        (step, one)
        for one in read
        for step in one.reading.steps
        if step.is_new and _has_evidence(step, one, whole)
    ]
    groups = mass_groups(np.array([step.mass for step, _ in found]), 0.012)
    residues: list[Residue] = []
    for group in dict.fromkeys(groups.tolist()):
        own = list(compress(found, groups == group))
        if sum(len(one.scans) for _, one in own) < _FEWEST_SCANS:
            continue
        steps = [step for step, _ in own]
        weights = np.array([step.sigma**-2 for step in steps])
        mass = float(weights @ [step.mass for step in steps] / weights.sum())
        # All share the run's calibration, so that the best is as good as they are together.
        residue = residue_for(mass, min(step.sigma for step in steps))
        taken = [*familiar, *residues]
        if residue and not is_made_of(residue, taken):
            name = (
                own_names.get(residue.formula + WATER, residue.name) if residue.is_decided else residue.name
            )
            is_named = any(one.name == name for one in taken)
            residues.append(replace(residue, name=f"{name}_{len(taken)}" if is_named else name))
    return residues


def _has_evidence(step: ChainStep, one: ReadGlycan, whole: Sequence[ReadGlycan]) -> bool:
    """Whether a new step is more than what an odd precursor leaves over. `whole` were read without it."""
    steps = one.reading.steps
    peptides = one.scans["Peptide"].nunique()
    if one.reading.explained_share < _LEAST_EXPLAINED:
        return False
    if any(other.is_unread for other in steps) and (step.rung < 0 or peptides < _FEWEST_PEPTIDES_FOR_NEW):
        return False
    residue = residue_for(step.mass, step.sigma)
    likeliest = residue.candidates[:1] if residue else ()
    is_sugar = any(likeness(sugar) > Likeness.UNUSUAL for sugar, _ in likeliest)
    if residue and step.oxonium_share and is_sugar:
        # An ion that the other glycans give too is one of their fragments.
        elsewhere = [other.glycan.oxonium_share(residue) > 0 for other in whole]
        if sum(elsewhere) <= len(elsewhere) / 2:
            return True
    has_ladder = len(steps) > 1
    return peptides >= _FEWEST_PEPTIDES_FOR_NEW and (is_sugar or has_ladder)


def _doubt(one: ReadGlycan) -> Flag | None:
    steps = one.reading.steps
    if any(step.is_unread for step in steps):
        return Doubt.PARTLY_UNREAD(sum(step.mass for step in steps if step.is_unread))
    if not one.reading.is_whole:
        return Doubt.UNKNOWN_STEP()
    if one.reading.explained_share < _LEAST_EXPLAINED:
        return Doubt.UNEXPLAINED_Y_IONS()
    if all(not residue.is_decided and not residue.candidates for residue in one.reading.counts):
        return Doubt.NO_SUGAR_STEP()
    is_one_sum = len(steps) == 1 and len(steps[0].residues) > 1
    return (
        Doubt.NO_STEP_SEEN() if is_one_sum and not (steps[0].oxonium_share or one.glycan.believed) else None
    )
