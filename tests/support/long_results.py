"""A simulated search whose matches are repeated until there are as many as a cohort gives."""

import json

import numpy as np

from sugarbase import analyse
from sugarbase.io.curves import Curves, curves_bytes
from sugarbase.io.tsv import tsv_bytes
from sugarbase.workflows.search.tables import EVIDENCE_FILE
from tests.support.search import small_case


def write_long_search(folder, rows):
    run, fasta, _ = small_case(folder)
    analysis = analyse("search", run, folder / "long", settings={"fasta": fasta})
    psms, spectra = analysis.table("psms"), Curves(analysis.file(EVIDENCE_FILE))
    psms = psms.iloc[np.arange(rows) % len(psms)].reset_index(drop=True)
    originals = {number: spectra.get(str(number)) for number in psms["PSM_ID"].unique()}
    curves = {str(row + 1): originals[number] for row, number in enumerate(psms["PSM_ID"])}
    psms = psms.assign(PSM_ID=psms.index + 1, Scan=psms.index + 1, Confident=psms.index % 10 != 9)
    analysis.file(EVIDENCE_FILE).write_bytes(curves_bytes(curves))
    analysis.file("tables/psms.tsv").write_bytes(tsv_bytes(psms))
    manifest = analysis.manifest.model_dump(mode="json")
    manifest["tables"]["psms"]["rows"] = rows
    (analysis.folder / "analysis.json").write_text(json.dumps(manifest), encoding="utf-8")
    return analysis.folder, psms
