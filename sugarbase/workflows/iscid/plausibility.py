"""Doubts that come from comparing a glycoform with the others of its run."""

from collections.abc import Sequence

import numpy as np

from sugarbase.chemistry.glycan_notation import KNOWN_RESIDUES
from sugarbase.chemistry.glycans import GlycanSpace
from sugarbase.workflows.iscid.glycoforms import Glycoform
from sugarbase.workflows.iscid.profiles import Conditions

# Of the fragment signal that the run's glycoforms usually give.
MIN_YIELD_SHARE = 0.1


def doubt_orphans(forms: Sequence[Glycoform], conditions: Conditions) -> None:
    """A composition that is a strong fragment elsewhere may here come from a parent too faint to match."""
    yields: dict[int, list[float]] = {}
    for form in forms:
        if not form.doubts and form.height > 5 * conditions.limit:
            for molecule, amount in form.yields.items():
                yields.setdefault(molecule, []).append(amount)
    for form in forms:
        usual = float(np.quantile(yields.get(form.molecule, [0.0]), 0.9))
        if not form.doubts and form.height < 3 * usual * conditions.limit:
            form.doubts.append("faint enough to be the fragment of a glycoform that was not matched")


def _is_lone_residue(form: Glycoform, forms: Sequence[Glycoform]) -> bool:
    """Its only fragment is the bare peptide. Beside any larger composition, it may be that one's Y1."""
    return form.length == 1 and not any(
        other.peptide is form.peptide
        and other.length > 1
        and abs(other.elution.apex_min - form.elution.apex_min) < 3 * form.elution.sigma_min
        for other in forms
    )


def note_single_residues(forms: Sequence[Glycoform], space: GlycanSpace) -> None:
    """Y1 is the strongest fragment of most glycoforms, and has no ladder that could tell the two apart.

    Any protein that has met glucose has a hexose on some lysines, after which trypsin does not cut.
    """
    for form in forms:
        if form.length == 1 and not form.doubts:
            if (
                space.formula(form.molecule) == KNOWN_RESIDUES["Hex"]
                and "K" in form.peptide.target.peptidoform.sequence[:-1]
            ):
                form.doubts.append("one hexose beside an uncut lysine is probably glycation")
            form.notes.append("a single residue: it may be the Y1 ion of a glycoform that was not matched")


def doubt_barren(forms: Sequence[Glycoform]) -> None:
    """An unrelated ion of the same mass has a peak of its own too, but adds nothing to the Y ions."""
    per_residue = {
        form: sum(form.yields.values()) / form.length
        for form in forms
        if not form.doubts and not _is_lone_residue(form, forms)
    }
    if len(per_residue) >= 3:
        usual = float(np.median(list(per_residue.values())))
        for form, amount in per_residue.items():
            # Between glycoforms that elute together, the fit cannot tell whose the fragments are.
            gaps = [
                abs(o.elution.apex_min - form.elution.apex_min)
                for o in per_residue
                if o.peptide is form.peptide
            ]
            if (
                amount < MIN_YIELD_SHARE * usual
                and sum(gap < 0.75 * form.elution.sigma_min for gap in gaps) == 1
            ):
                form.doubts.append("its Y ions do not carry its peak, so it may be another ion of this mass")
