"""What a screen of a real run says about its scan range, and hands to the search."""

import pytest

from sugarbase import analyse
from sugarbase.analyses.handovers import hand_over
from sugarbase.analyses.viewing import View
from sugarbase.chemistry.glycans import parse_limited_monosaccharides
from sugarbase.workflows.search.settings import SearchSettings
from tests.support.oxonium import write_shotgun
from tests.support.real_runs import degraded_agp


@pytest.mark.parametrize(("pattern", "kinds"), [("*AGP*.mzML*", {"N"}), ("GlycoPepMix*.mzML*", {"O", "N+O"})])
def test_the_search_is_told_the_kind_of_glycosylation(shared, tmp_path, pattern, kinds):
    analysis = analyse("oxonium", next((shared / "data/glycopeptide").glob(pattern)), tmp_path / "out")
    settings = SearchSettings.from_values(hand_over(View(analysis.folder), "search", None, tmp_path))
    assert settings.glyco_type in kinds
    residues, limits = parse_limited_monosaccharides(settings.monosaccharides)
    assert list(residues) == ["Hex", "HexNAc", "dHex", "NeuAc"] and limits == {"dHex": 4}
    # AGP's main glycan is Hex(6)HexNAc(5)NeuAc(3).
    assert settings.glyco_type == "O" or settings.max_glycan_length >= 14


def test_a_usual_first_mass_gives_no_warning(tmp_path):
    analysis = analyse("oxonium", write_shotgun(tmp_path, [], first_mz=110.0).run, tmp_path / "out")
    assert analysis.table("ions")["Flags"].str.contains("below the scan range").any()
    assert not any("start too high" in warning for warning in analysis.warnings)


def test_the_sugars_below_the_scan_range_are_named(shared, tmp_path):
    analysis = analyse("oxonium", degraded_agp(tmp_path / "agp.mzXML", first_mz=200), tmp_path / "out")
    ions = analysis.table("ions").set_index("Oxonium")
    assert ions.loc[["HexNAc", "NeuAc"], "in scan range %"].tolist() == [0, 100]
    assert "below the scan range" in ions.loc["dHex", "Flags"] and ions.loc["NeuAc", "Confident"]
    assert ions.loc["HexNAc", ["Confident", "Disaccharide"]].tolist() == [True, "Hex(1)HexNAc(1)"]
    assert any("start too high to show" in warning and "dHex" in warning for warning in analysis.warnings)
