"""Tells the user what a run holds that the searched glycans lack."""

from sugarbase.chemistry.glycan_notation import KNOWN_RESIDUES
from sugarbase.engine.columns import MAY_BE_LONGER
from sugarbase.engine.model.sugar_signs import alphabet_of
from sugarbase.engine.run_search import RunResult
from sugarbase.engine.settings import EngineSettings
from sugarbase.engine.step1_space.glycan_space import Glycans
from sugarbase.engine.step4_rescoring.missing_sugars import INTENSE_ION, Sign
from sugarbase.engine.survey.run_survey import Survey
from sugarbase.wording import plural

# A sign is worth a warning in this many scans and this share of them, or in most of the scans of a small
# file.
_FEWEST_SCANS = 3
_LEAST_SHARE = 0.03
_MOST = 0.5
_MANY_UNDECIDED = 0.4
_FEWEST_UNDECIDED = 10
_SAME_SHIFT_DA = 0.02
_MOST_NAMED = 3
_SEE_TAB = "The tab Glycan masses shows them."


def glycan_warnings(
    survey: Survey, found: RunResult, glycans: Glycans, settings: EngineSettings
) -> list[str]:
    unsearched = alphabet_of(glycans.residues, glycans.unused).unsearched
    signs: dict[str, Sign] = {}
    for sign in (*survey.glimpse.signs(INTENSE_ION), *found.signs):
        is_common = (sign.scans >= _FEWEST_SCANS and sign.share >= _LEAST_SHARE) or sign.share > _MOST
        if is_common and sign.sugar in unsearched:
            signs.setdefault(sign.sugar, sign)
    remedy = "Add it to the monosaccharides or the glycan list, or leave both empty."
    if settings.has_built_in_glycans:
        remedy = "No built-in glycan with it fits, so give a glycan list that has it (--glycans)."
    warnings = [
        f"{sign.how}, but {sign.sugar} was not searched. {remedy}"
        for sign in sorted(signs.values(), key=lambda sign: -sign.share)
    ]
    warnings += [
        f"{plural(shift.scans, 'scan')} have a glycan of the run with {shift.mass:.3f} Da more, which no "
        f"searched composition explains. {_SEE_TAB} If you know that group, give a glycan list that has it "
        "(--glycans)."
        for shift in found.shifts
        if all(abs(shift.mass - KNOWN_RESIDUES[sugar].mass) > _SAME_SHIFT_DA for sugar in signs)
    ]
    fewest = max(_FEWEST_SCANS, _LEAST_SHARE * found.sure_peptides)
    if found.unlisted.total() >= fewest and not settings.has_built_in_glycans:
        commonest = ", ".join(
            f"{name} in {scans:,}" for name, scans in found.unlisted.most_common(_MOST_NAMED)
        )
        warnings.append(
            f"{found.unlisted.total():,} of its scans fit a composition that was not searched, chiefly "
            f"{commonest}. Widen the glycan list or the monosaccharides."
        )
    if found.n_linked_scans >= fewest and not survey.has_other_type:
        warnings.append(
            f"{found.n_linked_scans:,} of its scans seem to have an N-glycan on a sequon, but only O-glycans "
            "were searched. Glycosylation N+O (--glyco-type N+O) searches both."
        )
    is_doubtful = found.is_open_decoy | found.open_matches[MAY_BE_LONGER]
    undecided = int((~is_doubtful).sum())
    if not warnings and undecided >= max(_FEWEST_UNDECIDED, _MANY_UNDECIDED * found.sure_peptides):
        warnings.append(
            f"{undecided:,} of its {found.sure_peptides:,} scans with a sure peptide have a glycan that no "
            f"searched composition explains well. {_SEE_TAB} Discover can read such glycans from the spectra."
        )
    return warnings
