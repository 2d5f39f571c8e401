"""Runs that are searched alike, as GlycoBinder's parameter groups say."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from sugarbase.errors import InputError
from sugarbase.io.exports.tsv import tsv_bytes
from sugarbase.io.lists.designs import named_run, refuse_mismatch
from sugarbase.io.lists.parameter_groups import (
    GROUP,
    GROUPS_FILE,
    PARAMETERS,
    PARAMETERS_FILE,
    read_groups,
    read_parameters,
)
from sugarbase.io.runs.reading import find_spectra_files
from sugarbase.settings import blaming
from sugarbase.workflows.quant.settings import QuantSettings, checked
from sugarbase.workflows.quant.workdir import Workdir


class ParameterGroup(NamedTuple):
    """Runs with the same settings. Without the tables, all runs are one group with no name."""

    name: str
    paths: list[Path]
    settings: QuantSettings


def write_tables(paths: Sequence[Path], settings: QuantSettings) -> list[Path]:
    """Writes templates with all runs in one group. What was not set stays empty, for the runs to decide."""
    given = {key: str(value) for key, value in settings.given().items()}
    parameters = {column: [given.get(key, "").replace(",", ";")] for column, key in PARAMETERS.items()}
    tables = {
        paths[0].parent / GROUPS_FILE: pd.DataFrame({"File": [path.name for path in paths], GROUP: 1}),
        paths[0].parent / PARAMETERS_FILE: pd.DataFrame({GROUP: [1], **parameters}),
    }
    for path in filter(Path.exists, tables):
        raise InputError(f"{path} exists already. Edit it, or delete it to get a new one.")
    for path, table in tables.items():
        try:
            path.write_bytes(tsv_bytes(table))
        except OSError as error:
            raise InputError(f"{path} cannot be written ({error.strerror}). Check the folder.") from error
    return list(tables)


def parameter_groups(
    paths: Sequence[Path], settings: QuantSettings, workdir: Workdir
) -> list[ParameterGroup]:
    with blaming("design"):
        groups_file = _table_in(workdir, GROUPS_FILE)
        parameters_file = _table_in(workdir, PARAMETERS_FILE)
        if groups_file is None:
            if parameters_file:
                workdir.warnings.append(f"{parameters_file.name} was not used, as there is no {GROUPS_FILE}.")
            return [ParameterGroup("", list(paths), settings)]
        rows, unread = read_groups(groups_file)
        members = _members(groups_file, rows, paths)
        parameters, warnings = read_parameters(parameters_file) if parameters_file else ({}, [])
        workdir.warnings += unread + warnings
        if parameters_file and (lacking := [name for name in members if name not in parameters]):
            raise InputError(f"{parameters_file.name} has no row for the group {lacking[0]}. Add one.")
    given = settings.given()
    groups = []
    for name, runs in members.items():
        own = checked(given | parameters.get(name, {}), f"{PARAMETERS_FILE}, group {name}")
        groups.append(ParameterGroup(name, runs, own))
        if overruled := ", ".join(key for key in given if getattr(own, key) != getattr(settings, key)):
            workdir.warnings.append(f"For the group {name}, {PARAMETERS_FILE} decides {overruled}.")
    return groups


def _table_in(workdir: Workdir, ending: str) -> Path | None:
    names = [name for name in workdir.names_in("") if name.endswith(ending)]
    if len(names) > 1:
        raise InputError(f"{workdir.folder} holds {' and '.join(names)}. Keep one.")
    return workdir.borrow(names[0]) if names else None


def _members(
    table: Path, rows: Sequence[tuple[str, str, str]], paths: Sequence[Path]
) -> dict[str, list[Path]]:
    # The table describes the folder, of which the user may have chosen a part.
    in_folder = find_spectra_files([table.parent], with_every_raw=True)
    absent = [(place, file) for place, file, _ in rows if named_run(file, in_folder, place) is None]
    chosen = [
        (place, file, group, run)
        for place, file, group in rows
        if (run := named_run(file, paths, place)) is not None
    ]
    refuse_mismatch(table.name, absent + [(place, file) for place, file, *_ in chosen], paths)
    groups: dict[int, str] = {}
    for place, file, group, run in chosen:
        if groups.setdefault(run, group) != group:
            raise InputError(f"{place} puts {file} in a second group. Keep one row.")
    return {
        name: [paths[run] for run in sorted(groups) if groups[run] == name]
        for name in dict.fromkeys(groups.values())
    }
