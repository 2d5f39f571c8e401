"""Glycopeptides as ProForma strings, and their spectra as an mzSpecLib library."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from sugarbase.analyses.paper.notes import notes_on
from sugarbase.analyses.paper.rows import GLYCOPEPTIDE, best_of_each, noted_rows, remarks_on
from sugarbase.analyses.review.verdicts import KEPT, NOTE, VERDICT
from sugarbase.analyses.viewing import View
from sugarbase.chemistry.formula import Formula
from sugarbase.chemistry.glycan_notation import SUBSTITUENTS
from sugarbase.chemistry.glycans import glycan_formula, parse_glycan
from sugarbase.chemistry.modifications import Peptidoform, modification_mass, parse_own_modifications
from sugarbase.chemistry.site_notation import placed_in
from sugarbase.engine.annotation import Annotation, annotate
from sugarbase.engine.summary_tables import EVIDENCE_FILE
from sugarbase.errors import InputError
from sugarbase.io.exports.mzspeclib import Entry, library_bytes
from sugarbase.io.exports.proforma import proforma
from sugarbase.io.exports.tsv import tsv_bytes
from sugarbase.wording import plural

Row = Mapping[Any, Any]

_COLUMNS = (
    *("PSM_ID", "GLYCOFORM_ID", "File", "Scan", "RT (min)", "Precursor m/z", "Proteins", "Protein Sites"),
    *("Protein ID", "Glycan", "q-value", "Confident", "Flags", VERDICT, NOTE, KEPT),
)


class _Speller:
    def __init__(self, view: View) -> None:
        residues = view.manifest.details["residues"].items()
        self.residues = {name: Formula.parse(text, may_lose_atoms=True) for name, text in residues}
        self.undecided = view.undecided
        self.own = parse_own_modifications(view.search_settings["modifications"])

    def _form(self, row: Row) -> Peptidoform:
        return Peptidoform.parse(f"{row.get('Peptide') or row['Sequence']}#{row['Modifications']}")

    def text(self, row: Row) -> str:
        placed = placed_in(row) if "Peptide Sites" in row else []
        return proforma(
            self._form(row),
            row["Glycan"],
            placed,
            self.residues,
            self.own,
            row.get("Adduct", ""),
            self.undecided,
        )

    def mass(self, row: Row) -> float:
        form = self._form(row)
        whole = Peptidoform(form.sequence).formula({}) + SUBSTITUENTS.get(row.get("Adduct", ""), Formula())
        whole += glycan_formula(parse_glycan(row["Glycan"]) or {}, self.residues)
        return whole.mass + sum(modification_mass(name, self.own) for name, _ in form.modifications)


def proforma_table(view: View, rows: Sequence[int] | None) -> bytes:
    """A row that cannot be written has no string, and a remark that says why."""
    chosen = noted_rows(view, rows)
    speller = _Speller(view)
    notes = notes_on(view)
    texts = list[str]()
    remarks = []
    for row in chosen.to_dict("records"):
        try:
            text = speller.text(row) + (f"/{row['Charge']}" if "Charge" in row else "")
            problems = []
        except InputError as error:
            text = ""
            problems = [f"No string, because {error}"]
        texts.append(text)
        remarks.append(" ".join([*problems, *notes]))
    table = chosen.filter(_COLUMNS).assign(Remark=pd.array(remarks, dtype="str"))
    for name in (name for name in table.columns if table[name].dtype == "str"):
        # A spreadsheet would run these as formulas.
        table[name] = table[name].str.replace(r"^(?=\s*[=+@-])", "'", regex=True)
    table.insert(0, "ProForma", texts)
    return tsv_bytes(table)


def spectral_library(view: View, rows: Sequence[int] | None) -> bytes:
    """The best chosen scan of each glycopeptide ion and activation."""
    chosen = noted_rows(view, rows)
    keys = (*GLYCOPEPTIDE, "Adduct", "Charge", "Activation", "Localised Glycans", "Unlocalised Glycans")
    stored = view.curves(EVIDENCE_FILE)
    speller = _Speller(view)
    entries = []
    unnamed = 0
    is_stored = chosen["PSM_ID"].map(lambda number: str(number) in stored).astype(bool)
    best = best_of_each(chosen[is_stored], [key for key in keys if key in chosen])
    for psm in best.to_dict("records"):
        try:
            entries.append(_entry(view, psm, speller))
        except InputError:
            unnamed += 1
    lacking = {"had no stored spectrum": int((~is_stored).sum()), "had an unknown modification": unnamed}
    left_out = [f"Left out: {plural(count, 'scan')} that {why}." for why, count in lacking.items() if count]
    if not entries:
        raise InputError(" ".join(["No spectrum is left for a library.", *left_out, "Choose other rows."]))
    version = view.manifest.sugarbase_version
    about = f"The best scan of each glycopeptide ion and activation, by SugarBase {version}."
    return library_bytes(view.analysis.folder.name, " ".join([about, *left_out, *notes_on(view)]), entries)


def _entry(view: View, psm: Row, speller: _Speller) -> Entry:
    peaks = view.curves(EVIDENCE_FILE)[str(psm["PSM_ID"])]
    annotations = annotate(psm, peaks, view.manifest.details["residues"], view.search_settings)
    return Entry(
        proforma=speller.text(psm),
        peptide=psm["Peptide"],
        charge=psm["Charge"],
        mass=speller.mass(psm),
        proteins=[name for name in psm["Proteins"].split(";") if name],
        file=psm["File"],
        scan=psm["Scan"],
        rt_min=psm["RT (min)"],
        precursor_mz=psm["Precursor m/z"],
        activation=psm.get("Activation", ""),
        q_value=psm["q-value"],
        remarks={"Glycan": psm["Glycan"], **remarks_on(psm)},
        peaks=peaks,
        annotations={float(one.mz): _mzpaf(one) for one in annotations},
    )


def _mzpaf(annotation: Annotation) -> str:
    """mzPAF has no notation for glycan fragments, so those are its "named compounds"."""
    name = annotation.fragment.name
    if not re.fullmatch(r"[bcyz]\d+", name):
        name = "_{{{}}}".format(re.sub(r"[\s/]", "-", name))
    charge = f"^{annotation.charge}" if annotation.charge > 1 else ""
    return f"{name}{charge}/{annotation.error_ppm:z.1f}ppm"
