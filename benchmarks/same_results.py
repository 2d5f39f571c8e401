"""Whether the demos, reference cases and real runs give what an earlier commit gave, cell for cell.

Run: python -m benchmarks.same_results COMMIT [CASE...] [--keep FOLDER]
"""

import argparse
import json
import shutil
import sys
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.measuring import PROJECT, checkout_of, run_once
from tests.support.environment import SHARED
from tests.support.real_runs import AGP, BSA_RUNS, DATA

REFERENCE = SHARED / "reference"
DEMOS = ("nucleotide", "oxonium", "iscid", "search", "quant", "discover", "study")
# These sheets hold times and paths.
VARYING_SHEETS = ("PARAMETERS", "METHODS")


def all_cases(scratch):
    """The command line of each case, without its output folder."""
    palm = [
        DATA / "palm_peroxidase/palm.mgf.gz",
        "--fasta",
        among_yeast(scratch, "palm_peroxidase/peroxidase.fasta"),
    ]
    agp = [DATA / AGP, "--fasta", among_yeast(scratch, "agp.fa")]
    mix = [DATA / "GlycoPepMix_snip.mzML", "--fasta", DATA / "GlycoProteinFASTA_7proteins.fasta"]
    iscid = REFERENCE / "iscid"
    standards = SHARED / "data/nucleotide_sugar"
    return {f"{name}-demo": ["demo", name] for name in DEMOS} | {
        "nucleotide-paired": ["nucleotide", REFERENCE / "nucleotide_paired/input"],
        "nucleotide-single": ["nucleotide", REFERENCE / "nucleotide_single/input"],
        "nucleotide-massbank": ["nucleotide", standards / "massbank_nucleotide_sugars_neg.mgf"],
        "nucleotide-maxis": ["nucleotide", standards / "maxis_standards.mgf"],
        "oxonium-reference": ["oxonium", *reference_case("oxonium"), "--chemspace"],
        "oxonium-agp": ["oxonium", *agp],
        "oxonium-palm": ["oxonium", *palm],
        "iscid-reference": [
            "iscid",
            iscid / "iscid.mzML",
            "--idents",
            iscid / "idents.csv",
            "--validate",
            iscid / "intact.mzML",
        ],
        "search-agp": ["search", *agp],
        "search-palm": ["search", *palm],
        "search-mix": ["search", *mix, "--glyco-type", "O"],
        "search-outside": ["search", *reference_case("outside")],
        "search-bsa": [
            "search",
            BSA_RUNS[0],
            "--fasta",
            SHARED / "data/shotgun/crap.fasta",
            "--glyco-type",
            "O",
        ],
        "quant-glycobinder": ["quant", "--wd", copied(scratch, "glycobinder"), "--reporter_ion", "TMT6"],
        "quant-multiplex": ["quant", "--wd", copied(scratch, "multiplex"), "--reporter_ion", "TMT6"],
        "discover-agp": ["discover", *agp],
        "discover-palm": ["discover", *palm],
        "discover-campylobacter": ["discover", *reference_case("campylobacter")],
    }


def reference_case(name):
    return [REFERENCE / name / "input", "--fasta", REFERENCE / name / "input/proteome.fasta"]


def among_yeast(scratch, fasta):
    path = scratch / Path(fasta).name
    path.write_bytes((DATA / fasta).read_bytes() + b"\n" + (DATA / "yeast_glycoproteins.fa").read_bytes())
    return path


def copied(scratch, name):
    """`quant` writes into its working directory."""
    return shutil.copytree(REFERENCE / name / "input", scratch / name, copy_function=shutil.copyfile)


def analyse(case, code, out):
    with tempfile.TemporaryDirectory() as scratch:
        arguments = all_cases(Path(scratch))[case]
        return run_once(["-m", "sugarbase", *arguments, "--out", out], code=code)


def contents(folder):
    """Every table and sheet of an analysis, and its summary, by name."""
    manifest = json.loads((folder / "analysis.json").read_text(encoding="utf-8"))
    summary = [manifest["headline"], *manifest["warnings"], *map(str, manifest["counts"])]
    found = {"summary": pd.DataFrame({"Line": summary})}
    for name, described in manifest["tables"].items():
        found[f"types of {name}"] = pd.json_normalize(described).astype(str)
    for name in manifest["files"]:
        if name.endswith(".xlsx"):
            sheets = pd.read_excel(folder / name, sheet_name=None, dtype=str)
            found |= {f"{name}:{sheet}": sheets[sheet] for sheet in sheets if sheet not in VARYING_SHEETS}
        elif name.endswith(".tsv"):
            found[name] = pd.read_csv(folder / name, sep="\t", dtype=str, keep_default_na=False)
        elif name.endswith((".txt", ".csv")):
            found[name] = pd.DataFrame({"Line": (folder / name).read_text(encoding="utf-8").splitlines()})
    return {name: table.fillna("") for name, table in found.items()}


def differences(old, new):
    """In words, for two tables."""
    if len(old) != len(new):
        yield f"{len(old)} rows became {len(new)}"
        return
    if list(old) != list(new):
        yield f"other columns, or another order: {sorted(set(old) ^ set(new), key=str)}"
    for column in old.columns.intersection(new.columns):
        differs = old[column] != new[column]
        if not differs.any():
            continue
        before = old[column][differs]
        after = new[column][differs]
        largest = (pd.to_numeric(after, errors="coerce") - pd.to_numeric(before, errors="coerce")).abs().max()
        size = f", by at most {largest:.3g}" if pd.notna(largest) else ""
        example = f"{before.iloc[0]!r} -> {after.iloc[0]!r}"
        yield f"{column}: {differs.sum()} of {len(old)} cells{size}, as {example}"


def compare(old_folder, new_folder):
    old = contents(old_folder)
    new = contents(new_folder)
    lines = [f"{name}: only on one side" for name in sorted(old.keys() ^ new.keys())]
    for name in sorted(old.keys() & new.keys()):
        lines += [f"{name}: {line}" for line in differences(old[name], new[name])]
    return lines


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("commit")
    parser.add_argument(
        "cases", nargs="*", help="the beginnings of cases' names, such as search or search-agp"
    )
    parser.add_argument("--keep", type=Path, help="a folder that keeps the commit's results for next time")
    options = parser.parse_args()
    differing = 0
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        earlier = checkout_of(options.commit, scratch)
        kept = (options.keep or scratch).resolve() / options.commit
        cases = [case for case in all_cases(scratch) if case.startswith(tuple(options.cases) or "")]
        for case in cases:
            then = "kept" if (kept / case).exists() else analyse(case, earlier, kept / case)
            now = analyse(case, PROJECT, scratch / case)
            lines = compare(kept / case, scratch / case)
            differing += bool(lines)
            print(f"{case}: {'DIFFERS' if lines else 'the same'} (then {then}; now {now})", flush=True)
            for line in lines:
                print(f"  {line}")
    sys.exit(f"{differing} of {len(cases)} cases differ" if differing else 0)


if __name__ == "__main__":
    main()
