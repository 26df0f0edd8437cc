"""ARBIS's proposal: a mixture of unit normals, one at each design point and one at the origin."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import log_ndtr, logsumexp, softmax

from slipfield.common.arrays import Floats
from slipfield.reliability.design_points import DesignPoints, dot

EVEN = 0.06  # spread evenly over the modes, in case one is likelier than its beta says
FROM_PILOT = 0.3
SCALES = np.linspace(0.6, 1.4, 33)  # tried on the scale that the pilot used


@dataclass(frozen=True)
class Mixture:
    centres: Floats  # (modes, dimension), float32
    shares: Floats  # of the modes, before the defensive ones are mixed in
    at_origin: float  # its inverse bounds every weight, whatever was missed
    scale: float = 1.0  # on the centres

    @classmethod
    def at(cls, points: DesignPoints, at_origin: float) -> "Mixture":
        return cls(points.u.astype(np.float32, copy=False), softmax(log_ndtr(-points.beta)), at_origin)

    @property
    def probabilities(self) -> Floats:
        """Of each mode, and last of the origin."""
        return np.append((1 - self.at_origin - EVEN) * self.shares + EVEN / len(self.shares), self.at_origin)

    def shift(self, normals: Floats, random: np.random.Generator) -> Floats:
        """Move standard normal samples to the components, which are picked systematically."""
        ticks = (np.arange(len(normals)) + random.random()) / len(normals)
        picked = np.searchsorted(np.cumsum(self.probabilities[:-1]), ticks)
        used = np.unique(picked[picked < len(self.centres)])
        # As a product, the shifts come out in the normals' own layout, with the sample contiguous.
        normals += (self.centres[used].T @ (self.scale * (used[:, None] == picked)).astype(np.float32)).T
        return normals

    def log_weights(self, u: Floats) -> Floats:
        return -logsumexp(self._log_densities(self._projections(u)), axis=1)

    def _projections(self, u: Floats) -> tuple[Floats, Floats]:
        return (u @ self.centres.T).astype(float), dot(self.centres, self.centres).astype(float)

    def _log_densities(self, projections: tuple[Floats, Floats]) -> Floats:
        """(samples, components): each one's part of the proposal's density, over the standard normal's."""
        along, squares = projections
        ratio = self.scale * along - self.scale**2 * squares / 2
        return np.column_stack([ratio, np.zeros(len(along))]) + np.log(self.probabilities)

    def adapted(self, failures: Floats, log_weights: Floats) -> "Mixture":
        """Lean towards the modes that a pilot's failures came from, and move the centres in or out if that helps.

        Failure sets in before the design points where a search bends the surfaces, and beyond them where
        many skewed variables average out.
        """
        projections = self._projections(failures)
        seen = softmax(log_weights) @ softmax(self._log_densities(projections)[:, :-1], axis=1)
        leaning = replace(self, shares=(1 - FROM_PILOT) * self.shares + FROM_PILOT * seen)

        def second_moment(scale: float) -> float:
            densities = replace(leaning, scale=scale)._log_densities(projections)
            return float(logsumexp(log_weights - logsumexp(densities, axis=1)))

        return replace(leaning, scale=float(min(self.scale * SCALES, key=second_moment)))
