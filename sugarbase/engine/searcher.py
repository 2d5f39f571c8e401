"""The exact steps: the best peptides of each scan, and then every glycan that could sit on them."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from sugarbase.arrays import (
    Booleans,
    Floats,
    Integers,
    best_of,
    expand_ranges,
    highest_within,
    partners,
    ranks_within,
)
from sugarbase.engine.adducts import ADDUCT_LOG_PRIOR, ADDUCTS
from sugarbase.engine.batch import LIKELY_LOG_PRIOR, Batch
from sugarbase.engine.candidates.glycan_index import GlycanIndex, Kind
from sugarbase.engine.candidates.peptide_index import PeptideIndex
from sugarbase.engine.objections import ladder_fit, looks_n_linked, oxonium_objection, unsearched_steps
from sugarbase.engine.open_search import could_be_glycan, may_be_longer, open_peptide_masses
from sugarbase.engine.scoring import (
    Evidence,
    anchor_evidence,
    glycan_masses,
    intensity_share,
    ladder_evidence,
    mass_evidence,
    partner_evidence,
    peptide_evidence,
)
from sugarbase.engine.shortlist import FragmentTables, Pairs, fitting_pairs, shortlist
from sugarbase.engine.sugar_signs import Rungs, read_ladders
from sugarbase.spectra.calibration import Drift

_MOST_RIVALS = 8
_RIVAL_RANGE = 10.0
# A runner-up within these limits may yet win, once the run has shown which peptides are there.
_MOST_SUBJECTS = 3
_SUBJECT_RANGE = 7.0
_LEAST_OVER_CHANCE = -3.0
_SIGMAS = 3.0
_USUAL_SIGMA_PPM = 3.0

Columns = dict[str, np.ndarray]


class Scored(NamedTuple):
    """`glycan` is the exact counterpart of a pair's quick `lead`, and `fit` the evidence of its mass."""

    total: Floats
    fragments: Evidence
    glycan: Floats
    fit: Floats


class OpenGlycans(NamedTuple):
    """Each `subject` with each likely precursor, and the glycan `mass` that this leaves.

    The Y ions are those of the better open `entry`. `unsearched_steps` has a bit for each residue of the
    alphabet that the ladder shows and the search lacks.
    """

    subject: Integers
    precursor: Integers
    entry: Integers
    mass: Floats
    mz: Floats
    charge: Integers
    rt_min: Floats
    precursor_score: Floats
    anchor_score: Floats
    anchors_matched: Integers
    may_be_longer: Booleans
    unsearched_steps: Integers

    def select(self, kept: np.ndarray) -> "OpenGlycans":
        return OpenGlycans._make(column[kept] for column in self)

    def width(self, sigma_ppm: float) -> Floats:
        """How far each mass may be off, where the precursors have this scatter or an unknown one."""
        return self.mz * self.charge * 1e-6 * _SIGMAS * (sigma_ppm or _USUAL_SIGMA_PPM)

    def corrected(self, drift: Drift) -> "OpenGlycans":
        error = self.mz * self.charge * 1e-6 * drift.at(self.rt_min, self.mz)
        return self._replace(mass=self.mass - error)


