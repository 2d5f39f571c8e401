from itertools import combinations

import numpy as np
import pytest

from sugarbase.figures.drawing import text_width
from sugarbase.figures.peak_labels import Peak, Room, place_labels
from sugarbase.figures.spectrum import Label, annotated_spectrum
from sugarbase.spectra.tolerance import Tolerance


def labels_drawn(labels):
    mz, intensity = np.array([100.0, 323.0280, 323.0290, 324.0, 600.0]), np.array([1.0, 5.0, 9.0, 8.0, 2.0])
    trace = annotated_spectrum(mz, intensity, labels, Tolerance(ppm=10))["data"][-1]
    return list(zip(trace["text"], trace["x"], trace["y"], strict=True))


def test_a_label_goes_to_the_strongest_peak_in_tolerance_or_nowhere():
    ((text, *place),) = labels_drawn([Label("UMP", 323.0286, "blue"), Label("UDP", 402.9949, "red")])
    assert text == "UMP" and place == pytest.approx([323.0290, 9.0], abs=1e-6)


def test_markup_stays_text():
    assert labels_drawn([Label("<b>x</b>", 324.0, "red")])[0][0] == "&lt;b&gt;x&lt;/b&gt;"


@pytest.mark.parametrize("room", [Room(1000, 250, 12), Room(200, 140, 6, is_upright=True)])
@pytest.mark.parametrize("seed", range(5))
def test_the_strongest_are_labelled_and_no_label_hides_a_label_or_a_peak(room, seed):
    random = np.random.default_rng(seed)
    mz, heights = np.sort(random.uniform(100, 2000, 200)), random.random(200) ** 6
    peaks = [
        Peak(x, y, f"y{n}+N1", "red") for n, (x, y) in enumerate(zip(mz[::2], heights[::2], strict=True))
    ]
    weakest = min(peaks, key=lambda peak: peak.height)
    peaks[peaks.index(weakest)] = weakest = weakest._replace(is_needed=True)
    written, y_end = place_labels(peaks, mz, heights, (0, 2100), heights.max(), room)
    labelled = {one.peak for one in written}
    assert {*sorted(peaks, key=lambda peak: -peak.height)[:8], weakest} < labelled < set(peaks)
    boxes = []
    for one in written:
        size = text_width(one.peak.text, room.font), room.font
        width, height = size[::-1] if room.is_upright else size
        half, top = width / 2 * 2100 / room.width, one.height + height * y_end / room.height
        assert top <= y_end and heights[np.abs(mz - one.mz) < half].max(initial=0) <= one.height + 1e-9
        boxes.append((one.mz - half, one.mz + half, one.height, top))
    assert not any(
        a[0] < b[1] and b[0] < a[1] and a[2] < b[3] and b[2] < a[3] for a, b in combinations(boxes, 2)
    )
    for peak in labelled - {weakest}:
        assert not any(abs(o.mz - peak.mz) < 15 and o.height > peak.height for o in set(peaks) - labelled)
