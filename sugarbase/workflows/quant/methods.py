"""The methods sentences on reporter-ion quantities."""

from sugarbase.workflows.quant.presenter import stages_of
from sugarbase.workflows.search.methods import SearchMethods

_GLYCOBINDER = (
    "For quantifying glycoforms, GlycoBinder: Fang and others (2020), doi:10.1038/s41467-020-19052-w."
)


class QuantMethods(SearchMethods):
    def citations(self) -> list[str]:
        return [*super().citations(), _GLYCOBINDER]

    def quantification(self, summed_over: str) -> str:
        adjustments = list(stages_of(self.view).values())[1:]
        summed = "; ".join([f"summed{summed_over or ' over the accepted scans'}", *adjustments])
        return (
            f"{self.settings['reporter_ion']} reporter ions (within "
            f"{self.settings['reporter_tolerance_ppm']:g} ppm) were {summed}."
        )


METHODS = QuantMethods
