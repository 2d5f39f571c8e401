"""A damaged file is read or refused with an InputError, in bounded time and memory.

SUGARBASE_DAMAGE_ROUNDS makes the test longer.
"""

import gzip
import io
import os
import random
import time
import tracemalloc
import zipfile

import openpyxl
import pytest

from sugarbase.errors import InputError
from sugarbase.io.identifications.formats import read_identifications
from sugarbase.io.identifications.peptide_tables import read_peptide_table
from sugarbase.io.identifications.rawtools import read_matrix
from sugarbase.io.identifications.sage_tsv import parse_sage_results
from sugarbase.io.lists.designs import read_design
from sugarbase.io.lists.fasta import read_fasta
from sugarbase.io.lists.formula_lists import read_formula_list
from sugarbase.io.lists.glycan_lists import read_glycan_list
from sugarbase.io.lists.impurities import read_impurities
from sugarbase.io.lists.marker_ions import read_marker_ions
from sugarbase.io.lists.oxonium_lists import read_oxonium_list
from sugarbase.io.lists.parameter_groups import read_groups, read_parameters
from sugarbase.io.lists.pglyco_task import read_task
from sugarbase.io.lists.standards import read_standard_names
from sugarbase.io.runs.reading import read_run
from tests.support.spectra import mgf_text, mzml_precursor, mzml_spectrum, mzml_text

ROUNDS = int(os.environ.get("SUGARBASE_DAMAGE_ROUNDS", "100"))
# For files of a few kilobytes. The time is the processor's, so a busy machine does not count.
MAX_SECONDS, MAX_BYTES = 3, 100 << 20
PEAKS = [(204.087, 10.0), (366.14, 20.0), (600.25, 5.0)]
MZML = mzml_text(
    mzml_spectrum("scan=1", 1, PEAKS),
    mzml_spectrum("scan=2", 2, PEAKS, f"<precursorList>{mzml_precursor('scan=1', 600, 600)}</precursorList>"),
)
MZXML = (
    '<?xml version="1.0"?>\n<mzXML><msRun>'
    + "".join(
        f'<scan num="{number}" msLevel="2" peaksCount="1" polarity="+" retentionTime="PT9{number}.5S">'
        '<precursorMz precursorCharge="2">600.5</precursorMz>'
        '<peaks precision="32" byteOrder="network" pairOrder="m/z-int">Q0wWRkEgAAA=</peaks></scan>\n'
        for number in (1, 2)
    )
    + "</msRun></mzXML>\n"
)


def tabbed(*rows):
    return "".join(row.replace(" | ", "\t") + "\n" for row in rows)


def identified(path):
    return read_identifications(path).rows


