"""The settings of the discover workflow: the oxonium screen's, and a few for the search that follows."""

from sugarbase.chemistry.glycans import parse_monosaccharides
from sugarbase.chemistry.modifications import name_of_mass
from sugarbase.comparison.settings import LoadingCorrection, normalisation_setting, transfer_setting
from sugarbase.engine.settings import USUAL
from sugarbase.errors import InputError, SettingsError
from sugarbase.settings import setting
from sugarbase.workflows.oxonium.settings import OxoniumSettings, parse_modifications
from sugarbase.workflows.search.settings import SearchSettings

GLYCOPEPTIDES = "Glycopeptide search"
_PLACES = {"^": "N-term", "$": "C-term"}


class DiscoverSettings(OxoniumSettings):
    chemspace: bool = setting(True, "Chemspace search", "Also report every plausible sugar composition.")
    extra_sugars: str = setting(
        "Hex,dHex",
        "Extra sugars",
        "Searched even if the screen misses them, as it often does neutral ones.",
        group=GLYCOPEPTIDES,
    )
    sites: str = setting("STNY", "Site residues", "Where a glycan may sit.", group=GLYCOPEPTIDES)
    max_glycan_length: int = setting(
        8,
        "Max glycan length",
        "Lowered, with a warning, if there are many sugars.",
        group=GLYCOPEPTIDES,
        bounds=(1, 20),
    )
    max_match_q_value: float = setting(
        0.01,
        "Max q-value of a match",
        "A glycopeptide match with a higher one is not confident.",
        group=GLYCOPEPTIDES,
        bounds=(0, 1),
    )
    normalisation: LoadingCorrection = normalisation_setting()
    max_transfer_q_value: float = transfer_setting()

    def for_search(self, monosaccharides: str, max_glycan_length: int) -> SearchSettings:
        shared = (
            "fasta",
            "enzyme",
            "missed_cleavages",
            "min_peptide_length",
            "sites",
            "fragment_tolerance_ppm",
            "recalibrate",
            "max_transfer_q_value",
        )
        values = {key: getattr(self, key) for key in shared} | {
            key: ", ".join(
                f"{name_of_mass(mass)}@{_PLACES.get(place, place)}"
                for place, mass in parse_modifications(getattr(self, key))
            )
            for key in ("fixed_modifications", "variable_modifications")
        }
        values["precursor_tolerance_ppm"] = min(self.precursor_tolerance_ppm, 100)
        # What the user left alone, the search learns from the runs.
        values = {
            key: value for key, value in values.items() if key in self.model_fields_set or key not in USUAL
        }
        return SearchSettings.from_values(
            values
            | {
                "glyco_type": "O",
                "monosaccharides": monosaccharides,
                "max_glycan_length": max_glycan_length,
                "max_peptide_length": min(self.max_peptide_length, 60),
                "max_q_value": self.max_match_q_value,
            }
        )

    def conflicts(self) -> dict[str, str]:
        if problems := super().conflicts():
            return problems
        try:
            self.for_search("Hex", 1)
            if self.extra_sugars:
                parse_monosaccharides(self.extra_sugars)
        except InputError as error:
            return error.problems if isinstance(error, SettingsError) else {"extra_sugars": str(error)}
        return {}
