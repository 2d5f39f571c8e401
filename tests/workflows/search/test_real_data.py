import pandas as pd
import pytest

from sugarbase import analyse
from sugarbase.chemistry.glycan_notation import read_composition

AGP = "20150710_3um_AGP_001_29_30.preprocessed.mzML"


@pytest.fixture
def data(shared):
    return shared / "data/glycopeptide"


def search(data, tmp_path, name, *fastas, extra="", **settings):
    """The matches, and for each scan of expected.tsv its match if that is the same."""
    fasta = tmp_path / "proteins.fasta"
    fasta.write_text(
        "\n".join([*((data / f).read_text(encoding="utf-8") for f in fastas), extra]), encoding="utf-8"
    )
    psms = analyse(
        "search", data / name, tmp_path / "out", settings={"fasta": fasta, **settings}, overwrite=True
    ).table("psms")
    expected = pd.read_csv(data / "expected.tsv", sep="\t")
    both = expected[expected["file"] == name].merge(
        psms, left_on=["scan", "peptide"], right_on=["Scan", "Peptide"]
    )
    return psms, both[
        both["glycan_composition"].map(read_composition) == both["Glycan"].map(read_composition)
    ]


@pytest.mark.parametrize("second_pass", [False, True])
def test_agp_agrees_with_glycresoft_and_matches_no_yeast(data, tmp_path, second_pass):
    settings = {"glycans": data / "agp_glycans.txt", "digestion": "semi-specific", "second_pass": second_pass}
    psms, same = search(data, tmp_path, AGP, "agp.fa", "yeast_glycoproteins.fa", **settings)
    assert same["Confident"].sum() >= 145
    confident = psms[psms["Confident"]]
    assert confident["q-value"].max() <= 0.01
    assert (~confident["Proteins"].str.contains("A1AG")).mean() <= 0.02


def test_o_glycopeptides_agree_with_metamorpheus_also_where_the_header_is_wrong(data, tmp_path):
    _, same = search(
        data, tmp_path, "GlycoPepMix_snip.mzML", "GlycoProteinFASTA_7proteins.fasta", glyco_type="O"
    )
    assert (len(same), same["Confident"].sum()) == (9, 8)
    assert same.set_index("Scan").loc[[110, 115], "Precursor m/z"].tolist() == pytest.approx(
        [710.9876, 604.6251], abs=0.002
    )


def test_single_spectra(data, tmp_path):
    names = [name for name in pd.read_csv(data / "expected.tsv", sep="\t")["file"] if name.endswith(".mgf")]
    # Two of the spectra come with no FASTA file.
    extra = ">two\nNAKTKPREEQYNSTYRVVSVLKTNSSFIQGFVDHVKEDCDRAAK"
    agreeing = 0
    for position, name in enumerate(names):
        settings = {"glyco_type": "O", "digestion": "semi-specific"} if position >= 3 else {}
        fastas = ("P16150.fasta", "P02649.fasta") if settings else ("Q9C0Y4.fasta", "yeast_glycoproteins.fa")
        psms, same = search(data, tmp_path, name, *fastas, extra=extra, **settings)
        assert psms["q-value"].isna().all()
        assert len(same) or not psms["Confident"].any()
        agreeing += len(same)
    assert (agreeing, len(names)) == (5, 6)


def test_deconvoluted_hcd_and_ethcd(data, tmp_path):
    extra = ">A1AT\nLVLLMKYLGNATAIFFLPDEGKLQHLENELTHDIITK"
    _, same = search(
        data, tmp_path, "example_glycopeptide_spectra.mzML", "yeast_glycoproteins.fa", extra=extra
    )
    assert same["Activation"].tolist() == ["HCD", "EThcD"]
    assert same["Confident"].all()
