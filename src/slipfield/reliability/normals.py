"""Standard normal samples, in blocks that depend on the seed and their own number alone.

So results do not depend on cores or chunks, and the cases of a sweep share their random numbers.
Each sample has its own generator and the 64 of a block step together, which vectorises: numpy's normals would
cost more than all the rest of a realisation.
"""

import math
from collections.abc import Iterator
from enum import IntEnum
from itertools import count
from typing import Any

import numpy as np

from slipfield.common.arrays import BLOCK, Floats, Ints, block_array
from slipfield.kernel.jit import inlined, kernel

f32, i32, u64 = np.float32, np.int32, np.uint64
_ROOT_HALF = f32(math.sqrt(0.5)).view(i32)


class Stream(IntEnum):
    MCS = 0
    ARBIS = 1
    SUBSET = 2
    EXPLORE = 3
    EXAMPLES = 4
    EVIDENCE = 5
    GIVEN_EVIDENCE = 6


def lane_states(seed: int, stream: Stream, block: int) -> Ints:
    """(4, BLOCK): the state of one SFC64 generator for each sample of the block."""
    words = np.random.SeedSequence(seed, spawn_key=(stream, block)).generate_state(3 * BLOCK, np.uint64)
    return np.append(words, np.ones(BLOCK, np.uint64)).reshape(4, BLOCK)


@kernel
def advance(states: Ints, bits: Ints) -> None:
    """One step of each generator: Doty-Humphrey's SFC64, as numpy has it."""
    for lane in range(BLOCK):
        a, b, c = states[0, lane], states[1, lane], states[2, lane]
        bits[lane] = word = a + b + states[3, lane]
        states[0, lane], states[1, lane] = b ^ (b >> u64(11)), c + (c << u64(3))
        states[2, lane] = ((c << u64(24)) | (c >> u64(40))) + word
        states[3, lane] += u64(1)


@inlined
def _log(x: Any) -> Any:
    """Of a positive float32, in arithmetic that vectorises."""
    shifted = i32(f32(x).view(i32) - _ROOT_HALF)
    mantissa = i32(i32(shifted & i32(0x7FFFFF)) + _ROOT_HALF).view(f32)
    s = (mantissa - f32(1)) / (mantissa + f32(1))
    q = s * s
    series = f32(2) + q * (f32(2 / 3) + q * (f32(2 / 5) + q * (f32(2 / 7) + q * f32(2 / 9))))
    return f32(i32(shifted >> i32(23))) * f32(math.log(2)) + s * series


@kernel
def box_muller(bits: Ints, pair: Floats) -> None:
    """Two normals from each 64 bits. The radius comes from 31 of them, so no normal exceeds 6.66."""
    for lane in range(BLOCK):  # a loop of its own, or the next would get vectors only as long as fit 64 bits a lane
        pair[0, lane], pair[1, lane] = i32(bits[lane] >> u64(33)).view(f32), i32(bits[lane]).view(f32)
    for lane in range(BLOCK):
        high, low = f32(pair[0, lane]).view(i32), f32(pair[1, lane]).view(i32)
        radius = math.sqrt(abs(f32(2) * _log((f32(high) + f32(0.5)) * f32(2.0**-31))))
        angle = f32(low) * f32(math.pi / 4 * 2.0**-31)  # a quarter of the circle; the lowest two bits say which
        q = angle * angle
        sin = angle * (f32(1) + q * (f32(-1 / 6) + q * (f32(1 / 120) + q * (f32(-1 / 5040) + q * f32(1 / 362880)))))
        cos = f32(1) + q * (f32(-1 / 2) + q * (f32(1 / 24) + q * (f32(-1 / 720) + q * f32(1 / 40320))))
        radius = -radius if low & 1 else radius
        pair[0, lane] = radius * (sin if low & 2 else cos)
        pair[1, lane] = radius * (cos if low & 2 else sin)


@kernel
def _fill(states: Ints, bits: Ints, pairs: Floats) -> None:
    for _ in range(12):  # numpy's own warm-up
        advance(states, bits)
    for pair in range(len(pairs)):
        advance(states, bits)
        box_muller(bits, pairs[pair])


def normal_block(seed: int, stream: Stream, block: int, dimension: int) -> Floats:
    """(BLOCK, dimension) in float32, with the sample as the contiguous axis."""
    pairs = block_array((dimension + 1) // 2, 2, filled=False)
    _fill(lane_states(seed, stream, block), np.empty(BLOCK, np.uint64), pairs)
    return pairs.reshape(-1, BLOCK)[:dimension].T


def normal_blocks(seed: int, stream: Stream, dimension: int) -> Iterator[Floats]:
    return (normal_block(seed, stream, block, dimension) for block in count())
