"""The tests, and the cases that the benchmarks share with them."""

import os

from slipfield.pipeline.warm import ONE_THREAD

# Before numpy loads. The tests fill the cores already, and its idle threads would spin.
os.environ |= ONE_THREAD
