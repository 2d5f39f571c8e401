"""The discover workflow: find peptides whatever they carry, read their glycans, and search with those."""

import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from sugarbase.chemistry.catalogue import glycan_name
from sugarbase.chemistry.formula import WATER, Formula
from sugarbase.chemistry.glycan_notation import KNOWN_RESIDUES
from sugarbase.comparison.settings import design_of_files
from sugarbase.engine.identify import Identified, check_search, identify
from sugarbase.engine.settings import USUAL
from sugarbase.errors import SettingsError
from sugarbase.progress import Count, Executor, Progress, part_of
from sugarbase.settings import settings_file_bytes
from sugarbase.workflows.contract import Result
from sugarbase.workflows.discover import tally
from sugarbase.workflows.discover.relatives import GlycansToSearch, search_space
from sugarbase.workflows.discover.residues import Residue, is_made_of, residues_in
from sugarbase.workflows.discover.run_glycans import confirmed, read_glycans
from sugarbase.workflows.discover.screened_runs import ScreenedRuns
from sugarbase.workflows.discover.settings import DiscoverSettings
from sugarbase.workflows.discover.sites import ANY_SITE, learn_sites, learned_sites
from sugarbase.workflows.discover.sure_scans import sure_scans
from sugarbase.workflows.discover.tables import glycan_tables
from sugarbase.workflows.oxonium import pipeline as oxonium
from sugarbase.workflows.oxonium.screen import Screen
from sugarbase.workflows.search import pipeline as search
from sugarbase.workflows.search.settings import SearchSettings

preview = oxonium.preview
GLYCAN_LIST = "Searched_glycans.tsv"
SEARCH_SETTINGS = "search_settings.json"
_COMMONEST_SUGARS = "Hex,HexNAc,dHex"
_MOST_FAMILIAR = 10
# Sugars that are known to sit on a peptide
_INNERMOST = ("HexNAc", "Hex", "dHex", "diNAcBac", "GATDH", "dHexNAc", "HexA", "Pse/LegAc2")
_OPEN_SEARCH = {"glyco_type": "N+O", "sites": ANY_SITE, "max_o_glycans": 2}


class _InformedSettings(SearchSettings):
    """A search's settings, with what only this workflow can tell it."""

    _innermost_masses: tuple[float, ...] = ()
    _silent_residues: tuple[str, ...] = ()

    @property
    def innermost_masses(self) -> tuple[float, ...]:
        return self._innermost_masses

    @property
    def silent_residues(self) -> tuple[str, ...]:
        return self._silent_residues


@dataclass(frozen=True)
class _Searches:
    """The ways to search the screened runs. `values` are the settings that they share."""

    paths: Sequence[Path]
    runs: ScreenedRuns
    values: Mapping[str, object]
    executor: Executor

    def with_open_glycans(self, familiar: Sequence[Residue], progress: Progress) -> Identified:
        settings = _InformedSettings.from_values({**_OPEN_SEARCH, **self.values, "second_pass": False})
        innermost = {one.mass for one in familiar} | {KNOWN_RESIDUES[name].mass for name in _INNERMOST}
        settings._innermost_masses = tuple(sorted(innermost))
        return self._identify(settings, self.runs, progress)

    def within(self, space: GlycansToSearch, progress: Progress) -> tuple[Identified, SearchSettings]:
        with tempfile.TemporaryDirectory() as folder:
            listed = Path(folder) / GLYCAN_LIST
            listed.write_text(space.listed, encoding="utf-8")
            settings = _InformedSettings.from_values({**space.values, **self.values, "glycans": listed})
            settings._silent_residues = space.silent
            found = self._identify(settings, self.runs, progress)
        return found, settings.model_copy(update={"glycans": Path(GLYCAN_LIST)})

    def without_glycans(self, opened: Identified, progress: Progress) -> tuple[Identified, SearchSettings]:
        """Search no spectrum, so that the tables are there but empty. The open matches are kept."""
        settings = SearchSettings.from_values({"sites": ANY_SITE, **self.values})
        found = self._identify(settings, self.runs.all_set_aside(), progress)
        warning = (
            "No glycan could be read, so no glycopeptide was searched for. Check the FASTA file. The spectra "
            "must show the bare peptide (Y0), or the peptide with its first sugar."
        )
        found = replace(found, warnings=[warning], open_matches=opened.open_matches, spectra=opened.spectra)
        return found, settings

    def _identify(self, settings: SearchSettings, runs: ScreenedRuns, progress: Progress) -> Identified:
        return identify(
            self.paths,
            settings,
            self.executor,
            progress,
            max_q_value=settings.max_q_value,
            second_pass=settings.second_pass,
            source=runs,
            may_be_empty=True,
        )


