"""A limit state: all that an engine knows."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import wraps
from typing import Any, Concatenate, ParamSpec

import numpy as np

from slipfield.common.arrays import Floats
from slipfield.common.errors import InputError
from slipfield.reliability.blind_search import BlindSearch
from slipfield.reliability.design_points import DesignPoints
from slipfield.reliability.estimate import Estimate

Arguments = ParamSpec("Arguments")
LEAST = {"samples": 1, "max_iterations": 0, "max_evaluations": 0, "seed": 0, "target_cov": 0}  # of each setting


class LimitState:
    """A function g of independent standard normal variables, which fails where g < 0.

    `g` takes an array of shape (samples, dimension) and returns one value for each sample. `gradient`, if
    given, returns (samples, dimension); otherwise a gradient costs `dimension` evaluations. g may be rounded, noisy
    or flat, and a gradient is used only where it agrees with g.
    """

    def __init__(
        self, g: Callable[[Floats], Floats], dimension: int, gradient: Callable[[Floats], Floats] | None = None
    ) -> None:
        if not callable(g) or not (gradient is None or callable(gradient)):
            raise InputError("g, and its gradient if there is one, must be functions of u")
        if not isinstance(dimension, int | np.integer) or dimension < 0:
            raise InputError(f"dimension must be the number of variables, not {dimension!r}")
        self.dimension, self._g, self._gradient = dimension, g, gradient

    def __call__(self, u: Floats) -> Floats:
        values = np.asarray(self._g(np.array(u, dtype=float, order="C")))
        if values.dtype == bool:
            raise InputError(
                "g fails where it is below 0, which True and False never are; return -1 for a failure, else 1"
            )
        if values.shape != (len(u),):
            raise InputError(f"g must return one value for each row of u: shape ({len(u)},), not {values.shape}")
        return values.astype(float)

    @property
    def guide(self) -> "Guide":
        """For the engines' own use."""
        return BlindGuide(self, self._gradient)

    def _start_run(self) -> None:
        """Forget what earlier runs have seen."""

    def _updated(self, estimate: Estimate, settings: dict[str, Any]) -> Estimate:
        """Given any evidence."""
        return estimate

    def _annotated(self, estimate: Estimate) -> Estimate:
        """With what the model behind g has to say about this run."""
        return estimate


class Guide(ABC):
    """What an engine may ask about a limit state, beyond the values of g."""

    defensive_share: float  # of ARBIS's samples, which stay at the origin
    pilot_blocks = 2
    nearly_planes = True  # the boundary is close to those through the design points, so ARBIS may screen by them

    @abstractmethod
    def design_points(self, iterations: int, budget: int) -> DesignPoints:
        """Those of all the failure modes that matter."""

    @abstractmethod
    def design_points_near(self, starts: Floats, iterations: int, budget: int) -> DesignPoints:
        """The design point that each start leads to."""


class BlindGuide(Guide):
    """For a g of which nothing is known but its values, and perhaps its gradient."""

    defensive_share = 0.3  # an unknown boundary may bend far from its design points
    pilot_blocks, nearly_planes = 3, False

    def __init__(self, g: LimitState, gradient: Callable[[Floats], Floats] | None) -> None:
        self.g, self.dimension, self._gradient = g, g.dimension, gradient

    def design_points(self, iterations: int, budget: int) -> DesignPoints:
        return BlindSearch(self.g, self._gradient, self.dimension, iterations, budget).everywhere()

    def design_points_near(self, starts: Floats, iterations: int, budget: int) -> DesignPoints:
        return BlindSearch(self.g, self._gradient, self.dimension, iterations, budget).near(starts)


def engine(
    estimator: Callable[Concatenate[LimitState, Arguments], Estimate],
) -> Callable[Concatenate[LimitState, Arguments], Estimate]:
    """Checks the settings, and adds the evidence and the diagnostics of the model behind g."""

    @wraps(estimator)
    def run(limit_state: LimitState, *arguments: Arguments.args, **settings: Arguments.kwargs) -> Estimate:
        if not isinstance(limit_state, LimitState):
            raise InputError(f"give a LimitState or a SlopeLimitState, not a {type(limit_state).__name__}")
        for name, value in settings.items():
            if name in LEAST and not (isinstance(value, int | float | np.number) and value >= LEAST[name]):
                raise InputError(f"{name} must be a number of at least {LEAST[name]}, not {value!r}")
            if name in LEAST and name != "target_cov" and isinstance(value, float) and value != math.inf:
                if not value.is_integer():
                    raise InputError(f"{name} must be a whole number, not {value!r}")
                settings[name] = int(value)
        limit_state._start_run()
        estimate = estimator(limit_state, *arguments, **settings)
        return limit_state._annotated(limit_state._updated(estimate, (estimator.__kwdefaults__ or {}) | settings))

    return run
