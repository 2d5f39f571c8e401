"""Writes a small example of every stored format, and the record of the interface, for a release.

    python -m tests.support.store_release tests/stored/release-N tests/stored/interface-N.json

It describes the `sugarbase` that it imports, so run it at the released commit.
"""

import json
import os
import shutil
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

import sugarbase.io.paths

# Paths then stay relative in every file and workbook. It must come before the modules that import the name.
sugarbase.io.paths.as_path = Path

# ruff: noqa: E402
from sugarbase import analyse
from sugarbase.analyses.designs import design_of, save_design
from sugarbase.analyses.own_sugars import name_sugar
from sugarbase.analyses.reviewing import judge, set_limit
from sugarbase.analyses.viewing import View
from sugarbase.compat import sugarpy
from sugarbase.io.runs import thermo_terms
from sugarbase.jobs.runner import Request, fulfil
from sugarbase.jobs.workspace import Workspace
from sugarbase.progress import no_progress
from sugarbase.simulation.in_source_cid import Glycopeptide
from sugarbase.simulation.metabolite_extract import Method, nucleotide_sugar, simulate
from sugarbase.simulation.mzxml_writer import write_mzxml
from sugarbase.simulation.shotgun import Glycan
from sugarbase.workflows.registry import ALL_KINDS, WORKFLOWS
from tests.support import interface
from tests.support.comparisons import glycopeptide_cohort, write_design
from tests.support.iscid import write_case
from tests.support.oxonium import write_shotgun
from tests.support.quant import simulated_folder

WORKSPACE = Path("workspace")
# The browser's own addresses, which a user can bookmark
ADDRESSES = (
    "/",
    "/quit",
    "/sugars",
    "/sugars/C6H12O6",
    *(f"/new/{name}" for name in ALL_KINDS),
    "/new/discover/again/{discover}",
    "/analysis/{discover}",
    "/analysis/{discover}~ions",
    "/analysis/{discover}~ions~C8H15NO6",
    *(f"/help/{name}.md" for name in ("tutorial", "app", "answers", *ALL_KINDS)),
)


def input_folder(name):
    folder = Path("simulated", name)
    folder.mkdir(parents=True)
    return folder


def write_extract(path, glucose_height, seed):
    sugars = [
        nucleotide_sugar("UDP", "C6H12O6", 5.9, glucose_height),
        nucleotide_sugar("UDP", "C8H15NO6", 6.3, 4e6),
        nucleotide_sugar("GDP", "C6H12O5", 6.7, 1e6),
        nucleotide_sugar("CMP", "C11H19NO9", 7.1, 1e6),
    ]
    method = Method(low_mz=504.5, rt_min=(5.5, 7.5))
    write_mzxml(path, simulate(sugars, method, seed))
    return path


def make_library():
    folder = input_folder("standards")
    names = folder / "names.csv"
    names.write_text(
        "Name,RT (min)\nUDP-Glc,5.9\nUDP-GlcNAc,6.3\nGDP-Fuc,6.7\nCMP-Neu5Ac,7.1\n", encoding="utf-8"
    )
    run = write_extract(folder / "standards.mzXML", 2e6, seed=0)
    analyse("nucleotide", run, folder / "out", settings={"standards": names, "library": "Column A"})


def run_nucleotide():
    folder = input_folder("nucleotide")
    heights = {"WT_1": 2e6, "WT_2": 2.2e6, "KO_1": 5e5, "KO_2": 6e5}
    runs = [
        write_extract(folder / f"{name}.mzXML", height, seed)
        for seed, (name, height) in enumerate(heights.items(), 1)
    ]
    design = write_design(folder / "design.tsv", [(run.name, run.name[:2]) for run in runs])
    analyse("nucleotide", runs, "nucleotide", settings={"design": design})


def run_oxonium_and_discover():
    glycans = [Glycan(("C8H15NO6",), 25)]
    run, fasta = write_shotgun(input_folder("shotgun"), glycans, peptide_spectra=40, unidentifiable=10)
    for workflow in ("oxonium", "discover"):
        analyse(workflow, run, workflow, settings={"fasta": fasta})


def run_iscid():
    planted = [
        Glycopeptide("EAGNLTWK", "HexNAc(HexNAc(Hex))", 20.0, 2e7),
        Glycopeptide("LYNGTVK", "HexNAc(HexNAc(Hex(Hex)))", 20.6, 1e7),
    ]
    run, settings = write_case(input_folder("iscid"), planted)
    analyse("iscid", run, "iscid", settings=settings)

    script = sugarpy.run.Run()
    molecules = script.add_glycans2peptide(["EAGNLTWK"], 1)["EAGNLTWK"]
    script.quantify(molecules, (19.95, 20.05), pkl_name="sugarpy_matches.json", mzml_file=run)


