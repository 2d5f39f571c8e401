"""Reads a RAW file with Thermo's own library, in a process of its own, since .NET may crash it."""

import ctypes
import math
import os
import pickle
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sugarbase.arrays import Floats
from sugarbase.io.runs.mzml_terms import activation_name, faims_voltages
from sugarbase.io.runs.thermo_terms import installed_library, supplied_library
from sugarbase.spectra.run import Peaks, Scan

ASSEMBLIES = ("ThermoFisher.CommonCore.Data.dll", "ThermoFisher.CommonCore.RawFileReader.dll")
_ACTIVATIONS = {
    "CollisionInducedDissociation": "CID",
    "HigherEnergyCollisionalDissociation": "HCD",
    "ElectronTransferDissociation": "ETD",
    "ElectronCaptureDissociation": "ECD",
    "PQD": "PQD",
    "MultiPhotonDissociation": "IRMPD",
    "UltraVioletPhotoDissociation": "UVPD",
}
# A monoisotopic m/z further than this from the isolated one belongs to another ion.
_MAX_ISOTOPE_DISTANCE = 3.0


class ThermoScan(NamedTuple):
    """A scan as it is sent. `parent` is a scan number or 0, and `fraction` is how much has been read."""

    scan: Scan
    peaks: Peaks
    parent: int
    fraction: float


def library_folder() -> Path | None:
    """Where Thermo's library is: in the executable, or in fisher-py."""
    if find_spec("pythonnet") is None:
        return None
    return supplied_library() or installed_library()


def stream_scans(path: str) -> None:
    """Pickle each scan to standard output, and then None. An error is sent as its text."""
    with os.fdopen(os.dup(sys.stdout.fileno()), "wb") as pipe:
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
        try:
            raw = _open(path)
            first = raw.RunHeaderEx.FirstSpectrum
            last = raw.RunHeaderEx.LastSpectrum
            for number in range(first, last + 1):
                pickle.dump(_read(raw, number, (number - first + 1) / (last - first + 1)), pipe)
            pickle.dump(None, pipe)
        except Exception as error:
            pickle.dump(str(error).strip().partition("\n")[0], pipe)


def _open(path: str) -> Any:
    import pythonnet

    runtime, title = ("netfx", "The .NET Framework") if sys.platform == "win32" else ("mono", "Mono")
    try:
        pythonnet.load(runtime)
    except RuntimeError as error:
        raise ValueError(f"{title} could not be started: {error.__cause__ or error}") from error
    import clr

    for name in ASSEMBLIES:
        clr.AddReference(f"{library_folder()}{os.sep}{name}")
    from ThermoFisher.CommonCore.Data.Business import Device
    from ThermoFisher.CommonCore.RawFileReader import RawFileReaderAdapter

    raw = RawFileReaderAdapter.FileFactory(path)
    if raw.IsError or not raw.IsOpen:
        raise ValueError(raw.FileError.ErrorMessage)
    if raw.InAcquisition:
        raise ValueError("its acquisition has not finished")
    raw.SelectInstrument(Device.MS, 1)
    return raw


def _numbers(array: Any) -> Floats:
    from System import IntPtr
    from System.Runtime.InteropServices import Marshal

    values = np.empty(0 if array is None else array.Length)
    if len(values):
        Marshal.Copy(array, 0, IntPtr(ctypes.c_ssize_t(values.ctypes.data).value), len(values))
    return values


def _peaks(raw: Any, number: int, statistics: Any) -> Peaks:
    from ThermoFisher.CommonCore.Data.Business import Scan as VendorScan

    stream = raw.GetCentroidStream(number, False)
    if stream is not None and stream.Length:
        return Peaks(_numbers(stream.Masses), _numbers(stream.Intensities))
    points = raw.GetSegmentedScanFromScanNumber(number, statistics)
    if not statistics.IsCentroidScan and points.PositionCount:
        points = VendorScan.ToCentroid(VendorScan.FromFile(raw, number)).SegmentedScan
    return Peaks(_numbers(points.Positions), _numbers(points.Intensities))


def _read(raw: Any, number: int, fraction: float) -> ThermoScan:
    statistics = raw.GetScanStatsForScanNumber(number)
    event = raw.GetScanEventForScanNumber(number)
    level = int(event.MSOrder)
    filter_text = str(raw.GetScanEventStringForScanNumber(number))
    scan = Scan(
        number,
        max(level, 0),
        statistics.StartTime,
        {"Positive": 1, "Negative": -1}.get(str(event.Polarity), 0),
        scan_low_mz=statistics.LowMass,
        scan_high_mz=statistics.HighMass,
        in_ion_trap=str(event.MassAnalyzer) == "MassAnalyzerITMS",
        faims_voltage=float(faims_voltages(np.full(1, math.nan), [filter_text.encode()])[0]),
    )
    if level < 2:
        return ThermoScan(scan, _peaks(raw, number, statistics), 0, fraction)
    extra = raw.GetTrailerExtraInformation(number)
    trailer = dict(zip(extra.Labels, extra.Values, strict=True))

    def value(label: str) -> float:
        try:
            return float(trailer.get(f"{label}:", "").replace(",", "."))
        except ValueError:
            return math.nan

    # A supplemental activation is a further reaction on the same m/z.
    reactions = [event.GetReaction(i) for i in range(event.MassCount)]
    last = reactions[-1:]
    if level == 2:
        last = [reaction for reaction in reactions if reaction.PrecursorMass == last[0].PrecursorMass]
    target = last[0].PrecursorMass
    monoisotopic = value("Monoisotopic M/Z")
    is_same_ion = level == 2 and abs(monoisotopic - target) <= _MAX_ISOTOPE_DISTANCE
    widths = (value(f"MS{level} Isolation Width"), last[0].IsolationWidth)
    width = next((width for width in widths if width > 0), math.nan)
    centre = target + last[0].IsolationWidthOffset
    scan = scan._replace(
        precursor_mz=monoisotopic if is_same_ion else target,
        precursor_charge=int(np.nan_to_num(value("Charge State"))),
        isolation_mz=target,
        isolation_low_mz=centre - width / 2,
        isolation_high_mz=centre + width / 2,
        collision_energy=last[0].CollisionEnergy if last[0].CollisionEnergyValid else math.nan,
        activation=activation_name({_ACTIVATIONS.get(str(r.ActivationType), "") for r in last}),
    )
    parent = int(np.nan_to_num(value("Master Scan Number")))
    return ThermoScan(scan, _peaks(raw, number, statistics), parent, fraction)
