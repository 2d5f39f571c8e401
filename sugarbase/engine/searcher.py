"""The exact steps: the best peptide of each scan, and then every glycan that could sit on it."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from sugarbase.arrays import Booleans, Floats, Integers, expand_ranges, highest_within, ranks_within
from sugarbase.engine.batch import Batch
from sugarbase.engine.candidates.glycan_index import GlycanIndex, Kind
from sugarbase.engine.candidates.peptide_index import PeptideIndex
from sugarbase.engine.scoring import (
    Evidence,
    anchor_evidence,
    ladder_evidence,
    mass_evidence,
    peptide_evidence,
)
from sugarbase.engine.shortlist import FragmentTables, Pairs, fitting_pairs, shortlist

_MOST_RIVALS, _RIVAL_RANGE = 8, 12.0


class Scored(NamedTuple):
    """`glycan` is the exact counterpart of a pair's quick `lead`."""

    total: Floats
    fragments: Evidence
    glycan: Floats


class Searcher:
    def __init__(self, peptides: PeptideIndex, glycans: GlycanIndex, tolerance_ppm: float) -> None:
        self.peptides, self.glycans, self.tolerance_ppm = peptides, glycans, tolerance_ppm
        self._tables = FragmentTables(float(peptides.mass[-1]))

    def error_ppm(self, batch: Batch, precursor: Integers, form: Integers, entry: Integers) -> Floats:
        calculated = self.peptides.mass[form] + self.glycans.mass[entry]
        return (batch.precursors.mass[precursor] - calculated) / calculated * 1e6

    def score(self, batch: Batch, pairs: Pairs) -> Scored:
        peptides, glycans, (scan, precursor, form, entry, _) = self.peptides, self.glycans, pairs
        anchors, stub = anchor_evidence(batch, glycans, scan, peptides.mass[form], entry)
        fragments = peptide_evidence(batch, peptides, scan, form, glycans.mass[entry], stub)
        glycan = anchors.score + batch.oxonium[scan, glycans.pattern[entry]] + glycans.log_prior[entry]
        glycan += batch.precursors.log_prior[precursor]
        fit = mass_evidence(self.error_ppm(batch, precursor, form, entry), self.tolerance_ppm)
        return Scored(fragments.score + peptides.log_prior[form] + glycan + fit, fragments, glycan)

    def best_peptides(self, batch: Batch) -> pd.DataFrame:
        """A row for each scan's winner, and one for its best target where that is another peptide."""
        peptides, count = self.peptides, len(batch.rows)
        pairs, chance = fitting_pairs(batch, peptides, self.glycans, self.tolerance_ppm)
        rough = self._tables.rough_scores(batch, peptides, pairs)
        finalists, spare = shortlist(pairs, rough, peptides, self.glycans, count)
        pairs = Pairs._make(map(np.concatenate, zip(finalists, spare, strict=True)))
        total, fragments, glycan = self.score(batch, pairs)
        competes = np.arange(len(total)) < len(finalists.scan)
        is_target = ~peptides.is_decoy[pairs.form] & (self.glycans.kind[pairs.entry] == Kind.TARGET)
        winners, targets = (best_of(pairs.scan, total, among) for among in (competes, is_target))
        winning_form = np.full(count, -1)
        winning_form[pairs.scan[winners]] = pairs.form[winners]
        chosen = np.concatenate((winners, targets[pairs.form[targets] != winning_form[pairs.scan[targets]]]))

        scan, form = pairs.scan[chosen], pairs.form[chosen]
        # Y ions that many masses explain as well say little about which peptide it is.
        over_chance = (total - np.maximum(glycan - pairs.lead, 0))[chosen] - chance[scan]
        bounds = finalists.scan.searchsorted(np.arange(count + 1))
        other, subject = expand_ranges(bounds[scan], bounds[scan + 1])
        is_twin = peptides.sequence_key[pairs.form[other]] == peptides.sequence_key[form[subject]]
        is_twin &= np.abs(peptides.mass[pairs.form[other]] - peptides.mass[form[subject]]) < 1e-4
        margins = total[chosen][subject] - total[other]
        rivals = best_of(subject, -margins, ~is_twin)
        rival, margin = np.full(len(scan), -1), np.full(len(scan), np.inf)
        rival[subject[rivals]], margin[subject[rivals]] = pairs.form[other[rivals]], margins[rivals]
        moved = (
            is_twin
            & (peptides.group[pairs.form[other]] == peptides.group[form[subject]])
            & (pairs.form[other] != form[subject])
        )
        return pd.DataFrame(
            {
                "scan": scan,
                "wins": np.arange(len(chosen)) < len(winners),
                "form": form,
                "peptide_score": -np.logaddexp(-over_chance, -margin),
                "fragment_score": fragments.score[chosen],
                "bonds_matched": fragments.matched[chosen],
                "bonds": fragments.expected[chosen],
                "peptide_rival": rival,
                "peptide_margin": margin,
                "placement_margin": -highest_within(subject[moved], -margins[moved], len(scan)),
            }
        )

    def fitting_glycans(self, batch: Batch, subjects: pd.DataFrame) -> pd.DataFrame:
        """For each row of `best_peptides`, the glycans that fit any precursor: listed, decoy and unlisted."""
        glycans, precursors = self.glycans, batch.precursors
        scans, forms = subjects["scan"].to_numpy(), subjects["form"].to_numpy()
        precursor, subject = expand_ranges(
            *(precursors.owner.searchsorted(scans, side) for side in ("left", "right"))
        )
        mass = precursors.mass[precursor] - self.peptides.mass[forms[subject]]
        width = precursors.mass[precursor] * self.tolerance_ppm * 1e-6
        found, window = expand_ranges(
            glycans.sorted_mass.searchsorted(mass - width),
            glycans.sorted_mass.searchsorted(mass + width, "right"),
        )
        subject, precursor, entry = subject[window], precursor[window], glycans.by_mass[found]
        scan, form, kind = scans[subject], forms[subject], glycans.kind[entry]
        anchors = anchor_evidence(batch, glycans, scan, self.peptides.mass[form], entry)[0]
        oxonium, error = (
            batch.oxonium[scan, glycans.pattern[entry]],
            self.error_ppm(batch, precursor, form, entry),
        )
        has_sites = glycans.sites[entry] <= np.bitwise_count(self.peptides.site_bits[form])
        quick = anchors.score + oxonium + precursors.log_prior[precursor] + glycans.log_prior[entry]
        quick += mass_evidence(error, self.tolerance_ppm)

        # The whole ladder is costly, and so it is matched only for those that can still win.
        once = best_of(subject * len(glycans.mass) + entry, quick, has_sites)
        best = highest_within(subject[once], quick[once], len(scans))
        close = once[quick[once] >= best[subject[once]] - _RIVAL_RANGE]
        close = close[ranks_within(subject[close], quick[close]) < _MOST_RIVALS]
        kept = np.union1d(close, best_of(subject * 3 + kind, quick, has_sites & (kind != Kind.UNLISTED)))
        ladder = ladder_evidence(batch, glycans, scan[kept], self.peptides.mass[form[kept]], entry[kept])
        precursor = precursor[kept]
        return pd.DataFrame(
            {
                "subject": subject[kept],
                "entry": entry[kept],
                "error_ppm": error[kept],
                "anchor_score": anchors.score[kept],
                "ladder_score": ladder.score,
                "oxonium_score": oxonium[kept],
                "anchors_matched": anchors.matched[kept],
                "y_matched": anchors.matched[kept] + ladder.matched,
                "y_ions": anchors.expected[kept] + ladder.expected,
                "precursor_score": precursors.log_prior[precursor],
                "mass": precursors.mass[precursor],
                "charge": precursors.charge[precursor],
                "from_ms1": precursors.from_ms1[precursor],
            }
        )


def best_of(groups: Integers, values: Floats, among: Booleans) -> Integers:
    """The index of each group's highest value, among those marked."""
    marked = np.flatnonzero(among)
    return marked[ranks_within(groups[marked], values[marked]) == 0]
