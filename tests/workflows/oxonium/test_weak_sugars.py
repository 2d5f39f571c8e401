"""Hex and pentose, disaccharide ions, a glycopeptide's other signs, and what the limits may change."""

import numpy as np
import pytest

from sugarbase import analyse
from sugarbase.analyses.handovers import hand_over
from sugarbase.analyses.presenting import presenter_of
from sugarbase.analyses.viewing import View
from sugarbase.confidence.doubts import Doubt
from sugarbase.simulation.shotgun import Glycan
from sugarbase.spectra.run import Peaks
from tests.support.oxonium import confident, ion, screen, shotgun_spectra, write_shotgun, write_spectra

HEXNAC, HEX, PEN, DHEX, HEP = "C8H15NO6", "C6H12O6", "C5H10O5", "C6H12O5", "C7H14O7"
FEW = {"peptide_spectra": 150, "unidentifiable": 0, "bias_ppm": 0.0}


def beside(spectra, anchor_mz, heights_by_mz):
    """Adds peaks to the spectra that hold the anchor, at those multiples of its height."""
    for scan, (mz, heights) in spectra:
        anchor = heights[np.abs(mz - anchor_mz) < 0.001].sum()
        added = anchor * np.array(list(heights_by_mz.values()))
        yield scan, Peaks(np.append(mz, list(heights_by_mz)), np.append(heights, added))


@pytest.mark.parametrize(
    ("added", "expected"),
    [
        ({163.0601: 0.1, 145.0495: 0.1}, [HEX, HEXNAC]),
        ({163.0601: 0.02, 145.0495: 0.2}, [HEXNAC]),
        ({366.1395: 0.3}, [HEX, HEXNAC]),
        ({350.1446: 0.3}, [DHEX, HEXNAC]),
        ({350.1446: 0.3, 357.1474: 0.3}, [HEXNAC]),
    ],
    ids=["weak Hex", "only its water loss", "Hex on HexNAc", "dHex on HexNAc", "a decoy is as common"],
)
def test_a_neutral_sugar_beside_a_strong_hexnac(added, expected, tmp_path):
    spectra = beside(shotgun_spectra([Glycan((HEXNAC,), 30, share=12.0)], **FEW), 204.0867, added)
    assert confident(screen(write_spectra(tmp_path, list(spectra)).run)) == expected


def test_a_disaccharide_of_other_confident_sugars_names_no_dhex(tmp_path):
    spectra = shotgun_spectra([Glycan((HEXNAC, "C8H15NO5", HEX), 30, share=4.0)], **FEW)
    files = write_spectra(tmp_path, list(beside(spectra, 204.0867, {350.1446: 0.5})))
    assert confident(screen(files.run)) == [HEX, "C8H15NO5", HEXNAC]


@pytest.mark.parametrize("glycans", [[], [Glycan((HEP,), 30)]], ids=["no Y ions in the run", "Y ions"])
def test_a_pair_on_plain_peptides_is_flagged(glycans, tmp_path):
    spectra = shotgun_spectra(glycans, **FEW)
    plain = [one for one in spectra if not (np.abs(one[1].mz - 193.0707) < 0.002).any()]
    spiked = list(beside(plain[:40], 175.119, {175.0965: 1.0, 157.0859: 1.0}))
    rest = [one for one in spectra if one[0].rt_min not in {scan.rt_min for scan, _ in spiked}]
    result = screen(write_spectra(tmp_path, sorted(spiked + rest, key=lambda one: one[0].rt_min)).run)
    lone = ion(result, "C8H16O5")
    assert lone["Flags"] == Doubt.NO_OTHER_SIGN.value and lone["Confident"] == (not glycans)
    assert ion(result, HEP)["Flags"] == ("" if glycans else "not detected")


def test_stricter_limits_keep_a_subset_and_leave_the_q_values(small_shotgun):
    def at(**limits):
        return screen(small_shotgun.run, fasta=small_shotgun.fasta, **limits)

    usual = at()
    strict = at(max_q_value=ion(usual, HEXNAC)["q-value"] / 2)
    loose = at(max_q_value=0.9)
    assert HEXNAC not in confident(strict)
    assert set(confident(strict)) < set(confident(usual)) <= set(confident(loose))
    assert strict.tables["ions"]["q-value"].sort_values().tolist() == pytest.approx(
        loose.tables["ions"]["q-value"].sort_values().tolist(), nan_ok=True
    )
    unreachable = at(fdr=0.0001)
    assert dict(unreachable.counts)["Identified as plain peptides"] == 0
    assert any("Raise Peptide FDR" in warning for warning in unreachable.warnings)


def test_a_hand_over_takes_the_sugars_of_every_file(tmp_path):
    runs = [
        write_shotgun(tmp_path, [Glycan(sugars, 20)], name=name, **FEW).run
        for name, sugars in (("a", (HEXNAC, HEP)), ("b", (HEP, PEN)))
    ]
    view = View(analyse("oxonium", runs, tmp_path / "out").folder)
    kept = view.confident_table
    shown = kept.index[kept["Oxonium"] == "HexNAc"].tolist()
    others = presenter_of(view).rows_out_of_sight(shown)
    assert hand_over(view, "iscid", shown + others, tmp_path) == {"monosaccharides": "HexNAc,Pen,Hex,dHex"}


def test_the_real_timstof_run_shows_hexnac_without_its_water_loss(shared):
    result = screen(next((shared / "data/glycopeptide").glob("*8B8egg*")))
    assert confident(result) == [HEX, HEXNAC]
    assert abs(ion(result, HEXNAC)["Mass Error (ppm)"]) < 10
    assert not any("Mass error" in warning for warning in result.warnings)


def test_the_real_plant_run_shows_pentose_and_no_stray_sugar(shared):
    result = screen(shared / "data/glycopeptide/palm_peroxidase/palm.mgf.gz", chemspace=True)
    assert confident(result) == [PEN, HEX, HEXNAC]
    assert ion(result, "C8H16O5")["Flags"] == Doubt.NO_OTHER_SIGN.value
