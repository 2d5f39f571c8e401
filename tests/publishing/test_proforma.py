import pytest
from pyteomics.proforma import ProForma

import tests.support.paper  # noqa: F401 - keeps pyteomics offline
from sugarbase.chemistry.formula import Formula
from sugarbase.chemistry.glycan_notation import KNOWN_RESIDUES, SUBSTITUENTS, glycan_mass
from sugarbase.chemistry.modifications import Peptidoform, modification_mass
from sugarbase.chemistry.site_notation import parse_placed
from sugarbase.publishing.proforma import proforma

RESIDUES = KNOWN_RESIDUES | {"C14H24N2O8": Formula.parse("C14H22N2O7")}
OWN = {"My [tag]|#1": Formula.parse("C2H-1[13C]2N", may_lose_atoms=True)}


@pytest.mark.parametrize(
    ("peptide", "glycan", "places", "adduct", "expected"),
    [
        (
            "MNGTK#Oxidation:1",
            "Hex(5)HexNAc(2)",
            "N2:Hex(5)HexNAc(2)",
            "",
            "M[Oxidation]N[Glycan:Hex5HexNAc2]GTK",
        ),
        (
            "ATGSK",
            "Hex(1)HexNAc(2)",
            "T2:HexNAc(1);S4:Hex(1)HexNAc(1)",
            "",
            "AT[Glycan:HexNAc1]GS[Glycan:Hex1HexNAc1]K",
        ),
        ("TMSK#+15.9949:2", "HexNAc(1)", "T1-S3:HexNAc(1)", "", "(TM[+15.9949]S)[Glycan:HexNAc1]K"),
        ("ATGSK", "HexNAc(2)", "T2:HexNAc(1);S4:Hex(1)", "", "A(TGS)[Glycan:HexNAc2]K"),
        ("NGTK", "Hex(1)", "", "", "[Glycan:Hex1]?NGTK"),
        ("NGTK", "C14H24N2O8(2)", "N1:C14H24N2O8(2)", "", "N[Formula:C28H44N4O14|INFO:C14H24N2O8(2)]GTK"),
        ("NGTK", "Hex(1)Pse/LegAc2(1)PC(1)", "N1:Hex(1)Pse/LegAc2(1)PC(1)", "", ""),
        ("QNGTK#Gln->pyro-Glu:0;Amidated:6;Label:13C(6)15N(2):5", "NeuGc(1)", "N2:NeuGc(1)", "", ""),
        ("NGTK#TMT6plex:0;My [tag]|#1:4", "dHex(1)Pen(1)", "N1:dHex(1)Pen(1)", "Na", ""),
        ("DNGTK#Cation:Fe[III]:1", "HexP(1)", "N2:HexP(1)", "", ""),
        *(("NGTK", "NeuAc(1)", "N1:NeuAc(1)", adduct, "") for adduct in ("NH3", "K", "Fe")),
    ],
)
def test_pyteomics_reads_the_same_sequence_and_mass(peptide, glycan, places, adduct, expected):
    form = Peptidoform.parse(peptide)
    text = proforma(form, glycan, parse_placed(places), RESIDUES, OWN, adduct)
    assert text == (expected or text)
    mass = Peptidoform(form.sequence).formula({}).mass + glycan_mass(glycan)
    mass += sum(modification_mass(name, OWN) for name, _ in form.modifications)
    parsed = ProForma.parse(f"{text}/3")
    assert (
        "".join(letter for letter, _ in parsed.sequence) == form.sequence and parsed.charge_state.charge == 3
    )
    # pyteomics has the named sugars' masses to four decimals.
    assert parsed.mass == pytest.approx(mass + SUBSTITUENTS.get(adduct, Formula()).mass, abs=5e-4)
