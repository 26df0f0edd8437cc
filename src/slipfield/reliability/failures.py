"""The samples that failed, each with its weight."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import softmax

from slipfield.common.arrays import Flags, Floats
from slipfield.reliability.mixture import systematic

if TYPE_CHECKING:
    import xarray as xr

MOST_VALUES = 2**24  # of u, over all the samples that are kept: 64 MB
LEAST_KEPT = 64  # samples, however many variables each has


class Failures:
    """When they outgrow their room, every other one is dropped, so that an even share of the run is left.

    A sample may be kept as its number, if `regenerate` makes u from such numbers.
    """

    def __init__(self, dimension: int, regenerate: Callable[[Floats], Floats] | None = None) -> None:
        self.dimension, self._regenerate = dimension, regenerate
        self._room = max(MOST_VALUES // max(dimension, 1), LEAST_KEPT)
        self._parts: list[tuple[Floats, Floats]] = []
        self._seen, self._every = 0, 1

    def add(self, samples: Floats, failed: Flags, log_weights: Floats | None = None) -> None:
        (index,) = failed.nonzero()
        kept, self._seen = index[-self._seen % self._every :: self._every], self._seen + len(index)
        if len(kept):
            self._parts.append((samples[kept], np.zeros(len(kept)) if log_weights is None else log_weights[kept]))
        while self._seen > self._room * self._every:
            samples, log_weights = self.kept
            self._parts, self._every = [(samples[::2].copy(), log_weights[::2])], 2 * self._every

    @property
    def kept(self) -> tuple[Floats, Floats]:
        """The samples, and the logs of their weights."""
        if not self._parts:
            return np.empty((0, self.dimension), np.float32), np.empty(0)
        samples, log_weights = zip(*self._parts, strict=True)
        return np.concatenate(samples), np.concatenate(log_weights)

    def some(self, count: int) -> tuple[Floats, Floats]:
        """The u of at most so many, and weights that sum to 1. Heavy ones are sure to be among them."""
        samples, log_weights = self.kept
        if not len(samples):
            return samples, log_weights
        weights = softmax(log_weights)
        if len(samples) > count:
            picked, times = np.unique(systematic(weights, count, np.random.default_rng(0)), return_counts=True)
            samples, weights = samples[picked], times / count
        return self._regenerate(samples) if self._regenerate else samples, weights

    def as_dataset(self, pf: float) -> "xr.Dataset":
        import xarray as xr  # slow to load, and the engines do without it

        samples, log_weights = self.kept
        u = self._regenerate(samples) if self._regenerate and len(samples) else samples
        weights = pf * softmax(log_weights) if len(u) else log_weights
        found = xr.Dataset(
            {
                "u": (("failure", "variable"), u, {"units": "1", "long_name": "standard normal variables"}),
                "weight": ("failure", weights, {"units": "1", "long_name": "part of pf that the sample stands for"}),
            }
        )
        if self._regenerate and len(u):
            found.coords["realisation"] = "failure", samples, {"units": "1", "long_name": "its number, from 0"}
        return found
