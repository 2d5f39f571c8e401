"""Works out how a run was acquired: which scans show precursors, and which show their fragments."""

from collections import Counter
from dataclasses import dataclass, field
from enum import StrEnum

import numpy as np

from sugarbase.arrays import Floats, Integers
from sugarbase.errors import InputError
from sugarbase.spectra.run import Run
from sugarbase.workflows.nucleotide.settings import DEFAULT_CYCLE

# Above every carrier fragment, and below every nucleotide sugar.
MIN_PRECURSOR_MZ = 450.0
MIN_DOUBLY_CHARGED_MZ = MIN_PRECURSOR_MZ / 2
# Fewer scans than this cannot trace an elution peak.
MIN_SERIES = 5
MIN_SERIES_IN_MGF = 30
ASSUMED_WIDTH = 2.0


class RunDesign(StrEnum):
    PAIRED = "paired"
    SINGLE = "single"
    SURVEY = "survey"
    LONE = "lone spectra"


_MEANING = {
    RunDesign.PAIRED: "each window at a low and a high energy",
    RunDesign.SINGLE: "each window once",
    RunDesign.SURVEY: "MS1 scans with DIA, PRM or DDA",
    RunDesign.LONE: "no elution profiles",
}


@dataclass(frozen=True)
class Channel:
    """A series of (pseudo-)MS1 scans over one m/z range, and the scans that fragment that range."""

    design: RunDesign
    precursor_rows: Integers
    fragment_rows: Integers
    low_mz: float
    high_mz: float


@dataclass
class ScanLayout:
    """What a run's scans are for. `low_mz` and `high_mz` are each row's window, where need be assumed."""

    design: RunDesign
    fragment_rows: Integers
    low_mz: Floats
    high_mz: Floats
    channels: list[Channel] = field(default_factory=list)
    cycle: int | None = None
    warnings: list[str] = field(default_factory=list)

    def describe(self) -> str:
        cycle = f", cycle of {self.cycle} scans" if self.cycle else ""
        return f"{self.design} ({_MEANING[self.design]}){cycle}"

    def ranges(self) -> list[tuple[float, float]]:
        return [(channel.low_mz, channel.high_mz) for channel in self.channels]


def detect_acquisition(run: Run, user_cycle: int | None) -> ScanLayout:
    """Work out a run's design. `user_cycle` is the DIA Scan Cycle setting, if the user chose it."""
    ms1, ms2, warnings = _negative_scans(run)
    scans = run.scans
    found = ScanLayout(
        RunDesign.LONE, ms2, scans["isolation_low_mz"].copy(), scans["isolation_high_mz"].copy()
    )
    found.warnings = warnings
    isolated = ms2[np.isfinite(scans["isolation_mz"][ms2])]
    if len(isolated) and len(isolated) < len(ms2):
        warnings.append(f"{len(ms2) - len(isolated):,} MS2 scans have no precursor m/z and were left out.")
        found.fragment_rows = isolated
    if np.isfinite(scans["rt_min"][np.concatenate((ms1, ms2))]).all():
        if len(isolated):
            _from_windows(run, ms1, found, user_cycle)
        else:
            _from_cycle(run, ms1, found, user_cycle or DEFAULT_CYCLE)
    if found.design is RunDesign.LONE and not len(isolated):
        raise InputError(
            f"{run.path.name}: its MS2 spectra have no precursor m/z, and too few timed scans to follow a "
            "cycle. Convert the raw file again with msconvert, or check DIA Scan Cycle."
        )
    reach = scans["precursor_mz"] if found.design is RunDesign.LONE else found.high_mz
    highest = reach[found.fragment_rows].max()
    if highest < MIN_PRECURSOR_MZ:
        warnings.append(
            f"Nothing above m/z {highest:.0f} was fragmented, so only doubly charged sugars can be found."
        )
    return found


