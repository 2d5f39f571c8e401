"""What the evidence panels say in unusual cases, on simulated data. No browser is used."""

from types import SimpleNamespace

import pandas as pd

from callbacks import search
from callbacks.oxonium import ion_profiles
from pages.workbench import card_head
from sugarbase.analyses.match_figures import against_rival, annotated
from sugarbase.analyses.viewing import View
from sugarbase.engine.columns import MAYBE_IN_SOURCE
from sugarbase.engine.step7_cohort.summary_tables import summary_tables
from tests.support.stored import SECOND_RELEASE


def test_ions_of_runs_of_different_length_keep_their_times_and_name_their_files():
    times = {"RT (min)": [5.0, 30.0, 50.0, 58.0], "intensity 1": 1.0, "intensity 2": 1.0}
    detections = pd.DataFrame({"ION_ID": [1, 2, 2, 2], **times})
    manifest = SimpleNamespace(details={"rt_min": {"short": [0, 10], "long": [20, 60]}})
    view = SimpleNamespace(manifest=manifest, table=lambda _: detections)
    hexose = {"Oxonium": "Hex", "Sum Formula": "C6H12O6"}
    ions = [hexose | {"ION_ID": 1, "File": "short"}, hexose | {"ION_ID": 2, "File": "long"}]
    peaks = {
        trace["name"]: [round(time) for time, height in zip(trace["x"], trace["y"], strict=True) if height]
        for trace in ion_profiles(view, ions)["data"]
    }
    assert peaks == {"Hex in short": [5], "Hex in long": [30, 50, 58]}


def test_a_match_without_a_rival_keeps_its_spectrum():
    view = View(SECOND_RELEASE / "search")
    psm = view.row(0) | {"Rival Glycan": ""}
    shown = against_rival(view, psm, 1200)
    assert shown["data"] == annotated(view, psm)[1]["data"] != []
    assert shown["layout"]["annotations"][-1]["text"].startswith("No rival")


def test_a_list_of_scans_that_is_cut_short_says_so(monkeypatch):
    view = View(SECOND_RELEASE / "search")
    assert search.glycopeptide_evidence(view, 0, None, False).texts[-1] == "Its scans"
    monkeypatch.setattr(view, "scans_of", lambda _: view.main_table.iloc[[0] * 61].reset_index(drop=True))
    shown = search.glycopeptide_evidence(view, 0, None, False)
    assert shown.texts[-1].startswith("The best 60 of its 61 scans") and len(shown.menus[0][0]) == 60


def test_a_cards_badge_follows_the_review():
    def badge(**cells):
        return card_head({"Confident": True, "Flags": "", **cells}, "", "")[0].children[-1].children

    assert badge() == "Confident"
    assert badge(Kept=False, Verdict="") == "Doubtful"
    assert badge(Kept=False, Verdict="rejected") == "Rejected"


def test_a_glycopeptide_names_its_localised_residues_and_only_the_stretches_beside_them():
    match = View(SECOND_RELEASE / "search").confident_table.iloc[[0]]
    match = match.assign(**{MAYBE_IN_SOURCE: ""})
    match = match.assign(Peptide="ATSGTSK", Glycan="HexNAc(2)", Proteins="P1;P2")
    match = match.assign(**{"Peptide Sites": "2/3/5/6", "Protein Sites": "99/100/102/103;12/13/15/16"})

    def residues(*placings):
        cells = [{"Localised Glycans": sure, "Unlocalised Glycans": rest} for sure, rest in placings]
        psms = pd.concat([match.assign(**own) for own in cells], ignore_index=True)
        return summary_tables(psms, {"P1": "A" * 200, "P2": "A" * 20}, 1.0)["glycopeptides"][
            "Residues"
        ].item()

    assert residues(("", "T2-S6:HexNAc(2)")) == "T99-S103"
    assert residues(("", "T2-S6:HexNAc(2)"), ("T2:HexNAc(1)", "T5-S6:HexNAc(1)")) == "T99; T102-S103"
