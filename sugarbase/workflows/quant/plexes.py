"""Which runs are fractions of one plex, and which sample each of its channels is."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from sugarbase.errors import InputError
from sugarbase.io.lists.designs import DesignRow, named_run, read_design
from sugarbase.io.runs.reading import run_name
from sugarbase.settings import blaming
from sugarbase.statistics.design import Design, Unit, means_unused, spelling
from sugarbase.wording import plural
from sugarbase.workflows.quant.parameter_groups import ParameterGroup
from sugarbase.workflows.quant.settings import QuantSettings


class Plex(NamedTuple):
    """Runs that are fractions of one labelled mixture. The only plex is unnamed, or a parameter group."""

    name: str
    runs: list[str]
    settings: QuantSettings

    @property
    def channels(self) -> list[str]:
        return list(self.settings.reporters)


def plexes_and_design(groups: Sequence[ParameterGroup]) -> tuple[list[Plex], Design, list[str]]:
    """The plexes, the design of their channels, and the design table's warnings."""
    settings = groups[0].settings
    group_of = {path: group for group in groups for path in group.paths}
    with blaming("design"):
        rows, warnings = read_design(settings.design) if settings.design else ([], [])
        if rows and not (settings.reagent and any(row.channel for row in rows)):
            raise InputError(
                f"{rows[0].place}: here a design needs labelled runs and a column Channel. To compare "
                "files by their areas, use the glycopeptide search."
            )
        paths = list(group_of)
        placed: list[tuple[DesignRow, Path | None]] = []
        for row in rows:
            if not row.file:
                placed.append((row, None))
            elif (run := named_run(row.file, paths, row.place)) is not None:
                placed.append((row, paths[run]))
        if absent := len(rows) - len(placed):
            warnings.append(
                f"The design: left out: {plural(absent, 'row')} of files that are not among the runs."
            )
        plex_of = _plex_names(placed, {path: group.name for path, group in group_of.items()})
        plexes = []
        for name in dict.fromkeys(plex_of.values()):
            own = [path for path in paths if plex_of[path] == name]
            if len({group_of[path].settings.reagent for path in own}) > 1:
                raise InputError(
                    f"The runs of the plex {name} have different reagents. Give each its own plex."
                )
            plexes.append(Plex(name, list(map(run_name, own)), group_of[own[0]].settings))
        channel_rows = [(row, plex_of[path] if path else row.plex) for row, path in placed if row.channel]
        design = _design(plexes, channel_rows)
        if settings.design and (problem := design.problem()):
            raise InputError(f"{settings.design.name}: {problem}")
    named = [*(row.group or row.sample for row in rows), *re.split(r"[,;]", settings.groups)]
    if unused := [name.strip() for name in named if means_unused(name, is_channel=True)]:
        warnings.append(
            f"'{unused[0]}' was taken to mean an unused channel, so no comparison has the "
            f"{plural(len(unused), 'channel')} so named. If it is a group, give it another name."
        )
    if len(plexes) == 1 and not groups[0].name:
        plexes = [plexes[0]._replace(name="")]
    return plexes, design, warnings


def _plex_names(rows: Sequence[tuple[DesignRow, Path | None]], groups: Mapping[Path, str]) -> dict[Path, str]:
    """Each run's plex. Without a Plex column or parameter groups, runs with the same samples share one."""
    names = {}
    by_samples = dict[frozenset[tuple[str, str]], str]()
    for path, group in groups.items():
        own = [row for row, named in rows if named == path]
        if len(given := {row.plex for row in own} - {""}) > 1:
            raise InputError(
                f"{own[-1].place}: {path.name} is in the plexes {' and '.join(sorted(given))}. Keep one."
            )
        samples = frozenset((row.channel, row.sample) for row in own if row.channel and row.sample)
        by_file = by_samples.setdefault(samples, run_name(path)) if samples else run_name(path)
        has_channels = any(row.channel for row in own)
        names[path] = next(iter(given), group) or (by_file if has_channels else "")
    return names


def _design(plexes: Sequence[Plex], rows: Sequence[tuple[DesignRow, str]]) -> Design:
    """The design of all channels. Each row comes with its plex; one that names none is for all."""
    is_single = len(plexes) == 1
    units = {
        (plex.name, unit.name): unit.model_copy(update={"plex": "" if is_single else plex.name})
        for plex in plexes
        for unit in Design.of_channels(plex.channels, plex.settings.samples, plex.settings.groups).units
    }
    named: dict[tuple[str, str], Unit] = {}
    for row, name in rows:
        if not (meant := [plex for plex in plexes if name in (plex.name, "") or not plex.name]):
            raise InputError(f"{row.place}: no file is in the plex {name}. Add a row with its File and Plex.")
        for plex in meant:
            key = (plex.name, _channel(row, plex))
            update = {"sample": row.sample, "group": row.group, "batch": row.batch, "amount": row.amount}
            unit = units[key].model_copy(update=update)
            if named.setdefault(key, unit) != unit:
                raise InputError(f"{row.place} has {row.channel} again. Keep one, or name each file's Plex.")
    tidy = Design.of((units | named).values(), has_channels=True)
    listed = (spelling(unit.group) for unit in named.values())
    tested = {spelling(group) for group in tidy.groups}
    return tidy.changed(reference=next((group for group in listed if group in tested), ""), compared="")


def _channel(row: DesignRow, plex: Plex) -> str:
    """The channel that a row names. 127 is 127N where the reagent has no 127C."""
    found = re.search(r"(1\d\d)(?:\.0)?[ _-]?([NC]?D?)$", row.channel.upper())
    written = "".join(found.groups()) if found else "?"
    fitting = [name for name in plex.channels if written in (name, f"{name}C")]
    fitting = fitting or [name for name in plex.channels if name.startswith(written)]
    if len(fitting) != 1:
        raise InputError(
            f"{row.place}: the channel is '{row.channel}'. Write one of {', '.join(plex.channels)}."
        )
    return fitting[0]
