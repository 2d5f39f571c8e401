"""A damaged file is read or refused with an InputError. SUGARBASE_DAMAGE_ROUNDS makes the test longer."""

import gzip
import os
import random
from contextlib import suppress

import pytest

from sugarbase.errors import InputError
from sugarbase.io.identifications.peptide_tables import read_peptide_table
from sugarbase.io.lists.fasta import read_fasta
from sugarbase.io.lists.formula_lists import read_formula_list
from sugarbase.io.lists.glycan_lists import read_glycan_list
from sugarbase.io.lists.impurities import read_impurities
from sugarbase.io.lists.oxonium_lists import read_oxonium_list
from sugarbase.io.runs.reading import read_run
from tests.support.spectra import mgf_text, mzml_precursor, mzml_spectrum, mzml_text

ROUNDS = int(os.environ.get("SUGARBASE_DAMAGE_ROUNDS", "150"))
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
FILES = {
    "run.mzML": (read_run, MZML),
    "run.mzML.gz": (read_run, MZML),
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


@pytest.mark.parametrize("name", FILES)
def test_damage_gives_no_other_error(tmp_path, name):
    read, text = FILES[name]
    path, whole = tmp_path / name, gzip.compress(text.encode(), mtime=0) if ".gz" in name else text.encode()
    path.write_bytes(whole)
    assert len(read(path))
    refused = ROUNDS
    for seed in range(ROUNDS):
        path.write_bytes(damaged(whole, random.Random(seed)))
        with suppress(InputError):
            read(path)
            refused -= 1
    assert refused
