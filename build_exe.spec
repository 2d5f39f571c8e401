# PyInstaller's recipe for the one-folder app. Build it with: pyinstaller build_exe.spec
# ruff: noqa: F821 - PyInstaller defines Analysis, PYZ, EXE, COLLECT and SPECPATH.
import sys

from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata

sys.path.insert(0, SPECPATH)

analysis = Analysis(
    ["app.py"],
    datas=[
        ("assets", "assets"),
        ("LICENSE", "."),
        *collect_data_files("sugarbase"),
        *collect_data_files("dash_ag_grid"),
        *copy_metadata("sagepy-connector"),
    ],
    # The command line and the workflow registry import these by name.
    hiddenimports=["app", *collect_submodules("sugarbase")],
    excludes=["tkinter", "lxml", "mypy", "playwright", "pytest", "pyteomics"],
)
program = EXE(
    PYZ(analysis.pure),
    analysis.scripts,
    exclude_binaries=True,
    name="SugarBase",
    icon="assets/favicon.ico" if sys.platform == "win32" else None,
    # The console window is how the user quits, and where the command line prints.
    console=True,
)
COLLECT(program, analysis.binaries, analysis.datas, name="SugarBase")
