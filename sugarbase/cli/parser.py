"""The command line's grammar. A workflow's flags come from its settings."""

import argparse
from typing import Any, NoReturn

from sugarbase.errors import InputError
from sugarbase.version import __version__
from sugarbase.workflows.registry import WORKFLOWS, Workflow
from sugarbase.workflows.settings import SettingInfo

DEFAULT_PORT = 8050
DEFAULT_OUT = "sugarbase_output"
SETTING_PREFIX = "setting:"


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a similar flag is added.
        super().__init__(**options, allow_abbrev=False)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See `{self.prog} --help`.")


class _NoParameterGroups(argparse.Action):
    def __call__(self, *_: Any, **__: Any) -> NoReturn:
        raise InputError(
            "--write_tables is for parameter groups, which SugarBase lacks. Give each group its own folder."
        )


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="sugarbase", description="Find sugars in LC-MS/MS data. With no command, the app opens."
    )
    parser.add_argument("--version", action="version", version=f"SugarBase {__version__}")
    parser.set_defaults(port=DEFAULT_PORT, no_browser=False, workspace=None)
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    serve = commands.add_parser("serve", help="start the app")
    serve.add_argument("--port", type=int, default=DEFAULT_PORT, help="the port on 127.0.0.1 (default: 8050)")
    serve.add_argument("--no-browser", action="store_true", help="do not open the browser")
    serve.add_argument("--workspace", metavar="DIR", help="where the app keeps its analyses and settings")

    demo = commands.add_parser("demo", help="write simulated input and analyse it")
    demo.add_argument("workflow", nargs="?", choices=list(WORKFLOWS), default="nucleotide")
    _add_output(demo)

    inspect = commands.add_parser("inspect", help="summarise a spectra file")
    inspect.add_argument("file", metavar="FILE")
    inspect.add_argument("--json", action="store_true", help="print JSON")

    for workflow in WORKFLOWS.values():
        description = f"{workflow.question} Needs: {workflow.needs}"
        _add_workflow(
            commands.add_parser(workflow.name, help=workflow.question, description=description), workflow
        )
    return parser


def _add_output(parser: argparse.ArgumentParser, required: bool = True) -> None:
    default = "" if required else f" (default: a new {DEFAULT_OUT} in the working directory)"
    parser.add_argument(
        "--out", required=required, metavar="DIR", help=f"the analysis folder to write{default}"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace a finished analysis in that folder")


def _add_workflow(parser: argparse.ArgumentParser, workflow: Workflow) -> None:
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
        parser.add_argument("--write_tables", action=_NoParameterGroups, nargs=0, help=argparse.SUPPRESS)
    parser.add_argument(
        "--settings", metavar="FILE", help="JSON, TOML or an earlier analysis.json; flags win"
    )
    parser.add_argument(
        "--workers", type=int, metavar="N", help="files to analyse at once (default: one per core)"
    )
    described = workflow.settings.describe()
    groups = {
        name: parser.add_argument_group(name) for name in dict.fromkeys(info.group for info in described)
    }
    for info in described:
        shape: dict[str, Any] = (
            {"action": argparse.BooleanOptionalAction}
            if info.kind == "switch"
            else {"metavar": _metavar(info)}
        )
        default = ("on" if info.default else "off") if info.kind == "switch" else info.default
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
