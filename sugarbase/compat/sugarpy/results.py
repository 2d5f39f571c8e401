"""SugarPy's Results class. Its checks and plots come from the two classes that it inherits."""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from sugarbase.compat.sugarpy._bridge import (
    Monosaccharides,
    PathLike,
    read_results,
    required,
    residues_of,
    write_csv,
)
from sugarbase.compat.sugarpy._checks import Checks
from sugarbase.compat.sugarpy._plots import Plots
from sugarbase.errors import InputError
from sugarbase.workflows.iscid.columns import RT_COLUMN
from sugarbase.workflows.iscid.per_scan import best_matches, result_columns


class Results(Checks, Plots):
    """For each peptidoform, its `scored_glycans` and its `spec_collector`, both by scan number."""

    def __init__(
        self,
        scan_rt_lookup: Mapping[int, float] | None = None,
        validated_results: Mapping[str, Any] | None = None,
        monosaccharides: Monosaccharides | None = None,
    ) -> None:
        super().__init__(validated_results or {})
        self.scan_rt_lookup = dict(scan_rt_lookup or {})
        self.monosaccharides = dict(monosaccharides or getattr(validated_results, "monosaccharides", {}))

    def add_results(
        self,
        peptide_unimod: str | None = None,
        spec_collector: Mapping[int, Any] | None = None,
        scored_glycans: Mapping[int, Any] | None = None,
    ) -> None:
        self[required(peptide_unimod, "peptide_unimod")] = {
            "spec_collector": spec_collector or {},
            "scored_glycans": scored_glycans or {},
        }

    def glycan_to_tuple(self, glycan: str) -> tuple[tuple[str, Any], ...]:
        parts = re.findall(r"([^()]+)\(([^()]*)\)", glycan)
        return tuple(sorted((name, value if name == "End" else int(value)) for name, value in parts))

    def sort_glycan_trees(
        self,
        scored_glycan_trees: Mapping[Any, Any] | None = None,
        tuple_pos: int = 1,
        sort_by: str = "SugarPy_score",
    ) -> dict[Any, Any]:
        """The glycans in descending order."""
        items = required(scored_glycan_trees, "scored_glycan_trees").items()
        return dict(
            sorted(items, key=lambda item: item[1][sort_by] if tuple_pos else str(item[0]), reverse=True)
        )

    def write_results2csv(
        self,
        output_file: PathLike | None = None,
        max_trees_per_spec: int = 5,
        min_sugarpy_score: float = 0,
        min_sub_cov: float = 0.0,
        peptide_lookup: Mapping[str, Any] | None = None,
        monosaccharides: Monosaccharides | None = None,
        scan_rt_lookup: Mapping[int, float] | None = None,
        mzml_basename: str | None = None,
    ) -> str:
        self.scan_rt_lookup = dict(scan_rt_lookup or self.scan_rt_lookup)
        rows = []
        for peptide in sorted(self):
            protein = (peptide_lookup or {}).get(peptide, {}).get("protein", "")
            given = {"Raw Data Name": mzml_basename or "", "Protein ID": protein}
            own = self._rows(peptide, min_sugarpy_score, min_sub_cov, max_trees_per_spec)
            rows += [row | given for row in own]
        table = pd.DataFrame(rows)
        names = {*residues_of(monosaccharides, self.monosaccharides), *table.columns} - {*result_columns([])}
        table = table.reindex(columns=result_columns(list(names)), fill_value=0)
        return write_csv(table, required(output_file, "output_file"))

    def extract_best_matches(
        self,
        sp_result_file: PathLike | None = None,
        output_file: PathLike = "extracted_results.csv",
        max_trees_per_spec: int = 1,
        min_spec_number: int = 1,
    ) -> str:
        """Write the best matches. Scans are adjacent by `scan_rt_lookup`, or else by their usual spacing."""
        table = read_results(required(sp_result_file, "sp_result_file"))
        scans = {}
        for name, own in table.groupby("Raw Data Name"):
            times = own.groupby("Spectrum ID")[RT_COLUMN].first()
            if self.scan_rt_lookup.keys() >= set(times.index):
                scans[str(name)] = sorted(self.scan_rt_lookup)
            else:
                # A number that no row has stands for the scans that a long gap hides.
                after_gap = times.index[times.diff() > 1.5 * times.diff().median()]
                scans[str(name)] = sorted({*times.index, *(after_gap - 1)})
        return write_csv(best_matches(table, scans, max_trees_per_spec, min_spec_number), output_file)

    def parse_result_file(
        self, result_file: PathLike, return_type: str = "plot", min_spec_number: int = 1
    ) -> dict[str, dict[str, Any]]:
        if return_type not in ("plot", "peak_presence"):
            raise InputError(f"return_type is '{return_type}', but must be 'plot' or 'peak_presence'.")
        found: dict[str, dict[str, Any]] = {}
        table = read_results(result_file)
        for (sequence, modifications, glycan), own in table.groupby(["Sequence", "Modifications", "Glycan"]):
            if own["Spectrum ID"].nunique() >= min_spec_number:
                seen = {
                    "charges": {int(charge) for listed in own["Charges"] for charge in listed.split(";")},
                    "file_names": set(own["Raw Data Name"]),
                    "spec_ids": set(own["Spectrum ID"]),
                }
                if return_type == "peak_presence":
                    seen |= {"rt": set(own[RT_COLUMN]), "formula": own["Chemical Formula"].iloc[0]}
                found.setdefault(f"{sequence}#{modifications}".rstrip("#"), {})[str(glycan)] = seen
        return found
