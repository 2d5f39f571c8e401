"""The files of an analysis beside its tables: the calibration plot, and the evidence for the viewer."""

from collections.abc import Mapping

import numpy as np

from sugarbase.arrays import Floats
from sugarbase.io.exports.curves import Curve, curves_bytes
from sugarbase.io.exports.histogram_png import histograms_png
from sugarbase.workflows.oxonium.screen import Screen

SUMMARY_WORKBOOK = "Oxonium_summary.xlsx"
DETAILED_WORKBOOK = "Oxonium_detailed.xlsx"
CALIBRATION_PLOT = "mass_error_two_pass_calibration.png"
EVIDENCE_FILE = "spectra.npz"


def _histograms(screen: Screen) -> dict[str, Curve]:
    stages = screen.calibration.errors_ppm
    reach = max(20.0, *(np.ceil(np.abs(errors).max(initial=0)) for errors in stages.values()))
    edges = np.linspace(-reach - 0.5, reach + 0.5, 124)
    centres = (edges[:-1] + edges[1:]) / 2
    return {stage: (centres, np.histogram(errors, edges)[0] * 1.0) for stage, errors in stages.items()}


def _summary(errors: Floats) -> str:
    if not len(errors):
        return "no calibrant was found"
    return f"median {np.median(errors):+.2f} ppm, median absolute {np.median(np.abs(errors)):.2f} ppm"


def calibration_plot(screens: Mapping[str, Screen]) -> bytes:
    rows = {
        f"{file} (recalibration: {screen.calibration.method})": {
            f"{stage}\n{_summary(screen.calibration.errors_ppm[stage])}": curve
            for stage, curve in _histograms(screen).items()
        }
        for file, screen in screens.items()
    }
    return histograms_png(rows, "Calibrant mass error (ppm)", "Peaks")


def evidence_archive(screens: Mapping[str, Screen]) -> bytes:
    """Curves named `FILE/scan/NUMBER` (recalibrated spectra) and `FILE/errors/STAGE` (histograms)."""
    curves: dict[str, Curve] = {}
    for file, screen in screens.items():
        curves |= {f"{file}/errors/{stage}": curve for stage, curve in _histograms(screen).items()}
        curves |= {f"{file}/scan/{screen.scans['number'][at]}": peaks for at, peaks in screen.spectra.items()}
    return curves_bytes(curves)
