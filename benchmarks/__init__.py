"""Measurements too long or too noisy for the tests. Each module runs all its parts, or those that are named."""

import os

# Before numpy loads: every figure is for one thread a process.
os.environ |= dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
