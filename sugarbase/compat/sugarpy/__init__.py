"""SugarPy's `run.Run` and `results.Results`. Replace `import sugarpy` with this:

from sugarbase.compat import sugarpy
"""

from sugarbase.compat.sugarpy import results, run

__all__ = ["results", "run"]
