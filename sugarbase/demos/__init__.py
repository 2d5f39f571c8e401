"""Each workflow's simulated input, all of one Campylobacter-like organism."""

from importlib import import_module
from pathlib import Path
from typing import NamedTuple


class Demo(NamedTuple):
    inputs: list[Path]
    settings: dict[str, object]


def write_demo_input(workflow: str, folder: Path) -> Demo:
    # `discover` starts from the same run as the oxonium screen.
    name = "oxonium" if workflow == "discover" else workflow
    return import_module(f"sugarbase.demos.{name}").write_demo(folder)
