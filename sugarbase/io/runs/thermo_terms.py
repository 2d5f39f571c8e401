"""The terms that Thermo's licence makes us pass on with its library, and the record of their acceptance."""

import json
import os
import sys
from datetime import datetime
from importlib.util import find_spec
from pathlib import Path

import platformdirs

from sugarbase.errors import InputError

FORMAT_VERSION = 1
# Raise it when the terms change, so that they are shown again.
TERMS_VERSION = 1
LIBRARY_VARIABLE = "SUGARBASE_THERMO"
BUNDLE_FOLDER = "thermo"

# The licence prescribes these words.
NOTICE = "RawFileReader reading tool. Copyright © 2016 by Thermo Fisher Scientific, Inc. All rights reserved."
INTRODUCTION = (
    "SugarBase reads RAW files with Thermo's RawFileReader, which is not under SugarBase's MIT licence. "
    "Thermo neither provides nor endorses SugarBase. By accepting, you agree to Thermo's licence "
    "(in the folder Thermo licence beside the Windows program, and in Thermo's repository RawFileReader on "
    "GitHub), and in particular:"
)
TERMS = (
    "You will not redistribute RawFileReader to others, alone or within this copy of SugarBase.",
    "You will not decompile, disassemble, reverse engineer, inspect by reflection or modify it.",
    "You will not exploit it, or a product that contains it, commercially without Thermo's written consent.",
    "You will not use it where a failure could cause death, injury or severe damage.",
    "You will obey the export laws that apply to it.",
    "It comes as it is, with no warranty or support, and at your own risk.",
)
REMINDER = (
    "It was read with Thermo's RawFileReader, whose terms forbid passing it on and exploiting it "
    "commercially. Read and accept them under About in the app, or with `sugarbase thermo-terms`"
)


def supplied_library() -> Path | None:
    """The folder of the library that comes with the program, or that the user named."""
    if given := os.environ.get(LIBRARY_VARIABLE):
        return Path(given).absolute()
    bundle = getattr(sys, "_MEIPASS", None)
    return folder if bundle and (folder := Path(bundle, BUNDLE_FOLDER)).is_dir() else None


def installed_library() -> Path | None:
    """The folder of the library that the thermo extra brings, in fisher-py. None of its own code is used."""
    package = find_spec("fisher_py")
    return Path(package.origin).parent / "dll" / "net4" if package and package.origin else None


def has_library() -> bool:
    return bool(supplied_library() or installed_library())


def forbids_reading() -> bool:
    """Whether the terms must be accepted first. The extra's user is only reminded, so scripts run on."""
    return supplied_library() is not None and awaits_acceptance()


def _record() -> Path:
    """The file that records acceptance. It is the account's, so the app and the command line share it."""
    folder = os.environ.get("SUGARBASE_CONFIG") or platformdirs.user_config_path("SugarBase", appauthor=False)
    return Path(folder, "thermo-terms.json")


def awaits_acceptance() -> bool:
    if not has_library():
        return False
    try:
        return not json.loads(_record().read_text(encoding="utf-8-sig"))["terms_version"] >= TERMS_VERSION
    except (OSError, ValueError, KeyError, TypeError):
        return True


def accept() -> None:
    if not awaits_acceptance():
        return
    path = _record()
    now = datetime.now().astimezone().isoformat(timespec="seconds")
    record = {"format_version": FORMAT_VERSION, "terms_version": TERMS_VERSION, "accepted": now}
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(record, indent=2), encoding="utf-8")
    except OSError as error:
        raise InputError(
            f"{path} cannot be written ({error.strerror}). Set SUGARBASE_CONFIG to a folder that can."
        ) from error


def not_accepted(path: Path) -> InputError:
    return InputError(
        f"{path.name} is a Thermo RAW file. To read it, accept the terms of Thermo's reader once: under "
        "About in the app, or with `sugarbase thermo-terms`."
    )


def terms_text() -> str:
    return "\n".join([NOTICE, "", INTRODUCTION, *(f"- {term}" for term in TERMS)])
