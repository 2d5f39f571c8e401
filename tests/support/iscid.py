"""Simulated in-source CID runs with known glycoforms, and how well an analysis recovers them."""

from collections import Counter

import numpy as np

from sugarbase.chemistry.glycans import parse_glycan, parse_monosaccharides, parse_tree
from sugarbase.jobs.executors import InProcess
from sugarbase.progress import no_progress
from sugarbase.simulation.in_source_cid import Glycopeptide, peptide_table, simulate
from sugarbase.simulation.mzxml_writer import write_mzxml
from sugarbase.workflows.iscid import pipeline
from sugarbase.workflows.iscid.settings import IscidSettings

MAMMAL = "Hex,HexNAc,dHex,NeuAc"
ALGA = "Hex,HexNAc,dHex,Pent,MeHex,HexA"
TREES = {
    MAMMAL: (
        "HexNAc(HexNAc(Hex(Hex(Hex,Hex),Hex)))",
        "HexNAc(HexNAc(Hex(Hex(Hex,Hex),Hex(Hex))))",
        "HexNAc(HexNAc(Hex(Hex(Hex(Hex),Hex),Hex(Hex(Hex)))))",
        "HexNAc(HexNAc(Hex(Hex(HexNAc(Hex)),Hex(HexNAc(Hex)))))",
        "HexNAc(HexNAc(Hex(Hex(HexNAc(Hex)),Hex(HexNAc(Hex)))),dHex)",
        "HexNAc(HexNAc(Hex(Hex(HexNAc(Hex(NeuAc))),Hex(HexNAc(Hex)))))",
        "HexNAc(HexNAc(Hex(Hex(HexNAc(Hex(NeuAc))),Hex(HexNAc(Hex(NeuAc))))))",
        "HexNAc(HexNAc(Hex(Hex(HexNAc),Hex(HexNAc))),dHex)",
    ),
    # The first two, and the next two, are pairs of isomers: Hex + dHex = MeHex + Pent.
    ALGA: (
        "HexNAc(HexNAc(Hex(Hex(Hex),Hex)),dHex)",
        "HexNAc(HexNAc(Hex(Hex(MeHex),Hex,Pent)))",
        "HexNAc(HexNAc(Hex(Hex(Hex(MeHex)),Hex,Pent)),dHex)",
        "HexNAc(HexNAc(Hex(Hex(MeHex(MeHex)),Hex(Pent),Pent)))",
        "HexNAc(HexNAc(Hex(Hex(Hex,Hex),Hex)))",
        "HexNAc(HexNAc(Hex(Hex(Hex(HexA)),Hex,Pent)))",
        "HexNAc(HexNAc(Hex(Hex(Hex(MeHex),MeHex),Hex)))",
        "HexNAc(HexNAc(Hex(Hex(Hex(HexA),MeHex),Hex(Pent))),dHex)",
    ),
}
PEPTIDES = (
    "EAGNLTWK",
    "NVSCFDR#Carbamidomethyl:4",
    "GFNQSMLK#Oxidation:6",
    "TPNHTAAEGR",
    "LYNGTVK",
    "SDNFSQLEK",
)
CONTROL = "AVNLSGDYHK"


def random_glycopeptides(seed, monosaccharides):
    """Four glycoforms on each of six peptides, within 0.8 min and 30-fold; and a peptide without any."""
    random = np.random.default_rng(seed)
    planted = [Glycopeptide(CONTROL, "", 29.0, 2e7)]
    for number, peptide in enumerate(PEPTIDES):
        trees = list(TREES[monosaccharides])
        if monosaccharides == ALGA:
            # Of two isomers, one peptide has only one: the table has a row per formula.
            trees = [trees[random.integers(2)], trees[2 + random.integers(2)], *trees[4:]]
        for tree in random.choice(trees, 4, replace=False):
            time, height = 20 + 1.4 * number + random.uniform(0, 0.8), 10 ** random.uniform(6, 7.5)
            planted.append(Glycopeptide(peptide, str(tree), time, height, random.uniform(0.08, 0.11)))
    return planted


def write_case(folder, planted, monosaccharides=MAMMAL, seed=0, name="run", **simulation):
    """Returns the run's path, and the settings that go with it."""
    write_mzxml(
        folder / f"{name}.mzXML",
        simulate(planted, parse_monosaccharides(monosaccharides), seed, **simulation),
    )
    (folder / "idents.csv").write_text(peptide_table(planted), encoding="utf-8")
    settings = {"idents": folder / "idents.csv", "monosaccharides": monosaccharides, "charges": "1,2,3,4"}
    return folder / f"{name}.mzXML", settings | {"max_tree_length": 12}


def analyse(run, settings, **more):
    runs = run if isinstance(run, list) else [run]
    return pipeline.run(runs, IscidSettings.from_values(settings | more), InProcess(), no_progress)


def key(sequence, counts):
    return sequence, tuple(sorted(counts.items()))


def planted_keys(planted):
    return {
        key(g.peptidoform.partition("#")[0], Counter(n for n, _ in parse_tree(g.tree)))
        for g in planted
        if g.tree
    }


def confident_keys(glycoforms):
    rows = glycoforms[glycoforms["Confident"]]
    return {
        key(sequence, parse_glycan(glycan))
        for sequence, glycan in zip(rows["Sequence"], rows["Glycan"], strict=True)
    }
