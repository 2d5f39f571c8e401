"""Simulates a DDA run of glycopeptides. Glycans are trees that break at random, unlike the search's model."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sugarbase.arrays import Floats
from sugarbase.chemistry.formula import PROTON_MASS, WATER, Formula
from sugarbase.chemistry.glycan_notation import residue_formula
from sugarbase.chemistry.glycans import parse_tree
from sugarbase.chemistry.isotopes import ISOTOPE_SPACING
from sugarbase.chemistry.labels import REAGENTS
from sugarbase.chemistry.modifications import modification_formula
from sugarbase.chemistry.peptides import ENZYMES, residue_masses
from sugarbase.spectra.run import Peaks, Scan

_AMMONIA = Formula.parse("NH3").mass
_SCANS_PER_CYCLE = 5
_CYCLE_MIN = 0.04
_PEAK_SIGMA_MIN = 0.08
_FACTORIALS = np.cumprod([1, 1, 2, 3, 4, 5, 6, 7])


@dataclass(frozen=True)
class Tree:
    """Residues from the peptide outward. Each has its parent's position, or -1."""

    names: tuple[str, ...]
    parents: tuple[int, ...]

    @classmethod
    def parse(cls, text: str) -> "Tree":
        """Read `HexNAc(dHex,HexNAc(Hex))`."""
        names, parents = zip(*parse_tree(text), strict=True)
        return cls(names, parents)

    @classmethod
    def joined(cls, trees: Sequence["Tree"]) -> "Tree":
        """Several glycans of one peptide."""
        names = list[str]()
        parents = list[int]()
        for tree in trees:
            parents += [parent + len(names) if parent >= 0 else -1 for parent in tree.parents]
            names += tree.names
        return cls(tuple(names), tuple(parents))

    def without(self, residue: int) -> "Tree":
        """What is left when this residue leaves, with all that it carries."""
        places = {-1: -1}
        for own, parent in enumerate(self.parents):
            if own != residue and parent in places:
                places[own] = len(places) - 1
        kept = list(places)[1:]
        return Tree(tuple(self.names[own] for own in kept), tuple(places[self.parents[own]] for own in kept))

    @property
    def counts(self) -> dict[str, int]:
        return {name: self.names.count(name) for name in self.names}

    @property
    def masses(self) -> Floats:
        return np.array([residue_formula(name, {}).mass for name in self.names])


def n_glycan(hexose: int, hexnac: int, fucose: int = 0, neuac: int = 0, neugc: int = 0) -> Tree:
    """A plausible tree of a mammalian composition with the whole core."""
    names = ["HexNAc", "HexNAc", "Hex", "Hex", "Hex"]
    parents = [-1, 0, 1, 2, 2]

    def attach(name: str, places: Sequence[int]) -> list[int]:
        names.extend([name] * len(places))
        parents.extend(places)
        return list(range(len(names) - len(places), len(names)))

    antennae = attach("HexNAc", [3 + i % 2 for i in range(hexnac - 2)])
    galactoses = attach("Hex", antennae[: hexose - 3])
    tips = [4, 3]
    for _ in range(hexose - 3 - len(galactoses)):
        tips += attach("Hex", [tips.pop(0)])
    attach("dHex", [0, *antennae][:fucose])
    acceptors = galactoses + antennae
    attach("NeuAc", acceptors[:neuac])
    attach("NeuGc", acceptors[neuac : neuac + neugc])
    return Tree(tuple(names), tuple(parents))


@dataclass(frozen=True)
class Planted:
    """A glycopeptide to simulate. `site` counts from 1, and `channels` are its labels' amounts."""

    peptide: str
    site: int
    glycan: Tree
    channels: tuple[float, ...] = ()
    adduct_mass: float = 0.0
    apex_min: float = 0.0
    amount: float = 10.0
    placed: tuple[tuple[int, Tree], ...] = ()

    @classmethod
    def at_sites(cls, peptide: str, placed: Mapping[int, Tree]) -> "Planted":
        glycan = Tree.joined(list(placed.values()))
        return cls(peptide, min(placed), glycan, placed=tuple(sorted(placed.items())))


# A time, the precursors to fragment with their masses and charges, and MS1's masses, charges and heights
Cycle = tuple[float, list[tuple[Planted, float, int]], Floats]


