"""The methods of SugarPy's Results that validate glycopeptides in a run without in-source CID."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sugarbase.compat.sugarpy._bridge import (
    PathLike,
    counts_in,
    peptide_formula,
    read_results,
    required,
    residues_of,
    settings_of,
    write_csv,
)
from sugarbase.errors import InputError
from sugarbase.io.runs.reading import read_run
from sugarbase.workflows.iscid.per_scan import without_end
from sugarbase.workflows.iscid.settings import IscidSettings
from sugarbase.workflows.iscid.validation import IonList, Validator, oxonium_ions, y_ions

Venn = tuple[set[str], set[str], set[str]]


def _glycans(combinations: Any) -> list[dict[str, int]]:
    """The residue counts of what Run.build_combinations() returned, or of glycans as text."""
    combinations = required(combinations, "glycan_combinations")
    if isinstance(combinations, Mapping):
        return [Counter(names) for isomers in combinations.values() for names in isomers]
    return list(map(counts_in, [combinations] if isinstance(combinations, str) else combinations))


def _by_mz(lists: Iterable[IonList], precision: float | None) -> dict[float, list[str]]:
    found: dict[float, dict[str, None]] = {}
    for masses, names in lists:
        for mz, name in zip(masses.tolist(), names, strict=True):
            found.setdefault(round(mz * precision) if precision else round(mz, 6), {})[name] = None
    return {mz: list(names) for mz, names in found.items()}


def _venn(table: pd.DataFrame, *columns: str) -> Venn:
    keys = table["Sequence"] + "#" + table["Modifications"] + "|" + table["Glycan"].map(without_end)
    return set(keys), set(keys[table[columns[0]].astype(bool)]), set(keys[table[columns[1]].astype(bool)])


def _beside(path: Any, suffix: str) -> Path:
    return Path(path).with_name(Path(path).stem + suffix)


class Checks:
    monosaccharides: dict[str, str]

    def calc_oxonium_ions(
        self, glycan_combinations: Any = None, internal_precision: float | None = None
    ) -> dict[float, list[str]]:
        """Names by m/z, which is multiplied by `internal_precision` and rounded if that is given."""
        glycans = _glycans(glycan_combinations)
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
        mass = peptide_formula(peptide_unimod).mass
        residues = residues_of(self.monosaccharides)
        glycans = [one for one in _glycans(glycan_combinations) if not end_monosacch or end_monosacch in one]
        ions = (y_ions(glycan, residues, mass, end_monosacch, charge) for glycan in glycans)
        return _by_mz(ions, internal_precision)

    def calc_and_match_frag_ions(
        self,
        glycan_list: Sequence[str] = (),
        peptide_unimod: str | None = None,
        spec_id_list: Sequence[int] = (),
        pymzml_run: Any = None,
        internal_precision: float | None = None,
    ) -> dict[int, dict[str, list[str]]]:
        """Each scan's ions within 20 ppm, whatever the precision. `pymzml_run` may also be a path."""
        run = read_run(getattr(required(pymzml_run, "pymzml_run"), "path_or_file", pymzml_run))
        validator = Validator(run, residues_of(self.monosaccharides), settings_of())
        mass = peptide_formula(peptide_unimod).mass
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
        self, mzml_file: PathLike | None, sp_result_file: PathLike | None, settings: IscidSettings
    ) -> pd.DataFrame:
        run = read_run(required(mzml_file, "mzml_file"))
        validator = Validator(run, residues_of(self.monosaccharides), settings)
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
        settings = settings_of(
            pyqms_params,
            validation_charges=list(charges),
            validation_rt_tolerance=rt_border_tolerance,
            validation_min_spec_number=min_spec_number,
        )
        table = self._checked(mzml_file, sp_result_file, settings)
        write_csv(table.iloc[:, :-3], output_file or _beside(sp_result_file, "_peak_presence.csv"))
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
        settings = settings_of(
            pyqms_params,
            validation_rt_tolerance=rt_border_tolerance,
            frag_mass_tolerance=frag_mass_tolerance,
            min_oxonium_ions=min_oxonium_ions,
            min_y_ions=min_Y_ions,
        )
        table = self._checked(mzml_file, sp_result_file, settings)
        write_csv(table, output_file or _beside(sp_result_file, "_glycofrag_ions.csv"))
        return _venn(table, "MS1 Selected for Fragmentation", "MS2 Frag Ions Present")
