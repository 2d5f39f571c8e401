"""Each reader beside its peers, on real spectra. Run: python -m benchmarks.reader_speed

Needs msconvert. pyopenms is measured if it can be imported.
"""

import re
import subprocess
import tempfile
import time
import zlib
from contextlib import suppress
from pathlib import Path

import deflate
import pybase64
import pymzml
from pyteomics import mgf, mzxml

from benchmarks.measuring import at_least, hardware, verdict
from sugarbase.io.runs import read_run
from tests.support.environment import SHARED

SOURCE, COPIES = SHARED / "data/glycopeptide/GlycoPepMix_snip.mzML", 40


def write_files(folder):
    """The slice's spectra many times over, as msconvert writes them."""

    def convert(path, name, *flags):
        command = ["msconvert", path, "-o", folder, "--outfile", name, *flags]
        subprocess.run(command, check=True, capture_output=True)
        return folder / name

    text = convert(SOURCE, "one.mzML", "--noindex").read_text(encoding="utf-8")
    start, end = text.index("<spectrum "), text.rindex("</spectrum>") + len("</spectrum>")
    count = text.count("<spectrum ")

    def renumbered(copy):
        body = re.sub(r"scan=(\d+)", lambda found: f"scan={int(found[1]) + copy * 100_000}", text[start:end])
        return re.sub(r'index="(\d+)"', lambda found: f'index="{int(found[1]) + copy * count}"', body)

    head = text[:start].replace(f'<spectrumList count="{count}"', f'<spectrumList count="{count * COPIES}"')
    (many := folder / "many.mzML").write_text(
        head + "".join(map(renumbered, range(COPIES))) + text[end:], encoding="utf-8"
    )
    return [convert(many, f"run.{kind}", f"--{kind}", "--zlib") for kind in ("mzML", "mzXML", "mgf")]


def with_pymzml(path):
    with pymzml.run.Reader(str(path)) as reader:
        return [(scan.ms_level, scan.scan_time, scan.selected_precursors, scan.mz, scan.i) for scan in reader]


def with_pyopenms(path):
    import pyopenms

    pyopenms.MzMLFile().load(str(path), experiment := pyopenms.MSExperiment())
    return [spectrum.get_peaks() for spectrum in experiment]


def seconds(work, argument):
    """The best of three, by the clock, since pyopenms uses threads."""
    times = []
    for _ in range(3):
        start = time.perf_counter()
        work(argument)
        times.append(time.perf_counter() - start)
    return min(times)


def main():
    print(hardware())
    with tempfile.TemporaryDirectory() as scratch:
        paths = write_files(Path(scratch))
        peers = [
            {"pymzml": (with_pymzml, 20), "pyopenms": (with_pyopenms, 3)},
            {"pyteomics": (lambda path: list(mzxml.read(str(path))), 5)},
            {"pyteomics": (lambda path: list(mgf.read(str(path), use_index=False)), 5)},
        ]
        for path, others in zip(paths, peers, strict=True):
            own, megabytes = seconds(read_run, path), path.stat().st_size / 1e6
            print(f"{path.suffix}, {megabytes:.0f} MB: {own:.2f} s, {megabytes / own:.0f} MB/s")
            for name, (read, target) in others.items():
                with suppress(ImportError):
                    ratio = seconds(read, path) / own
                    print(f"  {ratio:.1f} times as fast as {name} ({at_least(ratio, target)})")
            if arrays := re.findall(rb"<binary>([^<]+)", path.read_bytes()):
                arrays = [(text, len(zlib.decompress(pybase64.b64decode(text)))) for text in arrays]
                floor = seconds(
                    lambda texts: [
                        deflate.zlib_decompress(pybase64.b64decode(t, validate=True), size)
                        for t, size in texts
                    ],
                    arrays,
                )
                print(f"  {own / floor:.1f} times base64 and inflate alone ({verdict(own / floor, 3)})")


if __name__ == "__main__":
    main()