def run_search():
    cohort = glycopeptide_cohort(
        input_folder("search"), seed=1, count=30, replicates=2, others=100, minutes=4, noise_peaks=10
    )
    # At 1%, so few scans would get no q-values.
    analyse("search", cohort.paths, "search", settings=cohort.settings | {"max_q_value": 0.05})


def run_quant():
    folder = simulated_folder(input_folder("quant"), sites=3)
    analyse("quant", folder, "quant", settings={"reporter_ion": "TMT6", "groups": "WT,WT,WT,KO,KO,KO"})
    # One file of the working directory, with its record
    for name in ("pglyco_output/pGlyco_glycans.txt", ".sugarbase/pglyco_output--pGlyco_glycans.txt.record"):
        copy = Path("working_directory", name)
        copy.parent.mkdir(parents=True)
        shutil.copyfile(folder / name, copy)


def review():
    """A verdict in every table that can have one, and a limit."""
    for workflow in WORKFLOWS:
        view = View(Path(workflow))
        judge(view, view.confident_table.index[:1], "accepted", "seen in the spectrum")
    scans = View(Path("search"))
    judge(scans, scans.confident_table.index[-1:], "rejected", "co-isolated")
    glycopeptides = View(Path("search")).at("glycopeptides")
    judge(glycopeptides, glycopeptides.confident_table.index[1:2], "rejected")
    set_limit(View(Path("search")), 0.1)


def change_designs():
    for workflow in ("search", "quant"):
        view = View(Path(workflow))
        design = design_of(view)
        units = [unit.model_copy(update={"sample": f"S{n}"}) for n, unit in enumerate(design.units, 1)]
        save_design(view, design.changed(units=units, reference="KO"))


def fill_workspace():
    workspace = Workspace(WORKSPACE)
    workspace.remember_analysis(Path("analyses/first"))
    workspace.remember_setup("nucleotide", {"min_rt_min": 2.0}, Path("simulated"), Path("analyses"))
    name_sugar(WORKSPACE, "C14H24N2O8", "Rarose")
    workspace.logs.rmdir()


def accept_thermos_terms():
    os.environ[thermo_terms.LIBRARY_VARIABLE] = "thermo"
    thermo_terms.accept()


def write_examples():
    make_library()
    run_nucleotide()
    run_oxonium_and_discover()
    run_iscid()
    run_search()
    run_quant()
    review()
    change_designs()
    analyse("study", ["nucleotide", "discover", "iscid", "search", "quant"], "study")
    # A study follows a verdict that came after it.
    judge(View(Path("iscid")), [1], "rejected")
    fill_workspace()
    accept_thermos_terms()


def described_interface(scratch):
    outputs = {}
    for name in ALL_KINDS:
        demo = fulfil(Request(name, scratch / name, demo=True, workspace=scratch), no_progress)
        outputs[name] = interface.outputs(demo.folder)
    return {
        "commands": interface.commands(),
        "settings": interface.settings(),
        "environment": interface.environment(),
        "public_names": interface.public_names(),
        "outputs": outputs,
        "addresses": ADDRESSES,
    }


def one_entry_a_line(value, levels=3, indent=""):
    if not (levels and value and isinstance(value, dict)):
        return json.dumps(value)
    inner = indent + " "
    lines = [
        f"{inner}{json.dumps(key)}: {one_entry_a_line(part, levels - 1, inner)}"
        for key, part in value.items()
    ]
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def main(examples, record):
    if examples.exists() or record.exists():
        sys.exit("What a release wrote is never written again. Choose new names.")
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        os.environ["SUGARBASE_CACHE"] = str(scratch / "cache")
        os.environ["SUGARBASE_WORKSPACE"] = str(WORKSPACE)
        os.environ["SUGARBASE_CONFIG"] = "config"
        written = scratch / "examples"
        written.mkdir()
        with chdir(written):
            write_examples()
        described = described_interface(scratch)
        # Each HTML page holds 5 MB of plotly.js, and none is read back.
        shutil.copytree(written, examples, ignore=shutil.ignore_patterns("simulated", "plots", "*.html"))
    record.write_text(one_entry_a_line(described) + "\n", encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
