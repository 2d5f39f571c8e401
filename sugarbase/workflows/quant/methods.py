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
        stages = stages_of(self.view)
        scope = summed_over or " over the accepted scans"
        sentence = (
            f"{self.settings['reporter_ion']} reporter ions were extracted with a tolerance of "
            f"{self.settings['reporter_tolerance_ppm']:g} ppm and summed{scope}."
        )
        adjustments = [stages[stage] for stage in ("Corrected", "Normalised") if stage in stages]
        if adjustments:
            sentence += f" Their intensities were {' and '.join(adjustments)}."
        if "Unshared" in stages:
            sentence += " A scan with several matches was counted only for the best."
        return sentence


METHODS = QuantMethods
