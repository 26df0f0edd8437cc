"""Many samples of ARBIS's mixture are drawn, and g is evaluated at a few: mostly those near the modes' planes.

A sample's weight, and how far it lies inside the planes through the design points, depend only on its part in their
span, which is cheap to draw. Each such candidate is picked with a chance in proportion to its weight times its
chance of failing, and its weight is divided by the chance of the pick. So the estimate has no bias, however wrong the
planes are. Where they are right, this comes close to sampling the failures themselves.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, logsumexp, softmax

from slipfield.common.arrays import Flags, Floats
from slipfield.reliability.mixture import Mixture, systematic

CANDIDATES = 16  # for each evaluation
LEFT_OUT = 0.001  # of a design point's square, at most, lies outside the span
# In standard deviations: where the boundary may lie inside the planes, and how widely it may scatter about that.
OFFSETS, SCATTERS = np.linspace(-3, 3, 151), np.geomspace(0.07, 2, 16)
LEAST_SCATTER = 0.4  # over the offset. What moves the boundary also scatters it, which few failures may not show
UNSCREENED = np.array([1, 0.7, 0.45, 0.25])  # shares of the evaluations that may be picked with no regard to the planes


class Edge(NamedTuple):
    """A sample that lies a distance d inside the planes fails with the chance Phi((offset - d) / scatter)."""

    offset: float
    scatter: float

    @classmethod
    def fitted(cls, inside: Floats, failed: Flags) -> "Edge":
        """Averaged over its likelihood, so that what the samples leave open adds to the scatter."""
        scores = (OFFSETS[:, None] - inside) * np.where(failed, 1, -1)
        likelihood = softmax(log_ndtr(scores / SCATTERS[:, None, None]).sum(axis=2))
        offset = float((likelihood * OFFSETS).sum())
        variance = (likelihood * (SCATTERS[:, None] ** 2 + (OFFSETS - offset) ** 2)).sum()
        return cls(offset, max(float(np.sqrt(variance)), LEAST_SCATTER * abs(offset)))

    def log_merits(self, inside: Floats, log_weights: Floats) -> Floats:
        return log_weights + log_ndtr((self.offset - inside) / self.scatter)


@dataclass(frozen=True)
class Screen:
    mixture: Mixture  # with its centres as coordinates in their span
    axes: Floats  # (coordinates, dimension): the span's, orthonormal
    edge: Edge
    unscreened: float

    @classmethod
    def fitted(cls, mixture: Mixture, pilot: Floats, failed: Flags, log_weights: Floats) -> "Screen | None":
        """From a pilot's products with the centres, if screening would have made its estimate better."""
        values, vectors = (part[..., ::-1] for part in np.linalg.eigh(mixture.products))
        squares = np.cumsum(vectors**2 * values, axis=1)
        count = int((squares < (1 - LEFT_OUT) * squares[:, -1:]).any(axis=0).sum()) + 1
        roots, vectors = np.sqrt(values[:count]), vectors[:, :count]
        vectors *= np.sign(vectors[np.abs(vectors).argmax(axis=0), np.arange(count)])  # LAPACK's signs are arbitrary
        inside, now = mixture.inside(pilot), mixture.log_weights(pilot)
        edge = Edge.fitted(inside, failed)
        merits = edge.log_merits(inside, now)
        gains = np.exp(merits - logsumexp(merits + log_weights - now, b=1 / len(pilot)))[failed]
        variances = softmax((log_weights + now)[failed]) @ (1 / (UNSCREENED + np.outer(gains, 1 - UNSCREENED)))
        if not (best := variances.argmin()):
            return None
        axes = (vectors / roots).T.astype(np.float32) @ mixture.centres
        return cls(mixture.moved_to(vectors * roots), axes, edge, UNSCREENED[best])

    def draw(self, normals: Floats, random: np.random.Generator) -> tuple[Floats, Floats]:
        """As the mixture's own."""
        mixture, count = self.mixture, len(normals)
        candidates = random.standard_normal((CANDIDATES * count, len(self.axes)), np.float32)
        modes = mixture.shift(candidates, random)
        along = candidates @ mixture.centres.T
        log_weights, shifted = mixture.log_weights(along), modes < len(mixture.centres)
        # Those at the origin keep their share.
        gains = np.ones(len(candidates))
        merits = self.edge.log_merits(mixture.inside(along), log_weights)[shifted]
        gains[shifted] = self.unscreened + (1 - self.unscreened) * len(merits) * softmax(merits)
        picked = systematic(gains / len(gains), count, random)
        normals += (self.axes.T @ (candidates[picked].T - self.axes @ normals.T)).T
        return (log_weights - np.log(gains))[picked], gains[picked] / CANDIDATES
