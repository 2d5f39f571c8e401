"""Settings of the whole process, for those that SugarBase starts. A script that imports it keeps its own."""

import atexit
import gc
import os
import sys

# glibc's numbers for them
_TRIM_THRESHOLD, _TOP_PAD, _MMAP_THRESHOLD = -1, -2, -3


def tune_process() -> None:
    """Best called before NumPy is imported. Child processes inherit what concerns it."""
    # The matrices are small, and the idle threads of the linear algebra library spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and no garbage, and at the end the system frees everything at once.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    if sys.platform == "linux":
        import ctypes

        # Otherwise each batch hands its arrays back to the system, and the next pays for every page again.
        if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
            mallopt(_MMAP_THRESHOLD, 32 << 20)
            mallopt(_TRIM_THRESHOLD, 64 << 20)
            mallopt(_TOP_PAD, 16 << 20)