class Searcher:
    def __init__(self, peptides: PeptideIndex, glycans: GlycanIndex) -> None:
        self.peptides = peptides
        self.glycans = glycans
        self._tables = FragmentTables(float(peptides.mass[-1]))

    def error_ppm(self, batch: Batch, precursor: Integers, form: Integers, entry: Integers) -> Floats:
        glycan = glycan_masses(batch, self.peptides, precursor, form, self.glycans, entry)
        calculated = self.peptides.mass[form] + glycan
        return (batch.precursors.mass[precursor] - calculated) / calculated * 1e6

    def score(self, batch: Batch, pairs: Pairs) -> Scored:
        peptides = self.peptides
        glycans = self.glycans
        scan, precursor, form, entry, _ = pairs
        anchors, stub = anchor_evidence(batch, glycans, precursor, peptides.mass[form], entry)
        fragments = peptide_evidence(batch, peptides, precursor, form, glycans, entry, stub)
        paired, partners = partner_evidence(batch, peptides, precursor, form, glycans, entry)
        fragments.score[paired] += partners.score
        fragments.matched[paired] = np.maximum(fragments.matched[paired], partners.matched)
        glycan = anchors.score + batch.oxonium[scan, glycans.pattern[entry]] + glycans.log_prior[entry]
        glycan += batch.log_prior[precursor]
        fit = mass_evidence(self.error_ppm(batch, precursor, form, entry), batch.tolerance_ppm)
        fit[glycans.kind[entry] == Kind.OPEN] = 0
        return Scored(fragments.score + peptides.log_prior[form] + glycan + fit, fragments, glycan, fit)

    def best_peptides(self, batch: Batch, adducts: Collection[str] = ()) -> Columns:
        """A row for each finalist of each scan. A subject is one whose glycans are worth scoring.

        A scan's best target is always a subject, but it `competes` only if it was a finalist.
        """
        peptides = self.peptides
        count = len(batch.rows)
        opened = open_peptide_masses(batch, self.glycans, (peptides.mass[0], peptides.mass[-1]))
        best_ladder = highest_within(batch.precursors.owner[opened.precursor], opened.lead, count)
        pairs, chance = fitting_pairs(batch, peptides, self.glycans, adducts, opened)
        rough = self._tables.rough_scores(batch, peptides, pairs)
        finalists, spare = shortlist(pairs, rough, peptides, self.glycans, count)
        pairs = Pairs._make(map(np.concatenate, zip(finalists, spare, strict=True)))
        total, fragments, glycan, fit = self.score(batch, pairs)
        competes = np.arange(len(total)) < len(finalists.scan)
        key = pairs.scan * len(peptides) + pairs.form
        is_target = ~peptides.is_decoy[pairs.form] & (self.glycans.kind[pairs.entry] == Kind.TARGET)
        chosen = best_of(key, total, competes | ~np.isin(key, key[competes]))
        scan = pairs.scan[chosen]
        rival_total = np.where(competes, total, -np.inf)[chosen]
        # Y ions that many masses explain as well say little about which peptide it is.
        over_chance = (total - np.maximum(glycan - pairs.lead, 0))[chosen] - chance[scan]
        rank = ranks_within(scan, rival_total)
        behind = highest_within(scan, rival_total, count)[scan] - rival_total
        is_subject = (rank < _MOST_SUBJECTS) & (behind < _SUBJECT_RANGE) & (over_chance > _LEAST_OVER_CHANCE)
        is_subject |= (rank == 0) | np.isin(key[chosen], key[best_of(pairs.scan, total, is_target)])
        return {
            "scan": scan,
            "form": pairs.form[chosen],
            "competes": competes[chosen],
            "is_subject": is_subject,
            "total": total[chosen],
            "over_chance": over_chance,
            "best_ladder": best_ladder[scan],
            "first_fit": fit[chosen],
            "first_glycan": glycan[chosen],
            "first_entry": pairs.entry[chosen],
            "first_charge": batch.precursors.charge[pairs.precursor[chosen]],
            "fragment_score": fragments.score[chosen],
            "backbone_share": intensity_share(batch, fragments)[chosen],
            "bonds_matched": fragments.matched[chosen],
        }

    def ladders(self, batch: Batch, finalists: Columns) -> Rungs:
        """Of the subjects. A rung's owner is its finalist."""
        subjects = np.flatnonzero(finalists["is_subject"])
        masses = self.peptides.mass[finalists["form"][subjects]]
        rungs = read_ladders(batch.ions, finalists["scan"][subjects], masses, self.glycans.alphabet)
        return rungs._replace(owner=subjects[rungs.owner])

    def open_glycans(self, batch: Batch, finalists: Columns, rungs: Rungs, rt_min: Floats) -> OpenGlycans:
        """`rt_min` is by scan."""
        glycans = self.glycans
        precursors = batch.precursors
        scans = finalists["scan"]
        forms = finalists["form"]
        subjects = np.flatnonzero(finalists["is_subject"])
        likely = np.flatnonzero((batch.adduct == 0) & (precursors.log_prior > LIKELY_LOG_PRIOR))
        subject, precursor = partners(scans[subjects], precursors.owner[likely])
        subject = subjects[subject]
        precursor = likely[precursor]
        peptide_mass = self.peptides.mass[forms[subject]]
        with_core, other = (
            anchor_evidence(batch, glycans, precursor, peptide_mass, np.full(len(subject), entry))[0]
            for entry in glycans.open_entries
        )
        has_core = (with_core.score > other.score) & self.peptides.has_sequon(forms[subject])
        matched = np.where(has_core, with_core.matched, other.matched)
        found = OpenGlycans(
            subject=subject,
            precursor=precursor,
            entry=glycans.open_entries[np.where(has_core, 0, 1)],
            mass=precursors.mass[precursor] - peptide_mass,
            mz=batch.measured_mz[precursor],
            charge=precursors.charge[precursor],
            rt_min=rt_min[scans[subject]],
            precursor_score=precursors.log_prior[precursor],
            anchor_score=np.where(has_core, with_core.score, other.score),
            anchors_matched=matched,
            may_be_longer=may_be_longer(batch, self.peptides, scans[subject], forms[subject], matched),
            unsearched_steps=unsearched_steps(glycans.alphabet, rungs, len(scans))[subject],
        )
        return found.select(could_be_glycan(found.mass, glycans))

    def fitting_glycans(self, batch: Batch, finalists: Columns, rungs: Rungs) -> Columns:
        """For each subject, the glycans that fit any precursor: listed, decoy and unlisted."""
        glycans = self.glycans
        precursors = batch.precursors
        scans = finalists["scan"]
        forms = finalists["form"]
        subjects = np.flatnonzero(finalists["is_subject"])
        precursor, subject = expand_ranges(
            *(precursors.owner.searchsorted(scans[subjects], side) for side in ("left", "right"))
        )
        mass = precursors.mass[precursor] - self.peptides.mass[forms[subjects[subject]]]
        width = precursors.mass[precursor] * batch.tolerance_ppm * 1e-6
        found, window = expand_ranges(
            glycans.sorted_mass.searchsorted(mass - width),
            glycans.sorted_mass.searchsorted(mass + width, "right"),
        )
        subject = subjects[subject[window]]
        precursor = precursor[window]
        entry = glycans.by_mass[found]
        is_possible = glycans.sites[entry] <= np.bitwise_count(
            self.peptides.site_bits(forms[subject], glycans.n_linked[entry])
        )
        is_possible &= (batch.adduct[precursor] == 0) | (glycans.kind[entry] != Kind.UNLISTED)
        subject = subject[is_possible]
        precursor = precursor[is_possible]
        entry = entry[is_possible]
        scan = scans[subject]
        form = forms[subject]
        kind = glycans.kind[entry]
        adduct = batch.adduct[precursor]
        anchors = anchor_evidence(batch, glycans, precursor, self.peptides.mass[form], entry)[0]
        error = self.error_ppm(batch, precursor, form, entry)
        quick = anchors.score + batch.oxonium[scan, glycans.pattern[entry]] + glycans.log_prior[entry]
        # The run may yet show that an adduct is common.
        quick += precursors.log_prior[precursor] + ADDUCT_LOG_PRIOR[adduct] / 2
        quick += mass_evidence(error, batch.tolerance_ppm)

        # The whole ladder is costly, and so it is matched only for those that can still win.
        everything = np.ones(len(quick), dtype=bool)
        once = best_of((subject * len(glycans.mass) + entry) * len(ADDUCTS) + adduct, quick, everything)
        best = highest_within(subject[once], quick[once], len(scans))
        close = once[quick[once] >= best[subject[once]] - _RIVAL_RANGE]
        close = close[ranks_within(subject[close], quick[close]) < _MOST_RIVALS]
        kept = np.union1d(close, best_of(subject, quick, kind == Kind.TARGET))
        precursor = precursor[kept]
        ladder = ladder_evidence(batch, glycans, precursor, self.peptides.mass[form[kept]], entry[kept])
        tried = np.bincount(anchors.observed.expected.owner, minlength=len(entry))[kept]
        alphabet = glycans.alphabet
        is_unsearched = np.arange(len(alphabet.names)) >= alphabet.searched
        is_lacking = np.tile(is_unsearched, (len(kept), 1))
        is_lacking[:, ~is_unsearched] = glycans.counts[glycans.composition[entry[kept]]] == 0
        by_ions = oxonium_objection(batch, scan[kept], is_lacking)
        by_steps, unseen_mass = ladder_fit(batch, glycans, rungs, subject[kept], entry[kept])
        return {
            "against_by_ions": by_ions.log_odds,
            "ions_sugar": by_ions.sugar,
            "against_by_unsearched_ions": oxonium_objection(
                batch, scan[kept], is_lacking & is_unsearched
            ).log_odds,
            "against_by_steps": by_steps.log_odds,
            "unseen_mass": unseen_mass,
            "steps_sugar": by_steps.sugar,
            "looks_n_linked": looks_n_linked(batch, self.peptides, rungs, scans, forms)[subject[kept]],
            "is_galnac": batch.signs.is_galnac[scan[kept]],
            "subject": subject[kept],
            "entry": entry[kept],
            "adduct": adduct[kept],
            "precursor": precursor,
            "error_ppm": error[kept],
            "anchor_score": anchors.score[kept],
            "ladder_score": ladder.score,
            "anchors_matched": anchors.matched[kept],
            "y_matched": anchors.matched[kept] + ladder.matched,
            "y_ions": tried + np.bincount(ladder.observed.expected.owner, minlength=len(kept)),
            "y_share": intensity_share(batch, anchors)[kept] + intensity_share(batch, ladder),
            "precursor_score": precursors.log_prior[precursor],
            "mz": batch.measured_mz[precursor],
            "charge": precursors.charge[precursor],
            "from_ms1": precursors.from_ms1[precursor],
        }