@dataclass(frozen=True)
class Acquisition:
    """How the run is recorded. `slips` is the share of headers that name a later isotope peak.

    `late_starts` and `co_isolation` are shares of the MS2 scans. `drift_ppm` is over 50 minutes.
    With a `partner` activation, each precursor gets a second scan, with `coverage` of its c and z ions.
    """

    activation: str = "HCD"
    reagent: str = ""
    with_ms1: bool = True
    with_ms3: bool = False
    in_ion_trap: bool = False
    slips: float = 0.3
    precursor_ppm: float = 1.5
    fragment_ppm: float = 4.0
    noise_peaks: int = 120
    names_analyser: bool = True
    offset_ppm: float = 0.0
    drift_ppm: float = 0.0
    late_starts: float = 0.0
    co_isolation: float = 0.0
    partner: str = ""
    partner_in_ion_trap: bool = False
    coverage: tuple[float, float] = (0.3, 0.8)


def site_peptides(proteins: Mapping[str, str], site: str = "N(?=[^P][ST])") -> list[tuple[str, int]]:
    """Tryptic peptides with a match of the pattern, and its first position."""
    digest = ENZYMES["Trypsin"].digest
    peptides = [p for sequence in proteins.values() for p in digest(sequence, 0) if 7 <= len(p) <= 24]
    matches = {peptide: re.search(site, peptide) for peptide in peptides}
    return [(peptide, found.start() + 1) for peptide, found in matches.items() if found]


