"""A simulated result, repeated under other file names until it is as long as a cohort's."""

import json

import numpy as np

from sugarbase import open_analysis
from sugarbase.analyses.viewing import View
from sugarbase.engine.columns import EVIDENCE_FILE
from sugarbase.io.exports.curves import Curves, curves_bytes
from sugarbase.io.exports.tsv import tsv_bytes
from sugarbase.workflows.nucleotide.reports import EVIDENCE_FILE as HIT_EVIDENCE_FILE

# Tables of evidence are repeated as often as the main one, up to this many times its length.
MAX_EVIDENCE_RATIO = 10


def lengthen(folder, rows):
    """Returns the new main table. Rows of later copies have their own ids and file names."""
    analysis, main = open_analysis(folder), View(folder).workflow.main_table
    manifest, original = analysis.manifest.model_dump(mode="json"), analysis.table(main)
    key = next(name for name in original if name.endswith("_ID"))
    for name in manifest["tables"]:
        table = analysis.table(name)
        if len(table) and (key in table or "File" in table) and name != "calibration":
            count = min(len(table) * rows // len(original), MAX_EVIDENCE_RATIO * rows)
            copy, row = np.divmod(np.arange(count), len(table))
            table = table.iloc[row].reset_index(drop=True)
            if key in table:
                table[key] += copy * len(original)
            if "File" in table:
                table["File"] = table["File"].mask(copy > 0, copy.astype(str) + " " + table["File"])
            if name == "psms":
                table = table.assign(Scan=table.index + 1, Confident=table.index % 10 != 9)
                _repeat_spectra(analysis.file(EVIDENCE_FILE), "{}", original[key].iloc[row], table[key])
            if name == "hits":
                (path,) = folder.glob(f"*/{HIT_EVIDENCE_FILE}")
                _repeat_spectra(path, "{}/ms2", original[key].iloc[row], table[key])
            analysis.file(f"tables/{name}.tsv").write_bytes(tsv_bytes(table))
            manifest["tables"][name]["rows"] = count
    (folder / "analysis.json").write_text(json.dumps(manifest), encoding="utf-8")
    return open_analysis(folder).table(main)


def _repeat_spectra(path, name, old_ids, new_ids):
    curves = dict(Curves(path))
    copies = {name.format(new): curves[name.format(old)] for old, new in zip(old_ids, new_ids, strict=True)}
    path.write_bytes(curves_bytes(curves | copies))
