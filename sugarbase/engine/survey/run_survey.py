"""The survey of one run: a first look, a search of a sample with wide tolerances, and then wider ones."""

from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from sugarbase.arrays import Integers
from sugarbase.chemistry.biosynthesis import FURTHER_SUGARS
from sugarbase.chemistry.labels import REAGENTS
from sugarbase.engine.adducts import ADDUCTS, parse_adducts
from sugarbase.engine.candidates.digestion import Digest
from sugarbase.engine.candidates.glycan_index import glycan_index_for
from sugarbase.engine.candidates.glycan_space import glycans_for
from sugarbase.engine.candidates.peptide_index import PeptideIndex
from sugarbase.engine.instrument import Instrument, searchable_rows
from sugarbase.engine.missing_sugars import CLEAR_ION, signs_in_ladders, signs_in_masses
from sugarbase.engine.rescoring.choices import MIN_MARGIN
from sugarbase.engine.rescoring.measured_glycans import MeasuredGlycans
from sugarbase.engine.searcher import Searcher
from sugarbase.engine.settings import EngineSettings
from sugarbase.engine.sugar_signs import alphabet_of
from sugarbase.engine.survey.enzymes import likeliest_enzyme
from sugarbase.engine.survey.first_look import Glimpse, glimpse, sample_rows
from sugarbase.engine.survey.known_ions import fragment_offset
from sugarbase.engine.survey.surveyor import Surveyor
from sugarbase.engine.survey.traits import BELIEVED, LOOSE_END, MATCHES, OTHER_TYPE
from sugarbase.engine.survey.wide_search import searcher_of_some, wide_searcher
from sugarbase.engine.task import SpectraSource, Task, searcher_for, spectra_for
from sugarbase.progress import Progress, part_of
from sugarbase.spectra.calibration import Drift
from sugarbase.spectra.resolution import low_resolution_scans

_WIDE_PRECURSOR_PPM = 35.0
_WIDE_FRAGMENT_PPM = 40.0
# How many glycosylation sites a wider search takes on: with any cut, usually, and where little is explained
_UNSPECIFIC_SITES = 1500
_FEW_SITES = 4000
_MANY_SITES = 45_000
# Shares: of the sample with a sure peptide, and of those with a loose end
_WELL_EXPLAINED = 0.15
_MANY_LOOSE_ENDS = 0.3
_FEWEST_FOR_ENZYME = 8
_UNSPECIFIC_LENGTH = 30
# Another label or enzyme must explain this much more. A smaller search space alone gains a little.
_CLEAR_GAIN = 1.02
# Kits whose reporter ions can be the same, so that only the label's mass tells them apart
_ALIKE_LABELS = (("TMT0", "TMT2", "TMT6", "TMT16"), ("iTRAQ4", "iTRAQ8"))


@dataclass(frozen=True)
class Survey:
    """`traits` counts the sure matches among the sampled scans, and `proteins` has theirs.

    `label_by_mass` is a kit that explains the sample far better than the first one tried, or empty.
    `measured` are the precursors' error and the fragments', corrected or not. A sigma is 0 where it could not
    be measured. `suspected_offset_ppm` is a precursor error that too few matches show to correct it, or 0.
    """

    path: Path
    instrument: Instrument
    glimpse: Glimpse
    sampled: int
    label_by_mass: str
    enzyme: str
    traits: Counter[str]
    proteins: frozenset[str]
    measured: tuple[Drift, Drift]
    suspected_offset_ppm: float
    precursor_sigma_ppm: float
    fragment_sigma_ppm: float
    unmarked_coarse: int

    @property
    def has_other_type(self) -> bool:
        """Whether many scans match the type of glycosylation that was not searched."""
        return self.traits[OTHER_TYPE] > self.traits[BELIEVED] / 4


