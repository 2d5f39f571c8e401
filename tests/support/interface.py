"""Describes what programs and scripts can rely on, so that it can be held against what a release offered."""

import argparse
import inspect
import json

import openpyxl

import sugarbase
from sugarbase.cli.parser import build_parser
from sugarbase.compat import sugarpy
from sugarbase.workflows.registry import WORKFLOWS


def commands():
    """Each command's flags and positional arguments, with whether they are required and take a value."""
    parser = build_parser()
    (subparsers,) = (action for action in parser._actions if isinstance(action, argparse._SubParsersAction))
    return {
        name: {
            flag: {
                "required": action.required,
                "takes_value": action.nargs != 0,
                "choices": list(action.choices or ()),
            }
            for action in command._actions
            for flag in action.option_strings or [action.dest]
        }
        for name, command in ({"": parser} | subparsers.choices).items()
    }


def settings():
    """A setting can also be given by its title and its label."""
    return {
        name: {
            info.key: {
                "kind": info.kind,
                "choices": list(info.choices),
                "bounds": list(info.bounds or ()),
                "names": [info.title, info.label],
            }
            for info in workflow.settings.describe()
        }
        for name, workflow in WORKFLOWS.items()
    }


def environment():
    return {name: dict(workflow.settings.environment) for name, workflow in WORKFLOWS.items()}


def public_names():
    """Each public name and, where it can be called, its parameters."""
    found = {f"sugarbase.{name}": getattr(sugarbase, name) for name in sugarbase.__all__}
    for module in (sugarpy.run, sugarpy.results):
        found |= {
            f"{module.__name__}.{name}": value
            for name, value in vars(module).items()
            if not name.startswith("_") and getattr(value, "__module__", "") == module.__name__
        }
    for name, value in list(found.items()):
        if inspect.isclass(value):
            ours = [base for base in value.__mro__ if base.__module__.startswith("sugarbase")]
            parts = [part for base in ours for part in vars(base) if part[0] != "_"]
            found |= {f"{name}.{part}": getattr(value, part) for part in parts}
    return {name: _parameters(value) for name, value in found.items()}


def _parameters(value):
    if value is sugarbase.Analysis or not callable(value) or _is_exception(value):
        return []
    return [
        [parameter.name, parameter.kind.name, parameter.default is not parameter.empty]
        for parameter in inspect.signature(value).parameters.values()
    ]


def _is_exception(value):
    return inspect.isclass(value) and issubclass(value, Exception)


def outputs(folder):
    """An analysis's manifest keys, and the columns or sheets of each of its files."""
    manifest = json.loads((folder / "analysis.json").read_text(encoding="utf-8"))
    found = {"analysis.json": list(manifest)}
    for name in manifest["files"]:
        if name.startswith(("simulated_input/", "analyses/")):
            continue
        if name.endswith((".tsv", ".txt")):
            with (folder / name).open(encoding="utf-8") as file:
                found[name] = file.readline().rstrip("\n").split("\t")
        elif name.endswith(".xlsx"):
            workbook = openpyxl.load_workbook(folder / name, read_only=True)
            found[name] = workbook.sheetnames
            workbook.close()
        else:
            found[name] = []
    return found
