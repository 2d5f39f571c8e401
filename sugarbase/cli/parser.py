"""The command line's grammar. A workflow's flags come from its settings."""

import argparse
from collections.abc import Sequence
from typing import Any, NoReturn

from sugarbase.errors import InputError
from sugarbase.settings import SettingInfo
from sugarbase.version import __version__
from sugarbase.workflows.descriptor import Workflow
from sugarbase.workflows.registry import ALL_KINDS, STUDY, WORKFLOWS

DEFAULT_OUT = "sugarbase_output"
SETTING_PREFIX = "setting:"


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a similar flag is added.
        super().__init__(**options, allow_abbrev=False)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See `{self.prog} --help`.")


def build_parser(formats: Sequence[str] | None = None) -> argparse.ArgumentParser:
    """The parser. Only `export` needs the `formats`, whose table is slow to load."""
    parser = _Parser(
        prog="sugarbase", description="Find sugars in LC-MS/MS data. With no command, the app opens."
    )
    parser.add_argument("--version", action="version", version=f"SugarBase {__version__}")
    parser.set_defaults(port=None, no_browser=False, workspace=None)
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    serve = commands.add_parser("serve", help="start the app")
    serve.add_argument("--port", type=int, help="the port on 127.0.0.1 (default: 8050, or the next free one)")
    serve.add_argument("--no-browser", action="store_true", help="do not open the browser")
    serve.add_argument("--workspace", metavar="DIR", help="where the app keeps its analyses and settings")

    demo = commands.add_parser("demo", help="write simulated input and analyse it")
    demo.add_argument("workflow", nargs="?", choices=list(ALL_KINDS), default=next(iter(WORKFLOWS)))
    _add_output(demo)

    inspect = commands.add_parser("inspect", help="summarise a spectra file")
    inspect.add_argument("file", metavar="FILE")
    inspect.add_argument("--json", action="store_true", help="print JSON")

    for workflow in WORKFLOWS.values():
        description = f"{workflow.question} Needs: {workflow.needs}"
        _add_workflow(
            commands.add_parser(workflow.name, help=workflow.question, description=description), workflow
        )
    study = commands.add_parser(STUDY.name, help=STUDY.question)
    study.add_argument("inputs", nargs="+", metavar="ANALYSIS_DIR")
    _add_output(study)

    export = commands.add_parser(
        "export", help="write an analysis's report, spectra, sugars, hits or amounts"
    )
    export.add_argument("analysis", metavar="ANALYSIS_DIR")
    export.add_argument(
        "--to", required=True, choices=formats, metavar="FORMAT", help=", ".join(formats or ())
    )
    export.add_argument("--out", required=True, metavar="FILE", help="a file that does not exist yet")
    _add_rows(export)

    name = commands.add_parser("name", help="name a sugar in your catalogue, or list the catalogue")
    name.add_argument("formula", nargs="?", metavar="FORMULA", help="of the free sugar")
    name.add_argument("name", nargs="?", metavar="NAME", help='"" removes it')

    terms = commands.add_parser("thermo-terms", help="show the terms of Thermo's reader for RAW files")
    terms.add_argument("--accept", action="store_true", help="agree to them, once for this account")
    return parser


def _add_rows(parser: argparse.ArgumentParser) -> None:
    def positions(text: str) -> tuple[int, ...]:
        return tuple(int(number) - 1 for number in text.split(","))

    parser.add_argument(
        "--rows",
        type=positions,
        default=(),
        metavar="IDS",
        help="that analysis's rows, like 1,4,7 (default: the confident ones)",
    )


def _add_output(parser: argparse.ArgumentParser, required: bool = True) -> None:
    default = "" if required else f" (default: a new {DEFAULT_OUT} in the working directory)"
    parser.add_argument(
        "--out", required=required, metavar="DIR", help=f"the analysis folder to write{default}"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace a finished analysis in that folder")


def _add_workflow(parser: argparse.ArgumentParser, workflow: Workflow) -> None:
    # These flags are not offered by every workflow.
    parser.set_defaults(wd=None, verbose=False, write_tables=False, source=None, rows=())
    count = "*" if workflow.works_in_folder else "+"
    parser.add_argument("inputs", nargs=count, metavar="INPUT", help="a spectra file, or a folder")
    _add_output(parser, required=not workflow.works_in_folder)
    if workflow.works_in_folder:
        parser.add_argument("--wd", metavar="DIR", help="the working directory (default: the current one)")
        parser.add_argument(
            "--nr_threads", dest="workers", type=int, metavar="N", help="the same as --workers"
        )
        parser.add_argument(
            "--verbose", action="store_true", help="also list the files that were used or reused"
        )
    if workflow.write_templates:
        parser.add_argument(
            "--write_tables", action="store_true", help="write templates for parameter groups, and stop"
        )
    parser.add_argument(
        "--settings", metavar="FILE", help="JSON, TOML or an earlier analysis.json; flags win"
    )
    parser.add_argument(
        "--workers", type=int, metavar="N", help="files to analyse at once (default: by cores and memory)"
    )
    parser.add_argument("--scheduler", metavar="tcp://HOST:PORT", help="analyse the files on a Dask cluster")
    parser.add_argument(
        "--keep-going",
        action="store_true",
        help="leave out a bad file and save the rest (always on a cluster)",
    )
    if workflow.takes:
        taken = ", or ".join(f"its {table} as the {role}" for table, role in workflow.takes.items())
        parser.add_argument("--from", dest="source", metavar="ANALYSIS_DIR", help=f"take {taken}")
        _add_rows(parser)
    described = workflow.settings.describe()
    groups = {
        name: parser.add_argument_group(name) for name in dict.fromkeys(info.group for info in described)
    }
    for info in described:
        shape: dict[str, Any] = {"metavar": _metavar(info)}
        default = info.default
        if info.kind == "switch":
            shape = {"action": argparse.BooleanOptionalAction}
            default = "on" if info.default else "off"
        text = f"{info.label}. {info.help_text}" + ("" if default in (None, "") else f" Default: {default}.")
        groups[info.group].add_argument(
            *info.flags,
            dest=SETTING_PREFIX + info.key,
            default=argparse.SUPPRESS,
            help=text.replace("%", "%%"),
            **shape,
        )


def _metavar(info: SettingInfo) -> str:
    return "|".join(info.choices) or {"file": "FILE", "text": "TEXT"}.get(info.kind, "N")
