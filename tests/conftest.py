import os
from pathlib import Path

import pytest
from hypothesis import settings

from sugarbase.jobs.runner import Request, fulfil
from sugarbase.simulation.metabolite_extract import Method, nucleotide_sugar, simulate
from sugarbase.simulation.mzxml_writer import write_mzxml
from sugarbase.simulation.shotgun import Glycan
from sugarbase.tuning import tune_process
from sugarbase.workflows.oxonium.settings import OxoniumSettings
from tests.support.environment import SHARED, unavailable
from tests.support.oxonium import write_shotgun
from tests.support.real_runs import BSA_RUNS

tune_process()
settings.register_profile("quick", derandomize=True, deadline=None, max_examples=100, database=None)
settings.load_profile("quick")


@pytest.fixture(autouse=True, scope="session")
def shared_fixtures_environment(tmp_path_factory):
    """Fixtures that outlive a test are made before its own environment is."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SUGARBASE_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("SUGARBASE_WORKSPACE", str(tmp_path_factory.mktemp("workspace")))
        patch.delenv("SUGARBASE_CACHE_GB", raising=False)
        yield


@pytest.fixture(autouse=True)
def own_environment(monkeypatch, tmp_path_factory):
    monkeypatch.setenv("SUGARBASE_CACHE", str(tmp_path_factory.mktemp("cache")))
    monkeypatch.setenv("SUGARBASE_CONFIG", str(tmp_path_factory.mktemp("config")))
    monkeypatch.setenv("SUGARBASE_WORKSPACE", str(tmp_path_factory.mktemp("workspace")))
    for name in OxoniumSettings.environment:
        monkeypatch.delenv(name, raising=False)


@pytest.fixture(scope="session")
def small_shotgun(tmp_path_factory):
    """A simulated run with HexNAc and dHex in one glycan, and an unknown sugar in another. Only read."""
    glycans = [Glycan(("C8H15NO6", "C6H12O5"), 60), Glycan(("C9H16O8",), 40)]
    return write_shotgun(tmp_path_factory.mktemp("shotgun é"), glycans)


@pytest.fixture(scope="session")
def shared() -> Path:
    if not (SHARED / "data").is_dir():
        unavailable(f"the real data is not in {SHARED}")
    return SHARED


@pytest.fixture(scope="session")
def small_extract(tmp_path_factory):
    """A folder with one short simulated run of UDP-Hex, UDP-HexNAc and CMP-NeuAc. Tests only read it."""
    folder = tmp_path_factory.mktemp("small extract é")
    sugars = [("UDP", "C6H12O6", 6.0, 2e6), ("UDP", "C8H15NO6", 6.5, 4e6), ("CMP", "C11H19NO9", 7.0, 1e6)]
    method = Method(low_mz=504.5, rt_min=(5.0, 8.0))
    write_mzxml(folder / "extract.mzXML", simulate([nucleotide_sugar(*sugar) for sugar in sugars], method, 1))
    return folder


@pytest.fixture(scope="session")
def demo_study(tmp_path_factory):
    """The demo study, with its four analyses in `analyses`. Only read."""
    folder = tmp_path_factory.mktemp("demo") / "study"
    fulfil(Request("study", folder, demo=True, workspace=folder.parent), lambda *_: None)
    return folder


@pytest.fixture(scope="session")
def bsa_runs():
    if not BSA_RUNS[0].exists() and not os.environ.get("CI"):
        pytest.skip("Debian's openms-doc is not installed")
    return BSA_RUNS