FILES = {
    "run.mzML": (read_run, MZML),
    "run.mzXML": (read_run, MZXML),
    "run.mgf": (read_run, mgf_text((600.5, PEAKS), (700.5, PEAKS))),
    "proteins.fasta": (read_fasta, ">sp|P1|A first\nMKWVTFISLLK\nNVSR*\n>second\nAAGKNLTR\n"),
    "formulas.csv": (read_formula_list, "Name,Formula\nGlucose,C6H12O6\nPse,C13H22N2O8\n"),
    "ions.csv": (
        read_oxonium_list,
        "Oxonium,ox_mass1,ox_mass2\nHexNAc,204.0867,186.0761\nHex,163.06,145.05\n",
    ),
    "impurities.csv": (
        read_impurities,
        "Tag,-2,-1,Monoisotopic,+1\n126,N/A,0.5,100%,6% (127)\n127,0,1,100%,5\n",
    ),
    "peptides.csv": (
        read_peptide_table,
        "Sequence,Modifications,RT (s)\nCASNLSVSAR,HexNAc:4,1366.5\nANK,,9\n",
    ),
    "glycans.txt": (
        lambda path: read_glycan_list(path, {}),
        "HexNAc(2)Hex(5) % 1216.4229\nH5N4A2,H3N4\n{Hex:5; HexNAc:4}\n(N(N(H)))\nHexNAc(2) 165.0555\n",
    ),
    "design.csv": (
        read_design,
        'File,Group,Batch,Amount,Channel\na.mzML,"wild type",1.0,0.85,126\nb,ko,2,,127N\n',
    ),
    "standards.csv": (read_standard_names, "Name,RT (min),Formula\nUDP-Glc,8.35,\nCMP-X,9 min,C13H22N2O8\n"),
    "marker_ions.txt": (read_marker_ions, tabbed("Marker | Mass", "HexNAc | 204.087", "NeuAc | 292.103")),
    "groups.tsv": (read_groups, tabbed("File | Parameter_group", "a.raw | 1", "b.raw | 2")),
    "parameters.tsv": (
        read_parameters,
        tabbed(
            "Parameter_group | enzyme | digestion | var_mod | max_miss_cleave | glycandb",
            "1 | Trypsin_KR-C | specific | Oxidation[M]; | 2 | own.gdb",
            "2 | LysC | NA | auto | 1 | ",
        ),
    ),
    "task.pglyco": (
        read_task,
        "[flow]\nglyco_type=N-Glyco\nglycandb=own.gdb\nenzyme=Trypsin_KR-C\nmax_miss_cleave=1\n"
        "fix_total=1\nfix1=Carbamidomethyl[C]\nsearch_precursor_tolerance_type=ppm\n",
    ),
    "matrix.txt": (
        read_matrix,
        tabbed(
            "MS2ScanNumber | MS3ScanNumber | 126Intensity | 127NIntensity",
            "2 | 3 | 10.5 | 0",
            "4 | 5 | 7 | 2E+03",
        ),
    ),
    "results.sage.tsv": (
        lambda path: parse_sage_results(path, path.read_bytes()),
        tabbed("scannr | label | spectrum_q | charge", "scan=2 | 1 | 0.001 | 2", "scan=3 | -1 | 0.5 | 3"),
    ),
    "pglyco.txt": (
        identified,
        tabbed(
            "GlySpec | RawName | Scan | RT | Charge | Peptide | Mod | Glycan(H,N,A,F) | "
            "GlySite | Proteins | ProSites "
            "| TotalFDR | LocalizedSiteGroups",
            "r.5.5.2.0.dta | r | 5 | 60.5 | 2 | CAJGTK | 1,Carbamidomethyl[C]; | "
            "5 2 0 0 | 3 | P;Q | 13;7 | 0 | ",
            "r.6.6.2.0.dta | r | 6 | 61.5 | 2 | ATTSK |  | 1 2 0 0 | 2 | P | 9 | 0.01 | "
            "{T2,T3,(1 1 0 0),0.98}",
        ),
    ),
    "psm.tsv": (
        identified,
        tabbed(
            "Spectrum | Peptide | Charge | Assigned Modifications | "
            "Total Glycan Composition | Qvalue | Protein "
            "| MSFragger Localization",
            "r.5.5.2 | ANGTK | 2 | N-term(229.1629), 2N(203.0794) | HexNAc(1) % 203.0794 | 0 | P | AnGTK",
            "r.6.6.3 | MATSK | 3 | 1M(15.9949), 3T(365.1322) | HexNAc(1)Hex(1) | 0.01 | Q | MAtsK",
        ),
    ),
    "byonic.txt": (
        identified,
        tabbed(
            "Peptide | Glycans | Scan # | z | Protein Name | Mod. Summary | Calc.M | "
            "PEP 2D | Delta Mod | Comment",
            "K.CAT[+203.0794]SK.G | HexNAc(1) | scan=5 | 2 | >P one |  | 768.33 | 0.01 | 3 | ",
            "K.nGTR.G | HexNAc(2) | 6 |  | Q | N1(NGlycan/406.1587) | 852.38 | 1e-5 | 80 | r.6.6.2",
        ),
    ),
    "glyco.psmtsv": (
        identified,
        tabbed(
            "File Name | Scan Number | Precursor Charge | Full Sequence | Plausible GlycanComposition | "
            "Protein Accession | QValue | Decoy/Contaminant/Target | "
            "GlycanLocalizationLevel | Site Probabilities",
            "r.mzML | 5 | 2 | "
            "M[Common:Oxidation on M]AT[O-linked glycosylation:H1N1 on X]SK | H1N1 | P | 0 | T "
            "| Level1 | [3,H1N1,0.997]",
            "r.mzML | 6 | 3 | AS[O-linked glycosylation:N1 on X]TK | N1 | P|Q | 0.01 | D | Level3 | ",
        ),
    ),
}


