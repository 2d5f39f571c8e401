"""Every real glycopeptide case with the default settings, and searches whose space lacks the truth.

Run: python -m benchmarks.real_data [agp] [others] [plant] [nulls] [left_out] [untaught]
"""

import re
import sys
import tempfile
from pathlib import Path

import numpy as np

from sugarbase.chemistry.glycan_notation import residue_formula
from tests.support.outside import (
    REAL_RUNS,
    UNTAUGHT_GROUPS,
    list_without,
    monosaccharides_without,
    other_type,
    outside_reference,
    plant_run,
    right_search,
    untaught_in_agp,
    untaught_simulated,
    wrong_scans,
)
from tests.support.real_runs import (
    AGP,
    AGP_PROTEINS,
    DATA,
    agreeing,
    confident_in_null,
    degraded_agp,
    has_adduct,
    null_runs,
    search,
    single_spectra,
)
from tests.support.search import ADDUCTS

DEGRADED = {
    "shifted by +15 ppm": {"shift_ppm": 15},
    "shifted by -15 ppm": {"shift_ppm": -15},
    "cut below m/z 250": {"first_mz": 250},
    "cut below m/z 700": {"first_mz": 700},
    "half of the peaks dropped": {"dropped": 0.5},
    "mixed with another spectrum": {"mixed": 0.3},
    "blurred by 0.08 m/z": {"scatter_mz": 0.08},
    "precursors alone by +29 ppm": {"precursor_ppm": 29},
    **{
        f"a third as {name} adducts": {"adduct": mass, "every": (1, 3)}
        for name, mass in ADDUCTS.items()
        if name
    },
    # With the plain form nowhere, an adduct cannot be told from an unknown glycan: none should be confident.
    **{f"all as {name} adducts": {"adduct": mass} for name, mass in ADDUCTS.items() if name},
}


def extent(psms):
    glycopeptides = len(psms.drop_duplicates(["Peptide", "Glycan"]))
    return f"{psms['Peptide'].nunique()} peptides, {glycopeptides} glycopeptides"


def agp(folder):
    ecoli = DATA / "../shotgun/target_decoy_Ecoli_K12_TaxID_83333.proteomes.fasta"
    cases = [("as recorded", {}, AGP_PROTEINS), ("among E. coli's proteins too", {}, (*AGP_PROTEINS, ecoli))]
    cases += [("without its own proteins", {}, AGP_PROTEINS[1:])]
    print("AGP among yeast proteins: confident of GlycReSoft's 156; in all; not AGP")
    for name, changes, fastas in [
        *cases,
        *((name, changes, AGP_PROTEINS) for name, changes in DEGRADED.items()),
    ]:
        run = degraded_agp(folder / "agp.mzXML", **changes) if changes else AGP
        confident = search(folder, run, *fastas).table("psms").query("Confident")
        same = agreeing(confident, AGP)
        added = changes.get("adduct", 0) * has_adduct(same["Scan"], changes.get("every", (1, 1)))
        same = same[same["Adduct"].map(ADDUCTS) == added]
        foreign = (~confident["Proteins"].str.contains("A1AG")).sum()
        print(f"  {name:32}{len(same):4}{len(confident):5}{foreign:4}  ({extent(same)})")


def others(folder):
    print("Single spectra")
    for name, psms in single_spectra(folder):
        verdict = "the same" if len(agreeing(psms, name)) else "another match" if len(psms) else "no match"
        print(f"  {name[-22:]:24}{verdict}, {'' if psms['Confident'].any() else 'not '}confident")
    name = "GlycoPepMix_snip.mzML"
    same = agreeing(
        search(folder, name, "GlycoProteinFASTA_7proteins.fasta", glyco_type="O").table("psms"), name
    )
    print(
        f"GlycoPepMix: {len(same)} of MetaMorpheus's 9, {same['Confident'].sum()} confident ({extent(same)})"
    )


def plant(folder):
    found = plant_run(folder)
    print(f"Palm peroxidase among yeast proteins, with {found.enzyme} learned")
    print(f"  {len(found.agreeing)} of the authors' 566 scans ({extent(found.agreeing)})")
    print(f"  {len(found.confident):,} confident ({extent(found.confident)}), {found.yeast_scans} of yeast")
    print(f"  {len(found.sites)} sites, on {', '.join(found.proteins)}")


def left_out(folder):
    for name, run in REAL_RUNS.items():
        confident, right = right_search(folder, run)
        print(
            f"{name}, with {confident:,} confident scans: wrong ones, and whether a warning names the cause"
        )
        for case, cause, settings in _lacking_searches(folder, run):
            wrong, warnings = wrong_scans(folder, run, right, **settings)
            is_named = any(re.search(cause, warning) for warning in warnings)
            print(f"  {case:32}{wrong:4}{wrong / confident:6.1%}  {'named' if is_named else 'NOT NAMED'}")


def _lacking_searches(folder, run):
    """Each case, the pattern of its warning, and its settings."""
    for sugar in run.limits:
        cause = rf"but {sugar} was not searched|not searched, chiefly \S*{sugar}\("
        yield f"no {sugar}, by monosaccharides", cause, monosaccharides_without(run, sugar)
        # Every listed glycan has a HexNAc.
        if sugar != "HexNAc":
            yield f"no {sugar}, by a list", cause, list_without(folder, run, sugar)
    yield (
        "the other type",
        f"hold {run.glyco_type}-glycopeptides|have an {run.glyco_type}-glycan",
        other_type(run),
    )


def untaught(folder):
    confident, false, shares = outside_reference(folder)
    kinds = ", ".join(f"{kind} {share:.1%}" for kind, share in shares.items())
    print(f"Simulated acetyl and sulfate: {false} of {confident} false; right: {kinds}")
    print("An unsearched group on 40% of the spectra: false among the confident; plain ones found")
    for name, formula in UNTAUGHT_GROUPS.items():
        cases = {
            "simulated": [untaught_simulated(folder, formula, seed) for seed in (1, 2, 3)],
            "no MS1": [untaught_simulated(folder, formula, seed, with_ms1=False) for seed in (1, 2, 3)],
            "real AGP": [untaught_in_agp(folder, residue_formula(formula, {}).mass)],
        }
        for case, draws in cases.items():
            confident, false, found, plain = np.sum([draw[:4] for draw in draws], axis=0)
            worst = max(draw.false / max(draw.confident, 1) for draw in draws)
            print(
                f"  {name:16}{case:10}{false:3} of {confident:5,} ({false / max(confident, 1):.1%}; "
                f"worst draw {worst:.1%}){found / plain:6.0%}"
            )


def nulls(folder):
    print("Runs that are not enriched: scans searched, and confident matches")
    for run, fasta in null_runs().items():
        for glyco_type in "NO":
            confident, searched = confident_in_null(folder, run, fasta, glyco_type=glyco_type)
            print(f"  {run.name[:34]:36}{glyco_type}{searched:5}  {confident or 'none'}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        parts = {part.__name__: part for part in (agp, others, plant, nulls, left_out, untaught)}
        for name in sys.argv[1:] or parts:
            parts[name](Path(scratch))
