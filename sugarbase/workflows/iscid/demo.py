"""The demo: simulated glycopeptides of the same Campylobacter-like organism as the other demos."""

from pathlib import Path

from sugarbase.chemistry.glycans import parse_monosaccharides
from sugarbase.simulation.in_source_cid import Glycopeptide, peptide_table, simulate
from sugarbase.simulation.mzxml_writer import write_mzxml
from sugarbase.workflows.contract import Demo

MONOSACCHARIDES = "Hex,HexNAc,diNAcBac,Pse/LegAc2,C14H24N2O8"
_FULL = "diNAcBac(HexNAc(HexNAc(HexNAc(Hex,HexNAc(HexNAc)))))"
_WITHOUT_HEX = "diNAcBac(HexNAc(HexNAc(HexNAc(HexNAc(HexNAc)))))"
_SHORT = "diNAcBac(HexNAc(HexNAc(HexNAc(Hex))))"

GLYCOPEPTIDES = (
    Glycopeptide("DFNVSK", _FULL, 21.0, 3e7),
    Glycopeptide("DFNVSK", _WITHOUT_HEX, 21.3, 8e6),
    Glycopeptide("DFNVSK", _SHORT, 21.65, 2e6),
    Glycopeptide("AELNQSLGK", _FULL, 22.8, 2e7),
    Glycopeptide("AELNQSLGK", _WITHOUT_HEX, 23.0, 1.2e7),
    Glycopeptide("TDMNHSEK#Oxidation:3", _FULL, 24.1, 9e6),
    Glycopeptide("TDMNHSEK#Oxidation:3", _SHORT, 24.5, 3e6),
    Glycopeptide("LDCNNSSLR#Carbamidomethyl:3", _FULL, 25.6, 1.5e7),
    Glycopeptide("LDCNNSSLR#Carbamidomethyl:3", _WITHOUT_HEX, 25.95, 4e6),
    Glycopeptide("GSSTGSGFSVGSGK", "Pse/LegAc2(Pse/LegAc2)", 27.0, 1e7),
    Glycopeptide("GSSTGSGFSVGSGK", "Pse/LegAc2(C14H24N2O8)", 27.45, 5e6),
    Glycopeptide("VLEGDTPAFK", "", 28.4, 2e7),
)


def write_demo(folder: Path) -> Demo:
    run = folder / "simulated_iscid.mzXML"
    idents = folder / "simulated_peptides.csv"
    write_mzxml(run, simulate(GLYCOPEPTIDES, parse_monosaccharides(MONOSACCHARIDES), seed=1))
    idents.write_text(peptide_table(GLYCOPEPTIDES), encoding="utf-8")
    return Demo([run], {"idents": idents, "monosaccharides": MONOSACCHARIDES})