def survey_file(task: Task, source: SpectraSource, path: Path, progress: Progress) -> Survey:
    spectra = spectra_for(task, source, path, part_of(progress, 0, 0.5))
    settings = task.settings
    progress(f"Surveying {path.name}", 0.5)
    run = spectra.run
    rows = searchable_rows(run)[0]
    glycans = glycans_for(settings)
    residues = glycans.residues
    is_coarse = np.zeros(len(run), dtype=bool)
    is_coarse[rows] = low_resolution_scans(run, rows)
    has_trap_tolerance = run.scans["in_ion_trap"] if settings.fragment_tolerance_ppm else is_coarse
    offset = fragment_offset(run, rows[~is_coarse[rows]], residues)
    instrument = Instrument(
        is_coarse,
        np.where(has_trap_tolerance, settings.ion_trap_tolerance, 0.0),
        max(settings.precursor_tolerance_ppm or 0, _WIDE_PRECURSOR_PPM, abs(offset or 0) + 15),
        settings.fragment_tolerance_ppm or (_WIDE_FRAGMENT_PPM if offset is None else 25.0),
        precursor_drift=Drift(spectra.precursor_offset_ppm),
        fragment_drift=Drift(offset or 0.0),
    )
    sample = sample_rows(spectra, rows, residues, instrument, settings)
    seen = glimpse(spectra, sample, alphabet_of(glycans.residues, glycans.unused), instrument)

    def begin(settings: EngineSettings) -> _SampleSearch:
        return _SampleSearch(task, Surveyor(spectra, instrument, settings, offset or 0.0), sample)

    def better_of(search: _SampleSearch, other_settings: EngineSettings) -> _SampleSearch:
        other = begin(other_settings)
        other.widen()
        return other if other.merit > _CLEAR_GAIN * search.merit else search

    learns_label = settings.is_left_to_run("label") and seen.label != "none"
    search = begin(settings.with_reagent(seen.label) if learns_label else settings)
    label = search.better_label()
    if label and learns_label:
        search = begin(settings.with_reagent(label))
    search.widen()
    if learns_label and search.is_poor:
        # In a few scans, noise can pass for reporter ions.
        search = better_of(search, settings)
        if not search.settings.reagent:
            seen = seen._replace(label="none")
            label = ""
    enzyme = search.likeliest_enzyme()
    if enzyme != settings.given_or_usual("enzyme"):
        search = better_of(search, search.settings.model_copy(update={"enzyme": enzyme}))
    search.try_further_sugars(seen)
    surveyor = search.surveyor
    surveyor.calibrate_precursors()
    search.try_other_type()
    surveyor.calibrate_fragments()
    return Survey(
        path=path,
        instrument=surveyor.final_instrument(),
        glimpse=seen,
        sampled=len(sample),
        label_by_mass=label,
        enzyme=search.settings.given_or_usual("enzyme"),
        traits=surveyor.traits,
        proteins=frozenset(surveyor.proteins),
        measured=(surveyor.instrument.precursor_drift, surveyor.instrument.fragment_drift),
        suspected_offset_ppm=surveyor.suspected_offset_ppm,
        precursor_sigma_ppm=surveyor.precursor_sigma_ppm,
        fragment_sigma_ppm=surveyor.fragment_sigma_ppm,
        unmarked_coarse=int((is_coarse & ~run.scans["in_ion_trap"]).sum()),
    )


