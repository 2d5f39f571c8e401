"""Every real glycopeptide case, with no setting but the FASTA file and, for O-glycans, the type.

Run: python -m benchmarks.real_data
"""

import tempfile
from pathlib import Path

from tests.support.real_runs import (
    AGP,
    AGP_PROTEINS,
    DATA,
    agreeing,
    confident_in_null,
    degraded_agp,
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
    **{f"as {name} adducts": {"adduct": mass} for name, mass in ADDUCTS.items() if name},
}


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
        same = same[same["Adduct"].map(ADDUCTS) == changes.get("adduct", 0)]
        foreign = (~confident["Proteins"].str.contains("A1AG")).sum()
        print(f"  {name:32}{len(same):4}{len(confident):5}{foreign:4}")


def others(folder):
    print("Single spectra")
    for name, psms in single_spectra(folder):
        verdict = "the same" if len(agreeing(psms, name)) else "another match" if len(psms) else "no match"
        print(f"  {name[-22:]:24}{verdict}, {'' if psms['Confident'].any() else 'not '}confident")
    name = "GlycoPepMix_snip.mzML"
    same = agreeing(
        search(folder, name, "GlycoProteinFASTA_7proteins.fasta", glyco_type="O").table("psms"), name
    )
    print(f"GlycoPepMix: {len(same)} of MetaMorpheus's 9, {same['Confident'].sum()} confident")


def nulls(folder):
    print("Runs that are not enriched: scans searched, and confident matches")
    for run, fasta in null_runs().items():
        for glyco_type in "NO":
            confident, searched = confident_in_null(folder, run, fasta, glyco_type=glyco_type)
            print(f"  {run.name[:34]:36}{glyco_type}{searched:5}  {confident or 'none'}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for part in (agp, others, nulls):
            part(Path(scratch))
