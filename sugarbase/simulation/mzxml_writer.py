"""Writes simulated scans as mzXML, for demos, tests and benchmarks."""

import math
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pybase64
from isal import isal_zlib

from sugarbase.spectra.run import Peaks, Scan

_HEADER = """<?xml version="1.0" encoding="UTF-8"?>
<!-- SIMULATED by SugarBase: not measured data -->
<mzXML xmlns="http://sashimi.sourceforge.net/schema_revision/mzXML_3.2">
<msRun>
"""


def _attributes(**values: float | str) -> str:
    known = {k: v for k, v in values.items() if v != "" and not (isinstance(v, float) and math.isnan(v))}
    return "".join(f' {name}="{value}"' for name, value in known.items())


def write_mzxml(path: Path, spectra: Iterable[tuple[Scan, Peaks]]) -> None:
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write(_HEADER)
        latest: dict[int, int] = {}
        for number, (scan, peaks) in enumerate(spectra, start=1):
            described = _attributes(
                num=scan.number or number,
                msLevel=scan.ms_level,
                peaksCount=len(peaks.mz),
                centroided=1,
                polarity={1: "+", -1: "-", 0: ""}[scan.polarity],
                retentionTime="" if math.isnan(scan.rt_min) else f"PT{scan.rt_min * 60:.4f}S",
                collisionEnergy=scan.collision_energy,
                startMz=scan.scan_low_mz,
                endMz=scan.scan_high_mz,
                filterLine="ITMS" if scan.in_ion_trap else "",
                compensationVoltage=scan.faims_voltage,
            )
            file.write(f"<scan{described}>\n")
            latest[scan.ms_level] = scan.number or number
            if not math.isnan(scan.precursor_mz):
                precursor = _attributes(
                    precursorScanNum=latest.get(2, "") if scan.ms_level == 3 else "",
                    precursorCharge=scan.precursor_charge or "",
                    activationMethod=scan.activation,
                    windowWideness=scan.isolation_high_mz - scan.isolation_low_mz,
                )
                file.write(f"<precursorMz{precursor}>{scan.precursor_mz}</precursorMz>\n")
            pairs = isal_zlib.compress(np.array(peaks, dtype=">f4").T.tobytes(), 1)
            file.write(
                '<peaks precision="32" byteOrder="network" contentType="m/z-int" compressionType="zlib">'
                f"{pybase64.b64encode_as_string(pairs)}</peaks>\n</scan>\n"
            )
        file.write("</msRun>\n</mzXML>\n")