class _SampleSearch:
    """Begins with the ordinary search of the sample. `rest` has the scans that lack a sure peptide so far."""

    def __init__(self, task: Task, surveyor: Surveyor, sample: Integers) -> None:
        self.surveyor = surveyor
        self.settings = surveyor.settings
        self.sample = self.rest = sample
        self._widest: PeptideIndex | None = None
        if len(sample):
            searcher = searcher_for(replace(task, settings=self.settings))
            self.digest = searcher.peptides.digest
            self.rest = surveyor.search(searcher, sample, (), is_last=False)

    @property
    def explained(self) -> int:
        return len(self.sample) - len(self.rest)

    @property
    def is_poor(self) -> bool:
        return self.explained < _WELL_EXPLAINED * len(self.sample)

    @property
    def merit(self) -> int:
        """A part of the true peptide can be sure too, but it leaves a mass that no composition has."""
        return self.explained + self.surveyor.traits[BELIEVED]

    def better_label(self) -> str:
        """A kit of another mass that explains far more of the sample, or empty."""
        settings = self.settings
        if not settings.reagent or self.explained >= len(self.rest):
            return ""
        own = REAGENTS[settings.reagent].modification
        kits = next(
            (kits for kits in _ALIKE_LABELS if own in {REAGENTS[kit].modification for kit in kits}), ()
        )
        found = {"": max(2 * self.explained, 2)}
        for kit in kits:
            if REAGENTS[kit].modification != own:
                other = settings.with_reagent(kit)
                if searcher := searcher_of_some(self.digest, self.surveyor.proteins, _MANY_SITES, other):
                    found[kit] = int((~self.surveyor.sure_scans(searcher, self.rest).measured.is_decoy).sum())
        return max(found, key=found.__getitem__)

    def widen(self) -> None:
        if not len(self.rest):
            return
        sites = _MANY_SITES if self.is_poor else max(_FEW_SITES, int(self.digest.is_site.sum()) // 12)
        if searcher := wide_searcher(self.digest, self.surveyor.proteins, sites):
            self._widest = searcher.peptides
            self.rest = self.surveyor.search(searcher, self.rest, self._adducts, is_last=True)

    @property
    def _adducts(self) -> tuple[str, ...]:
        return (
            ADDUCTS[1:] if self.settings.is_left_to_run("adducts") else parse_adducts(self.settings.adducts)
        )

    def likeliest_enzyme(self) -> str:
        settings = self.settings
        surveyor = self.surveyor
        if not settings.is_left_to_run("enzyme") or len(self.sample) < _FEWEST_FOR_ENZYME:
            return str(settings.given_or_usual("enzyme"))
        has_loose_ends = surveyor.traits[LOOSE_END] > _MANY_LOOSE_ENDS * surveyor.traits[MATCHES]
        cuts = surveyor.cuts
        if self.is_poor or (has_loose_ends and self.explained < len(self.rest)):
            # What was found may be tryptic parts of other peptides, so the whole sample is searched anew.
            cuts = self._cuts_without_enzyme()
        residues = Counter(self.digest.text[:1_000_000].replace("\n", ""))
        return likeliest_enzyme(cuts, residues, with_mucinases="O" in settings.glyco_type)

    def _cuts_without_enzyme(self) -> set[str]:
        settings = self.settings
        length = max(min(settings.max_peptide_length, _UNSPECIFIC_LENGTH), settings.min_peptide_length)
        any_cut = settings.model_copy(
            update={"digestion": "unspecific", "max_variable_modifications": 0, "max_peptide_length": length}
        )
        searcher = searcher_of_some(self.digest, self.surveyor.proteins, _UNSPECIFIC_SITES, any_cut)
        return self.surveyor.cuts_in(searcher, self.sample) if searcher else self.surveyor.cuts

    def try_further_sugars(self, seen: Glimpse) -> None:
        """Only those that leave a sign in the run. Any of them would fit some scans by chance."""
        if not self.settings.has_built_in_glycans or not self.surveyor.measured:
            return
        measured = MeasuredGlycans.joined(self.surveyor.measured)
        signs = [
            *seen.signs(CLEAR_ION),
            *signs_in_ladders(seen.alphabet, measured),
            *signs_in_masses(seen.alphabet, measured),
        ]
        shown = {sign.sugar for sign in signs if sign.scans >= 2 or sign.share > 0.2}
        if sugars := [name for name in FURTHER_SUGARS if name in shown]:
            glycans = glycan_index_for(self.settings, sugars)
            self.surveyor.signs = signs
            self.surveyor.search_undecided(glycans)
            if self._widest and len(self.rest):
                searcher = Searcher(self._widest, glycans)
                self.rest = self.surveyor.search(searcher, self.rest, self._adducts, is_last=True)

    def try_other_type(self) -> None:
        settings = self.settings
        surveyor = self.surveyor
        rest = np.union1d(self.rest, surveyor.undecided_rows())
        if settings.glyco_type == "N+O" or settings.sites or len(rest) <= len(self.sample) / 2:
            return
        other = settings.model_copy(
            update={
                "glyco_type": "O" if settings.glyco_type == "N" else "N",
                "glycans": None,
                "monosaccharides": "",
            }
        )
        proteins = dict(zip(self.digest.accessions, self.digest.sequences, strict=True))
        if searcher := wide_searcher(Digest(proteins, other), surveyor.proteins, _FEW_SITES):
            sure = surveyor.sure_scans(searcher, rest).matches
            is_believed = ~sure["is_decoy_peptide"] & (sure["glycan_score"] >= MIN_MARGIN)
            surveyor.traits[OTHER_TYPE] = int(is_believed.sum())