def _negative_scans(run: Run) -> tuple[Integers, Integers, list[str]]:
    level = run.scans["ms_level"]
    polarity = run.scans["polarity"]
    name = run.path.name
    if not len(run):
        raise InputError(f"{name} holds no mass spectra. Leave it out, or convert the raw file again.")
    usable = polarity <= 0
    if not usable.any() or ((level == 2).any() and not (usable & (level == 2)).any()):
        hint = " If its CHARGE lines have the wrong sign, correct them to 1-." if run.format == "MGF" else ""
        raise InputError(
            f"{name} holds positive-mode data, but nucleotide sugars are found in negative mode. Leave it "
            f"out, or choose a negative-mode run.{hint}"
        )
    ms1 = np.flatnonzero(usable & (level == 1))
    ms2 = np.flatnonzero(usable & (level == 2))
    if not len(ms2):
        raise InputError(
            f"{name} holds no MS2 scans, and only fragments show a carrier. Leave it out, or "
            "convert it again with all MS levels."
        )
    warnings = []
    if not usable.all():
        warnings.append(f"{int((~usable).sum()):,} positive-mode scans were left out.")
    if not polarity[ms2].all():
        warnings.append("The file does not state its polarity; negative mode was assumed.")
    in_trap = run.scans["in_ion_trap"][ms2]
    if in_trap.all() and np.count_nonzero(~run.scans["in_ion_trap"][ms1]) < MIN_SERIES:
        raise InputError(
            f"{name} holds only low-resolution (ion trap) MS2 scans, and no Orbitrap or TOF MS1 scans "
            "that could give a formula. Convert it again with all MS levels, or choose another run."
        )
    if in_trap.all():
        ms1 = ms1[~run.scans["in_ion_trap"][ms1]]
        warnings.append(
            "Its MS2 scans are of low resolution, so only known sugars with a sugar ion can be confident."
        )
    elif in_trap.any():
        ms2 = ms2[~in_trap]
        warnings.append(f"{int(in_trap.sum()):,} low-resolution (ion trap) MS2 scans were left out.")
    times = run.scans["rt_min"]
    is_empty = np.diff(run.offsets) == 0
    # A rare empty or untimed scan is a glitch. As a measured zero it would break a chromatogram.
    for is_glitch, kind in ((is_empty, "empty scans"), (np.isnan(times), "scans without a time")):
        count = int(is_glitch[ms1].sum() + is_glitch[ms2].sum())
        if run.format != "MGF" and 0 < count < 0.05 * (len(ms1) + len(ms2)):
            ms1 = ms1[~is_glitch[ms1]]
            ms2 = ms2[~is_glitch[ms2]]
            warnings.append(f"{count:,} {kind} were left out.")
    if not len(ms2):
        raise InputError(f"{name} holds no usable MS2 scan. Convert the raw file again with all MS levels.")
    return ms1[np.argsort(times[ms1], kind="stable")], ms2[np.argsort(times[ms2], kind="stable")], warnings


def split_by(rows: Integers, values: Floats, gap: float) -> list[Integers]:
    """Groups of rows with values closer than `gap`, by ascending value, each in its original order."""
    filled = np.nan_to_num(values, nan=-1.0)
    order = np.argsort(filled, kind="stable")
    return [rows[np.sort(part)] for part in np.split(order, np.flatnonzero(np.diff(filled[order]) > gap) + 1)]


def _by_energy(run: Run, rows: Integers) -> list[Integers]:
    groups = split_by(rows, run.scans["collision_energy"][rows], 0.25)
    return [group for group in groups if len(group) >= MIN_SERIES]


def _from_windows(run: Run, ms1: Integers, found: ScanLayout, user_cycle: int | None) -> None:
    ms2 = found.fragment_rows
    windows = [rows for rows in split_by(ms2, run.scans["isolation_mz"][ms2], 0.01) if _by_energy(run, rows)]
    is_cyclic = sum(map(len, windows)) >= len(ms2) / 2
    visits = float(np.median([len(_by_energy(run, rows)[0]) for rows in windows])) if is_cyclic else 0
    # A library may hold a few timed spectra of one compound, but not a whole chromatogram of them.
    is_cyclic &= run.format != "MGF" or visits >= MIN_SERIES_IN_MGF
    has_survey = len(ms1) >= max(MIN_SERIES, visits / 3)
    if not (is_cyclic or has_survey):
        return
    _fill_widths(run, found, windows if is_cyclic else [])
    if has_survey:
        found.design = RunDesign.SURVEY
        found.channels = _survey_channels(run, ms1, ms2)
        return
    if stray := len(ms2) - sum(map(len, windows)):
        found.warnings.append(f"{stray:,} MS2 scans are outside the repeating windows and were left out.")
    _window_channels(run, windows, found)
    numbers = run.scans["number"]
    found.cycle = int(np.median(np.concatenate([np.diff(numbers[c.fragment_rows]) for c in found.channels])))
    if user_cycle not in (None, found.cycle):
        found.warnings.append(
            f"DIA Scan Cycle is {user_cycle}, but the windows repeat every {found.cycle} scans. "
            "The file's own windows were used."
        )


def _fill_widths(run: Run, found: ScanLayout, windows: list[Integers]) -> None:
    missing = found.fragment_rows[np.isnan(found.low_mz[found.fragment_rows])]
    if not len(missing):
        return
    centres = run.scans["isolation_mz"]
    steps = np.diff([centres[rows[0]] for rows in windows])
    step = float(np.median(steps)) if len(steps) else np.inf
    is_tiled = step <= 100 and np.mean(np.abs(steps - step) < 0.1) > 0.6
    width = step if is_tiled else ASSUMED_WIDTH
    found.low_mz[missing] = centres[missing] - width / 2
    found.high_mz[missing] = centres[missing] + width / 2
    basis = "the spacing of its windows" if is_tiled else "a usual width"
    found.warnings.append(f"The file gives no isolation width; {width:.3g} m/z was assumed, {basis}.")


