"""Standard normal samples, in blocks that depend on the seed and their own number alone.

So results do not depend on cores or chunks, and the cases of a sweep share their random numbers.
"""

from collections.abc import Iterator
from enum import IntEnum
from itertools import count

import numpy as np

from slipfield.arrays import BLOCK, Floats

_PIECE = 512  # variables at a time, so that the intermediates stay in the processor's cache


class Stream(IntEnum):
    MCS = 0
    ARBIS = 1
    SUBSET = 2
    EXPLORE = 3


def normal_block(seed: int, stream: Stream, block: int, dimension: int) -> Floats:
    """(BLOCK, dimension) in float32, with the sample as the contiguous axis.

    Box-Muller on numpy's vectorised functions, which is several times faster than its own normal generator.
    The radius comes from 31 bits, so no single variable exceeds 6.66.
    """
    bits = np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(stream, block)))
    pairs = np.empty(((dimension + 1) // 2, 2, BLOCK), np.float32)
    for first in range(0, len(pairs), _PIECE // 2):
        part = pairs[first : first + _PIECE // 2]
        radius, angle = bits.random_raw(len(part) * BLOCK).view(np.int32).astype(np.float32).reshape(2, -1, BLOCK)
        np.abs(radius, out=radius)
        radius += 0.5
        radius *= 2.0**-31
        np.log(radius, out=radius)
        radius *= -2
        np.sqrt(radius, out=radius)
        angle *= np.pi * 2.0**-31
        np.multiply(np.cos(angle), radius, out=part[:, 0])
        np.multiply(np.sin(angle, out=angle), radius, out=part[:, 1])
    return pairs.reshape(-1, BLOCK)[:dimension].T


def normal_blocks(seed: int, stream: Stream, dimension: int) -> Iterator[Floats]:
    return (normal_block(seed, stream, block, dimension) for block in count())
