"""Runs `discover` on the reference cases and real runs, and compares it with the truth or with `search`."""

from typing import NamedTuple

import pandas as pd

from sugarbase import analyse
from sugarbase.chemistry.glycans import parse_glycan
from tests.support.environment import SHARED
from tests.support.real_runs import DATA, search


class Agreement(NamedTuple):
    """Of confident scans. A match differs if the search is confident in another one."""

    searched: int
    discovered: int
    same: int
    differing: int
    yeast: int


def _matches(analysis):
    confident = analysis.table("psms").query("Confident")
    return {
        scan: (peptide, parse_glycan(glycan))
        for scan, peptide, glycan in confident[["Scan", "Peptide", "Glycan"]].to_numpy()
    }


def beside_search(folder, run, own_fasta):
    """Both among the yeast proteins, with only the FASTA file given. Also the analysis of `discover`."""
    searched = _matches(search(folder, run, own_fasta, "yeast_glycoproteins.fa"))
    settings = {"fasta": folder / "proteins.fasta"}
    analysis = analyse("discover", DATA / run, folder / "discovered", settings=settings, overwrite=True)
    found = _matches(analysis)
    own = "".join((DATA / own_fasta).read_text(encoding="utf-8").split())
    same = sum(searched.get(scan) == match for scan, match in found.items())
    differing = len(searched.keys() & found.keys()) - same
    yeast = sum(peptide not in own for peptide, _ in found.values())
    return Agreement(len(searched), len(found), same, differing, yeast), analysis


def campylobacter(folder):
    """The analysis, and how many confident scans are right and how many false, of 60."""
    case = SHARED / "reference/campylobacter"
    settings = {"fasta": case / "input/proteome.fasta"}
    analysis = analyse(
        "discover", case / "input/run.mzML.gz", folder / "out", settings=settings, overwrite=True
    )
    confident = analysis.table("psms").query("Confident")
    both = pd.read_csv(case / "truth.tsv", sep="\t").merge(confident, left_on="scan", right_on="Scan")
    has_peptide = both["peptide"].str.replace("I", "L") == both["Peptide"].str.replace("I", "L")
    right = int((has_peptide & ((both["glycan_mass"] - both["Glycan Mass"]).abs() < 0.005)).sum())
    return analysis, right, len(confident) - right
