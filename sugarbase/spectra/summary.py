"""What a run holds, in a few figures."""

from collections import Counter
from typing import Any

import numpy as np

from sugarbase.arrays import Floats
from sugarbase.spectra.run import Run

_POLARITY_NAMES = {-1: "negative", 1: "positive", 0: "unknown"}


def _extent(values: Floats) -> list[float] | None:
    known = values[np.isfinite(values)]
    return [round(float(known.min()), 4), round(float(known.max()), 4)] if len(known) else None


def summarise(run: Run) -> dict[str, Any]:
    """The keys of `sugarbase inspect --json`."""
    scans = run.scans
    fragments = scans[scans["ms_level"] > 1]
    filled = np.flatnonzero(np.diff(run.offsets))
    ends = np.concatenate((run.mz[run.offsets[filled]], run.mz[run.offsets[filled + 1] - 1]))
    energies = fragments["collision_energy"]
    windows = fragments["isolation_mz"]
    return {
        "file": run.path.name,
        "format": run.format,
        "scans": len(run),
        "peaks": len(run.mz),
        "ms_levels": {str(level): n for level, n in sorted(Counter(scans["ms_level"].tolist()).items())},
        "polarity": {_POLARITY_NAMES[sign]: n for sign, n in Counter(scans["polarity"].tolist()).items()},
        "rt_min": _extent(scans["rt_min"]),
        "mz": _extent(ends),
        "precursor_mz": _extent(fragments["precursor_mz"]),
        "isolation_windows": len(np.unique(windows[np.isfinite(windows)].round(2))),
        "isolation_width": _extent(fragments["isolation_high_mz"] - fragments["isolation_low_mz"]),
        "collision_energies": np.unique(energies[np.isfinite(energies)].round(1)).tolist(),
        "activation": dict(Counter(name for name in fragments["activation"].tolist() if name)),
        "notes": [*run.notes, *([] if len(run) else ["The file holds no mass spectra"])],
    }


def describe(summary: dict[str, Any]) -> dict[str, str]:
    """A summary in words, by label, without what the file does not say."""

    def counts(key: str, prefix: str = "") -> str:
        return ", ".join(f"{count:,} {prefix}{name}" for name, count in summary[key].items())

    def extent(values: list[float] | None, digits: int, unit: str = "") -> str:
        shown = dict.fromkeys(f"{value:.{digits}f}" for value in (values[0], values[-1])) if values else ()
        return " to ".join(shown) + unit if shown else ""

    energies = summary["collision_energies"]
    each_energy = ", ".join(f"{energy:g}" for energy in energies)
    lines = {
        "Format": summary["format"],
        "Scans": counts("ms_levels", "MS") or "none",
        "Polarity": counts("polarity"),
        "Peaks": f"{summary['peaks']:,}",
        "Time": extent(summary["rt_min"], 2, " min"),
        "m/z": extent(summary["mz"], 1),
        "Precursor m/z": extent(summary["precursor_mz"], 1),
        "Isolation windows": f"{summary['isolation_windows']:,}" if summary["isolation_windows"] else "",
        "Isolation width": extent(summary["isolation_width"], 1, " m/z"),
        "Collision energy": extent(energies, 0) if len(energies) > 6 else each_energy,
        "Activation": counts("activation"),
        "Notes": "; ".join(summary["notes"]),
    }
    return {label: text for label, text in lines.items() if text}
