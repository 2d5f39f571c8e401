"""Input past a limit is refused within 1.5 GB of address space and 20 CPU seconds."""

import base64
import gzip
import io
import os
import re
import subprocess
import sys
import zipfile
import zlib

import openpyxl
import pytest

from sugarbase import InputError
from sugarbase.io import limits
from sugarbase.io.lists.fasta import read_fasta
from sugarbase.io.runs.reading import read_run
from tests.support.spectra import mgf_text, mzml_spectrum, mzml_text

resource = pytest.importorskip("resource")
SPECTRUM = mzml_spectrum("scan=1", 1, [(300.5, 10)])
ENTITIES = '<!ENTITY a0 "lol">' + "".join(f'<!ENTITY a{i + 1} "{f"&a{i};" * 10}">' for i in range(10))


def with_zeros(count, declared=True, spectra=1):
    packer = zlib.compressobj()
    text = base64.b64encode(
        b"".join(packer.compress(bytes(8_000_000)) for _ in range(count // 1_000_000)) + packer.flush()
    ).decode()
    spectrum = re.sub(r"<binary>[^<]*", f"<binary>{text}", SPECTRUM).replace(
        'Length="1"', f'Length="{count if declared else 1}"'
    )
    return mzml_text(*[spectrum] * spectra).encode()


def gzipped(start, filler):
    return gzip.compress(start.encode()) + gzip.compress(filler.encode() * (16 << 20)) * 400


def workbook(rows):
    book, plain, changed = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    book.save(plain)
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(changed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in source.namelist():
            archive.writestr(
                name,
                re.sub(
                    rb"<sheetData\s*/>|<sheetData></sheetData>",
                    lambda _: b"<sheetData>" + rows + b"</sheetData>",
                    source.read(name),
                ),
            )
    return changed.getvalue()


CASES = {
    "entities.mzML": (
        lambda: f"<!DOCTYPE x [{ENTITIES}]><mzML>&a10;</mzML>".encode(),
        "declares XML entities",
    ),
    "late entities.mzML": (
        lambda: f"<!-- <mzML > {' ' * 99_000}--><!DOCTYPE x [{ENTITIES}]><mzML>&a10;</mzML>".encode(),
        "not an mzML",
    ),
    "padded.mzML.gz": (
        lambda: gzipped(mzml_text(SPECTRUM).partition("</spectrumList")[0], " "),
        "more than 200 times its size",
    ),
    "padded.mgf.gz": (lambda: gzipped("BEGIN IONS\n", "\n"), "more than 200 times its size"),
    "padded.fasta.gz": (lambda: gzipped(">P\n", "A"), "more than 200 times its size"),
    "one huge scan.mzML": (lambda: with_zeros(30_000_000), "more than 5,000,000 peaks"),
    "an undeclared huge scan.mzML": (
        lambda: with_zeros(30_000_000, declared=False),
        "more than 5,000,000 peaks",
    ),
    "many large scans.mzML": (lambda: with_zeros(4_000_000, spectra=12), "peaks a byte"),
    "padded.xlsx": (lambda: workbook(b" " * (150 << 20)), "unpacks to 150 MB"),
    "wide.xlsx": (
        lambda: workbook(
            b"".join(b'<row r="%d"><c r="XFD%d"><v>1</v></c></row>' % (i, i) for i in range(1, 50_000))
        ),
        "more than 20,000,000 cells",
    ),
}


def capped(*arguments):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (1500 << 20,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (20, 20))

    command, single = [sys.executable, "-m", "sugarbase", *map(str, arguments)], {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(
        command, preexec_fn=cap, env=os.environ | single, capture_output=True, text=True, check=False
    )
    return done.returncode, done.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap on memory")
@pytest.mark.parametrize("name", CASES)
def test_a_file_past_a_limit(tmp_path, name):
    (content, cause), path, small = CASES[name], tmp_path / name, tmp_path / "small.mgf"
    path.write_bytes(content())
    small.write_text(mgf_text((565.0, [(323.0, 5)])), encoding="utf-8")
    uses = {".xlsx": ["nucleotide", small, "--targets", path], ".fasta": ["search", small, "--fasta", path]}
    status, message = capped(
        *(
            [*uses[path.suffixes[0]], "--out", tmp_path / "out"]
            if path.suffixes[0] in uses
            else ["inspect", path]
        )
    )
    assert (status, name in message, cause in message) == (2, True, True), message


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap on memory")
@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        (
            [
                "search",
                "--monosaccharides",
                "Hex,HexNAc,dHex,NeuAc,NeuGc,Pen,HexA,Kdn,Hep",
                "--max-glycan-length",
                40,
            ],
            "lower Max glycan length",
        ),
        (
            ["search", "--glyco-type", "O", "--digestion", "unspecific", "--max-peptide-length", 60],
            "more specific digestion",
        ),
        (
            [
                "iscid",
                "--monosaccharides",
                "Hex,HexNAc,dHex,NeuAc,NeuGc,Pen,HexA,Kdn",
                "--max-tree-length",
                60,
            ],
            "Max tree length",
        ),
    ],
)
def test_a_search_space_past_a_limit(tmp_path, arguments, remedy):
    (tmp_path / "small.mgf").write_text(mgf_text((565.0, [(323.0, 5)])), encoding="utf-8")
    (tmp_path / "large.fasta").write_text(">P\n" + "MSTAKLLPGE" * 500_000, encoding="utf-8")
    fasta = ["--fasta", tmp_path / "large.fasta"] * (arguments[0] == "search")
    status, message = capped(*arguments, *fasta, tmp_path / "small.mgf", "--out", tmp_path / "out")
    assert (status, remedy.lower() in message.lower()) == (2, True), message


def test_the_limits_on_plain_sizes(tmp_path, monkeypatch):
    monkeypatch.setattr("sugarbase.io.streams.BLOCK_BYTES", 2000)
    monkeypatch.setattr(limits, "MAX_SPECTRUM_BYTES", 10_000)
    monkeypatch.setattr(limits, "MAX_FASTA_BYTES", 10_000)
    texts = {
        "a.mgf": mgf_text((500, [(100.5, 1)] * 5000)),
        "a.mzML": mzml_text(SPECTRUM, SPECTRUM.replace("<scanList", " " * 50_000 + "<scanList")),
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
        with pytest.raises(InputError, match=f"{name} is refused: one spectrum takes more than"):
            read_run(tmp_path / name)
    (tmp_path / "a.fasta").write_text(">P\n" + "MK" * 6000, encoding="utf-8")
    with pytest.raises(InputError, match=r"a\.fasta is larger than"):
        read_fasta(tmp_path / "a.fasta")
