"""Measurements too long or too noisy for the tests. Each module runs all its parts, or those that are named."""

import os

from slipfield.pipeline.warm import ONE_THREAD

# Before numpy loads: every figure is for one thread a process.
os.environ |= ONE_THREAD
