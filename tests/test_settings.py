import json

import numpy as np
import pytest

from sugarbase.confidence.q_values import q_values
from sugarbase.errors import InputError, SettingsError
from sugarbase.settings import read_settings_file
from sugarbase.workflows.nucleotide.settings import NucleotideSettings

MANUAL = {
    "Consecutive Scans": 3,
    "Min MS1 Intensity": 1000,
    # These five describe one lab's method, and are left to the run.
    "Min Retention Time (min)": None,
    "Max Retention Time (min)": None,
    "Max Fragment Error (ppm)": None,
    "Max Sugar Mass Error (ppm)": None,
    "Precursor Ratio Cutoff (%)": None,
    "DIA Scan Cycle": 30,
    "Enable deisotoping": True,
    "Mass Error (ppm)": 10,
    "Charge States": 2,
    "Cons Score Threshold": 4,
    "Pearson High Threshold": 0.8,
    "Pearson Low Threshold": 0.7,
    "MS2 Peak Fraction Score": 1,
    "MS1 Intensity Score": 100_000,
    "Apply Nitrogen Rule": True,
}


def test_every_setting_of_the_manual_has_its_name_and_default():
    assert {info.label: info.default for info in NucleotideSettings.describe()}.items() >= MANUAL.items()


def test_values_come_by_key_flag_or_title_and_as_typed():
    given = {
        "Min Retention Time (min)": " 2,5 ",
        "max-rt-min": "20",
        "mode": "targeted",
        "deisotoping": "off",
    }
    settings = NucleotideSettings.from_values(given)
    assert (settings.min_rt_min, settings.max_rt_min, settings.mode, settings.deisotoping) == (
        2.5,
        20,
        "Targeted",
        False,
    )


@pytest.mark.parametrize(
    ("given", "key", "message"),
    [
        (
            {"min_rt_min": 16, "max_rt_min": 15},
            "min_rt_min",
            r"is 16, above Max Retention Time \(min\) of 15",
        ),
        ({"min_ms1_intensity": "1,000"}, "min_ms1_intensity", "must be a number"),
        ({"consecutive_scans": 2.5}, "consecutive_scans", "a whole number from 1"),
        ({"consecutive_scans": True}, "consecutive_scans", "a whole number from 1"),
        ({"max_fragment_error_ppm": "nan"}, "max_fragment_error_ppm", "must be a number"),
        ({"consecutive_scans": ""}, "consecutive_scans", "is empty"),
        ({"min_rt": 3}, "min_rt", "Did you mean 'min_rt_min'"),
        ({"mode": "Discovery", "targets": "a.csv"}, "targets", "Choose Targeted mode"),
    ],
)
def test_a_wrong_value_is_reported_under_its_key(given, key, message):
    with pytest.raises(SettingsError, match=message) as raised:
        NucleotideSettings.from_values(given)
    assert list(raised.value.problems) == [key]


@pytest.mark.parametrize(
    "text",
    [
        'min_rt_min = 3\ntargets = "list.csv"',
        json.dumps({"format_version": 1, "min-rt-min": 3, "targets": "list.csv"}),
        json.dumps({"workflow": "nucleotide", "settings": {"min_rt_min": 3, "targets": "list.csv"}}),
    ],
)
def test_settings_files(text, tmp_path):
    (tmp_path / "settings").write_text(text, encoding="utf-16")
    assert read_settings_file(tmp_path / "settings", NucleotideSettings) == {
        "min_rt_min": 3,
        "targets": tmp_path / "list.csv",
    }


def test_a_broken_settings_file_names_the_line(tmp_path):
    (tmp_path / "s.json").write_text('{\n"min_rt_min": 3,,\n}', encoding="utf-8")
    with pytest.raises(InputError, match=r"s\.json.*line 2"):
        read_settings_file(tmp_path / "s.json", NucleotideSettings)


@pytest.mark.parametrize("seed", range(5))
def test_q_values_equal_their_definition(seed):
    random = np.random.default_rng(seed)
    targets, decoys = random.integers(0, 30, 40) * 1.0, random.integers(0, 20, 50) * 1.0
    rate = {cut: min((sum(decoys >= cut) + 1) / 4 / sum(targets >= cut), 1) for cut in targets}
    expected = [min(value for cut, value in rate.items() if cut <= score) for score in targets]
    assert q_values(targets, decoys, 4) == pytest.approx(expected)
