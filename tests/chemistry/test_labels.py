from sugarbase.chemistry.labels import REAGENTS
from sugarbase.workflows.quant.settings import QuantSettings
from sugarbase.workflows.search.settings import SearchSettings


def test_both_workflows_offer_every_reagent():
    def choices(model, key):
        return next(info.choices for info in model.describe() if info.key == key)

    assert choices(SearchSettings, "label") == ("auto", "none", *REAGENTS)
    assert choices(QuantSettings, "reporter_ion") == ("auto", *REAGENTS, "not_labeled")
