import numpy as np

from sugarbase.figures.spectrum import Label, annotated_spectrum
from sugarbase.spectra.tolerance import Tolerance


def labels_drawn(labels):
    mz, intensity = np.array([100.0, 323.0280, 323.0290, 324.0, 600.0]), np.array([1.0, 5.0, 9.0, 8.0, 2.0])
    return annotated_spectrum(mz, intensity, labels, Tolerance(ppm=10))["layout"]["annotations"]


def test_a_label_goes_to_the_strongest_peak_in_tolerance_or_nowhere():
    (note,) = labels_drawn([Label("UMP", 323.0286, "blue"), Label("UDP", 402.9949, "red")])
    assert (note["text"], note["x"], note["y"]) == ("UMP", 323.0290, 9.0)


def test_neighbouring_labels_do_not_overlap_and_markup_stays_text():
    first, second = labels_drawn([Label("UMP", 323.0286, "blue"), Label("<b>x</b>", 324.0, "red")])
    assert second["y"] > first["y"] + 1 and second["text"] == "&lt;b&gt;x&lt;/b&gt;"


def test_a_label_clears_an_unlabelled_neighbour():
    mz, intensity = np.array([100.0, 500.0, 502.0, 900.0]), np.array([1.0, 2.0, 8.0, 10.0])
    chart = annotated_spectrum(mz, intensity, [Label("y4", 500.0, "red")], Tolerance(ppm=10))
    assert [(note["x"], note["y"]) for note in chart["layout"]["annotations"]] == [(500, 8)]
    assert [(line["y0"], line["y1"]) for line in chart["layout"]["shapes"]] == [(2, 8)]
