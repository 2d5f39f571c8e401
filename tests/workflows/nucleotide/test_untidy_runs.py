"""Runs as labs record them, with no setting; and names from standards."""

import json
import re
from dataclasses import replace

import pytest

from sugarbase import InputError, analyse
from sugarbase.chemistry.formula import Formula
from sugarbase.io.lists.standards import read_standard_names
from sugarbase.simulation.metabolite_extract import (
    Method,
    doubly_charged,
    metabolite,
    nucleotide_sugar,
    simulate,
)
from sugarbase.simulation.mzxml_writer import write_mzxml
from sugarbase.workflows.nucleotide.acquisition import RunDesign
from tests.support.extracts import STANDARDS, compare, named_rightly, write_standards, write_untidy_extract
from tests.support.spiked import nucleotide_sugars_in

NAD = metabolite(Formula.parse("C21H27N7O14P2"), "ADP", 6.0, 5e6)


def hits_in(path, **settings):
    return analyse("nucleotide", path, path.parent / "out", settings=settings, overwrite=True).table("hits")


def extract(folder, compounds, **method):
    write_mzxml(
        folder / "run.mzXML", simulate(compounds, Method(RunDesign.SURVEY, **{"windows": 30} | method), 1)
    )
    return folder / "run.mzXML"


def test_a_long_gradient_with_a_bias_double_charges_and_artefacts(tmp_path):
    planted = write_untidy_extract(tmp_path / "in", 5)
    hits = hits_in(tmp_path / "in")
    missed, others = compare(hits, planted)
    assert len(missed) <= 1 and others.empty
    confident = hits[hits["Confident"]]
    assert confident["Offset (ppm)"].iloc[0] == pytest.approx(15, abs=1.5)
    assert confident["Mass Error (ppm)"].abs().median() < 2
    assert confident["Ions"].str.startswith("[M-2H]2-").sum() == 2
    assert confident["Ions"].str.contains(r"; \[M-2H\]2- \(\d\d%\)").sum() >= 5
    assert confident["Ions"].str.contains("formate adduct").sum() >= 3


@pytest.mark.parametrize(
    ("others", "windows", "evidence", "is_confident"),
    [([NAD], 30, "seen in this run", False), ([], 15, "not looked for", False), ([], 30, "not seen", True)],
)
def test_methyl_adp_ribose_is_a_sugar_only_where_nad_is_absent(
    tmp_path, others, windows, evidence, is_confident
):
    hits = hits_in(
        extract(tmp_path, [nucleotide_sugar("ADP", "C6H12O5", 9.0, 1e6), *others], windows=windows)
    )
    (hit,) = hits[(hits["Nucleotide"] == "ADP") & (hits["Sum Formula"] == "C6H12O5")].to_dict("records")
    assert hit["Confident"] == is_confident
    assert f"methyl ADP-ribose, which NAD ({evidence})" in hit["Flags"] and "would settle it" in hit["Flags"]


def test_an_in_source_fragment_and_a_dimer_are_named(tmp_path):
    whole, small = (
        nucleotide_sugar("UDP", "C14H25NO11", 8.0, 4e6),
        nucleotide_sugar("UDP", "C8H15NO6", 8.0, 6e5),
    )
    own = nucleotide_sugar("UDP", "C8H15NO6", 10.0, 3e6)
    run = extract(
        tmp_path, [whole, small, own, replace(own, mz=2 * own.mz + 1.00728, height=1e5)], width=24.0
    )
    hits = hits_in(run).query("Confident").sort_values("RT (min)")
    assert hits["Sum Formula"].tolist() == ["C14H25NO11", "C8H15NO6"]
    assert [re.sub(r".*; | \(.*", "", text) for text in hits["Ions"]] == ["in-source Hex loss", "dimer"]


def test_ion_trap_scans_confirm_only_known_sugars(tmp_path):
    sugars = [nucleotide_sugar("UDP", "C8H15NO6", 7.0, 1e6), nucleotide_sugar("CMP", "C14H24N2O8", 9.0, 1e6)]
    hits = hits_in(extract(tmp_path, sugars, in_ion_trap=True)).set_index("Sum Formula")
    assert hits.loc["C8H15NO6", ["Confident", "Identification Level", "Flags"]].tolist() == [
        True,
        3,
        "low-resolution MS2",
    ]
    assert hits["Confident"].sum() == 1 and "needs a known formula" in hits.loc["C14H24N2O8", "Flags"]


