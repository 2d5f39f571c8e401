"""Simulates MS1 scans of glycopeptides that fragment in the source."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from sugarbase.arrays import Floats
from sugarbase.chemistry.formula import PROTON_MASS, Formula
from sugarbase.chemistry.glycans import glycan_formula, parse_tree
from sugarbase.chemistry.isotopes import exact_envelopes
from sugarbase.chemistry.modifications import Peptidoform
from sugarbase.spectra.run import Peaks, Scan

_LIMIT = 1000.0
_CHARGES = np.arange(1, 5)


@dataclass(frozen=True)
class Glycopeptide:
    """A glycopeptide to simulate. `tree` may be empty, or nests residues as in `HexNAc(HexNAc(Hex,Hex))`."""

    peptidoform: str
    tree: str
    rt_min: float
    height: float
    sigma_min: float = 0.09


def _y_ions(
    tree: str, residues: Mapping[str, Formula], random: np.random.Generator, breakage: float
) -> dict[Formula, float]:
    """What stays on the peptide when each bond breaks by chance, with Y1 favoured as it really is."""
    nodes = parse_tree(tree)
    intact = np.ones((400, len(nodes) + 1), dtype=bool)
    for position, (_, parent) in enumerate(nodes):
        chance = breakage * ((0.15, 1.8)[position] if position < 2 else 1.0)
        intact[:, position] = intact[:, parent] & (random.random(len(intact)) >= chance)
    shares: dict[Formula, float] = {}
    for kept, count in zip(*np.unique(intact[:, :-1], axis=0, return_counts=True), strict=True):
        names = [name for name, _ in compress(nodes, kept)]
        formula = glycan_formula(Counter(names), residues)
        shares[formula] = shares.get(formula, 0.0) + count / len(intact)
    return shares


def _ions(formula: Formula, height: float, shift_da: float = 0.0) -> Floats:
    elements, counts = zip(*formula.atoms, strict=True)
    masses, probability = (row[0, :9] for row in exact_envelopes(elements, np.array([counts])))
    by_charge = np.exp(-0.5 * ((_CHARGES - 0.7 - formula.mass / 1200) / 0.6) ** 2)
    heights = np.outer(by_charge / by_charge.sum(), probability) * height
    return np.column_stack((((masses + shift_da) / _CHARGES[:, None] + PROTON_MASS).ravel(), heights.ravel()))


def simulate(
    glycopeptides: Sequence[Glycopeptide],
    residues: Mapping[str, Formula],
    seed: int,
    breakage: float = 0.2,
    bystanders: int = 300,
    noise: float = 0.12,
    bias_ppm: float = 0.0,
    satellites: Sequence[tuple[float, float]] = (),
    noise_peaks: int = 600,
) -> Iterator[tuple[Scan, Peaks]]:
    """Scans every 3 s from 1.5 min before the first peak to 1.5 min after the last.

    Each of `satellites` copies every glycopeptide ion: a shift in daltons, and a relative height.
    """
    random = np.random.default_rng(seed)
    first = min(g.rt_min for g in glycopeptides) - 1.5
    last = max(g.rt_min for g in glycopeptides) + 1.5
    species = []
    for planted in glycopeptides:
        peptide = Peptidoform.parse(planted.peptidoform).formula({})
        for glycan, share in _y_ions(planted.tree, residues, random, breakage).items():
            for shift_da, relative in ((0.0, 1.0), *satellites):
                ions = _ions(peptide + glycan, planted.height * share * relative, shift_da)
                species.append((ions, planted.rt_min, planted.sigma_min))
    for _ in range(bystanders):
        sequence = "".join(random.choice(list("AGSPVTLNDQKEFRY"), random.integers(7, 32)))
        other = Peptidoform(sequence).formula({})
        species.append((_ions(other, 10 ** random.uniform(4.5, 7)), random.uniform(first, last), 0.09))
    table = np.vstack([np.hstack((ions, np.full((len(ions), 2), peak))) for ions, *peak in species])
    table = table[(table[:, 0] >= 400) & (table[:, 0] <= 2000) & (table[:, 1] > _LIMIT / 3)]
    # Ions within the instrument's resolution are one peak.
    _, where, owners = np.unique((np.log(table[:, 0]) * 1e5).round(), return_index=True, return_inverse=True)
    for rt_min in np.arange(first, last, 0.05).tolist():
        delay = rt_min - table[:, 2]
        now = table[:, 1] * np.exp(-0.5 * (delay / (table[:, 3] * np.where(delay > 0, 1.25, 1.0))) ** 2)
        heights = np.bincount(owners, now).astype(float)
        true_mz = np.bincount(owners, now * table[:, 0]) / np.maximum(heights, 1e-300)
        heights *= random.lognormal(0, noise, len(where))
        seen = heights >= _LIMIT
        mz = true_mz[seen] * (1 + 1e-6 * random.normal(bias_ppm, 1.3, seen.sum()))
        mz = np.append(mz, random.uniform(400, 2000, noise_peaks))
        heights = np.append(heights[seen], _LIMIT * random.uniform(1, 3, noise_peaks))
        yield Scan(ms_level=1, rt_min=rt_min, polarity=1), Peaks(np.sort(mz), heights[np.argsort(mz)])


def peptide_table(glycopeptides: Sequence[Glycopeptide]) -> str:
    """The identifications that a database search of such a run would give."""
    lines = ["Sequence,Modifications,Retention Time (s),Protein ID\n"]
    for one in glycopeptides:
        sequence, _, modifications = one.peptidoform.partition("#")
        lines.append(f"{sequence},{modifications},{one.rt_min * 60:.1f},SIMULATED\n")
    return "".join(lines)
