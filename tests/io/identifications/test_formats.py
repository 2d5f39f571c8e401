"""Every format, on the real tables."""

import pytest

from sugarbase import InputError
from sugarbase.chemistry.formula import PROTON_MASS
from sugarbase.chemistry.glycan_notation import glycan_mass
from sugarbase.chemistry.modifications import Peptidoform
from sugarbase.io.identifications.formats import read_identifications
from sugarbase.workflows.iscid.settings import IscidSettings
from sugarbase.workflows.iscid.target_peptides import read_targets

TABLES = [
    ("tables/pglyco2_one_row.txt", "pGlyco", 1, ("MouseBrain-Z-T-1", 9562, "LSVECANK", (7,))),
    ("tables/pGlycoDB-GP-FDR-Pro_demo.txt", "pGlyco", 55, None),
    ("tables/pGlyco3_gpsm_toyexample.txt", "pGlyco", 2076, None),
    ("tables/pglyco3-LFQ-result.txt", "pGlyco", 18, ("20250315_LiangYuying_GP09_2", 14, "EKDVNK", (5,))),
    (
        "tables/pglyco3-pglycoquant-TMT-result.list",
        "pGlyco",
        6,
        ("RAW1", 4113, "NNSDISSTR", (1,)),
    ),
    ("tables/glycopeptides.list", "pGlyco", 500, None),
    ("tables/psm.tsv", "FragPipe", 10, ("20241224-LXJ-Nglyco-H_1", 3, "HSNGSQSQHSR", (3,))),
    (
        "tables/byonic-pglycoquant-LFQ-result.list",
        "Byonic",
        10,
        ("20241224-lxj-nglyco-h_1", 2552, "NGTR", (1,)),
    ),
    ("tables/byonic-byologic-LFQ-result.csv", "Byonic", 23, None),
    ("tables/nglyco_f5.psmtsv", "MetaMorpheus", 5, ("nGlycoTrimmedSpectra", 9191, "LLSTEGSQNITYHCK", (9,))),
    (
        "glycopeptide/oGlycoAllPsms.psmtsv",
        "MetaMorpheus",
        9,
        ("GlycoPepMix_snip", 161, "HTSVQTTSSGSGPFTDVR", (7,)),
    ),
]


@pytest.mark.parametrize(("name", "engine", "count", "first"), TABLES)
def test_each_row_adds_up_to_its_own_precursor(shared, name, engine, count, first):
    found = read_identifications(shared / "data" / name)
    assert (found.engine, len(found.rows)) == (engine, count)
    for row in found.rows:
        mass = Peptidoform(row.peptide, row.modifications).formula({}).mass + glycan_mass(row.glycan)
        assert mass / row.charge + PROTON_MASS == pytest.approx(row.precursor_mz, rel=2e-5)
        assert all(row.peptide[site - 1] in "NST" for site in row.sites) and row.sites and row.proteins
        assert 0 <= row.q_value < 0.3 and 0 <= row.rt_min < 300
    row = found.rows[0]
    assert first in (None, (row.run, row.scan, row.peptide, row.sites))


def test_a_table_without_error_rates_says_so(shared):
    found = read_identifications(shared / "data/tables/sample_Ynaught_GlycopeptideIDs.txt")
    assert len(found.rows) == sum(map(bool, found.table.texts("Total Glycan Composition")))
    assert found.warnings[0].endswith(
        f"left out: {len(found.table) - len(found.rows)} rows without a glycan."
    )
    assert "taken as already filtered" in found.warnings[1]


@pytest.mark.parametrize("name", [name for name, *_ in TABLES[1:]])
def test_iscid_takes_them_without_their_glycans(shared, name):
    targets, _ = read_targets(shared / "data" / name, IscidSettings())
    forms = {
        (row.peptide, tuple(sorted(row.modifications)))
        for row in read_identifications(shared / "data" / name).rows
        if row.q_value <= 0.02
    }
    assert {(t.peptidoform.sequence, tuple(sorted(t.peptidoform.modifications))) for t in targets} == forms


FRAGPIPE = "Spectrum\tPeptide\tCharge\tAssigned Modifications\tTotal Glycan Composition\tQvalue\tProtein\n"


def test_fragpipes_labels_decoys_and_doubted_glycans(tmp_path):
    rows = [
        "r.1.5.5.2\tANGTK\t2\tN-term(229.1629), 2N(203.0794), 5K(229.1629)\t"
        "{}HexNAc(1) % 203.0794\t0\t{}P\n".format(*marks)
        for marks in (("", ""), ("Decoy_", ""), ("", "rev_"))
    ]
    (tmp_path / "psm.tsv").write_text(
        FRAGPIPE + "".join(rows) + "r.6.6.2\tAGTK\t2\t\t\t0\tP\n", encoding="utf-8"
    )
    found = read_identifications(tmp_path / "psm.tsv").rows
    assert (found[0].run, found[0].modifications, found[0].sites) == (
        "r.1",
        (("TMT6plex", 0), ("TMT6plex", 5)),
        (2,),
    )
    assert [(row.q_value, row.is_decoy) for row in found] == [(0, False), (1, False), (0, True)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a\tb\n1\t2\n", "not a glycopeptide table"),
        (FRAGPIPE + "r.5.5.2\tANGTK\ttwo\t\tHexNAc(1)\t0\tP\n", "row 2: Charge is 'two'"),
        (FRAGPIPE + "r.5.5.2\tANGTK\t2\t\tFoo(1)\t0\tP\n", "row 2: 'Foo' is not a known"),
        (
            FRAGPIPE + "r.5.5.2\tANGTK\t2\t\tHexNAc(1)\t0\tP\nr.6.6.2\tANGTK\t2\t\tHexNAc(1)",
            "cut off in row 3",
        ),
    ],
)
def test_a_bad_table_is_refused(tmp_path, text, message):
    (tmp_path / "psm.tsv").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=f"psm.tsv.*{message}"):
        read_identifications(tmp_path / "psm.tsv")
