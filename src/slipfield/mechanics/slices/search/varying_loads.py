"""The loads that differ between realisations, each as a change from the mean values and a weight in each lane.

A unit weight, a surcharge or an earthquake is one load, and exact. The forces are not linear in a water level, a rain
or a permeability, so each knot of such a quantity is a load, weighted by its hat function. Some knots are left out.
That only screens: a surface that may win is solved in full.
"""

import math
from itertools import product

import numpy as np

from slipfield.common.arrays import BLOCK, Floats, Ints
from slipfield.ground.heads import hats
from slipfield.ground.realisation import Realisation
from slipfield.mechanics.settings import MOST_KNOTS
from slipfield.mechanics.slices.geometry.layout import Layout


class VaryingLoads:
    """The quantities of the water's states are one group, and each ru another. Each group has a grid of knots."""

    def __init__(self, layout: Layout, mean: Realisation, rows: Ints) -> None:
        """`rows` are those of `Realisation.scalars` that vary."""
        means, water = mean.scalars[:, 0].astype(float), layout.water
        water_rows = layout.scalar_rows.water + np.arange(len(water.knots))
        self.rows, self.are_exact, self._linear = rows, not len(water_rows), rows[~np.isin(rows, water_rows)]
        self._means, together = mean.scalars[self._linear, :1], sum(count > 1 for count in water.counts)
        groups = [list(range(together))] * bool(together) + [[i] for i in range(together, len(water_rows))]
        self._grids, scalars = [], [means[None], means + np.eye(len(means))[self._linear]]
        for group in groups:
            knots = [_thinned(water.knots[i], means[water_rows[i]]) for i in group]
            own = np.tile(means, (math.prod(map(len, knots)), 1))
            own[:, water_rows[group]] = list(product(*knots))
            others = ~np.isclose(own, means, rtol=1e-6, atol=0).all(axis=1)
            self._grids.append((water_rows[group], knots, others))
            scalars.append(own[others])
        self.scalars = np.vstack(scalars)  # at the means, and then under each load

    def __len__(self) -> int:
        return len(self.scalars) - 1

    def weights(self, realisation: Realisation) -> Floats:
        """(loads, BLOCK)."""
        parts = [realisation.scalars[self._linear] - self._means]
        for rows, knots, others in self._grids:
            weights = np.ones((1, BLOCK))
            for row, own in zip(rows, knots, strict=True):
                weights = (weights[:, None] * hats(own, realisation.scalars[row])).reshape(-1, BLOCK)
            parts.append(weights[others])
        return np.vstack(parts)


def _thinned(padded: Floats, mean: float) -> Floats:
    """The mean and the ends stay."""
    knots = np.unique(padded)
    from_mean = np.arange(len(knots)) - np.abs(knots - mean).argmin()
    return knots[(from_mean % math.ceil(len(knots) / MOST_KNOTS) == 0) | np.isin(knots, knots[[0, -1]])]
