"""The glycan compositions to search: built in, from a list, or from monosaccharides."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from sugarbase.arrays import Booleans, Floats, Integers
from sugarbase.chemistry.biosynthesis import (
    FURTHER_SUGARS,
    MAMMALIAN,
    common_n_glycans,
    glycans_with,
    n_glycans,
    o_glycans,
)
from sugarbase.chemistry.formula import Formula
from sugarbase.chemistry.glycan_notation import KNOWN_RESIDUES, SUBSTITUENTS, residue_formula
from sugarbase.chemistry.glycans import all_compositions, in_usual_order, parse_limited_monosaccharides
from sugarbase.engine.settings import EngineSettings
from sugarbase.errors import InputError, SettingsError
from sugarbase.io.lists.glycan_lists import read_glycan_list
from sugarbase.settings import blaming

MAX_COMPOSITIONS = 200_000
MAX_RESIDUE_KINDS = 16
_DEFAULT_LENGTH = {"N": 18, "O": 8, "N+O": 18}
_LOG_PRIOR_PER_EXTRA_GLYCAN = -1.0
_LOG_PRIOR_OF_SECOND_N_GLYCAN = -2.0
# With nothing but these, an N-glycan with two HexNAc is expected to have the chitobiose core.
EUKARYOTIC = {*MAMMALIAN, *FURTHER_SUGARS, "HexS", "Ac-NeuAc", *SUBSTITUENTS}


@dataclass(frozen=True, eq=False)
class Glycans:
    """Some compositions.

    `counts` has a column for each residue. `sites` is how many sites a composition needs at least. One that
    is `n_linked` is expected to have the chitobiose core, if its residues allow that.
    """

    residues: dict[str, Formula]
    counts: NDArray[np.int16]
    log_prior: Floats
    sites: Integers
    n_linked: Booleans
    is_exhaustive: bool = False
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.counts)

    @cached_property
    def residue_masses(self) -> Floats:
        return np.array([formula.mass for formula in self.residues.values()])

    @property
    def unused(self) -> tuple[str, ...]:
        """The usual sugars that are among the residues, but in no composition."""
        usual = (name for name in self.residues if name in MAMMALIAN)
        return tuple(name for name in usual if not self.column(self.counts, name).any())

    def column(self, counts: Integers, name: str) -> Integers:
        names = list(self.residues)
        return counts[..., names.index(name)] if name in names else np.zeros(counts.shape[:-1], dtype=int)

    def has_core(self, counts: Integers, n_linked: Booleans) -> Booleans:
        foreign = [name not in EUKARYOTIC for name in self.residues]
        return (self.column(counts, "HexNAc") >= 2) & ~counts[..., foreign].any(axis=-1) & n_linked

    def innermost_masses(self, row: int) -> Floats:
        """The masses of the residues that may sit on the peptide."""
        if (
            not self.is_exhaustive
            and self.column(self.counts[row], "HexNAc")
            and set(self.residues) <= EUKARYOTIC
        ):
            return np.array([self.residues["HexNAc"].mass])
        return self.residue_masses[self.counts[row] > 0]


def glycans_for(settings: EngineSettings, further_sugars: Sequence[str] = ()) -> Glycans:
    """The compositions that the settings ask for. `further_sugars` extend the built-in ones."""
    own, limits = (
        parse_limited_monosaccharides(settings.monosaccharides) if settings.monosaccharides else ({}, {})
    )
    if settings.glycans:
        with blaming("glycans"):
            return _listed(settings, own)
    if own:
        return _every_composition(own, limits, settings)
    return _built_in(settings.glyco_type, settings.max_o_glycans, tuple(further_sugars))


@lru_cache(8)
def _built_in(glyco_type: str, max_o_glycans: int, further_sugars: tuple[str, ...]) -> Glycans:
    residues = {name: KNOWN_RESIDUES[name] for name in (*MAMMALIAN, *further_sugars)}
    padding = ((0, 0), (0, len(further_sugars)))
    by_kind = {"N": np.pad(n_glycans(), padding), "O": np.pad(o_glycans(), padding)}
    for number, name in enumerate(further_sugars):
        for kind, units in by_kind.items():
            own = glycans_with(name, kind)
            added = np.pad(own[:, :-1], padding)
            added[:, len(MAMMALIAN) + number] = own[:, -1]
            by_kind[kind] = np.vstack((units, added))
    return _of_units(residues, by_kind, glyco_type, max_o_glycans, np.pad(common_n_glycans(), padding))


def _listed(settings: EngineSettings, own: Mapping[str, Formula]) -> Glycans:
    assert settings.glycans
    name = settings.glycans.name
    kind = settings.glyco_type
    listed, warnings = read_glycan_list(settings.glycans, own)
    wanted = [glycan for glycan in listed if not glycan.kinds or glycan.kinds & set(kind.split("+"))]
    if not wanted:
        raise InputError(
            f"{name} marks none of its glycans as {kind}-glycans. Change Glycosylation (--glyco-type)."
        )
    # Two names for one formula are one residue.
    formulas = {part: residue_formula(part, own) for glycan in wanted for part in glycan.counts}
    if set(formulas) <= EUKARYOTIC:
        # Rivals from outside the list may have sugars that the list lacks.
        formulas = {part: KNOWN_RESIDUES[part] for part in MAMMALIAN} | formulas
    names = {formula: part for part, formula in reversed(formulas.items())}
    residues = in_usual_order({part: formula for part, formula in formulas.items() if names[formula] == part})
    if len(residues) > MAX_RESIDUE_KINDS:
        raise InputError(f"{name} has more than {MAX_RESIDUE_KINDS} kinds of residue. Split it.")
    rows = np.array(
        [
            [sum(n for part, n in glycan.counts.items() if formulas[part] == f) for f in residues.values()]
            for glycan in wanted
        ],
        dtype=np.int16,
    )
    by_kind: dict[str, NDArray[np.int16]] = {kind: rows}
    if kind == "N+O":
        # Unmarked, a glycan with the whole core is taken as N-linked, and any other as O-linked.
        kinds = [
            g.kinds or {"N" if g.counts.get("Hex", 0) >= 3 and g.counts.get("HexNAc", 0) >= 2 else "O"}
            for g in wanted
        ]
        by_kind = {one: rows[[one in own for own in kinds]] for one in "NO"}
    by_kind = {one: np.unique(own, axis=0) for one, own in by_kind.items()}
    glycans = _of_units(residues, by_kind, kind, settings.max_o_glycans, rows[:0])
    if left_out := len(listed) - len(wanted):
        warnings.append(f"{name}: {left_out:,} glycans that are not marked as {kind}-glycans were left out.")
    return replace(glycans, warnings=tuple(warnings))


def _of_units(
    residues: dict[str, Formula],
    by_kind: Mapping[str, NDArray[np.int16]],
    glyco_type: str,
    max_o_glycans: int,
    paired: NDArray[np.int16],
) -> Glycans:
    """The glycans and their sums: of any O-glycans, since peptides carry several, and of two `paired` N."""
    parts = []
    for kind in glyco_type.split("+"):
        counts, sites = _with_sums(
            by_kind[kind], *((paired, 2) if kind == "N" else (by_kind[kind], max_o_glycans))
        )
        log_prior = (_LOG_PRIOR_OF_SECOND_N_GLYCAN if kind == "N" else _LOG_PRIOR_PER_EXTRA_GLYCAN) * (
            sites - 1
        )
        parts.append((counts, log_prior, sites, np.full(len(counts), kind == "N")))
    counts, log_prior, sites, n_linked = map(np.concatenate, zip(*parts, strict=True))
    if len(counts) > MAX_COMPOSITIONS:
        raise _too_many("glycans", "Shorten the list, or lower Max O-glycans")
    return Glycans(residues, counts, log_prior, sites, n_linked)


def _with_sums(
    units: NDArray[np.int16], summed: NDArray[np.int16], most: int
) -> tuple[NDArray[np.int16], Integers]:
    """The units and the sums of up to `most` of `summed`, each with the fewest glycans that make it."""
    counts = units
    sites = np.ones(len(units), dtype=int)
    newest = summed
    for number in range(2, most + 1) if len(summed) else ():
        if len(newest) * len(summed) > 25 * MAX_COMPOSITIONS:
            raise _too_many("max_o_glycans", "Lower Max O-glycans, or shorten the list")
        sums = (newest[:, None] + summed).reshape(-1, units.shape[1])
        counts, first = np.unique(np.vstack((counts, sums)), axis=0, return_index=True)
        sites = np.concatenate((sites, np.full(len(sums), number)))[first]
        newest = counts[sites == number]
    return counts, sites


def _every_composition(
    residues: dict[str, Formula], limits: Mapping[str, int], settings: EngineSettings
) -> Glycans:
    all_limited = len(limits) == len(residues)
    length = settings.max_glycan_length or (
        sum(limits.values()) if all_limited else _DEFAULT_LENGTH[settings.glyco_type]
    )
    most = [min(limits.get(name, length), length) for name in residues]
    by_length = count_by_length(most, length)
    if by_length.sum() > MAX_COMPOSITIONS or len(residues) > MAX_RESIDUE_KINDS:
        fitting = int((by_length.cumsum() <= MAX_COMPOSITIONS).sum()) - 1
        remedy = f"Give maximum counts, like Hex:6, or lower Max glycan length to {fitting}"
        raise _too_many("monosaccharides", remedy if fitting < length else "Give fewer monosaccharides")
    counts = all_compositions(most, length)[1:]
    # Every length is equally likely, so a short glycan is likelier than any one of the many long ones.
    log_prior = np.log(len(residues) / np.maximum.accumulate(by_length)[counts.sum(axis=1)]).clip(max=0)
    return Glycans(
        residues,
        counts,
        log_prior,
        np.ones(len(counts), dtype=int),
        np.zeros(len(counts), dtype=bool),
        is_exhaustive=True,
    )


def count_by_length(limits: Sequence[int], max_length: int) -> Floats:
    counts = np.ones(1)
    for limit in limits:
        counts = np.convolve(counts, np.ones(limit + 1))[: max_length + 1]
    return counts


def _too_many(key: str, remedy: str) -> SettingsError:
    return SettingsError(
        {key: f"There are more than {MAX_COMPOSITIONS:,} glycan compositions, too many for memory. {remedy}."}
    )
