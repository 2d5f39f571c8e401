import numpy as np

from sugarbase.chemistry.labels import ALL_REPORTERS, REAGENTS, suggested_reagent
from sugarbase.spectra.reporters import used_channels


def test_a_deuterated_channel_needs_a_peak_of_its_own():
    names = list(ALL_REPORTERS)

    def heights(reagent):
        is_used = np.isin(names, list(REAGENTS[reagent].reporters))
        return np.random.default_rng(1).uniform(1, 2, (50, len(names))) * is_used

    assert suggested_reagent(used_channels(heights("TMT35"))) == "TMT35"
    shared_peak = heights("TMT18")
    shared_peak[:, names.index("127D")] = shared_peak[:, names.index("127C")]
    assert suggested_reagent(used_channels(shared_peak)) == "TMT18"
