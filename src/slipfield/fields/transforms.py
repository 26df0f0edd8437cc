"""Whole fields from scores to strengths, in place and in one pass each.

numpy would take four passes for a lognormal value, and its tangent is a vector instruction only with AVX-512.
"""

import math

import numpy as np

from slipfield.common.arrays import Floats
from slipfield.fields.marginals import LEAST_LOG, Lognormal, Marginal, Normal
from slipfield.kernel.jit import kernel

f32, i32 = np.float32, np.int32


@kernel
def _stretch(z: Floats, numbers: Floats, exponentiate: bool) -> None:
    scale, shift, low, high = numbers[0], numbers[1], numbers[2], numbers[3]
    for i in range(z.shape[0]):
        for j in range(z.shape[1]):
            x = min(max(z[i, j] * scale + shift, low), high)
            if exponentiate:
                power = np.rint(x * f32(1 / math.log(2)))
                r = x - power * f32(0.693359375) + power * f32(0.693359375 - math.log(2))  # the first product is exact
                tail = f32(1 / 24) + r * (f32(1 / 120) + r * (f32(1 / 720) + r * f32(1 / 5040)))
                series = f32(1) + r * (f32(1) + r * (f32(1 / 2) + r * (f32(1 / 6) + r * tail)))
                x = series * i32(i32(i32(power) + i32(127)) << i32(23)).view(f32)
            z[i, j] = x


def to_values(marginal: Marginal, z: Floats) -> None:
    """`Marginal.value`, of a float32 table."""
    low, high = marginal.possible
    if isinstance(marginal, Lognormal):
        _stretch(z, np.array([marginal.log_sd, marginal.log_mean, LEAST_LOG, math.log(high)], f32), True)
    elif isinstance(marginal, Normal):
        _stretch(z, np.array([marginal.sd, marginal.mean, low, high], f32), False)
    else:
        marginal.value(z, out=z)


@kernel
def to_tangents(degrees: Floats) -> None:
    """By Lambert's continued fraction."""
    for i in range(degrees.shape[0]):
        for j in range(degrees.shape[1]):
            x = degrees[i, j] * f32(math.pi / 180)
            q = x * x
            above = f32(1) + q * (f32(-17325 / 135135) + q * (f32(378 / 135135) + q * f32(-1 / 135135)))
            below = f32(1) + q * (f32(-62370 / 135135) + q * (f32(3150 / 135135) + q * f32(-28 / 135135)))
            degrees[i, j] = x * above / below
