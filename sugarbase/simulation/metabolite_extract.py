"""Simulates negative-mode runs of an extract with known contents, in each acquisition design."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from sugarbase.arrays import Floats
from sugarbase.chemistry.carriers import CARRIERS, PHOSPHATE_IONS
from sugarbase.chemistry.formula import PROTON_MASS, Formula
from sugarbase.chemistry.isotopes import ISOTOPE_SPACING, isotope_envelope
from sugarbase.spectra.run import Peaks, Scan
from sugarbase.workflows.nucleotide.acquisition import RunDesign

SODIUM_SHIFT = Formula.of({"Na": 1, "H": -1}).mass


@dataclass(frozen=True)
class Compound:
    """An ion to simulate. The heights of its `fragments`, and its `survival` in MS2, are relative to it."""

    mz: float
    rt_min: float
    height: float
    envelope: tuple[float, ...]
    fragments: tuple[tuple[float, float], ...]
    survival: float = 0.3
    charge: int = 1


@dataclass(frozen=True)
class MassError:
    """A TOF's error beyond its bias. The curve is 0 at m/z 400, and the drift halfway through the run."""

    constant_da: float = 0.0
    ppm_per_100_mz: float = 0.0
    # The error 300 m/z to either side
    bend_ppm: float = 0.0
    # From the first scan to the last
    drift_ppm: float = 0.0

    def ppm(self, mz: Floats, share_of_run: Floats | float) -> Floats:
        curve = self.ppm_per_100_mz * (mz - 400) / 100 + self.bend_ppm * ((mz - 400) / 300) ** 2
        return 1e6 * self.constant_da / mz + curve + self.drift_ppm * (share_of_run - 0.5)


@dataclass(frozen=True)
class Method:
    design: RunDesign = RunDesign.PAIRED
    low_mz: float = 520.5
    width: float = 8.0
    windows: int = 15
    rt_min: tuple[float, float] = (4.0, 15.5)
    cycle_s: float = 3.3
    peak_sigma_min: float = 0.08
    error_ppm: float = 1.5
    bias_ppm: float = 0.0
    mass_error: MassError = MassError()
    intensity_noise: float = 0.1
    detection_limit: float = 800.0
    noise_peaks: int = 12
    in_ion_trap: bool = False


def metabolite(formula: Formula, carrier: str, rt_min: float, height: float, charge: int = 1) -> Compound:
    """Any molecule that gives a carrier's fragments."""
    shares = (0.42, 0.12, 0.16)
    fragments = [(ion.mz, share) for ion, share in zip(CARRIERS[carrier].fragments, shares, strict=False)]
    fragments += [(ion.mz, 0.12) for ion in PHOSPHATE_IONS[: 2 * CARRIERS[carrier].formula["P"]]]
    envelope = tuple(isotope_envelope(formula, 3).tolist())
    return Compound(formula.mz(-charge), rt_min, height, envelope, tuple(fragments), charge=charge)


def nucleotide_sugar(carrier: str, sugar: str, rt_min: float, height: float) -> Compound:
    compound = metabolite(CARRIERS[carrier].activate(Formula.parse(sugar)), carrier, rt_min, height)
    losses = CARRIERS[carrier].sugar_losses.values()
    own = [(compound.mz - loss, share) for loss, share in zip(losses, (0.11, 0.02, 0.04), strict=True)]
    survival = 0.3 if CARRIERS[carrier].is_diphosphate else 0.55
    return replace(compound, fragments=(*compound.fragments, *own), survival=survival)


def at_high_energy(compound: Compound, carrier: str) -> Compound:
    """The same nucleotide where nothing survives but its base and the small phosphate ions."""
    ions = (CARRIERS[carrier].base, *PHOSPHATE_IONS[: 1 + CARRIERS[carrier].formula["P"]])
    shares = (0.1, 0.7, 0.3, 0.2)
    fragments = tuple((ion.mz, share) for ion, share in zip(ions, shares, strict=False))
    return replace(compound, fragments=fragments, survival=0.0)


def doubly_charged(compound: Compound, share: float) -> Compound:
    """Its [M-2H]2-, which gives the same singly charged fragments."""
    mz = (compound.mz - PROTON_MASS) / 2
    return replace(compound, mz=mz, height=compound.height * share, charge=2, survival=0.1)


def sodium_adduct(compound: Compound, share: float) -> Compound:
    mz = compound.mz + SODIUM_SHIFT
    return replace(compound, mz=mz, height=compound.height * share, fragments=compound.fragments[:1])


