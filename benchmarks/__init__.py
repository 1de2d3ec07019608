"""The figures of the manual. Run each from the clone, as `python -m benchmarks.NAME`."""

import os

# As in the command itself. This must come before NumPy is imported.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