def check(paths: Sequence[Path], settings: DiscoverSettings) -> None:
    if settings.fasta is None:
        raise SettingsError({"fasta": "The protein sequences are missing. Choose a FASTA file (--fasta)."})
    oxonium.check(paths, settings.for_screen())
    check_search(SearchSettings.from_values({"sites": ANY_SITE, **settings.search_values()}))


def run(
    paths: Sequence[Path],
    settings: DiscoverSettings,
    executor: Executor,
    progress: Progress,
    own_names: Mapping[Formula, str] | None = None,
) -> Result:
    check(paths, settings)
    names = own_names or {}
    screening = part_of(progress, 0, 0.3)
    screened, screens = oxonium.screen(paths, settings.for_screen(), executor, screening, names)
    runs = ScreenedRuns.of(screens)
    familiar = _familiar_residues(screens, settings.extra_sugars, names)
    # Every spectrum is searched, since a glycan need not give an oxonium ion.
    values = {"min_oxonium_percent": 0, **settings.search_values()}
    if runs.have_plain_peptides:
        values.setdefault("enzyme", USUAL["enzyme"])

    opened = _Searches(paths, runs, values, executor).with_open_glycans(familiar, part_of(progress, 0.3, 0.6))
    progress("Reading the glycans", 0.6)
    scans = sure_scans(opened, runs.precursor_offsets(paths), settings.max_match_q_value)
    ppm = opened.learned_values.get("fragment_tolerance_ppm", settings.fragment_tolerance_ppm)
    read = read_glycans(scans, opened.spectra, familiar, ppm, names)
    glycans = [one for one in read if not one.doubt]
    sites = learn_sites(glycans, opened.proteins)

    searches = _Searches(paths, runs, _settled_values(opened) | values, executor)
    files = {}
    if glycans:
        space = search_space(glycans, sites, residues_in(settings.extra_sugars), settings.max_glycan_length)
        found, used = searches.within(space, part_of(progress, 0.65, 0.9))
        files[GLYCAN_LIST] = space.listed.encode()
    else:
        found, used = searches.without_glycans(opened, part_of(progress, 0.65, 0.9))
    read = confirmed(read, found.psms)
    confident = sum(not one.doubt for one in read)
    design = design_of_files(settings, paths)
    tables = glycan_tables(read, sites, found.psms)
    searched = search.result_of(found, used, paths, design, executor, part_of(progress, 0.9, 1), tables)

    counts = [Count("Glycan masses that recur on sure peptides", len(read)), Count("Glycans read", confident)]
    details = searched.details | screened.details
    details["learned"] = [*details["learned"], *learned_sites(sites, str(values.get("sites", "")))]
    details["search_settings"] = searched.settings.to_values()
    details["left_to_the_run"] = settings.left_to_the_run()
    # What the last search learned is not what the first one began with.
    details["learned_settings"] = {}
    if glycans:
        portable = {key: value for key, value in used.given_values().items() if key != "fasta"}
        files[SEARCH_SETTINGS] = settings_file_bytes(portable)
    return Result(
        settings,
        screened.tables | searched.tables,
        screened.files | searched.files | files,
        tally.headline(searched.tables),
        [*screened.counts, *counts, *searched.counts],
        [*searched.warnings, *_screen_warnings(screened.warnings, screens, searched.warnings)],
        details,
        long_files=searched.long_files,
    )


def _screen_warnings(warnings: Sequence[str], screens: Sequence[Screen], said: Sequence[str]) -> list[str]:
    """The screen's warnings about the input. The glycans do not rest on its ions' counts and q-values."""
    of_ions = tuple(text for screen in screens for text in screen.ion_warnings)
    return [f"Oxonium ions: {text}" for text in warnings if not text.endswith(of_ions) and text not in said]


def _settled_values(opened: Identified) -> dict[str, object]:
    """What the next search need not find out again. It would search a given digestion without any bound."""
    learned = opened.learned_values
    values = {key: learned[key] for key in ("enzyme", "label", "fixed_modifications") if key in learned}
    return values | {
        key: USUAL[key] for key in ("digestion", "variable_modifications") if learned.get(key) == USUAL[key]
    }


def _familiar_residues(
    screens: Sequence[Screen], extra_sugars: str, own_names: Mapping[Formula, str]
) -> list[Residue]:
    """The sugars that a step is taken for without further evidence: the commonest, and the screen's."""
    findings = [one for screen in screens for one in screen.findings if one.is_confident]
    findings.sort(key=lambda one: -len(one.pairs))
    sugars = [one.ion.formula for one in findings if one.ion.formula]
    shown = [Residue(own_names.get(sugar) or glycan_name(sugar), sugar - WATER) for sugar in sugars]
    residues: list[Residue] = []
    for residue in (*residues_in(extra_sugars), *residues_in(_COMMONEST_SUGARS), *shown):
        if not is_made_of(residue, residues):
            residues.append(residue)
    return residues[:_MOST_FAMILIAR]
