"""Names for the array types in signatures, and the block of realisations that all stages work in."""

import math
from typing import Any, TypeAlias

import numpy as np

Floats: TypeAlias = np.ndarray[Any, np.dtype[Any]]
Ints: TypeAlias = np.ndarray[Any, np.dtype[Any]]
Flags: TypeAlias = np.ndarray[Any, np.dtype[Any]]
Records: TypeAlias = Any  # a structured array, or one of its rows

BLOCK = 64  # realisations that are drawn, transformed and searched together


def block_array(*rows: int, filled: bool = True) -> Floats:
    """(*rows, BLOCK) in float32, of zeros if `filled`, aligned so that no vector load straddles two cache lines."""
    size = math.prod(rows) * BLOCK
    room = (np.zeros if filled else np.empty)(size + 16, np.float32)
    start = -room.ctypes.data % 64 // 4
    return room[start : start + size].reshape(*rows, BLOCK)
