"""No benchmark fills the user's cache, or profits from it. `run_once` gives each run an empty one."""

import os

os.environ["SUGARBASE_CACHE_GB"] = "0"
