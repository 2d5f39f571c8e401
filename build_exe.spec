# PyInstaller's recipe for the one-folder app. Build it with: python start.py freeze
# ruff: noqa: F821 - PyInstaller defines Analysis, PYZ, EXE, COLLECT, SPECPATH and DISTPATH.
import os
import re
import shutil
import sys
from importlib import metadata
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata

sys.path.insert(0, SPECPATH)
from sugarbase.io.runs import thermo_terms
from sugarbase.io.runs.thermo_library import ASSEMBLIES
from sugarbase.version import __version__

PACKAGES = ("sugarbase", "pages", "callbacks")
FOR_DEVELOPMENT = [
    "hypothesis",
    "lxml",
    "mypy",
    "mzspeclib",
    "playwright",
    "psims",
    "sqlalchemy",
    "pyteomics",
    "_pytest",
    "pytest",
    "rich",
    "setuptools",
    "tkinter",
]
# Thermo's own download. The copy in fisher-py is for its users only, and may not be passed on.
THERMO = Path(given).absolute() if (given := os.environ.get("SUGARBASE_THERMO_DOWNLOAD")) else None
# Dask needs Python on every worker.
EXTRAS = ["dask", "distributed", "fisher_py", *([] if THERMO else ["clr", "clr_loader", "pythonnet"])]
# Without it, .NET refuses libraries that Explorer has unpacked from a downloaded zip.
NET_CONFIG = '<configuration><runtime><loadFromRemoteSources enabled="true"/></runtime></configuration>'
# Source maps, and Plotly's notebook widget
UNUSED_DATA = re.compile(r"\.map$|labextension|widgetbundle")


def version_resource():
    from PyInstaller.utils.win32 import versioninfo as info

    numbers = (*map(int, re.findall(r"\d+", __version__)[:3]), 0)
    texts = dict.fromkeys(("ProductName", "FileDescription"), "SugarBase")
    texts |= dict.fromkeys(("ProductVersion", "FileVersion"), __version__)
    table = info.StringTable("040904B0", [info.StringStruct(*item) for item in texts.items()])
    language = info.VarFileInfo([info.VarStruct("Translation", [0x409, 1200])])
    return info.VSVersionInfo(info.FixedFileInfo(numbers, numbers), [info.StringFileInfo([table]), language])


def licences(analysis):
    """Of every package that has a module in the bundle, of Python, and of PyInstaller's launcher."""
    modules = {re.split(r"[./\\]", name)[0] for name, *_ in (*analysis.pure, *analysis.binaries)}
    owners = metadata.packages_distributions()
    names = {owner for module in modules - {"sugarbase"} for owner in owners.get(module, ())}
    sections = {}
    for package in map(metadata.distribution, sorted(names | {"pyinstaller"}, key=str.lower)):
        about = package.metadata
        files = [file for file in package.files if re.match(r"(?i)licen[cs]e|copying|notice", file.name)]
        stated = [about.get("License-Expression") or about.get("License") or ""]
        stated += [line for line in about.get_all("Classifier", ()) if line.startswith("License")]
        texts = [Path(file.locate()).read_text("utf-8", "replace") for file in files if file.suffix != ".pyc"]
        sections[f"{package.name} {package.version}"] = "\n".join(texts or stated)
    homes = (Path(sys.base_prefix), Path(shutil.__file__).parent)
    python = [path.read_text("utf-8") for home in homes for path in home.glob("LICENSE.txt")]
    sections["Python"] = python[0] if python else "Python Software Foundation License"
    bootstrap = Path(SPECPATH, "assets/bootstrap.min.css").read_text("utf-8")
    sections["Bootstrap"] = bootstrap[bootstrap.index("/*!") : bootstrap.index("*/")]
    sections["Unimod"] = "The table of modifications is from unimod.org, under the Design Science License."
    if THERMO:
        sections["Thermo RawFileReader"] = thermo_terms.terms_text()
    return "\n\n".join(f"===== {name} =====\n\n{text}" for name, text in sections.items())


def add_thermo_papers(folder):
    papers = [path for path in THERMO.iterdir() if path.name.lower().startswith("licen")]
    if not papers:
        sys.exit(f"Thermo's licence is not in {THERMO}, and must go with the library.")
    (folder / "Thermo licence").mkdir()
    for path in papers:
        shutil.copy(path, folder / "Thermo licence")
    (folder / "SugarBase.exe.config").write_text(NET_CONFIG, encoding="utf-8")


analysis = Analysis(
    ["app.py"],
    datas=[
        ("assets", "assets"),
        ("docs/*.md", "docs"),
        ("docs/images", "docs/images"),
        *collect_data_files("sugarbase"),
        *collect_data_files("dash_ag_grid"),
        *copy_metadata("sagepy-connector"),
        *((THERMO / "Libs/Net471" / name, thermo_terms.BUNDLE_FOLDER) for name in ASSEMBLIES if THERMO),
    ],
    # Workflows and their pages are imported by name, and isal imports its own from C.
    hiddenimports=[*(name for package in PACKAGES for name in collect_submodules(package)), "isal.igzip_lib"],
    excludes=FOR_DEVELOPMENT + EXTRAS,
)
program = EXE(
    PYZ(analysis.pure),
    analysis.scripts,
    exclude_binaries=True,
    name="SugarBase",
    # The command line prints there.
    console=True,
    **({"icon": "assets/favicon.ico", "version": version_resource()} if sys.platform == "win32" else {}),
)
data = [entry for entry in analysis.datas if not UNUSED_DATA.search(entry[0])]
COLLECT(program, analysis.binaries, data, name="SugarBase")
Path(DISTPATH, "SugarBase/THIRD_PARTY_LICENCES.txt").write_text(licences(analysis), encoding="utf-8")
shutil.copy(Path(SPECPATH, "LICENSE"), Path(DISTPATH, "SugarBase/LICENSE.txt"))
if THERMO:
    add_thermo_papers(Path(DISTPATH, "SugarBase"))
elif sys.platform == "win32":
    print("Built without Thermo's reader. To add it, see Releases in docs/development.md.")
