"""Checks a built app from a read-only folder with an awkward name. Run: python .ci/check_release.py FOLDER"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

MAX_MEGABYTES = 250
CHECKS = ["tests/app/test_program.py", "tests/app/test_nucleotide_journey.py::test_the_demo_and_its_map"]
THERMO_CHECKS = "tests/app/test_thermo_terms.py"
THERMO_FILES = ("*.CommonCore.Data.dll", "*.RawFileReader.dll", "Python.Runtime.dll", "SugarBase.exe.config")


def contents(folder: Path) -> dict[Path, int]:
    return {path: path.lstat().st_size for path in folder.rglob("*") if path.is_file()}


def main(built: Path) -> int:
    megabytes = sum(contents(built).values()) / 1e6
    print(f"{built}: {megabytes:.0f} MB", flush=True)
    if megabytes > MAX_MEGABYTES:
        sys.exit(f"That is over {MAX_MEGABYTES} MB.")
    licences = (built / "THIRD_PARTY_LICENCES.txt").read_text(encoding="utf-8").lower()
    if missing := [name for name in ("dash", "numpy", "sagepy", "python") if f"===== {name}" not in licences]:
        sys.exit(f"These licences are missing: {missing}")
    has_thermo = (built / "Thermo licence").is_dir()
    if has_thermo and (missing := [name for name in THERMO_FILES if not any(built.rglob(name))]):
        sys.exit(f"Thermo's reader lacks {missing}")
    with tempfile.TemporaryDirectory() as scratch:
        # Another account starts the program too.
        Path(scratch).chmod(0o755)
        folder = shutil.copytree(built, Path(scratch) / "Programme für Zoé", symlinks=True)
        for path in (folder, *folder.rglob("*")):
            path.chmod(path.stat().st_mode & ~0o222)
        before = contents(folder)
        (program,) = (path for path in folder.iterdir() if path.name in ("SugarBase", "SugarBase.exe"))
        environment = os.environ | {"SUGARBASE_PROGRAM": str(program)}
        checks = [*CHECKS, *([THERMO_CHECKS] if has_thermo else [])]
        status = subprocess.call([sys.executable, "-m", "pytest", "-q", *checks], env=environment)
        # An administrator can write to a read-only folder.
        if contents(folder) != before:
            sys.exit("The program changed its own folder.")
    return status


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
