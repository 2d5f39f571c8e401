"""What is doubtful about each match."""

from collections.abc import Callable, Sequence

import numpy as np

from sugarbase.arrays import Booleans, Floats
from sugarbase.confidence.doubts import Doubt, Flag
from sugarbase.engine.records import MIN_MARGIN, MIN_PEPTIDE_SCORE, Matches
from sugarbase.engine.step1_space.search_space import SearchSpace
from sugarbase.engine.step5_sites.placing import Localisation

_CONTRADICTED = -3.0
# A glycan that wins by less than this is told of its rival, or of the doubt.
_CLEAR_MARGIN = MIN_MARGIN + 1


def match_flags(space: SearchSpace, matches: Matches, isotope_shift: Floats) -> list[list[Flag]]:
    """The flags of each match. `isotope_shift` is from the match's precursor to the header's."""
    ranking = matches.ranking
    rival = matches.rival
    precursor = matches.glycan.precursor
    flags: list[list[Flag]] = [[] for _ in range(len(matches))]

    def add_one_of(*cases: tuple[Booleans, Callable[[int], Flag]]) -> None:
        """Give each match the flag of the first case that applies to it."""
        case = np.select([applies for applies, _ in cases], list(range(len(cases))), -1)
        for row in np.flatnonzero(case >= 0).tolist():
            flags[row].append(cases[case[row]][1](row))

    def rival_peptide(row: int) -> Flag:
        peptide_id = ranking.rival_id[row]
        if space.peptides.is_decoy[peptide_id]:
            return Doubt.RIVAL_FITS_AS_WELL("a decoy peptide")
        return Doubt.RIVAL_FITS_AS_WELL(space.peptides.describe(peptide_id).peptidoform)

    def rival_glycan(row: int) -> Flag:
        name = " + ".join(filter(None, space.glycans.names(rival.glycan_id[row], rival.adduct[row])))
        doubt = (
            Doubt.RIVAL_FITS_BETTER if rival.evidence_margin[row] < -MIN_MARGIN else Doubt.RIVAL_FITS_AS_WELL
        )
        return doubt(name if rival.is_searched[row] else f"{name} (not searched)")

    has_few_fragments = matches.peptide.fragment_score < MIN_PEPTIDE_SCORE
    add_one_of(
        (~matches.is_winner & matches.decoy_won, lambda _: Doubt.DECOY_FITS_BETTER()),
        (~matches.is_winner, lambda _: Doubt.OTHER_PEPTIDE()),
        (ranking.margin < MIN_MARGIN, rival_peptide),
        (matches.is_by_mass & has_few_fragments, lambda _: Doubt.PEPTIDE_BY_MASS()),
        (matches.peptide_score < MIN_PEPTIDE_SCORE, lambda _: Doubt.WEAK_PEPTIDE()),
    )
    is_close = rival.margin < _CLEAR_MARGIN
    is_close_by_spectrum = (rival.evidence_margin < MIN_MARGIN) & rival.is_plausible
    add_one_of(((rival.glycan_id >= 0) & (is_close | is_close_by_spectrum), rival_glycan))
    is_doubted = matches.doubt.astype(bool) & (matches.glycan_score < _CLEAR_MARGIN)
    add_one_of(
        (is_doubted, lambda row: matches.doubt[row](matches.doubt_about[row])),
        (matches.oxonium_score < _CONTRADICTED, lambda _: Doubt.OXONIUM_IONS_DISAGREE()),
        (matches.is_winner & (matches.glycan_score < MIN_MARGIN) & ~is_close, lambda _: Doubt.WEAK_GLYCAN()),
    )
    add_one_of(
        (precursor.score < _CONTRADICTED, lambda _: Doubt.OTHER_PRECURSOR()),
        (~precursor.from_ms1 & (isotope_shift > 0.5), lambda _: Doubt.ISOTOPE_ERROR_ASSUMED()),
    )
    add_one_of((ranking.placement_margin < MIN_MARGIN, lambda _: Doubt.MODIFICATION_UNPLACED()))
    return flags


def site_flags(sequence: str, localisation: Localisation) -> Sequence[Flag]:
    flags = [Doubt.GLYCAN_UNPLACED(one.glycan, one.place(sequence)) for one in localisation.stretches]
    return [*flags, Doubt.DEFIES_ENZYME()] if localisation.defies_enzyme else flags
