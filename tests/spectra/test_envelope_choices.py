from itertools import islice, product

import numpy as np

from sugarbase.spectra.envelopes import _MAX_COMBINATIONS, _combinations


def test_every_way_to_take_one_peak_for_each_isotope_is_tried_up_to_a_limit():
    counts = np.array([[2, 0, 1, 3], [1, 1, 2, 0], [5, 5, 5, 5]])
    cells = np.arange(counts.size).reshape(counts.shape)
    cell_of_peak = cells.ravel().repeat(counts.ravel())
    peaks = 100 + np.arange(len(cell_of_peak))
    owner, ways = _combinations(peaks, cell_of_peak, cells)
    for number, row in enumerate(cells):
        options = [peaks[cell_of_peak == cell].tolist() or [-1] for cell in row]
        assert list(map(tuple, ways[owner == number])) == list(islice(product(*options), _MAX_COMBINATIONS))