def damaged(data, chance):
    a, b, c = sorted(chance.randrange(len(data) + 1) for _ in range(3))
    return chance.choice(
        [
            data[:a],
            data[:a] + data[b:],
            data[:b] + data[a:],
            data[:a] + data[b:c] + data[a:b] + data[c:],
            data[:b] + chance.randbytes(1) + data[b + 1 :],
            data[:b] + bytes([chance.choice(b'0123456789-.,e"<>( \n')]) + data[b + 1 :],
        ]
    )


def refusals(read, path, versions):
    """How many of these contents are refused. Any other error, or a slow answer, fails the test."""
    refused = 0
    for content in versions:
        path.write_bytes(content)
        started = time.process_time()
        try:
            read(path)
        except InputError:
            refused += 1
        assert time.process_time() - started < MAX_SECONDS, content[:300]
    return refused


def seeded(data, rounds=ROUNDS):
    return (damaged(data, random.Random(seed)) for seed in range(rounds))


def stuttered(data, seed):
    """A short piece, thousands of times: what shows a pattern or a count that is not linear."""
    chance = random.Random(seed)
    start = chance.randrange(len(data))
    return data[:start] + data[start : start + chance.choice([1, 1, 2, 5])] * 5000 + data[start:]


@pytest.mark.parametrize("name", FILES)
def test_damage_gives_no_other_error(tmp_path, name):
    (read, text), path = FILES[name], tmp_path / name
    whole = text.encode()
    assert refusals(read, path, [whole]) == 0 < refusals(read, path, seeded(whole))
    tracemalloc.start()
    try:
        refusals(read, path, (stuttered(whole, seed) for seed in range(ROUNDS // 20)))
        refusals(read, path, seeded(whole, ROUNDS // 20))
        assert tracemalloc.get_traced_memory()[1] < MAX_BYTES
    finally:
        tracemalloc.stop()


def workbook_parts():
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in (("Oxonium", "ox_mass1", "ox_mass2"), ("HexNAc", 204.0867, 186.0761), ("Hex", 163.06, 145.05)):
        book.active.append(row)
    book.save(buffer)
    with zipfile.ZipFile(buffer) as archive:
        return {
            name: archive.read(name)
            for name in archive.namelist()
            if "docProps" not in name and "theme" not in name
        }


def zipped(parts):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, content in parts.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def peaks_in(path):
    run = read_run(path)
    return run.mz.tolist(), run.scans["number"].tolist()


@pytest.mark.parametrize("name", ["run.mzML.gz", "ions.xlsx"])
def test_a_file_with_checksums_is_read_right_or_not_at_all(tmp_path, name):
    read, whole = (
        (peaks_in, gzip.compress(MZML.encode(), mtime=0))
        if ".gz" in name
        else (read_oxonium_list, zipped(workbook_parts()))
    )
    (path := tmp_path / name).write_bytes(whole)
    right = read(path)

    def compare(path):
        assert read(path) == right

    assert refusals(compare, path, seeded(whole))


def test_damage_inside_a_workbook(tmp_path):
    parts = workbook_parts()
    versions = (zipped(parts | {name: one}) for name in parts for one in seeded(parts[name], ROUNDS // 5))
    assert refusals(read_oxonium_list, tmp_path / "ions.xlsx", versions)


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("psm.tsv", "3T(", "9T(", "row 3: the site 9 lies outside"),
        ("pglyco.txt", "0 0\t2", "0 0\t9", "row 3: the site 9 lies outside"),
        ("byonic.txt", "scan=5\t2", "scan=5\t0.01", "row 2: it has no scan number or no charge"),
        ("results.sage.tsv", "label", "label\t" * 5000, "row 2: spectrum_q is '', not a number"),
    ],
    ids=["FragPipe", "pGlyco", "Byonic", "Sage"],
)
def test_rare_damage(tmp_path, name, old, new, cause):
    read, text = FILES[name]
    (tmp_path / name).write_text(text.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        read(tmp_path / name)
