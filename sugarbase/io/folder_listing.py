"""Folder listings for the app's file browser."""

import os
from pathlib import Path
from typing import NamedTuple

import platformdirs

from sugarbase.io.paths import files_in
from sugarbase.io.runs.vendors import vendor_format


class Listing(NamedTuple):
    folders: list[Path]
    files: list[Path]


def list_folder(folder: Path, suffixes: tuple[str, ...]) -> Listing:
    """A folder's subfolders and wanted files. A vendor's folder is a file, where such runs are wanted."""
    listing = Listing([], [])
    for path in files_in(folder):
        is_wanted_run = path.suffix.lower() in suffixes and vendor_format(path)
        if os.path.isdir(path) and not is_wanted_run:  # noqa: PTH112 - Path.is_dir can raise
            listing.folders.append(path)
        elif path.name.lower().endswith(suffixes):
            listing.files.append(path)
    return listing


def nearest_folder(path: Path) -> Path:
    return next((folder for folder in (path, *path.parents) if os.path.isdir(folder)), Path.home())  # noqa: PTH112


def places(workspace: Path) -> dict[str, Path]:
    """Starting points, by name: the user's folders and the drives."""
    named = {
        "Home": Path.home(),
        "Desktop": platformdirs.user_desktop_path(),
        "Documents": platformdirs.user_documents_path(),
        "Downloads": platformdirs.user_downloads_path(),
        "Workspace": workspace,
    }
    drives = [f"{letter}:\\" for letter in "CDEFGHIJKLMNOPQRSTUVWXYZ"]
    roots = drives if os.name == "nt" else ["/", "/Volumes"]
    named |= {root: Path(root) for root in roots}
    return {name: path for name, path in named.items() if os.path.isdir(path)}  # noqa: PTH112
