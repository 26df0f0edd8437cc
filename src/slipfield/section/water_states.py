"""The water of a section as a function of one or two quantities, such as its level or the rain."""

from dataclasses import dataclass, replace

import numpy as np

from slipfield.common.arrays import Floats
from slipfield.section import geometry
from slipfield.section.heads import between


def hats(knots: Floats, values: Floats) -> Floats:
    """(knots, values): the weights of linear interpolation. Beyond the ends, the last knot holds."""
    i, share = between(knots, np.clip(values, knots[0], knots[-1]))
    place = np.arange(len(knots))[:, None]
    return (place == i) * (1 - share) + (place == i + 1) * share


@dataclass(frozen=True, eq=False)
class WaterStates:
    """It is known at the product of the quantities' knots, and linear between them."""

    knots: tuple[Floats, ...]
    means: tuple[float, ...]  # at which the section has it; each is a knot
    x: Floats  # of some columns, from end to end of the section
    lifts: Floats  # (*knots, columns): how much higher the water table and the soils' own lines are than at the mean
    heads: Floats | None  # (*knots, columns, depths), on the section's lattice

    def _blend(self, table: Floats, values: Floats) -> Floats:
        for knots, value in zip(self.knots, values, strict=True):
            table = np.tensordot(hats(knots, np.array([value]))[:, 0], table, 1)
        return table

    def heads_at(self, values: Floats) -> Floats:
        assert self.heads is not None
        return self._blend(self.heads, values)

    def lifted(self, line: Floats, values: Floats) -> Floats:
        lift = np.column_stack([self.x, self._blend(self.lifts, values)])
        if not np.ptp(lift[:, 1]):
            return line + np.array([0, lift[0, 1]])
        edges = geometry.merged(np.clip([*self.x, *line[:, 0]], self.x[0], self.x[-1]))
        heights = geometry.in_strips(line, edges) + geometry.in_strips(lift, edges)
        return np.column_stack([edges.repeat(2)[1:-1], heights.ravel()])

    def moved(self, by: Floats) -> "WaterStates":
        return replace(self, x=np.round(self.x + by[0], 8))
