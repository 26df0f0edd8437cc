"""A limit state: all that an engine knows."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import Concatenate, ParamSpec

import numpy as np

from slipfield.common.arrays import Floats, Ints
from slipfield.reliability.design_points import DesignPoints, dot, iterate, merged
from slipfield.reliability.estimate import Estimate
from slipfield.reliability.normals import Stream, normal_block

DIFFERENCE_STEP = 1e-4
EXPLORING_SPREADS = (1.5, 2.5, 4.0)
MOST_STARTS = 8

Settings = ParamSpec("Settings")


class LimitState:
    """A function g of independent standard normal variables, which fails where g < 0.

    `g` takes an array of shape (samples, dimension) and returns one value for each sample. `gradient`, if
    given, returns (samples, dimension); otherwise a gradient costs `dimension` evaluations.
    """

    def __init__(
        self, g: Callable[[Floats], Floats], dimension: int, gradient: Callable[[Floats], Floats] | None = None
    ) -> None:
        self.dimension, self._g, self._gradient = dimension, g, gradient

    def __call__(self, u: Floats) -> Floats:
        values = np.asarray(self._g(np.array(u, dtype=float, order="C")), dtype=float)
        if values.shape != (len(u),):
            raise ValueError(f"g must return one value for each row of u: shape ({len(u)},), not {values.shape}")
        return values

    @property
    def guide(self) -> "Guide":
        """For the engines' own use."""
        return BlindGuide(self, self._gradient)


class Guide(ABC):
    """What an engine may ask about a limit state, beyond the values of g."""

    defensive_share: float  # of ARBIS's samples, which stay at the origin
    pilot_blocks = 2
    nearly_planes = True  # the boundary is close to those through the design points, so ARBIS may screen by them

    @abstractmethod
    def start_run(self) -> None:
        """Forget what earlier runs have seen."""

    @abstractmethod
    def warnings(self, estimate: Estimate) -> list[str]:
        """What the model behind g has to say about this run."""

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

    def start_run(self) -> None:
        """Nothing is kept between runs."""

    def warnings(self, estimate: Estimate) -> list[str]:
        return []

    def design_points(self, iterations: int, budget: int) -> DesignPoints:
        """Start at the origin, and at failures among widely spread samples, since a start finds one mode."""
        found = self.design_points_near(np.zeros((1, self.dimension)), iterations, budget)
        u = np.concatenate(
            [s * normal_block(0, Stream.EXPLORE, i, self.dimension) for i, s in enumerate(EXPLORING_SPREADS)]
        )
        if budget < found.evaluations + len(u):
            return found
        failing = u[self.g(u) < 0]
        found = replace(found, evaluations=found.evaluations + len(u))
        if not len(failing) or (found.beta < 0).any():
            return found
        failing = failing[np.argsort(dot(failing, failing))]
        starts = failing[_most_unlike(failing / np.sqrt(dot(failing, failing))[:, None])]
        return merged([found, self.design_points_near(starts, iterations, budget - int(found.evaluations))])

    def design_points_near(self, starts: Floats, iterations: int, budget: int) -> DesignPoints:
        """From as many starts as the budget allows."""
        cost, spent = 1 if self._gradient else self.dimension + 1, 1
        starts = np.array(starts[: max(budget // (10 * cost), 1)], dtype=float)
        if budget <= cost or not len(starts):
            return DesignPoints(starts[:0], np.empty(0), np.empty(0, bool))

        def linearise(u: Floats, _: Ints) -> tuple[Floats, Floats]:
            nonlocal spent
            if spent + cost * len(u) > budget:
                return np.full(len(u), np.nan), np.zeros_like(u)
            spent += cost * len(u)
            g = self.g(u)
            return g, np.array(self._gradient(u.copy()), float) if self._gradient else self._differences(u, g)

        at_origin = self.g(np.zeros((1, self.dimension))).repeat(len(starts))
        found = iterate(linearise, starts, at_origin, iterations)
        return replace(found, evaluations=spent)

    def _differences(self, u: Floats, g: Floats) -> Floats:
        gradient = np.empty_like(u)
        for first in range(0, self.dimension, 256):
            steps = DIFFERENCE_STEP * np.eye(min(256, self.dimension - first), self.dimension, first)
            for i, point in enumerate(u):
                with np.errstate(invalid="ignore"):
                    gradient[i, first : first + 256] = (self.g(point + steps) - g[i]) / DIFFERENCE_STEP
        return gradient


def with_model_warnings(
    engine: Callable[Concatenate[LimitState, Settings], Estimate],
) -> Callable[Concatenate[LimitState, Settings], Estimate]:
    @wraps(engine)
    def run(limit_state: LimitState, *arguments: Settings.args, **settings: Settings.kwargs) -> Estimate:
        limit_state.guide.start_run()
        estimate = engine(limit_state, *arguments, **settings)
        return replace(estimate, warnings=(*estimate.warnings, *limit_state.guide.warnings(estimate)))

    return run


def _most_unlike(directions: Floats) -> list[int]:
    """The first direction, and then each time the one that is furthest from all those taken."""
    taken = [0]
    while len(taken) < MOST_STARTS and (cosines := (directions @ directions[taken].T).max(axis=1)).min() < 0.92:
        taken.append(int(cosines.argmin()))
    return taken
