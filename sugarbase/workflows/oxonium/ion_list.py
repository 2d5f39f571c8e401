"""The ion pairs to look for: the curated or the user's list, the chemspace, and the test masses."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cache
from pathlib import Path

import numpy as np

from sugarbase.chemistry.catalogue import KNOWN_FORMULAS, name_of
from sugarbase.chemistry.formula import WATER, Formula
from sugarbase.chemistry.space import CompositionRules, Likeness, compositions, formula_of, likeness
from sugarbase.io.lists.oxonium_lists import ListedIon, read_oxonium_list
from sugarbase.io.text import encoding_warnings

TEST_PREFIX = "Ox_test_"
_TEST_COUNT = 500
CHEMSPACE_RULES = CompositionRules(
    carbon=(4, 18),
    hydrogen=(6, 34),
    nitrogen=(0, 4),
    oxygen=(3, 15),
    phosphorus=(0, 1),
    sulfur=(0, 1),
    double_bond_equivalents=(0, 6),
    hydrogen_per_carbon=(1.25, 2.5),
    min_oxygen_per_carbon=0.3,
)
CHEMSPACE_MZ = (100.0, 450.0)
# Lists are typed with four decimals or so.
SAME_MASS = 0.0006


class Database(StrEnum):
    CURATED = "curated"
    CHEMSPACE = "chemspace"
    TEST = "test"
    # Judged like the others, but reported as the sugars that it holds
    DISACCHARIDE = "disaccharide"


@dataclass(frozen=True)
class IonPair:
    """An oxonium ion, and the second ion that must accompany it. `formula` is the free sugar's."""

    name: str
    formula: Formula | None
    mass1: float
    mass2: float
    database: Database

    @property
    def likeness(self) -> Likeness:
        """How like a sugar it is. What a user lists counts as known."""
        if self.database in (Database.CURATED, Database.DISACCHARIDE):
            return Likeness.KNOWN
        return likeness(self.formula) if self.formula else Likeness.UNUSUAL


def oxonium_mz(sugar: Formula) -> float:
    return (sugar - WATER).mz(1)


def _ion(name: str, sugar: Formula, database: Database) -> IonPair:
    mz = oxonium_mz(sugar)
    return IonPair(name or name_of(sugar) or str(sugar), sugar, mz, mz - WATER.mass, database)


@cache
def chemspace() -> tuple[IonPair, ...]:
    formulas = {formula_of(row) for row in compositions(CHEMSPACE_RULES)}
    formulas = {formula for formula in formulas if not (formula["P"] and formula["S"])} | KNOWN_FORMULAS
    ions = (_ion("", formula, Database.CHEMSPACE) for formula in formulas)
    return tuple(sorted((i for i in ions if CHEMSPACE_MZ[0] <= i.mass1 <= CHEMSPACE_MZ[1]), key=_order))


def _order(ion: IonPair) -> tuple[float, str]:
    return ion.mass1, ion.name


def _test_ions() -> list[IonPair]:
    """Seeded random masses from 100 to 400 with a sugar's mass defect, clear of the known sugars' ions."""
    random = np.random.default_rng(2026)
    nominal = random.integers(100, 400, 2 * _TEST_COUNT)
    masses = (nominal * (1 + random.uniform(2.0e-4, 5.5e-4, len(nominal)))).round(4)
    known = [oxonium_mz(sugar) - waters * WATER.mass for sugar in KNOWN_FORMULAS for waters in (-1, 0, 1)]
    clear = masses[np.abs(masses[:, None] - known).min(axis=1) > 0.003][:_TEST_COUNT]
    return [
        IonPair(f"{TEST_PREFIX}{number}", None, mass, mass - WATER.mass, Database.TEST)
        for number, mass in enumerate(clear.tolist(), start=1)
    ]


def _from_row(row: ListedIon) -> IonPair:
    if row.masses is None:
        assert row.formula is not None
        return _ion(row.name, row.formula, Database.CURATED)
    if row.name.casefold().startswith(TEST_PREFIX.casefold()):
        return IonPair(row.name, None, *row.masses, Database.TEST)
    mz = row.masses[0]
    near = [ion for ion in chemspace() if abs(ion.mass1 - mz) <= SAME_MASS]
    best = max(near, key=lambda ion: (ion.likeness, -abs(ion.mass1 - mz)), default=None)
    formula = row.formula or (best.formula if best else None)
    return IonPair(row.name, formula, *row.masses, Database.CURATED)


def ions_to_screen(
    user_list: Path | None, own_names: Mapping[Formula, str]
) -> tuple[list[IonPair], list[str]]:
    """Every pair, and warnings. The chemspace is always screened: it explains the listed ions' neighbours."""
    warnings = []
    if user_list:
        rows, unread = read_oxonium_list(user_list)
        listed = _merged([_from_row(row) for row in rows])
        warnings = encoding_warnings(user_list) + unread
        warnings += [
            f"{row.place}: ox_mass1 is not the oxonium ion of {row.formula} ({oxonium_mz(row.formula):.4f})."
            for row in rows
            if row.formula and row.masses and abs(oxonium_mz(row.formula) - row.masses[0]) > SAME_MASS
        ]
    else:
        listed = sorted((_ion("", sugar, Database.CURATED) for sugar in KNOWN_FORMULAS), key=_order)
    taken = {ion.formula for ion in listed}
    tests = [] if any(ion.database is Database.TEST for ion in listed) else _test_ions()
    ions = [*listed, *(ion for ion in chemspace() if ion.formula not in taken), *tests]
    named = [
        replace(i, name=own_names[i.formula]) if i.formula and i.formula in own_names else i for i in ions
    ]
    return named, warnings


def _merged(ions: Sequence[IonPair]) -> list[IonPair]:
    """The ions, with the isomers among them as one ion that has all their names."""
    same: dict[tuple[float, float, Database], list[IonPair]] = {}
    for ion in ions:
        same.setdefault((round(ion.mass1, 4), round(ion.mass2, 4), ion.database), []).append(ion)
    return [
        replace(own[0], name=" or ".join(dict.fromkeys(ion.name for ion in own))) for own in same.values()
    ]
