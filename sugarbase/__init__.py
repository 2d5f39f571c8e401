"""SugarBase finds sugars in LC-MS/MS data.

The names in `__all__` and `compat.sugarpy` are the public API. Every other submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from sugarbase.errors import InputError, SugarBaseError
from sugarbase.version import __version__

if TYPE_CHECKING:
    from sugarbase.jobs.finished import Analysis, open_analysis
    from sugarbase.jobs.runner import analyse

__all__ = ["Analysis", "InputError", "SugarBaseError", "__version__", "analyse", "open_analysis"]

# Loaded on first use, so that `sugarbase --help` and worker processes start without pandas.
_HOMES = {"Analysis": "jobs.finished", "open_analysis": "jobs.finished", "analyse": "jobs.runner"}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'sugarbase' has no attribute '{name}'")
    return getattr(import_module(f"sugarbase.{_HOMES[name]}"), name)
