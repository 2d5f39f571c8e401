"""Each reader beside its peers, on real spectra. Run: python -m benchmarks.reader_speed

Needs msconvert. pyopenms is measured if it can be imported.
"""

import re
import subprocess
import tempfile
import time
import zlib
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import deflate
import pybase64
import pymzml
from pyteomics import mgf, mzxml

from benchmarks.measuring import at_least, hardware, verdict
from sugarbase.io.runs.reading import read_run
from tests.support.environment import SHARED

# Real slices, and how many times each is repeated: one has short spectra and one long.
SOURCES = {"glycopeptide/GlycoPepMix_snip.mzML": 40, "shotgun/SmallCalibratible_Yeast.mzML": 20}
FLOOR = "base64 and inflate alone"


def write_files(folder, source, copies):
    """The slice's spectra many times over, as msconvert writes them."""

    def convert(path, name, *flags):
        command = ["msconvert", path, "-o", folder, "--outfile", name, *flags]
        subprocess.run(command, check=True, capture_output=True)
        return folder / name

    text = convert(source, "one.mzML", "--noindex").read_text(encoding="utf-8")
    start, end = text.index("<spectrum "), text.rindex("</spectrum>") + len("</spectrum>")
    count = text.count("<spectrum ")

    def renumbered(copy):
        body = re.sub(r"scan=(\d+)", lambda found: f"scan={int(found[1]) + copy * 100_000}", text[start:end])
        return re.sub(r'index="(\d+)"', lambda found: f'index="{int(found[1]) + copy * count}"', body)

    head = text[:start].replace(f'<spectrumList count="{count}"', f'<spectrumList count="{count * copies}"')
    (many := folder / "many.mzML").write_text(
        head + "".join(map(renumbered, range(copies))) + text[end:], encoding="utf-8"
    )
    return [convert(many, f"run.{kind}", f"--{kind}", "--zlib") for kind in ("mzML", "mzXML", "mgf")]


def with_pymzml(path):
    with pymzml.run.Reader(str(path)) as reader:
        return [(scan.ms_level, scan.scan_time, scan.selected_precursors, scan.mz, scan.i) for scan in reader]


def with_pyopenms(path):
    import pyopenms

    pyopenms.MzMLFile().load(str(path), experiment := pyopenms.MSExperiment())
    return [spectrum.get_peaks() for spectrum in experiment]


def unpacking(path):
    texts = re.findall(rb"<binary>([^<]+)", path.read_bytes())
    arrays = [(text, len(zlib.decompress(pybase64.b64decode(text)))) for text in texts]
    return lambda: [deflate.zlib_decompress(pybase64.b64decode(t, validate=True), size) for t, size in arrays]


def best_seconds(readers):
    """The best of seven turns each, so that a busy moment falls on all.

    By the clock, since some use threads.
    """
    times = {name: [] for name in readers}
    for _ in range(7):
        for name, read in readers.items():
            start = time.perf_counter()
            read()
            times[name].append(time.perf_counter() - start)
    return {name: min(each) for name, each in times.items()}


def compare(path):
    peers = {
        ".mzML": {"pymzml": (with_pymzml, 20), "pyopenms": (with_pyopenms, 3)},
        ".mzXML": {"pyteomics": (lambda path: list(mzxml.read(str(path))), 5)},
        ".mgf": {"pyteomics": (lambda path: list(mgf.read(str(path), use_index=False)), 5)},
    }[path.suffix]
    readers = {name: partial(read, path) for name, (read, _) in peers.items() if find_spec(name)}
    if path.suffix == ".mzML":
        readers[FLOOR] = unpacking(path)
    seconds = best_seconds(readers | {"own": partial(read_run, path)})
    own, megabytes = seconds.pop("own"), path.stat().st_size / 1e6
    print(f"{path.suffix}, {megabytes:.0f} MB: {own:.2f} s, {megabytes / own:.0f} MB/s")
    for name, other in seconds.items():
        if name == FLOOR:
            print(f"  {own / other:.1f} times {name} ({verdict(own / other, 2)})")
        else:
            print(f"  {other / own:.1f} times as fast as {name} ({at_least(other / own, peers[name][1])})")


def main():
    print(hardware())
    for source, copies in SOURCES.items():
        with tempfile.TemporaryDirectory() as scratch:
            paths = write_files(Path(scratch), SHARED / "data" / source, copies)
            run = read_run(paths[0])
            print(f"{source}: {len(run):,} spectra of {len(run.mz) / len(run):,.0f} peaks")
            for path in paths:
                compare(path)


if __name__ == "__main__":
    main()