def _survey_channels(run: Run, ms1: Integers, ms2: Integers) -> list[Channel]:
    """One channel, or one per scan range where the MS1 scans take turns over several."""
    low = run.scans["scan_low_mz"]
    high = run.scans["scan_high_mz"]
    series = [rows for part in split_by(ms1, low[ms1], 0.5) for rows in split_by(part, high[part], 0.5)]
    if min(map(len, series)) < MIN_SERIES or np.isnan(low[ms1] + high[ms1]).any():
        return [Channel(RunDesign.SURVEY, ms1, ms2, MIN_DOUBLY_CHARGED_MZ, np.inf)]
    return [Channel(RunDesign.SURVEY, rows, ms2, low[rows].min(), high[rows].max()) for rows in series]


def _window_channels(run: Run, windows: list[Integers], found: ScanLayout) -> None:
    energies = [_by_energy(run, rows) for rows in windows]
    unlabelled = _unlabelled_pairs(run, [groups[0] for groups in energies if len(groups) == 1], found)
    for groups in energies:
        series = groups if len(groups) > 1 else unlabelled.pop(0)
        design = RunDesign.PAIRED if len(series) > 1 else RunDesign.SINGLE
        low = float(np.median(found.low_mz[series[0]]))
        high = float(np.median(found.high_mz[series[0]]))
        found.channels.append(Channel(design, series[0], series[-1], low, high))
    found.design = Counter(channel.design for channel in found.channels).most_common(1)[0][0]


def _unlabelled_pairs(run: Run, windows: list[Integers], found: ScanLayout) -> list[list[Integers]]:
    """Split windows into a gentle and a harsh series, if they take turns although no energy says so."""
    split = []
    contrasts = []
    for rows in windows:
        indices, owners = run.peaks_between(rows, found.low_mz[rows], found.high_mz[rows])
        kept = np.bincount(owners, run.intensity[indices], len(rows))
        gaps = np.diff(run.scans["number"][rows])
        # Going by gaps, a missing scan costs one pair; going by turns, it would swap all later ones.
        first = np.flatnonzero(gaps < 0.75 * gaps.mean())
        if not 0.35 < len(first) / len(rows) < 0.55:
            first = np.arange(0, len(rows) - 1, 2)
        split.append((rows[first], rows[first + 1]))
        contrasts.append(np.column_stack((kept[first], kept[first + 1])))
    pairs = np.concatenate([np.empty((0, 2)), *contrasts])
    earlier, later = pairs.sum(axis=0)
    # Noise alone can tip the sums, but then the strongest pairs do not agree on the direction.
    strongest = pairs[np.argsort(-pairs.min(axis=1))[:20]]
    agreeing = (strongest.min(axis=1) > 0) & ((strongest[:, 0] > strongest[:, 1]) == (earlier > later))
    enough = max(0.8 * (strongest > 0).all(axis=1).sum(), 5)
    if max(earlier, later) <= 1.25 * min(earlier, later) or agreeing.sum() < enough:
        return [[rows] for rows in windows]
    return [[first, second] if earlier > later else [second, first] for first, second in split]


def _from_cycle(run: Run, ms1: Integers, found: ScanLayout, user_cycle: int) -> None:
    ms2 = found.fragment_rows
    found.low_mz[ms2] = MIN_PRECURSOR_MZ
    found.high_mz[ms2] = np.inf
    if len(ms1) >= max(MIN_SERIES, 0.8 * len(ms2)):
        found.design = RunDesign.SURVEY
        found.channels = _survey_channels(run, ms1, ms2)
        found.warnings.append("The MS2 scans have no isolation data, and were read as all-ion fragmentation.")
        return
    positions = split_by(ms2, (run.scans["number"][ms2] % user_cycle).astype(float), 0.5)
    windows = [rows for rows in _join_same_windows(run, positions) if _by_energy(run, rows)]
    if windows:
        _window_channels(run, windows, found)
        found.cycle = user_cycle
        found.warnings.append(
            f"The file has no isolation data, so its scans were grouped by a DIA Scan Cycle of {user_cycle}. "
            "Check that value against the instrument method."
        )


def _join_same_windows(run: Run, positions: list[Integers]) -> list[Integers]:
    """Join two positions of the cycle that hold the same precursors: one window at two energies."""
    pooled = np.zeros((len(positions), 2000))
    for profile, rows in zip(pooled, positions, strict=True):
        indices, _ = run.peaks_between(rows, MIN_PRECURSOR_MZ, len(profile) - 1)
        np.maximum.at(profile, run.mz[indices].astype(int), run.intensity[indices].astype(float))
    pooled /= np.maximum(np.linalg.norm(pooled, axis=1, keepdims=True), 1e-9)
    similarity = pooled @ pooled.T - np.eye(len(positions))
    likest = similarity.argmax(axis=1)
    is_paired = (likest[likest] == np.arange(len(positions))) & (similarity.max(axis=1) > 0.5)
    if is_paired.mean() < 0.5:
        return positions
    return [
        np.sort(np.concatenate((rows, positions[likest[i]]))) if is_paired[i] else rows
        for i, rows in enumerate(positions)
        if not is_paired[i] or i < likest[i]
    ]
