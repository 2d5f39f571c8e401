"""The settings of the quant workflow. GlycoBinder's keep its flags and defaults."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar, Literal, Self

from sugarbase.chemistry.labels import REAGENTS, ReagentName, reagent_named
from sugarbase.comparison.settings import design_setting
from sugarbase.engine.settings import EngineSettings
from sugarbase.errors import InputError, SettingsError
from sugarbase.io.identifications.formats import IDENTIFICATION_SUFFIXES
from sugarbase.io.lists.fasta import FASTA_SUFFIXES
from sugarbase.settings import setting
from sugarbase.spectra.tolerance import Tolerance
from sugarbase.statistics.design import Design

QUANTITIES = "Quantities"
GLYCOBINDER = "GlycoBinder's options"

ReporterIon = Literal["auto", ReagentName, "not_labeled"]


class QuantSettings(EngineSettings):
    # pGlyco's task file may hold these too.
    giving_way: ClassVar[tuple[str, ...]] = (
        *EngineSettings.giving_way,
        "missed_cleavages",
        "min_peptide_length",
        "min_peptide_mass",
        "max_variable_modifications",
    )

    fasta: Path | None = setting(
        None,
        "Proteins",
        "A FASTA file; decoys are made for you. Empty: the one beside the runs.",
        suffixes=FASTA_SUFFIXES,
    )
    reporter_ion: ReporterIon = setting(
        "auto", "Reagent", "auto takes the one that the first run's spectra suggest.", flag="--reporter_ion"
    )
    pglyco_fdr_threshold: float = setting(
        0.02,
        "FDR threshold",
        "Only matches with a lower total q-value are summed.",
        bounds=(0, 1),
        flag="--pglyco_fdr_threshold",
    )
    idents: Path | None = setting(
        None,
        "Identifications",
        "A table from pGlyco, FragPipe, Byonic or MetaMorpheus, in place of the search.",
        suffixes=IDENTIFICATION_SUFFIXES,
    )
    samples: str = setting(
        "",
        "Sample names",
        "One for each channel, with commas. Also editable in the results.",
        group=QUANTITIES,
    )
    groups: str = setting(
        "",
        "Groups",
        "One for each channel, like ctrl,ctrl,ko,ko. Each is compared with the first.",
        group=QUANTITIES,
    )
    design: Path | None = design_setting("File, Plex, Channel and Group, for several plexes", QUANTITIES)
    impurities: Path | None = setting(
        None,
        "Isotope impurities",
        "The lot's certificate as a table: Tag,-2,-1,+1,+2 in percent.",
        group=QUANTITIES,
        suffixes=(".csv", ".tsv", ".txt", ".xlsx"),
    )
    normalisation: Literal["none", "median", "sum"] = setting(
        "none", "Normalisation", "Makes the channels' median ratio, or their totals, equal.", group=QUANTITIES
    )
    reporter_tolerance_ppm: float = setting(
        10,
        "Reporter tolerance",
        "The nearest peak within this is taken.",
        group=QUANTITIES,
        unit="ppm",
        bounds=(1, 3000),
    )
    reporter_level: Literal["auto", "MS2", "MS3"] = setting(
        "auto",
        "Reporter scans",
        "auto takes MS3, unless MS2 quantifies over twice as many scans.",
        group=QUANTITIES,
    )
    match_tol: float = setting(
        1,
        "Merge tolerance",
        "MS2 and MS3 peaks this close are summed.",
        group=GLYCOBINDER,
        bounds=(0, 1000),
        flag="--match_tol",
    )
    tol_unit: Literal["ppm", "Th"] = setting(
        "ppm", "Merge tolerance unit", "Th is m/z.", group=GLYCOBINDER, flag="--tol_unit"
    )
    seq_wind_size: int = setting(
        7,
        "Sequence window",
        "Residues on each side of a site.",
        group=GLYCOBINDER,
        bounds=(1, 100),
        flag="--seq_wind_size",
    )
    parent_area_fun: Literal["sum", "median", "mean", "max", "min"] = setting(
        "sum",
        "Combine precursor areas by",
        "Each precursor counts once.",
        group=GLYCOBINDER,
        flag="--parent_area_fun",
    )
    no_second_search: bool = setting(
        False,
        "No second search",
        "Skip the search among the proteins found.",
        group=GLYCOBINDER,
        flag="--no_second_search",
    )
    skip_marker_ions: bool = setting(
        False,
        "Skip marker ions",
        "Leave out their intensities and the glycotopes.",
        group=GLYCOBINDER,
        flag="--skip_marker_ions",
    )
    rawtools_mgf: bool = setting(
        False,
        "Use RawTools' MGF files",
        "From rawtools_mgf, in place of msconvert's.",
        group=GLYCOBINDER,
        flag="--rawtools_mgf",
    )
    report_intermediate_results: bool = setting(
        False,
        "Report intermediate results",
        "Also write the FASTA files as pGlyco takes them (.N2J).",
        group=GLYCOBINDER,
        flag="--report_intermediate_results --report_intermediate_files",
    )

    @classmethod
    def adapt(cls, given: Mapping[str, object]) -> dict[str, object]:
        name = reagent_named(str(given.get("reporter_ion", "")).strip())
        if not name:
            return dict(given)
        return {**given, "reporter_ion": "not_labeled" if name.lower() == "none" else name}

    def given(self) -> dict[str, Any]:
        """The values that the user set."""
        return self.model_dump(include=self.model_fields_set)

    @property
    def reagent(self) -> str:
        return self.reporter_ion if self.reporter_ion in REAGENTS else ""

    def with_reagent(self, reagent: str) -> Self:
        return self.model_copy(update={"reporter_ion": reagent})

    @property
    def reporters(self) -> dict[str, float]:
        return REAGENTS[self.reagent].reporters if self.reagent else {}

    @property
    def merge_tolerance(self) -> Tolerance:
        return Tolerance(ppm=self.match_tol) if self.tol_unit == "ppm" else Tolerance(da=self.match_tol)

    def conflicts(self) -> dict[str, str]:
        if self.design and (self.samples or self.groups):
            return {"design": "Give either a design, or sample names and groups."}
        for key in ("samples", "groups") if self.reporter_ion != "auto" else ():
            try:
                Design.of_channels(list(self.reporters), **{key: getattr(self, key)})
            except InputError as error:
                return {key: str(error)}
        return super().conflicts()


def checked(values: Mapping[str, object], source: str) -> QuantSettings:
    """Settings with values from a file, which every problem then names."""
    try:
        return QuantSettings.from_values(values)
    except SettingsError as error:
        raise SettingsError({key: f"{source}: {text}" for key, text in error.problems.items()}) from error
