"""Doubts the hits that the extraction may have made, and joins the ions of one compound."""

from collections.abc import Sequence

from sugarbase.chemistry.solvent_products import PARENT_MZ, USUAL_SOLVENTS, solvent_products
from sugarbase.confidence.doubts import Doubt
from sugarbase.spectra.tolerance import Tolerance
from sugarbase.workflows.nucleotide.candidate import Candidate
from sugarbase.workflows.nucleotide.look_alikes import elute_together


def doubt_solvent_products(candidates: Sequence[Candidate], tolerance: Tolerance) -> None:
    """Flag what NAD(P) gives with a solvent. With a usual one, it is doubted unless the parent is absent."""
    with_adenine = [c for c in candidates if c.carrier.name == "ADP"]
    for candidate in with_adenine:
        product = solvent_products().get(candidate.match.formula) if candidate.match else None
        if not product:
            continue
        if product.solvent == "water":
            candidate.notes.append(Doubt.WATER_PRODUCT(product.name, product.parent))
            continue
        masses = PARENT_MZ[product.parent]
        parents = [c for c in with_adenine if any(tolerance.matches(c.mz, mz) for mz in masses)]
        is_absent = not parents and any(c.screen.covers(masses[0]) for c in candidates)
        if any(c.screen is candidate.screen for c in parents):
            evidence = "seen in this run"
        elif parents:
            evidence = "seen in another run"
        else:
            evidence = "not seen" if is_absent else "not looked for"
        flags = candidate.notes if is_absent or product.solvent not in USUAL_SOLVENTS else candidate.doubts
        flags.append(Doubt.SOLVENT_PRODUCT(product.name, product.parent, evidence, product.solvent))


def join_charge_states(candidates: Sequence[Candidate]) -> None:
    """Give one row to the two charges of a compound: that of the confident ion, or else of [M-H]-."""
    by_sugar: dict[object, list[Candidate]] = {}
    for candidate in candidates:
        if candidate.match and not (candidate.identity or candidate.is_outcompeted):
            key = (id(candidate.screen), candidate.carrier, candidate.match.formula)
            by_sugar.setdefault(key, []).append(candidate)
    for own in by_sugar.values():
        for double in (c for c in own if c.precursor.charge == 2):
            singles = (c for c in own if c.precursor.charge == 1 and not c.is_outcompeted)
            if single := next((c for c in singles if elute_together(c, double)), None):
                kept, joined = sorted((single, double), key=lambda ion: not ion.is_confident)
                kept.add_ion(joined.ion, joined)
                joined.is_outcompeted = True
                joined.left_out_because = f"the {joined.ion} of {kept.label}"
