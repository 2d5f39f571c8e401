"""Doubts the hits that the extraction may have made, and joins the ions of one compound."""

from collections.abc import Sequence

from sugarbase.chemistry.solvent_products import PARENT_MZ, USUAL_SOLVENTS, solvent_products
from sugarbase.spectra.tolerance import Tolerance
from sugarbase.workflows.nucleotide.candidate import Candidate
from sugarbase.workflows.nucleotide.look_alikes import elute_together


def doubt_solvent_products(candidates: Sequence[Candidate], tolerance: Tolerance) -> None:
    """With a usual solvent, such a hit stays confident only if its parent was sought and is absent."""
    with_adenine = [c for c in candidates if c.sighting.carrier.name == "ADP"]
    screens = {id(c.screen): c.screen for c in candidates}.values()
    for candidate in with_adenine:
        if not (candidate.match and (product := solvent_products().get(candidate.match.formula))):
            continue
        if product.solvent == "water":
            candidate.notes.append(f"probably {product.name}, which {product.parent} gives in water")
            continue
        masses = PARENT_MZ[product.parent]
        parents = [c for c in with_adenine if any(tolerance.matches(c.mz, mz) for mz in masses)]
        is_excluded = not parents and any(screen.covers(masses[0]) for screen in screens)
        where = "in this run" if any(c.screen is candidate.screen for c in parents) else "in another run"
        evidence = f"seen {where}" if parents else "not seen" if is_excluded else "not looked for"
        is_unlikely = is_excluded or product.solvent not in USUAL_SOLVENTS
        (candidate.notes if is_unlikely else candidate.doubts).append(
            f"may be {product.name}, which {product.parent} ({evidence}) gives with {product.solvent}; an "
            f"extract without {product.solvent}, or with it labelled, would settle it"
        )


def join_charge_states(candidates: Sequence[Candidate]) -> None:
    """The better ion keeps the row: a confident one, and else [M-H]-."""
    by_sugar: dict[object, list[Candidate]] = {}
    for candidate in candidates:
        if candidate.match and not (candidate.identity or candidate.is_outcompeted):
            key = (id(candidate.screen), candidate.sighting.carrier, candidate.match.formula)
            by_sugar.setdefault(key, []).append(candidate)
    for own in by_sugar.values():
        for double in (c for c in own if c.sighting.precursor.charge == 2):
            singles = (c for c in own if c.sighting.precursor.charge == 1 and not c.is_outcompeted)
            if single := next((c for c in singles if elute_together(c, double)), None):
                kept, joined = (
                    (double, single) if double.is_confident > single.is_confident else (single, double)
                )
                kept.add_ion(joined.ion, joined)
                joined.is_outcompeted = True
                joined.left_out_because = f"the {joined.ion} of {kept.label}"
