"""The discover workflow: an oxonium screen, then a search built from the sugars that it found."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from sugarbase.arrays import Integers
from sugarbase.chemistry.catalogue import glycan_name
from sugarbase.chemistry.formula import WATER, Formula
from sugarbase.chemistry.glycans import monosaccharides_text, parse_monosaccharides, space_size
from sugarbase.comparison.settings import design_of_files
from sugarbase.engine.identify import check_search, identify
from sugarbase.engine.instrument import Spectra
from sugarbase.errors import SettingsError
from sugarbase.io.runs.cached import load_run
from sugarbase.progress import Executor, Progress, part_of
from sugarbase.spectra.peak_lists import PeakLists
from sugarbase.wording import plural
from sugarbase.workflows.contract import Result
from sugarbase.workflows.discover.settings import DiscoverSettings
from sugarbase.workflows.oxonium import pipeline as oxonium
from sugarbase.workflows.oxonium.calibration import Calibration
from sugarbase.workflows.oxonium.screen import Screen, is_reported
from sugarbase.workflows.oxonium.suitability import spectra_to_screen
from sugarbase.workflows.search import pipeline as search

preview = oxonium.preview
MAX_SUGARS, MAX_COMPOSITIONS = 14, 25_000


def check(paths: Sequence[Path], settings: DiscoverSettings) -> None:
    if settings.fasta is None:
        raise SettingsError({"fasta": "The protein sequences are missing. Choose a FASTA file (--fasta)."})
    oxonium.check(paths, settings)
    check_search(settings.for_search("Hex", 1))


def run(paths: Sequence[Path], settings: DiscoverSettings, executor: Executor, progress: Progress) -> Result:
    check(paths, settings)
    screened, screens = oxonium.screen(paths, settings, executor, part_of(progress, 0, 0.55))
    sugars, warnings = _sugars(list(screens.values()), settings)
    residues = {glycan_name(sugar): sugar - WATER for sugar in sugars}
    extras = parse_monosaccharides(settings.extra_sugars) if settings.extra_sugars else {}
    residues |= {name: formula for name, formula in extras.items() if formula not in residues.values()}
    length = max(
        n
        for n in range(1, settings.max_glycan_length + 1)
        if space_size(len(residues), n) <= MAX_COMPOSITIONS
    )
    if length < settings.max_glycan_length:
        warnings.append(f"With {len(residues)} sugars, glycans of at most {length} residues were searched.")
    engine = settings.for_search(monosaccharides_text(residues) or "Hex", length)
    # With no sugar, no spectrum is searched, and the tables are there but empty.
    known = {s.path: (s.calibration, s.identification.is_peptide | (not sugars)) for s in screens.values()}
    found = identify(
        paths,
        engine,
        executor,
        part_of(progress, 0.55, 0.9),
        max_q_value=settings.max_match_q_value,
        second_pass=False,
        source=partial(_recalibrated_spectra, known),
        may_be_empty=True,
    )
    searched = search.result_of(
        found if sugars else replace(found, warnings=[]),
        engine,
        paths,
        design_of_files(settings, paths),
        executor,
        part_of(progress, 0.9, 1),
    )
    return Result(
        settings,
        screened.tables | searched.tables,
        screened.files | searched.files,
        f"{plural(len(sugars), 'sugar')}; {searched.headline}",
        [*screened.counts, *searched.counts],
        list(dict.fromkeys([*screened.warnings, *warnings, *searched.warnings])),
        searched.details
        | screened.details
        | {"search_settings": searched.settings.to_values(), "left_to_the_run": []},
        long_files=searched.long_files,
    )


def _sugars(screens: Sequence[Screen], settings: DiscoverSettings) -> tuple[list[Formula], list[str]]:
    """The confident ones, the commonest first."""
    counts: dict[Formula, int] = {}
    for finding in (finding for screen in screens for finding in screen.findings):
        if finding.is_confident and finding.ion.formula and is_reported(finding.ion, settings):
            counts[finding.ion.formula] = counts.get(finding.ion.formula, 0) + len(finding.pairs)
    sugars = sorted(counts, key=lambda sugar: -counts[sugar])
    if not sugars:
        return [], ["No sugar is confident, so no glycopeptide was searched for."]
    if len(sugars) <= MAX_SUGARS:
        return sugars, []
    return sugars[:MAX_SUGARS], [f"Only the commonest {MAX_SUGARS} of {len(sugars)} sugars were searched."]


def _recalibrated_spectra(
    known: Mapping[Path, tuple[Calibration, np.ndarray]], path: Path, progress: Progress
) -> Spectra:
    run, (calibration, is_set_aside) = load_run(path), known[path]
    screened, positions = spectra_to_screen(run)[0], np.full(len(run), -1)
    positions[screened] = np.arange(len(screened))

    def peaks_of(rows: Integers) -> PeakLists:
        peaks = PeakLists.of(run, rows)
        peaks = peaks.select(~is_set_aside[rows][peaks.owner])
        # The screen leaves out ion trap scans, which may still show a site.
        own = positions[rows][peaks.owner]
        return replace(peaks, mz=np.where(own >= 0, calibration.correct(peaks.mz, own), peaks.mz))

    return Spectra(replace(run, notes=()), peaks_of)
