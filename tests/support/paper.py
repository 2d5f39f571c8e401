"""A small search whose every name is awkward, and readers of what it exports."""

import io

import pandas as pd
from psims.controlled_vocabulary.controlled_vocabulary import obo_cache
from pypdf import PdfReader

from sugarbase import analyse
from sugarbase.simulation.glycopeptides import Planted, n_glycan
from tests.support.search import write_run

# pyteomics and mzspeclib would otherwise fetch the vocabularies that psims ships.
obo_cache.use_remote = False

PROTEIN, RUN = "=1+1<img/src=x/onerror=alert(1)>Ωж", "run & 'é' %{x}"
NOTE = '@SUM(A1) </script><b>"sure"</b> (a\\b) שלום\n<Spectrum=9>'


def awkward_search(folder):
    planted = [
        Planted("LYGEVNGTVK", 6, n_glycan(5, 4, 1, 2)),
        Planted("AEDLNQSLGYPK", 5, n_glycan(8, 2)),
        Planted("AEDLNQSLGYPK", 5, n_glycan(5, 4)),
        Planted("LYGEVNGTVK", 6, n_glycan(5, 4, 1, 2)),
    ]
    run, fasta, _ = write_run(folder, planted, {PROTEIN: "AAKLYGEVNGTVKAEDLNQSLGYPKGG"}, seed=2, name=RUN)
    return analyse("search", run, folder / "out", settings={"fasta": fasta, "missed_cleavages": 1}).folder


def pdf_text(content):
    return " ".join(" ".join(page.extract_text() for page in PdfReader(io.BytesIO(content)).pages).split())


def tsv_table(content):
    return pd.read_csv(io.BytesIO(content), sep="\t", keep_default_na=False)
