"""Water that varies, in the form that the scan needs: a load for each knot, weighted by its hat function.

Some knots are left out. That only screens the surfaces: one that may win is solved in full.
"""

import math
from itertools import product

import numpy as np

from slipfield.common.arrays import BLOCK, Floats, Ints, block_array
from slipfield.kernel.jit import kernel
from slipfield.section.water_states import hats
from slipfield.slices import simplified
from slipfield.slices.cutting import Workspace
from slipfield.slices.layout import Layout, Strengths
from slipfield.slices.methods import prepare, take_scalars
from slipfield.slices.settings import MOST_KNOTS
from slipfield.slices.surfaces import Surfaces


class Knots:
    """The quantities of the water's states are one group, and each ru another.

    Each point in the product of a group's knots is a load, which is the change from the means to that point.
    """

    def __init__(self, layout: Layout, mean: Strengths) -> None:
        self.rows = layout.scalar_rows.water + np.arange(len(layout.water.knots))
        means, together = mean.scalars[self.rows, 0].astype(float), sum(count > 1 for count in layout.water.counts)
        groups = [list(range(together))] * bool(together) + [[i] for i in range(together, len(means))]
        self._groups, points = [], [np.empty((0, len(means)))]
        for group in groups:
            knots = [_thinned(layout.water.knots[i], means[i]) for i in group]
            own = np.tile(means, (math.prod(map(len, knots)), 1))
            own[:, group] = list(product(*knots))
            others = ~np.isclose(own, means, rtol=1e-6, atol=0).all(axis=1)
            self._groups.append((self.rows[group], knots, others))
            points.append(own[others])
        self.values = np.vstack(points)
        self.weight_rows = layout.scalar_rows.size + np.arange(len(self.values))
        self._scalars = block_array(layout.scalar_rows.size + len(self.values))

    def with_weights(self, strengths: Strengths) -> Strengths:
        """With the weights after the scalars."""
        if not self._groups:
            return strengths
        parts = [strengths.scalars]
        for rows, knots, others in self._groups:
            weights = np.ones((1, BLOCK))
            for row, own in zip(rows, knots, strict=True):
                weights = (weights[:, None] * hats(own, strengths.scalars[row])).reshape(-1, BLOCK)
            parts.append(weights[others])
        self._scalars[:] = np.vstack(parts)
        return strengths._replace(scalars=self._scalars)


def _thinned(padded: Floats, mean: float) -> Floats:
    """The mean and the ends stay."""
    knots = np.unique(padded)
    from_mean = np.arange(len(knots)) - np.abs(knots - mean).argmin()
    return knots[(from_mean % math.ceil(len(knots) / MOST_KNOTS) == 0) | np.isin(knots, knots[[0, -1]])]


@kernel
def tabulate_knots(
    layout: Layout,
    surfaces: Surfaces,
    mean: Strengths,
    work: Workspace,
    rows: Ints,
    values: Floats,
    normals: Floats,
    driving: Floats,
) -> None:
    """Add to the last columns of a table's `normal_by_load` and `driving`, which are zero."""
    first = 0
    for i in range(len(surfaces.points)):
        for knot in range(-1, len(values)):
            take_scalars(mean, 0, work)
            for j in range(len(rows) if knot >= 0 else 0):
                work.scalars[rows[j]] = values[knot, j]
            n = prepare(layout, surfaces.points[i], work)[0]
            x, y = surfaces.centres[i, 0], surfaces.centres[i, 1]
            simplified.set_terms(layout.method, layout.composite, work.slices, n, x, y)
            # The mean is taken from them all.
            start, stop, sign = (knot, knot + 1, 1.0) if knot >= 0 else (0, len(values), -1.0)
            for column in range(start - len(values), stop - len(values)):
                total = 0.0
                for j in range(n):
                    s = work.slices[j]
                    normals[first + j, column] += sign * s.lever * s.normal
                    total += s.driving
                driving[i, column] += sign * total
        first += n
