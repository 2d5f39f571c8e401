"""The `sugarbase` command."""

import os

# Our matrices are small, so BLAS threads would only spin. This must come before numpy is imported.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
