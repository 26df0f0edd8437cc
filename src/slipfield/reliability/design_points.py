"""Design points: the nearest points to the origin on the boundaries of failure modes.

The iteration is Hasofer-Lind and Rackwitz-Fiessler's, with a line search on the merit function
|u|^2 / 2 + c |g| (Zhang and Der Kiureghian 1995), run on many starts at once.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from slipfield.common.arrays import Flags, Floats, Ints

GREATEST_BETA = 37.0  # Phi(-37) is about the least positive double
ON_BOUNDARY = 1e-3  # |g| / |gradient|
ALIGNED = 5e-3  # the part of u across the gradient, as a share of |u|

Linearise = Callable[[Floats, Ints], tuple[Floats, Floats]]  # u, and which starts they belong to -> g, gradient


@dataclass(frozen=True)
class DesignPoints:
    u: Floats  # (points, dimension)
    beta: Floats  # signed: negative if the origin fails; GREATEST_BETA if no failure is within reach
    converged: Flags
    evaluations: float = 0  # what finding them cost

    def __len__(self) -> int:
        return len(self.beta)

    def take(self, index: Ints | Flags | slice) -> "DesignPoints":
        return DesignPoints(self.u[index], self.beta[index], self.converged[index], self.evaluations)


def merged(parts: Sequence[DesignPoints], apart: float = 0.3) -> DesignPoints:
    """All the points by rising beta, without those that lie close to a likelier one."""
    every = DesignPoints(
        np.concatenate([part.u for part in parts]),
        np.concatenate([part.beta for part in parts]),
        np.concatenate([part.converged for part in parts]),
        sum(part.evaluations for part in parts),
    )
    # A negative beta that has not converged overstates, so it must not lead.
    doubt = np.where(every.beta < 0, -every.beta, 0.01) * ~every.converged
    order = np.argsort(every.beta + doubt, kind="stable")
    return every.take(order[spaced(squared_distances(every.u, every.u)[np.ix_(order, order)], apart)])


def dot(a: Floats, b: Floats) -> Floats:
    return np.vecdot(a, b)


def squared_distances(a: Floats, b: Floats) -> Floats:
    return dot(a, a)[:, None] + dot(b, b) - 2 * (a @ b.T)


def spaced(squared: Floats, apart: float) -> Ints:
    """The points, taken in order, that are at least `apart` from all those taken before."""
    free, taken = np.ones(len(squared), bool), []
    for i in range(len(squared)):
        if free[i]:
            taken.append(i)
            free &= squared[i] >= apart**2
    return np.array(taken, int)


def iterate(linearise: Linearise, starts: Floats, at_origin: Floats, iterations: int) -> DesignPoints:
    """From each start. `at_origin` is each mode's g there. Starts where g is undefined or flat are dropped."""
    u = starts.copy(order="C")
    g, gradient = linearise(u, np.arange(len(u)))
    stride, side = np.ones(len(u)), np.where(at_origin < 0, -1, 1)
    with np.errstate(all="ignore"):
        square, steepness, product = dot(u, u), np.sqrt(dot(gradient, gradient)), dot(gradient, u)
        for remaining in range(iterations, -1, -1):
            along, gap = -product / steepness, g / steepness
            aim = np.clip(along + gap, -GREATEST_BETA, GREATEST_BETA)
            usable = np.isfinite(gap)
            converged = (square - along**2 <= ALIGNED**2 * np.maximum(square, 1)) & (np.abs(gap) <= ON_BOUNDARY)
            out_of_reach = (side * aim == GREATEST_BETA) & (square > 0.9 * GREATEST_BETA**2)
            i = np.flatnonzero(usable & ~converged & ~out_of_reach & (stride > 1e-3))
            if not (remaining and len(i)):
                break
            trial = u[i] * (1 - stride[i]).astype(u.dtype)[:, None]
            trial -= (stride * aim / steepness)[i].astype(u.dtype)[:, None] * gradient[i]
            trial_g, trial_gradient = linearise(trial, i)
            trial_square, trial_steepness = dot(trial, trial), np.sqrt(dot(trial_gradient, trial_gradient))
            penalty = (2 * np.maximum(np.sqrt(square), np.abs(aim)) / steepness)[i]
            merit = square[i] / 2 * (1 + 1e-5) + penalty * np.abs(g[i])
            better = (trial_square / 2 + penalty * np.abs(trial_g) < merit) & (trial_steepness > 0)
            stride[i] = np.where(better, np.minimum(1.5 * stride[i], 1), stride[i] / 2)
            tried = trial, trial_gradient, trial_g, trial_square, trial_steepness, dot(trial_gradient, trial)
            for kept, new in zip((u, gradient, g, square, steepness, product), tried, strict=True):
                kept[i[better]] = new[better]
        distance = np.sqrt(square) + np.where(converged, side * gap, 0)
        # Only a point on or past the boundary bounds beta. Carry the others on until they get there.
        # Where a surface is about to lose its solution, the gradient is so steep that any gap looks small.
        remains = (side * gap > 10 * ON_BOUNDARY) | (g / at_origin > 0.05)
        short = np.flatnonzero(usable & ~converged & ~out_of_reach & remains)
        for stretch in (1.1, 1.5, 2.5, 5, 12, 30):
            if len(short):
                trial = u[short] - (stretch * gap / steepness)[short].astype(u.dtype)[:, None] * gradient[short]
                still_short = ~(side[short] * linearise(trial, short)[0] <= 0)  # NaN is no crossing
                distance[short] = np.sqrt(dot(trial, trial))
                u[short[~still_short]], short = trial[~still_short], short[still_short]
        out_of_reach[short] = True
    beta = side * np.where(out_of_reach, GREATEST_BETA, np.minimum(distance, GREATEST_BETA)).astype(float)
    return DesignPoints(u, beta, converged).take(usable)
