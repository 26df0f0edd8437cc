"""A cheap likeness of an event: each state as the planes through its design points, in the span of them all."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, softmax

from slipfield.common.arrays import Flags, Floats, Ints
from slipfield.reliability.design_points import GREATEST_BETA, DesignPoints, merged
from slipfield.reliability.form import ITERATIONS
from slipfield.reliability.mixture import Mixture
from slipfield.reliability.problem import Guide
from slipfield.reliability.updating.event import Event, State

MOST_PLANES, MOST_AXES, TILTED_AXES = 64, 64, 8
FIRST_SCATTER = 0.3  # of the true boundary about the planes, in standard deviations, until samples show it
LEAST_SCATTER, WIDER = 0.01, 1.5  # a fitted scatter is widened, since too narrow a one gives a few heavy samples
AT_ORIGIN = 0.04
MOST_HIDDEN, ALIKE = 3, 0.8  # rounds of the search for hidden modes; the cosine above which one is not new
NEIGHBOURS = 24
LIKELY = 1.5  # in beta, behind the likeliest mode
REACHES = np.array([[2, 0], [4, 0], [8, 0], [14, 0], *[[5, 1.5]] * 4], np.float32)  # from the known modes; at random


class Planes(NamedTuple):
    """A state stands where the least of `offsets` + `slopes` z is above 0, give or take the scatter."""

    offsets: Floats
    slopes: Floats  # (planes, axes)
    scatter: float

    def margin(self, z: Floats) -> Floats:
        return (self.offsets + z @ self.slopes.T).min(axis=1)

    def fitted(self, z: Floats, g: Floats, weights: Floats) -> "Planes":
        """Shifted, scaled and tilted, so that the margin is log(1 + g) as nearly as it can be."""
        target, tilted = np.log1p(g.clip(-0.7, 2)), min(z.shape[1], TILTED_AXES)
        weights = weights / (1 + (target / (np.abs(target).mean() or 1)) ** 2)  # it is the boundary that must fit
        weights *= len(weights) / weights.sum()
        for margin in (self.margin(z), np.zeros(len(z))):  # planes that point the wrong way are of no use
            terms = np.column_stack([np.ones(len(z)), margin, z[:, :tilted]])
            ridge = np.diag([1e-9, 1e-9, *[0.1] * tilted])
            shift, scale, *tilt = found = np.linalg.solve(terms.T * weights @ terms + ridge, terms.T * weights @ target)
            if scale >= 0:
                break
        slopes = scale * self.slopes + np.pad(tilt, (0, z.shape[1] - tilted))
        scatter = np.sqrt(weights @ (target - terms @ found) ** 2 / (weights.sum() - len(found)))
        least = max(LEAST_SCATTER * float(np.linalg.norm(slopes[0])), 1e-6)
        return Planes(shift + scale * self.offsets, slopes, max(WIDER * float(scatter), least))


@dataclass(frozen=True)
class Likeness:
    axes: Floats  # (axes, dimension), orthonormal; z is a sample's products with them
    planes: list[Planes]  # by state
    signs: list[int]
    evaluations: float  # what finding the design points cost

    @classmethod
    def of(cls, event: Event, budget: int) -> "Likeness":
        """The first state is the case, whose design points its own engine has paid for."""
        betas, normals, costs, extras = zip(
            *(_modes(state, event.dimension, budget) for state in event.states), strict=True
        )
        # Each state's likeliest mode must lie wholly in the span.
        stacked = np.vstack([own * np.where(np.arange(len(own)), 1, np.float32(30))[:, None] for own in normals])
        values, vectors = (
            part[..., ::-1][..., :MOST_AXES] for part in np.linalg.eigh(stacked @ stacked.T.astype(float))
        )
        vectors *= np.sign(vectors[np.abs(vectors).argmax(axis=0), np.arange(len(values))])  # LAPACK's are arbitrary
        axes = (vectors[:, values > 1e-3] / np.sqrt(values[values > 1e-3])).T @ stacked
        axes = (axes if len(axes) else np.eye(1, event.dimension)).astype(np.float32)
        planes = [Planes(beta, -own @ axes.T, FIRST_SCATTER) for beta, own in zip(betas, normals, strict=True)]
        return cls(axes, planes, [state.sign for state in event.states], sum(costs[1:] + extras))

    @property
    def of_evidence(self) -> "Likeness":
        return replace(self, planes=self.planes[1:], signs=self.signs[1:])

    def log_chances(self, z: Floats) -> Floats:
        """That the event holds."""
        each = (log_ndtr(sign * own.margin(z) / own.scatter) for own, sign in zip(self.planes, self.signs, strict=True))
        return sum(each, np.zeros(len(z)))

    def mixture(self) -> Mixture:
        """At the likeliest points of the event: one for each plane of each state that fails."""
        failing = [i for i, sign in enumerate(self.signs) if sign < 0]
        firsts = dict.fromkeys(failing, 0)
        choices = [firsts | {i: plane} for i in failing for plane in range(len(self.planes[i].offsets))] or [firsts]
        points = np.array([self._nearest(choice) for choice in choices])
        centres = points[:, : len(self.axes)].astype(np.float32)
        shares = softmax(log_ndtr(-np.linalg.norm(points, axis=1)))
        return Mixture(centres, (centres @ centres.T).astype(float), shares, AT_ORIGIN)

    def _nearest(self, beyond: dict[int, int]) -> Floats:
        """The least |x| with rows x >= limits, by Lawson and Hanson's reduction to non-negative least squares.

        Each state's scatter is one more coordinate, so there is always such a point.
        """
        from scipy.optimize import nnls  # slow to load, and a case with no evidence does without it

        rows, limits = [], []
        for i, (own, sign) in enumerate(zip(self.planes, self.signs, strict=True)):
            chosen, size = [beyond[i]] if i in beyond else slice(None), np.linalg.norm(own.slopes[0]) + own.scatter
            noise = np.eye(len(self.planes))[[i] * len(own.offsets[chosen])] * own.scatter / WIDER
            rows.append(np.hstack([sign * own.slopes[chosen], noise]) / size)
            limits.append(-sign * own.offsets[chosen] / size)
        matrix = np.vstack([np.vstack(rows).T, np.concatenate(limits)])
        wanted = np.eye(len(matrix))[-1]
        residual = matrix @ nnls(matrix, wanted, maxiter=100 * matrix.shape[1])[0] - wanted
        point = residual[:-1] / max(-residual[-1], 1e-12)
        return point * min(1, GREATEST_BETA / max(float(np.linalg.norm(point)), 1))


def _modes(state: State, dimension: int, budget: int) -> tuple[Floats, Floats, float, float]:
    """Each one's beta and its unit normal towards failure; and the cost of the likely ones and of the others.

    With none, there is one plane of no direction.
    """
    beta, normals, cost, extra = np.zeros(1), np.zeros((1, dimension), np.float32), 0.0, 0.0
    if state.limit_state.dimension:
        guide = state.limit_state.guide
        points = _usable(guide.design_points(ITERATIONS, budget))
        cost = points.evaluations
        if len(points):
            points = _with_hidden(guide, points, budget) if state.failed else points
            points, extra = points.take(_most_unlike(_normals(points))), points.evaluations - cost
            beta, normals = points.beta, np.zeros((len(points), dimension), np.float32)
            normals[:, state.variables] = _normals(points)
    return beta, normals, cost, extra


def is_far_from(points: DesignPoints, u: Floats) -> Flags:
    """Whether each sample stands, by over a standard deviation, at the planes through the likely ones of the points."""
    points = _usable(points.take(points.beta < max(points.beta.min(initial=np.inf), 0) + LIKELY))
    return (points.beta - u @ _normals(points).T).min(axis=1, initial=np.inf) > 1


def _usable(points: DesignPoints) -> DesignPoints:
    return points.take((np.abs(points.beta) < GREATEST_BETA) & points.u.any(axis=1))


def _normals(points: DesignPoints) -> Floats:
    return (points.u * (np.sign(points.beta) / np.linalg.norm(points.u, axis=1))[:, None]).astype(np.float32)


def _with_hidden(guide: Guide, points: DesignPoints, budget: int) -> DesignPoints:
    """A guide leaves out modes far rarer than the likeliest, which the evidence may rule out.

    They are what governs where the known ones are strong.
    """
    random, known = np.random.default_rng(0), _normals(points)
    away = -known[0]
    for _ in range(MOST_HIDDEN):
        noise = random.standard_normal((len(REACHES), len(away)), np.float32)
        starts = REACHES[:, :1] * away + REACHES[:, 1:] * noise
        found = _usable(guide.design_points_near(starts, ITERATIONS // 10, budget))
        new = found.take((_normals(found) @ known.T).max(axis=1) < ALIKE)
        points = merged([points, new], apart=0)
        if not len(new):
            break
        about = new.u[np.arange(NEIGHBOURS) % len(new)] + 4 * away  # in a field, a mode has many like it
        about += random.standard_normal(about.shape, np.float32)
        points = merged([points, _usable(guide.design_points_near(about, ITERATIONS // 10, budget))], apart=0)
        known, away = _normals(points), away - _normals(new)[0]
    return points


def _most_unlike(normals: Floats) -> Ints:
    """The likeliest, and then each that is least like all that are taken, in their order."""
    cosines, taken = normals @ normals.T, list(range(min(len(normals), MOST_PLANES // 2)))
    while len(taken) < min(len(normals), MOST_PLANES):
        taken.append(int(cosines[:, taken].max(axis=1).argmin()))
    return np.unique(taken)
