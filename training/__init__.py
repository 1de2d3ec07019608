"""Fits the two small networks of the `auto` pipeline. docs/training.md has the steps."""

import os

# Each process has a core to itself. This must come before NumPy is imported.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
