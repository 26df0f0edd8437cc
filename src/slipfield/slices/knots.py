"""Water that varies, in the form that the scan needs: a load for each knot, weighted by its hat function.

Some knots are left out, and the effects of two quantities are taken to add. That only screens the surfaces: one that
may win is solved in full.
"""

import math

import numpy as np

from slipfield.common.arrays import Floats, Ints, block_array
from slipfield.kernel.jit import kernel
from slipfield.section.water_states import hats
from slipfield.slices import simplified
from slipfield.slices.cutting import Workspace
from slipfield.slices.layout import Layout, Strengths
from slipfield.slices.methods import prepare, take_scalars
from slipfield.slices.surfaces import Surfaces

MOST = 14  # knots of one quantity, about


class Knots:
    """Each but those at the means is a load, which is the change from the mean to it."""

    def __init__(self, layout: Layout, mean: Strengths) -> None:
        self._quantities, rows, values = [], list[int](), list[float]()
        for row, padded in enumerate(layout.water.knots, layout.scalar_rows.water):
            knots = np.unique(padded)
            from_mean = np.arange(len(knots)) - np.abs(knots - mean.scalars[row, 0]).argmin()
            kept = (from_mean % math.ceil(len(knots) / MOST) == 0) | np.isin(knots, knots[[0, -1]])
            knots, others = knots[kept], from_mean[kept] != 0
            self._quantities.append((row, knots, others))
            rows, values = rows + [row] * others.sum(), [*values, *knots[others]]
        self.rows, self.values = np.array(rows, np.int64), np.array(values, float)
        self.weight_rows = layout.scalar_rows.size + np.arange(len(rows))
        self._scalars = block_array(layout.scalar_rows.size + len(rows))

    def with_weights(self, strengths: Strengths) -> Strengths:
        """With the weights after the scalars."""
        if not self._quantities:
            return strengths
        weights = (hats(knots, strengths.scalars[row])[others] for row, knots, others in self._quantities)
        self._scalars[:] = np.vstack([strengths.scalars, *weights])
        return strengths._replace(scalars=self._scalars)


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
        for knot in range(-1, len(rows)):
            take_scalars(mean, 0, work)
            if knot >= 0:
                work.scalars[rows[knot]] = values[knot]
            n = prepare(layout, surfaces.points[i], work)[0]
            x, y = surfaces.centres[i, 0], surfaces.centres[i, 1]
            simplified.set_terms(layout.method, layout.composite, work.slices, n, x, y)
            # The mean is taken from them all.
            start, stop, sign = (knot, knot + 1, 1.0) if knot >= 0 else (0, len(rows), -1.0)
            for column in range(start - len(rows), stop - len(rows)):
                total = 0.0
                for j in range(n):
                    s = work.slices[j]
                    normals[first + j, column] += sign * s.lever * s.normal
                    total += s.driving
                driving[i, column] += sign * total
        first += n
