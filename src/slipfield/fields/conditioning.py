"""Condition standard normal coefficients on linear observations, keeping the input standard normal.

With readings y = H u + noise, the posterior of u is normal. `apply` maps a standard normal vector onto it,
by a shift and by shrinking the few directions that the readings inform. That is simple kriging.
"""

from dataclasses import dataclass

import numpy as np

from slipfield.common.arrays import Floats

LEAST_NOISE = 1e-4  # keeps exact readings of a smooth field from making the system singular


@dataclass(frozen=True)
class Conditioner:
    shift: Floats  # (terms,)
    directions: Floats  # (terms, readings), orthonormal
    shrinkage: Floats  # (readings,): 1 where the readings leave no freedom
    misfit: float  # root mean square of the readings' standardised departures from the prior; about 1

    def apply(self, u: Floats) -> Floats:
        """u is (samples, terms)."""
        found = self.pull_back(u)
        return np.add(found, self.shift, out=found)

    def pull_back(self, values: Floats) -> Floats:
        """The linear part of `apply`, which is its own transpose."""
        informed = values @ self.directions * self.shrinkage
        lost = np.matmul(informed, self.directions.T, out=np.empty_like(values, informed.dtype))  # laid out alike
        return np.subtract(values, lost, out=lost)


def condition(design: Floats, readings: Floats, noise: Floats) -> Conditioner:
    """`design` is H, (readings, terms); `noise` is each reading's standard deviation."""
    noise = np.maximum(noise, LEAST_NOISE)
    left, gain, right = np.linalg.svd(design / noise[:, None], full_matrices=False)
    scaled = readings / noise
    seen = left.T @ scaled
    unexplained = max(scaled @ scaled - seen @ seen, 0.0) if len(seen) < len(scaled) else 0.0
    return Conditioner(
        shift=(right.T @ (seen * gain / (1 + gain**2))).astype(np.float32),
        directions=np.ascontiguousarray(right.T, np.float32),
        shrinkage=(1 - 1 / np.sqrt(1 + gain**2)).astype(np.float32),
        misfit=float(np.sqrt(((seen**2 / (1 + gain**2)).sum() + unexplained) / len(readings))),
    )
