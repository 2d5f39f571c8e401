"""Everything that a release offered is still there. The record is never regenerated."""

import json

import pytest

from callbacks.services import Services
from callbacks.wiring import page_at
from sugarbase.errors import InputError
from sugarbase.jobs.runner import Request, fulfil
from sugarbase.jobs.workspace import Workspace, analysis_id
from sugarbase.workflows.registry import ALL_KINDS, WORKFLOWS
from tests.support import interface
from tests.support.environment import ROOT

RELEASED = json.loads((ROOT / "tests/stored/interface-1.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_commands_and_flags(command):
    released, now = RELEASED["commands"][command], interface.commands()[command]
    assert set(released) <= set(now)
    for flag, was in released.items():
        assert now[flag]["takes_value"] == was["takes_value"], flag
        assert not now[flag]["choices"] or set(was["choices"]) <= set(now[flag]["choices"]), flag
    assert {flag for flag in now if now[flag]["required"]} <= {f for f in released if released[f]["required"]}


@pytest.mark.parametrize("workflow", RELEASED["settings"])
def test_settings(workflow):
    model, now = WORKFLOWS[workflow].settings, interface.settings()[workflow]
    for key, was in RELEASED["settings"][workflow].items():
        assert all(list(model.by_key({name: None})) == [key] for name in (key, *was["names"]))
        # A choice may open up to free text.
        if (was["kind"], now[key]["kind"]) != ("choice", "text"):
            assert now[key]["kind"] == was["kind"], key
            assert set(was["choices"]) <= set(now[key]["choices"]), key
        if was["bounds"]:
            assert now[key]["bounds"][0] <= was["bounds"][0] <= was["bounds"][1] <= now[key]["bounds"][1], key
    assert RELEASED["environment"][workflow].items() <= interface.environment()[workflow].items()


def test_python_names_and_arguments():
    now = interface.public_names()
    assert set(RELEASED["public_names"]) <= set(now)
    for name, released in RELEASED["public_names"].items():
        positional = [parameter for parameter in released if parameter[1] == "POSITIONAL_OR_KEYWORD"]
        assert now[name][: len(positional)] == positional, name
        assert all(parameter in now[name] for parameter in released), name
        assert all(parameter in released or parameter[2] for parameter in now[name]), name


@pytest.mark.parametrize("workflow", RELEASED["outputs"])
def test_files_tables_and_columns(workflow, demo_study, tmp_path):
    folder = demo_study if workflow == "study" else demo_study / "analyses" / workflow
    if not folder.is_dir():
        folder = fulfil(Request(workflow, tmp_path / workflow, demo=True), lambda *_: None).folder
    now = interface.outputs(folder)
    for name, columns in RELEASED["outputs"][workflow].items():
        assert name in now
        assert set(columns) <= set(now[name]), name


def test_addresses_of_the_app(tmp_path):
    services = Services(Workspace(tmp_path))
    try:
        stored = ROOT / "tests/stored/format-1/search"
        services.workspace.remember_analysis(stored)
        for address in ("/", "/quit", "/sugars", "/sugars/C6H12O6", f"/analysis/{analysis_id(stored)}"):
            assert page_at(address, services).children
        for name in ALL_KINDS:
            assert page_at(f"/new/{name}", services).children
        with pytest.raises(InputError, match="restarted since this job began"):
            page_at("/job/1", services)
    finally:
        services.jobs.close()
