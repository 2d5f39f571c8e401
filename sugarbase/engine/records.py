"""What passes between the steps of a search. docs/architecture.md defines the words.

A `peptide_id` is a row of the peptide index, and a `glycan_id` one of the glycan index. Scores are log
likelihood ratios.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from sugarbase.arrays import Booleans, Floats, Integers

SURE_PEPTIDE_SCORE = 8.0
# A margin of 2 is odds of about 7 to 1.
MIN_MARGIN = 2.0
# Below this, decoys are about as common as targets, however good the rest of a list is.
MIN_PEPTIDE_SCORE = 4.0
# A spectrum that is little but a Y ladder cannot show its peptide, and does not speak against it either.
_BY_MASS_SCORE = 1.5
_LADDER_SCORE = 12.0
_LADDER_SHARE = 0.6
_LADDER_ANCHORS = 3
_SIGMAS = 3.0
_USUAL_SIGMA_PPM = 3.0


@dataclass(frozen=True)
class Rows:
    """A table as a record. Each field is an array, or another such record, with an item for each row."""

    def __len__(self) -> int:
        return len(next(iter(vars(self).values())))

    def __getitem__(self, rows: np.ndarray) -> Self:
        rows = np.flatnonzero(rows) if rows.dtype == bool else rows
        return type(self)(**{name: column[rows] for name, column in vars(self).items()})

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        columns = {}
        for name, first in vars(parts[0]).items():
            pieces = [getattr(part, name) for part in parts]
            columns[name] = first.joined(pieces) if isinstance(first, Rows) else np.concatenate(pieces)
        return cls(**columns)


def both_leads(first: Floats, second: Floats) -> Floats:
    """The log odds of being right against two rivals at once, from those against each."""
    return -np.logaddexp(-first, -second)


# From step 2


@dataclass(frozen=True)
class Scans(Rows):
    """Searched MS2 scans."""

    row: Integers  # in the run
    partner_row: Integers  # of the electron scan that it is paired with, or -1
    batch: Integers
    position: Integers  # in the batch
    mode: Integers  # in ACTIVATIONS
    partner_mode: Integers
    rt_min: Floats
    oxonium_percent: Floats
    is_galnac: Booleans


@dataclass(frozen=True)
class PrecursorIons(Rows):
    """Readings of a scan's precursor: a charge, a monoisotopic peak and an adduct."""

    position: Integers  # among the batch's precursors
    mz: Floats  # as measured
    charge: Integers
    adduct: Integers  # in ADDUCTS
    score: Floats  # the log prior of the charge and the peak, from MS1 or the header: 0 for the likeliest
    from_ms1: Booleans


# From step 3


@dataclass(frozen=True)
class Objection(Rows):
    """The log odds that a glycan has a sugar that the composition lacks."""

    log_odds: Floats
    sugar: Integers  # in the glycan index's alphabet


@dataclass(frozen=True)
class PeptideCandidates(Rows):
    """The best peptides of each scan, each as it was scored with the glycan that first suggested it."""

    scan: Integers  # in the `Scans`
    peptide_id: Integers
    competes: Booleans  # not so a scan's best target that was added because decoys filled the shortlist
    gets_glycans: Booleans  # whether it is good enough to have every glycan tried on it
    total: Floats
    over_chance: Floats  # the total, less what a random peptide would get in this scan
    fragment_score: Floats
    bonds_matched: Integers
    backbone_share: Floats  # of the spectrum's intensity
    best_ladder: Floats  # the best score of Y ions in this scan, for any peptide mass
    first_glycan_id: Integers
    first_glycan_score: Floats
    first_mass_score: Floats
    first_charge: Integers


@dataclass(frozen=True)
class GlycanCandidates(Rows):
    """The glycans that make up the precursor's mass on each peptide candidate."""

    owner: Integers  # in the `PeptideCandidates`
    glycan_id: Integers
    precursor: PrecursorIons
    error_ppm: Floats
    anchor_score: Floats
    ladder_score: Floats
    anchors_matched: Integers
    y_ions_matched: Integers
    y_ions_tried: Integers  # the anchors and the ladder that the composition predicts
    y_share: Floats  # of the spectrum's intensity
    unseen_mass: Floats  # of the glycan, above the highest Y ion that it explains
    against_by_ions: Objection  # from the oxonium ions of any sugar that it lacks
    against_by_unsearched_ions: Objection  # the same for sugars that were not searched
    against_by_rungs: Objection  # from the rungs that it cannot explain
    looks_n_linked: Booleans


@dataclass(frozen=True)
class OpenGlycans(Rows):
    """The glycan mass that each likely precursor leaves on each peptide candidate, whatever was listed."""

    owner: Integers  # in the `PeptideCandidates`
    glycan_id: Integers  # of the open glycan whose Y ions fit better
    precursor: PrecursorIons
    mass: Floats
    anchor_score: Floats
    anchors_matched: Integers
    may_be_longer: Booleans  # said of the peptide
    unsearched_steps: Integers  # a bit for each unsearched residue of the alphabet that the ladder shows

    def width(self, sigma_ppm: float) -> Floats:
        """How far each mass may be off, where the precursors have this scatter or an unknown one."""
        return self.precursor.mz * self.precursor.charge * 1e-6 * _SIGMAS * (sigma_ppm or _USUAL_SIGMA_PPM)