@pytest.mark.parametrize("charge", ["CHARGE=2-\n", ""])
def test_a_lone_spectrum_of_a_doubly_charged_ion(tmp_path, charge):
    ion = doubly_charged(nucleotide_sugar("UDP", "C8H15NO6", 7.0, 1e6), 1)
    peaks = "".join(f"{mz:.5f} {1e5 * share}\n" for mz, share in sorted(ion.fragments))
    (tmp_path / "one.mgf").write_text(
        f"BEGIN IONS\nPEPMASS={ion.mz}\n{charge}{peaks}END IONS\n", encoding="utf-8"
    )
    hits = hits_in(tmp_path / "one.mgf").query("Confident")
    assert hits[["Sum Formula", "Charge"]].to_numpy().tolist() == [["C8H15NO6", -2]]


def test_sugars_among_real_negative_mode_scans(shared, tmp_path):
    found, false = nucleotide_sugars_in(shared / "data/nucleotide_sugar/S30657.mzML.gz", tmp_path, 1e6)
    assert found >= 21 and false == 0


def test_standards_name_the_isomers_of_later_runs_of_the_same_method(tmp_path, monkeypatch):
    monkeypatch.setenv("SUGARBASE_WORKSPACE", str(tmp_path / "workspace"))
    write_standards(tmp_path / "mix.mzXML", 0)
    rows = "".join(f"{name};{str(time + 0.1).replace('.', ',')}\n" for name, _, time in STANDARDS[::-1])
    (tmp_path / "PGC.csv").write_text(f"Compound;Retention time (min)\n{rows}UDP-Rha;9\n", encoding="utf-8")
    analysis = analyse(
        "nucleotide", tmp_path / "mix.mzXML", tmp_path / "mix", settings={"standards": tmp_path / "PGC.csv"}
    )
    assert "UDP-Rha, only 0 went into the library" in analysis.warnings[0]
    stored = json.loads((library := tmp_path / "workspace/standards/PGC.json").read_bytes())
    assert (stored["format_version"], len(stored["standards"])) == (1, len(STANDARDS))

    truth = write_standards(tmp_path / "sample.mzXML", 4, share=0.8, drift_min=0.5)
    hits = hits_in(tmp_path / "sample.mzXML").query("Confident")
    peaks, right, wrong = named_rightly(hits, truth)
    assert (right, wrong) == (peaks, 0)
    assert hits["Identification Level"].value_counts().to_dict() == {1: peaks, 2: 1}
    assert (hits["Nucleotide"] + "-" + hits["Name"] == hits["Standard"]).sum() == peaks
    assert not hits_in(tmp_path / "sample.mzXML", library="none")["Standard"].any()

    write_standards(tmp_path / "other.mzXML", 4, stretch=0.7)
    assert not hits_in(tmp_path / "other.mzXML")["Standard"].any()
    with pytest.raises(InputError, match=r"no library 'HILIC'\. Your workspace has: PGC"):
        hits_in(tmp_path / "sample.mzXML", library="HILIC")
    library.write_text(json.dumps(stored | {"format_version": 2}), encoding="utf-8")
    with pytest.raises(InputError, match="newer SugarBase"):
        hits_in(tmp_path / "sample.mzXML")


def test_names_of_standards_as_people_write_them(tmp_path):
    rows = [
        "UDP-alpha-D-glucose,",
        "udp N-acetyl-D-glucosamine,",
        "TDP-L-rhamnose,",
        "CMP-Own,C14H24N2O8",
        "UDP-Other,C15H24N2O17P2",
    ]
    (path := tmp_path / "names.csv").write_text(
        "\n".join(["My mix", "Name,Formula", *rows]), encoding="utf-8"
    )
    assert [(one.carrier, str(one.sugar)) for one in read_standard_names(path)] == [
        ("UDP", "C6H12O6"),
        ("UDP", "C8H15NO6"),
        ("dTDP", "C6H12O5"),
        ("CMP", "C14H24N2O8"),
        ("UDP", "C6H12O6"),
    ]
    for text, complaint in (
        ("Name\nUDP-Own", "row 2: the sugar 'Own'"),
        ("Name,RT (h)\nUDP-Glc,0.1", "RT \\(min\\)"),
    ):
        path.write_text(text, encoding="utf-8")
        with pytest.raises(InputError, match=complaint):
            read_standard_names(path)