class Simulator:
    def __init__(self, acquisition: Acquisition, seed: int) -> None:
        self.acquisition = acquisition
        self.random = np.random.default_rng(seed)
        self.truth: dict[int, Planted] = {}
        reagent = acquisition.reagent
        self._offset_ppm = 0.0
        self._label = modification_formula(REAGENTS[reagent].modification, {}).mass if reagent else 0.0

    def scans(self, planted: Sequence[Planted]) -> Iterator[tuple[Scan, Peaks]]:
        """One MS2 scan for each, in order or else near its apex. `truth` fills by scan number."""
        how = self.acquisition
        number = 0
        cycles = self._eluting if planted and planted[0].apex_min else self._in_turn
        for rt_min, cycle, ions in cycles(planted):
            self._offset_ppm = how.offset_ppm + how.drift_ppm * (rt_min - 35) / 50
            if how.with_ms1:
                number += 1
                yield Scan(number, 1, rt_min, 1), self._measure(ions, 1.0, noise_peaks=60)
            triggered = []
            for one, mass, charge in cycle:
                self.truth[number + 1] = one
                for scan, peaks in self._fragment(one, mass, charge, rt_min + 1e-4, planted):
                    number += 1
                    yield scan._replace(number=number), peaks
                if how.partner:
                    triggered.append((one, scan))
            for one, scan in triggered:
                number += 1
                self.truth[number] = one
                scan = scan._replace(activation=how.partner, in_ion_trap=how.partner_in_ion_trap)
                yield scan._replace(number=number), self._electron_peaks(one, scan)

    def _electron_peaks(self, one: Planted, scan: Scan) -> Peaks:
        how = self.acquisition
        random = self.random
        residues = self._residues(one)
        for site, tree in one.placed or ((one.site, one.glycan),):
            residues[site - 1] += tree.masses.sum()
        prefix = np.cumsum(residues)[:-1][[letter != "P" for letter in one.peptide[1:]]]
        gains_hydrogen = random.random(len(prefix)) < 0.25
        z_ions = residues.sum() + WATER.mass - prefix - 16.01872 + 1.007825 * gains_hydrogen
        is_seen = random.random(2 * len(prefix)) < random.uniform(*how.coverage)
        mass = np.append(prefix + _AMMONIA, z_ions)[is_seen]
        charge = np.minimum(1 + mass // 1500, scan.precursor_charge - 1)
        ions = np.column_stack((mass, charge, 0.15 + random.lognormal(-0.7, 0.8, len(mass))))
        if how.partner != "ETD":
            ions = np.vstack((ions, self._glycan_ions(one, scan.precursor_charge) * (1, 1, 0.2)))
        mz, heights = self._measure(ions, how.fragment_ppm, channels=one.channels)
        mz = mz + random.normal(0, 0.07 if scan.in_ion_trap else 0, len(mz))
        return Peaks(np.sort(mz), heights[np.argsort(mz)])

    def _mass(self, one: Planted) -> float:
        return self._residues(one).sum() + WATER.mass + one.glycan.masses.sum() + one.adduct_mass

    def _charge(self, mass: float) -> int:
        return int(np.clip(mass // 1100 + self.random.integers(1, 3), 2, 6))

    def _in_turn(self, planted: Sequence[Planted]) -> Iterator[Cycle]:
        """Cycles in which each precursor is in just one MS1 scan."""
        how = self.acquisition
        random = self.random
        for start in range(0, len(planted), _SCANS_PER_CYCLE):
            cycle = planted[start : start + _SCANS_PER_CYCLE]
            charges = [self._charge(self._mass(one)) for one in cycle]
            masses = [self._mass(one) * (1 + 1e-6 * random.normal(0, how.precursor_ppm)) for one in cycle]
            heights = random.lognormal(2, 1, len(cycle)) if how.with_ms1 else np.ones(len(cycle))
            ions = np.column_stack((masses, charges, heights))
            yield 10 + 50 * start / len(planted), list(zip(cycle, masses, charges, strict=True)), ions

    def _eluting(self, planted: Sequence[Planted]) -> Iterator[Cycle]:
        """Cycles in which each precursor has a chromatographic peak."""
        random = self.random
        charges = [self._charge(self._mass(one)) for one in planted]
        distinct = list(dict.fromkeys(zip(planted, charges, strict=True)))
        ions = np.array([(self._mass(one), charge, one.amount) for one, charge in distinct])
        ions[:, 0] *= 1 + 1e-6 * random.normal(0, self.acquisition.precursor_ppm, len(ions))
        measured = dict(zip(distinct, ions[:, 0].tolist(), strict=True))
        apexes = np.array([one.apex_min for one, _ in distinct])
        cycles: dict[int, list[tuple[Planted, float, int]]] = {}
        for one, charge in zip(planted, charges, strict=True):
            step = round((one.apex_min + random.uniform(-1, 1) * _PEAK_SIGMA_MIN) / _CYCLE_MIN)
            cycles.setdefault(step, []).append((one, measured[one, charge], charge))
        for step in range(min(cycles) - 8, max(cycles) + 9):
            shares = np.exp(-0.5 * ((step * _CYCLE_MIN - apexes) / _PEAK_SIGMA_MIN) ** 2)
            present = ions * np.column_stack((np.ones((len(ions), 2)), shares))
            yield step * _CYCLE_MIN, cycles.get(step, []), present[shares > 0.01]

    def _fragment(
        self, one: Planted, mass: float, charge: int, rt_min: float, others: Sequence[Planted]
    ) -> Iterator[tuple[Scan, Peaks]]:
        how = self.acquisition
        random = self.random
        slip = random.integers(1, 3) if random.random() < how.slips else 0
        mz = ((mass + slip * ISOTOPE_SPACING) / charge + PROTON_MASS) * (1 + 1e-6 * self._offset_ppm)
        first_mz = 240.0 if how.late_starts and random.random() < how.late_starts else 110.0
        if how.activation == "CID":
            first_mz = 0.28 * mz
        scan = Scan(0, 2, rt_min, 1, mz, charge, activation=how.activation, scan_low_mz=first_mz)
        is_marked = how.in_ion_trap and how.names_analyser
        scan = scan._replace(isolation_low_mz=mz - 1, isolation_high_mz=mz + 1, in_ion_trap=is_marked)
        glycan = self._glycan_ions(one, charge)
        peptide = self._peptide_ions(one, charge)
        if how.co_isolation and random.random() < how.co_isolation:
            other = others[int(random.integers(len(others)))]
            weaker = (1, 1, random.uniform(0.03, 0.3))
            glycan = np.vstack((glycan, self._glycan_ions(other, charge) * weaker))
            peptide = np.vstack((peptide, self._peptide_ions(other, charge) * weaker))
        if how.with_ms3:
            yield scan, self._measure(np.vstack((glycan, peptide * (1, 1, 0.15))), how.fragment_ppm)
            scan = scan._replace(ms_level=3, in_ion_trap=False)
            glycan = glycan * (1, 1, 0.05)
        ions = np.vstack((glycan, peptide))
        mz_values, heights = self._measure(ions, how.fragment_ppm, channels=one.channels)
        yield scan, Peaks(mz_values[mz_values >= first_mz], heights[mz_values >= first_mz])

    def _residues(self, one: Planted) -> Floats:
        masses = residue_masses(one.peptide) + self._label * (np.array(list(one.peptide)) == "K")
        masses[0] += self._label
        return masses

    def _glycan_ions(self, one: Planted, charge: int) -> Floats:
        """Rows of neutral mass, charge and height: the Y ions of forty molecules, and oxonium ions."""
        random = self.random
        tree = one.glycan
        masses = one.glycan.masses
        survives = random.uniform(0.45, 0.9) * np.select([masses > 280, masses < 150], [0.4, 0.7], 1.0)
        on_asparagine = 0.85 if self.acquisition.activation == "HCD" else 1.0
        survives[np.array(tree.parents) < 0] = 0.4 if one.placed else on_asparagine
        is_kept = random.random((40, len(masses))) < survives
        for residue, parent in enumerate(tree.parents[1:], start=1):
            if parent >= 0:
                is_kept[:, residue] &= is_kept[:, parent]
        remains, molecules = np.unique((is_kept @ masses)[~is_kept.all(axis=1)].round(5), return_counts=True)
        peptide = self._residues(one).sum() + WATER.mass
        ions: list[tuple[float, Any, float]] = [
            (peptide + m, random.integers(1, charge), 0.25 * n)
            for m, n in zip(remains, molecules, strict=True)
        ]
        for mass in set(masses.tolist()):
            height = 6.0 if mass > 180 else 0.15
            ions += [(mass - lost * WATER.mass, 1, height / part) for lost, part in enumerate((1, 2, 6))]
        innermost = 0 if one.placed else 1
        bonds = [(own, parent) for own, parent in enumerate(tree.parents) if parent >= innermost]
        disaccharides = sorted({masses[own] + masses[parent] for own, parent in bonds})
        return np.array(ions + [(mass, 1, 2.0 if 365 < mass < 366 else 0.2) for mass in disaccharides])

    def _peptide_ions(self, one: Planted, charge: int) -> Floats:
        random = self.random
        residues = self._residues(one)
        prefix = np.cumsum(residues)[:-1]
        suffix = residues.sum() + WATER.mass - prefix
        has_site = np.arange(1, len(residues)) >= one.site
        # The backbone ions that hold the site may keep the innermost sugar.
        y_with_sugar = suffix[~has_site] + one.glycan.masses[0]
        b_with_sugar = prefix[has_site] + one.glycan.masses[0]
        if one.placed:
            # Collisions strip O-glycans from the backbone ions.
            series = [(suffix, 1.0), (prefix, 0.4), (prefix - WATER.mass, 0.12)]
        elif self.acquisition.activation == "CID":
            series = [(y_with_sugar, 0.15), (suffix[has_site], 0.2), (prefix[~has_site], 0.15)]
        elif self.acquisition.activation == "HCD":
            series = [(suffix, 1.0), (prefix, 0.4), (y_with_sugar, 0.25), (b_with_sugar, 0.12)]
            # Ions that the search does not look for
            series += [(prefix - WATER.mass, 0.12), (residues[1:-1] + residues[2:], 0.2)]
        else:
            whole = one.glycan.masses.sum()
            c_ions = prefix + _AMMONIA + whole * has_site
            series = [(c_ions, 1.0), (suffix - 16.01872 + whole * ~has_site, 0.8)]
        mass = np.concatenate([masses for masses, _ in series])
        height = np.concatenate([np.full(len(masses), share) for masses, share in series])
        height *= random.lognormal(-0.9, 0.8) * random.lognormal(0, 0.8, len(mass))
        return np.column_stack((mass, np.minimum(1 + mass // 1500, charge - 1), height))

    def _measure(
        self, ions: Floats, ppm: float, noise_peaks: int | None = None, channels: Sequence[float] = ()
    ) -> Peaks:
        how = self.acquisition
        random = self.random
        steps = np.arange(len(_FACTORIALS))
        mass, charge, height = ions.T[:, :, None]
        envelope = (mass / 1850) ** steps / _FACTORIALS
        heights = (height * envelope / envelope.max(axis=1, keepdims=True)).ravel()
        mz = ((mass + steps * 1.0029) / charge + PROTON_MASS).ravel()
        heights = heights * random.lognormal(0, 0.12, len(mz))
        mz = mz * (1 + 1e-6 * random.normal(0, ppm, len(mz)))
        if channels:
            reporters = np.array(list(REAGENTS[how.reagent].reporters.values()))
            mz = np.append(mz, reporters * (1 + 1e-6 * random.normal(0, 1, len(reporters))))
            amounts = np.array(channels) * random.lognormal(1.5, 0.5)
            heights = np.append(heights, amounts * random.lognormal(0, 0.06, len(channels)))
        elif how.in_ion_trap and noise_peaks is None:
            mz = mz + random.normal(0, 0.07, len(mz))
        count = how.noise_peaks if noise_peaks is None else noise_peaks
        # Chemical noise has the mass defect of real fragments.
        nominal = np.round(np.exp(random.uniform(np.log(140), np.log(2000), count)))
        mz = np.append(mz, nominal * 1.0005 + random.normal(0, 0.03, count))
        heights = np.append(heights, 0.1 + random.exponential(0.08, count))
        order = np.argsort(mz)
        order = order[(heights[order] >= 0.1) & (mz[order] >= 110) & (mz[order] <= 3000)]
        return Peaks(mz[order] * (1 + 1e-6 * self._offset_ppm), heights[order] * 1e4)
