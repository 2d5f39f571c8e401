import subprocess
import sys
import zipfile

from hatchling.builders.wheel import WheelBuilder

from tests.support.environment import ROOT

SERVE_ONE_ASSET = """
import pathlib
import waitress.server

class Server:
    def __init__(self, application, **_):
        # A test client has no connection whose owner could be found.
        key = pathlib.Path("workspace/logs/running.key").read_text(encoding="ascii")
        paths = ("assets/icon.svg", "help/tutorial.md", "help/images/nucleotide.png")
        get = application.test_client().get
        self.run = lambda: print(*(get(f"/{p}?key={key}").status_code for p in paths))

waitress.server.create_server = Server
import sys
from sugarbase.__main__ import launch
sys.argv[1:] = ["serve", "--port", "0", "--no-browser", "--workspace", "workspace"]
launch()
import app
print(app.__file__)
"""


def test_the_wheel_installs_one_name_and_serves_its_own_app(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path)
        names = archive.namelist()
    assert {name.split("/")[0] for name in names if ".dist-info" not in name} == {"sugarbase"}
    assert "sugarbase/chemistry/unimod.tsv" in names
    done = subprocess.run(
        [sys.executable, "-c", SERVE_ONE_ASSET], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert done.stdout.splitlines() == ["200 200 200", str(tmp_path.resolve() / "sugarbase/webapp/app.py")]
