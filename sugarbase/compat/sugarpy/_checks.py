"""The methods of SugarPy's Results that validate glycopeptides in a run without in-source CID."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from sugarbase.chemistry.modifications import Peptidoform
from sugarbase.compat.sugarpy._bridge import (
    PathLike,
    beside,
    counts_in,
    read_results,
    required,
    residues_of,
    settings_of,
    write_csv,
)
from sugarbase.errors import InputError
from sugarbase.io.runs.reading import read_run
from sugarbase.workflows.iscid.per_scan import without_end
from sugarbase.workflows.iscid.validation import IonList, Validator, oxonium_ions, y_ions

Venn = tuple[set[str], set[str], set[str]]


def _glycans(
    combinations: Mapping[str, Iterable[Sequence[str]]] | Iterable[str] | str,
) -> list[dict[str, int]]:
    """From Run.build_combinations(), or from glycans as text."""
    if isinstance(combinations, Mapping):
        return [
            {name: list(names).count(name) for name in names}
            for isomers in combinations.values()
            for names in isomers
        ]
    return [
        counts_in(glycan) for glycan in ([combinations] if isinstance(combinations, str) else combinations)
    ]


def _by_mz(lists: Iterable[IonList], precision: float | None) -> dict[float, list[str]]:
    found: dict[float, dict[str, None]] = {}
    for masses, names in lists:
        for mz, name in zip(masses.tolist(), names, strict=True):
            found.setdefault(round(mz * precision) if precision else round(mz, 6), {})[name] = None
    return {mz: list(names) for mz, names in found.items()}


def _venn(table: pd.DataFrame, *columns: str) -> Venn:
    keys = table["Sequence"] + "#" + table["Modifications"] + "|" + table["Glycan"].map(without_end)
    return set(keys), set(keys[table[columns[0]].astype(bool)]), set(keys[table[columns[1]].astype(bool)])


class Checks:
    monosaccharides: dict[str, str]

    def calc_oxonium_ions(
        self, glycan_combinations: Any = None, internal_precision: float | None = None
    ) -> dict[float, list[str]]:
        """Names by m/z, which is multiplied by `internal_precision` and rounded if that is given."""
        glycans = _glycans(required(glycan_combinations, "glycan_combinations"))
        residues = residues_of(self.monosaccharides)
        return _by_mz((oxonium_ions(glycan, residues) for glycan in glycans), internal_precision)

    def calc_Y_ions(
        self,
        glycan_combinations: Any = None,
        peptide_unimod: str | None = None,
        charge: int = 2,
        end_monosacch: str = "HexNAc",
        internal_precision: float | None = None,
    ) -> dict[float, list[str]]:
        mass = Peptidoform.parse(required(peptide_unimod, "peptide_unimod")).formula({}).mass
        residues = residues_of(self.monosaccharides)
        glycans = [
            g
            for g in _glycans(required(glycan_combinations, "glycan_combinations"))
            if not end_monosacch or end_monosacch in g
        ]
        return _by_mz(
            (y_ions(glycan, residues, mass, end_monosacch, charge) for glycan in glycans), internal_precision
        )

    def calc_and_match_frag_ions(
        self,
        glycan_list: Sequence[str] = (),
        peptide_unimod: str | None = None,
        spec_id_list: Sequence[int] = (),
        pymzml_run: Any = None,
        internal_precision: float | None = None,
    ) -> dict[int, dict[str, list[str]]]:
        """Within 20 ppm, whatever the precision. `pymzml_run` is a pymzml Reader or the file's path."""
        run = read_run(getattr(required(pymzml_run, "pymzml_run"), "path_or_file", pymzml_run))
        validator = Validator(run, residues_of(self.monosaccharides), settings_of())
        mass = Peptidoform.parse(required(peptide_unimod, "peptide_unimod")).formula({}).mass
        found = {}
        for scan in spec_id_list:
            rows = np.flatnonzero(run.scans["number"] == int(scan))
            if not len(rows):
                raise InputError(f"{run.path.name} has no scan {scan}. Check the spectrum IDs.")
            checks = [validator.fragments(int(rows[0]), glycan, mass) for glycan in glycan_list]
            found[scan] = {
                "oxonium_ions": list(dict.fromkeys(name for check in checks for name in check.oxonium_ions)),
                "Y_ions": list(dict.fromkeys(name for check in checks for name in check.y_ions)),
            }
        return found

    def _checked(
        self, mzml_file: PathLike | None, sp_result_file: PathLike | None, params: Any, **values: object
    ) -> pd.DataFrame:
        validator = Validator(
            read_run(required(mzml_file, "mzml_file")),
            residues_of(self.monosaccharides),
            settings_of(params, **values),
        )
        return validator.check_results(read_results(required(sp_result_file, "sp_result_file")))

    def check_peak_presence(
        self,
        mzml_file: PathLike | None = None,
        sp_result_file: PathLike | None = None,
        ms_level: int = 1,
        output_file: PathLike = "",
        pyqms_params: Mapping[str, object] | None = None,
        rt_border_tolerance: float | None = None,
        min_spec_number: int = 1,
        charges: Sequence[int] = (1, 2, 3, 4, 5),
    ) -> Venn:
        """Returns the glycopeptides that were reported, present in MS1, and selected for MS2."""
        if ms_level != 1:
            raise InputError(f"ms_level is {ms_level}, but intact glycopeptides are looked for in MS1.")
        values = {
            "validation_rt_tolerance": rt_border_tolerance,
            "validation_min_spec_number": min_spec_number,
        }
        table = self._checked(
            mzml_file, sp_result_file, pyqms_params, validation_charges=list(charges), **values
        )
        write_csv(
            table.iloc[:, :-3],
            output_file or beside(required(sp_result_file, "sp_result_file"), "_peak_presence.csv"),
        )
        return _venn(table, "MS1 Peaks Present", "MS1 Selected for Fragmentation")

    def check_frag_specs(
        self,
        mzml_file: PathLike | None = None,
        sp_result_file: PathLike | None = None,
        output_file: PathLike = "",
        pyqms_params: Mapping[str, object] | None = None,
        rt_border_tolerance: float | None = None,
        frag_mass_tolerance: float = 20,
        min_oxonium_ions: int = 3,
        min_Y_ions: int = 1,
    ) -> Venn:
        """Returns the glycopeptides that were reported, selected for MS2, and confirmed by it."""
        values = {
            "frag_mass_tolerance": frag_mass_tolerance,
            "min_oxonium_ions": min_oxonium_ions,
            "min_y_ions": min_Y_ions,
        }
        table = self._checked(
            mzml_file, sp_result_file, pyqms_params, validation_rt_tolerance=rt_border_tolerance, **values
        )
        write_csv(
            table, output_file or beside(required(sp_result_file, "sp_result_file"), "_glycofrag_ions.csv")
        )
        return _venn(table, "MS1 Selected for Fragmentation", "MS2 Frag Ions Present")