def bystanders(
    random: np.random.Generator, count: int, mz: tuple[float, float], times: tuple[float, float] = (4.2, 15.3)
) -> list[Compound]:
    """Unrelated metabolites, with the mass defects of nucleotide sugars so that compositions fit them."""
    made = []
    for _ in range(count):
        precursor = random.integers(int(mz[0]), int(mz[1])) + random.uniform(0.0, 0.28)
        pieces = [(random.uniform(80, precursor - 15), random.uniform(0.03, 0.4)) for _ in range(4)]
        rt_min = random.uniform(*times)
        height = 10 ** random.uniform(3.8, 6.3)
        envelope = (1.0, random.uniform(0.18, 0.32), 0.05)
        made.append(Compound(precursor, rt_min, height, envelope, tuple(pieces)))
    return made


def _ions(compounds: Sequence[Compound], low_mz: float, high_mz: float, fragmented: bool) -> Floats:
    """Rows of m/z, apex time and height for the ions that one kind of scan records."""
    ions = []
    for compound in compounds:
        for extra, share in enumerate(compound.envelope):
            mz = compound.mz + extra * ISOTOPE_SPACING / compound.charge
            height = compound.height * share
            if not low_mz <= mz < high_mz:
                continue
            ions.append((mz, compound.rt_min, height * (compound.survival if fragmented else 1.0)))
            for fragment_mz, fragment_share in compound.fragments if fragmented and extra < 2 else ():
                # A heavy atom stays in a fragment about in proportion to the fragment's size.
                heavy = extra * fragment_mz / (compound.mz * compound.charge)
                ions.append((fragment_mz, compound.rt_min, height * fragment_share * (1 - heavy)))
                ions.append((fragment_mz + ISOTOPE_SPACING, compound.rt_min, height * fragment_share * heavy))
    return np.array(ions).reshape(-1, 3)


def _cycle(compounds: Sequence[Compound], method: Method) -> list[tuple[Scan, Floats]]:
    steps = []
    if method.design is RunDesign.SURVEY:
        high_mz = method.low_mz + method.width * method.windows
        survey = Scan(ms_level=1, polarity=-1, scan_low_mz=method.low_mz, scan_high_mz=high_mz)
        steps.append((survey, _ions(compounds, method.low_mz, high_mz, fragmented=False)))
    for window in range(method.windows):
        low = method.low_mz + window * method.width
        high = method.low_mz + (window + 1) * method.width
        centre = (low + high) / 2
        scan = Scan(ms_level=2, polarity=-1, precursor_mz=centre, isolation_mz=centre, activation="HCD")
        scan = scan._replace(isolation_low_mz=low, isolation_high_mz=high, in_ion_trap=method.in_ion_trap)
        if method.design is RunDesign.PAIRED:
            gentle = scan._replace(collision_energy=10.0)
            steps.append((gentle, _ions(compounds, low, high, fragmented=False)))
        steps.append((scan._replace(collision_energy=28.0), _ions(compounds, low, high, fragmented=True)))
    return steps


def simulate(compounds: Sequence[Compound], method: Method, seed: int) -> Iterator[tuple[Scan, Peaks]]:
    random = np.random.default_rng(seed)
    steps = _cycle(compounds, method)
    starts = np.arange(*method.rt_min, method.cycle_s / 60)
    recorded = []
    for position, (scan, ions) in enumerate(steps):
        times = starts + position * method.cycle_s / 60 / len(steps)
        true_mz, owner = np.unique(ions[:, 0].round(4), return_inverse=True)
        delay = times[:, None] - ions[:, 1]
        # Peaks on porous graphitic carbon tail.
        shapes = np.exp(-0.5 * (delay / (method.peak_sigma_min * np.where(delay > 0, 1.5, 1.0))) ** 2)
        heights = np.zeros((len(times), len(true_mz)))
        np.add.at(heights.T, owner, (shapes * ions[:, 2]).T)
        heights *= random.lognormal(0, method.intensity_noise, heights.shape)
        mz = true_mz * (1 + 1e-6 * random.normal(method.bias_ppm, method.error_ppm, heights.shape))
        mz *= 1 + 1e-6 * method.mass_error.ppm(true_mz, np.linspace(0, 1, len(times))[:, None])
        if scan.in_ion_trap:
            mz += random.normal(0, 0.08, mz.shape)
        noise_shape = (len(times), method.noise_peaks)
        mz = np.hstack((mz, random.uniform(70, 800, noise_shape)))
        heights = np.hstack((heights, method.detection_limit * random.uniform(1, 3, noise_shape)))
        order = np.argsort(mz, axis=1)
        recorded.append((scan, times, np.sort(mz, axis=1), np.take_along_axis(heights, order, 1)))
    for cycle in range(len(starts)):
        for scan, times, mz, heights in recorded:
            seen = heights[cycle] >= method.detection_limit
            yield scan._replace(rt_min=float(times[cycle])), Peaks(mz[cycle, seen], heights[cycle, seen])