class Candidates(NamedTuple):
    """All that the scans of a batch or of a run may be."""

    scans: Scans
    oxonium_levels: Integers  # by scan, with a column for each searched residue
    peptides: PeptideCandidates
    glycans: GlycanCandidates
    open_glycans: OpenGlycans

    @classmethod
    def joined(cls, batches: Sequence["Candidates"]) -> "Candidates":
        peptides = []
        glycans = []
        open_glycans = []
        earlier_scans = 0
        earlier_peptides = 0
        for one in batches:
            peptides.append(replace(one.peptides, scan=one.peptides.scan + earlier_scans))
            glycans.append(replace(one.glycans, owner=one.glycans.owner + earlier_peptides))
            open_glycans.append(replace(one.open_glycans, owner=one.open_glycans.owner + earlier_peptides))
            earlier_scans += len(one.scans)
            earlier_peptides += len(one.peptides)
        return cls(
            Scans.joined([one.scans for one in batches]),
            np.concatenate([one.oxonium_levels for one in batches]),
            PeptideCandidates.joined(peptides),
            GlycanCandidates.joined(glycans),
            OpenGlycans.joined(open_glycans),
        )


# From step 4


@dataclass(frozen=True)
class PeptideRanking(Rows):
    """How each peptide candidate stands among those of its scan, in the light of the whole run."""

    wins: Booleans
    total: Floats  # with the support
    support: Floats  # from other scans of the peptide
    over_chance: Floats  # with the support
    margin: Floats  # over the closest other peptide
    rival_id: Integers  # that peptide, or -1
    target_margin: Floats  # over the closest other target that has a searched glycan
    target_rival_id: Integers
    target_rival_glycan_id: Integers
    placement_margin: Floats  # over the same peptide with a modification elsewhere

    @property
    def score(self) -> Floats:
        return both_leads(self.over_chance, self.margin)

    @property
    def is_sure(self) -> Booleans:
        return self.wins & (self.score >= SURE_PEPTIDE_SCORE)


@dataclass(frozen=True)
class GlycanRivals(Rows):
    """The closest other real composition on the same peptide."""

    glycan_id: Integers  # or -1
    adduct: Integers
    margin: Floats
    evidence_margin: Floats  # by the spectrum alone, without the priors
    is_searched: Booleans
    is_plausible: Booleans


@dataclass(frozen=True)
class Matches(Rows):
    """Scans, each with one peptide and one glycan."""

    candidate: Integers  # in the `GlycanCandidates`
    scan: Scans
    peptide: PeptideCandidates
    ranking: PeptideRanking
    glycan: GlycanCandidates
    rival: GlycanRivals
    peptide_score: Floats
    glycan_score: Floats
    spectrum_score: Floats  # the glycan score without what other scans hold against the composition
    oxonium_score: Floats
    residual_ppm: Floats  # the precursor's error after the run's last calibration
    doubt: np.ndarray  # the strongest `Doubt` about the composition, or None
    doubt_about: np.ndarray  # the sugar or the mass that it names
    is_decoy_peptide: Booleans
    is_decoy_glycan: Booleans
    is_winner: Booleans  # of its scan, against decoys too
    decoy_won: Booleans

    @property
    def is_by_mass(self) -> Booleans:
        """Whether a strong Y ladder gives the peptide's mass, so that it needs few fragments."""
        return (
            (self.peptide_score >= _BY_MASS_SCORE)
            & (self.glycan.anchor_score + self.glycan.ladder_score >= _LADDER_SCORE)
            & (self.glycan.anchors_matched >= _LADDER_ANCHORS)
            & (self.glycan.y_share >= _LADDER_SHARE)
        )

    @property
    def is_decided(self) -> Booleans:
        """Whether both parts win clearly. A near tie is doubtful, whatever the decoys say."""
        return (
            ((self.peptide_score >= MIN_PEPTIDE_SCORE) | self.is_by_mass)
            & (self.ranking.margin >= MIN_MARGIN)
            & (self.glycan_score >= MIN_MARGIN)
        )


@dataclass(frozen=True)
class MeasuredGlycans(Rows):
    """Scans with a sure peptide, target or decoy, each with the glycan mass that its precursor leaves."""

    scan: Scans
    peptide: PeptideCandidates
    ranking: PeptideRanking
    glycan: OpenGlycans
    width: Floats  # how far the mass may be off
    is_decoy: Booleans
    is_explained: Booleans  # by a composition that is believed
    plain_glycan_id: Integers  # that composition if it needs no adduct or isotope error, or else -1
    plain_mass: Floats  # its mass, or NaN


# From step 6


@dataclass(frozen=True)
class Winners(Rows):
    """Each scan's best match, target or decoy, as the error rates need it.

    A decoy peptide has its target's `peptide`, `proteins` and `sites`.
    """

    file: np.ndarray
    scan_number: Integers
    peptide: Integers  # the index's `target_number`
    proteins: np.ndarray
    sites: np.ndarray
    glycan_id: Integers
    peptide_score: Floats
    glycan_score: Floats
    confusion: Floats  # the chance that the closest real composition is the true one
    is_decoy_peptide: Booleans
    is_decoy_glycan: Booleans
    is_decided: Booleans
    is_by_mass: Booleans
    assumes_isotope_error: Booleans

    @property
    def is_target(self) -> Booleans:
        return ~(self.is_decoy_peptide | self.is_decoy_glycan)
