import numpy as np
import pytest

from sugarbase.io.runs.reading import read_run
from sugarbase.simulation.mzxml_writer import write_mzxml
from sugarbase.spectra.areas import MeasuredEnvelopes
from sugarbase.spectra.ion_traces import Ions, find_elutions, nearest_peaks, positive_surveys
from sugarbase.spectra.run import Peaks, Scan
from tests.support.comparisons import survey_scans

ENVELOPE = np.array([0.2, 0.32, 0.26, 0.14, 0.06, 0.02])
UNIT_AREA = 0.08 * np.sqrt(2 * np.pi)


def run_with(path, species, kinds=((1, np.nan, 1.0),)):
    """A species is a 3+ ion's m/z and height. A kind of scan is a polarity, a voltage and a share."""

    def scans():
        for step, time in enumerate(np.arange(9, 11, 0.01)):
            polarity, voltage, share = kinds[step % len(kinds)]
            mz = np.array([first + np.arange(6) * 1.0029 / 3 for first, _ in species]).round(4)
            heights = np.outer([height for _, height in species], ENVELOPE) * share
            places, owner = np.unique(mz, return_inverse=True)
            summed = np.bincount(owner.ravel(), heights.ravel()) * np.exp(-0.5 * ((time - 10) / 0.08) ** 2)
            yield (
                Scan(0, 1, time, polarity, faims_voltage=voltage),
                Peaks(places[summed > 1], summed[summed > 1]),
            )

    write_mzxml(path / "run.mzXML", scans())
    return read_run(path / "run.mzXML")


def envelopes_at(run, *mz):
    count = len(mz)
    ions = Ions(np.arange(count), np.array(mz), np.full(count, 3), np.tile(ENVELOPE, (count, 1)))
    elutions = find_elutions(run, positive_surveys(run), ions, np.full(count, 9.9), np.zeros(count), 10)
    return MeasuredEnvelopes(run, positive_surveys(run), ions, elutions, 10)


def test_an_area_is_that_of_the_whole_envelope_and_voltages_add_up_but_polarities_do_not(tmp_path):
    run = run_with(tmp_path, [(1000.0, 1e6)], ((1, -45.0, 0.7), (-1, -45.0, 5.0), (1, -65.0, 0.3)))
    assert [len(rows) for rows in run.surveys(1)] == [66, 67]
    assert envelopes_at(run, 1000.0).areas_alone() == pytest.approx([1e6 * UNIT_AREA], rel=0.02)


def test_overlapping_envelopes_divide_their_peaks(tmp_path):
    heavier = 1000 + 2 * 1.0029 / 3
    envelopes = envelopes_at(run_with(tmp_path, [(1000.0, 1e6), (heavier, 4e5)]), 1000.0, heavier)
    assert envelopes.areas_alone().sum() > 1.6e6 * UNIT_AREA
    assert envelopes.areas(np.ones(2, dtype=bool)) == pytest.approx(
        [1e6 * UNIT_AREA, 4e5 * UNIT_AREA], rel=0.04
    )


def test_another_ions_isotope_peaks_do_not_pass_for_an_ion_and_a_peak_has_one_owner(tmp_path):
    envelopes = envelopes_at(run_with(tmp_path, [(1000.0, 1e6)]), 1000.0, 1000.3343, 999.6657, 1000.001)
    cosine, is_shifted = envelopes.fit()
    assert is_shifted.tolist() == [False, True, True, False] and cosine[0] > 0.999
    assert envelopes.owners(np.array([1.0, 0, 0, 2])).tolist() == [3, 1, 2, 3]


def test_the_nearest_peaks_are_those_of_a_plain_search(tmp_path):
    random = np.random.default_rng(1)
    scans = list(survey_scans(random, np.array([[3000, 3, 10.5, 1e6, 1]]), (10, 11), 0, noise_peaks=30))
    write_mzxml(tmp_path / "run.mzXML", [*scans, (Scan(0, 1, 11.1, 1), Peaks(np.empty(0), np.empty(0)))])
    run = read_run(tmp_path / "run.mzXML")
    rows, wanted = random.integers(len(run), size=400), random.uniform(300, 2100, (400, 3))
    places, heights = nearest_peaks(run, rows, wanted, 10_000)
    for (i, j), mz in np.ndenumerate(wanted):
        distances = np.abs(run.peaks(rows[i]).mz - mz)
        is_near = distances.min(initial=np.inf) <= mz / 100
        assert places[i, j] == (run.offsets[rows[i]] + distances.argmin() if is_near else -1)
    assert 0.1 < (heights > 0).mean() < 0.9
