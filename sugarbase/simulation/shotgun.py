"""Simulates a shotgun proteomics run of an organism with known glycans."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from sugarbase.arrays import Floats
from sugarbase.chemistry.formula import PROTON_MASS, WATER, Formula
from sugarbase.chemistry.isotopes import ISOTOPE_SPACING
from sugarbase.chemistry.peptides import ENZYMES, residue_masses
from sugarbase.spectra.run import Peaks, Scan

# Roughly a bacterium's amino acid composition, in percent.
_ABUNDANCE = dict(
    zip("ALGVIESKDTRNPFQYMHCW", (9, 10, 7, 7, 7, 6, 6, 6, 5, 5, 5, 4, 4, 4, 4, 3, 2, 2, 1, 1), strict=True)
)


@dataclass(frozen=True)
class Glycan:
    """A glycan to simulate: free sugars from the peptide outward, and each oxonium ion's usual height."""

    sugars: tuple[str, ...]
    spectra: int
    rt_min: tuple[float, float] = (10.0, 58.0)
    share: float = 1.5


@dataclass(frozen=True)
class Shotgun:
    """How the run is recorded. `unidentifiable` spectra are of peptides that the proteome lacks."""

    peptide_spectra: int = 1800
    unidentifiable: int = 1200
    bias_ppm: float = -7.0
    spectrum_ppm: float = 1.0
    peak_ppm: float = 0.9
    noise_peaks: int = 40
    first_mz: float = 100.0


def random_proteome(random: np.random.Generator, proteins: int) -> dict[str, str]:
    letters = list(_ABUNDANCE)
    weights = np.array(list(_ABUNDANCE.values()))
    rows = random.choice(letters, (proteins, 300), p=weights / weights.sum())
    return {f"SIM{number:04d}": text for number, text in enumerate(rows.view("U300").ravel().tolist(), 1)}


def tryptic_peptides(proteome: dict[str, str]) -> list[str]:
    digest = ENZYMES["Trypsin"].digest
    return [p for protein in proteome.values() for p in digest(protein, 0) if 7 <= len(p) <= 22]


def _peptide_ions(peptide: str, random: np.random.Generator) -> Floats:
    """Rows of m/z and height: b, y and two-residue internal ions, and the acidic ones' water losses."""
    masses = residue_masses(peptide)
    b_ions = np.cumsum(masses)[1:-1] + PROTON_MASS
    y_ions = np.cumsum(masses[::-1])[:-1] + WATER.mass + PROTON_MASS
    internal = masses[1:-2] + masses[2:-1] + PROTON_MASS
    small = np.append(b_ions[0], internal)
    small_heights = np.append(1.2, np.where(random.random(len(internal)) < 0.6, 0.2, 0.0))
    is_acidic = np.array([bool(set(peptide[at : at + 2]) & set("DEST")) for at in range(len(small))])
    mz = np.concatenate((y_ions, b_ions[1:], small, small - WATER.mass))
    b_heights = 0.5 * 0.7 ** np.arange(len(b_ions) - 1)
    heights = (np.ones(len(y_ions)), b_heights, small_heights, 0.3 * small_heights * is_acidic)
    return np.column_stack((mz, np.concatenate(heights)))


def _glycan_ions(peptide_mass: float, glycan: Glycan) -> Floats:
    residues = [Formula.parse(sugar) - WATER for sugar in glycan.sugars]
    masses = [residue.mass for residue in residues]
    ions = [(peptide_mass + PROTON_MASS + sum(masses[:kept]), 1.0) for kept in range(len(masses))]
    for residue in dict.fromkeys(residues):
        for waters, height in enumerate((1.0, 0.5, 0.25)):
            mz = residue.mz(1) - waters * WATER.mass
            own = glycan.share * height
            ions += [(mz, own), (mz + ISOTOPE_SPACING, own * 0.011 * residue["C"])]
    return np.array(ions)


def simulate(
    proteome: dict[str, str], glycans: Sequence[Glycan], shotgun: Shotgun, seed: int
) -> Iterator[tuple[Scan, Peaks]]:
    random = np.random.default_rng(seed)
    known = tryptic_peptides(proteome)
    foreign = tryptic_peptides(random_proteome(random, 300))
    plan: list[tuple[float, str, Glycan | None]] = [
        (random.uniform(5, 60), peptides[random.integers(len(peptides))], None)
        for peptides, count in ((known, shotgun.peptide_spectra), (foreign, shotgun.unidentifiable))
        for _ in range(count)
    ]
    sites = [peptide for peptide in known if set(peptide) & set("ST")]
    for planted in glycans:
        first, last = planted.rt_min
        times = random.triangular(first, (first + last) / 2, last, planted.spectra)
        plan += [(time, sites[random.integers(len(sites))], planted) for time in times.tolist()]

    for rt_min, peptide, glycan in sorted(plan, key=lambda spectrum: spectrum[0]):
        mass = float(residue_masses(peptide).sum()) + WATER.mass
        ions = _peptide_ions(peptide, random)
        if glycan:
            ions = np.vstack((ions * (1, 0.5), _glycan_ions(mass, glycan)))
            mass += sum(Formula.parse(sugar).mass - WATER.mass for sugar in glycan.sugars)
        charge = 2 if mass < 1900 else 3
        precursor_mz = (mass / charge + PROTON_MASS) * (1 + 1e-6 * random.normal(shotgun.bias_ppm, 1.0))
        scan = Scan(0, 2, rt_min, 1, precursor_mz, charge, activation="HCD", scan_low_mz=shotgun.first_mz)
        yield scan, _measure(ions, shotgun, random)


def _measure(ions: Floats, shotgun: Shotgun, random: np.random.Generator) -> Peaks:
    true_mz, owners = np.unique(ions[:, 0].round(5), return_inverse=True)
    heights = np.bincount(owners, ions[:, 1]) * random.lognormal(0, 0.5, len(true_mz))
    spectrum_ppm = random.normal(shotgun.bias_ppm, shotgun.spectrum_ppm)
    errors = random.normal(spectrum_ppm, shotgun.peak_ppm, len(true_mz))
    noise_mz = np.exp(random.uniform(np.log(100), np.log(1500), shotgun.noise_peaks))
    mz = np.concatenate((true_mz * (1 + errors * 1e-6), noise_mz))
    heights = np.concatenate((heights, random.uniform(0.02, 0.07, shotgun.noise_peaks)))
    order = np.argsort(mz)
    order = order[(heights[order] >= 0.02) & (mz[order] >= shotgun.first_mz)]
    return Peaks(mz[order], heights[order] * 10 ** random.uniform(4.3, 6))
