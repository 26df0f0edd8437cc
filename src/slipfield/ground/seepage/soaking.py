"""Steady infiltration down to a given water table, column by column. Units: m and s."""

from typing import NamedTuple

import numpy as np

from slipfield.common.arrays import Floats, Ints
from slipfield.ground.heads import Lattice
from slipfield.ground.seepage.flow_problem import FlowProblem
from slipfield.ground.seepage.retention import Curves, tabulate
from slipfield.ground.seepage.richards import soil_at
from slipfield.kernel.jit import compiled, kernel

THINNEST = 1e-3  # m: a column with less soil is left as it is


class Column(NamedTuple):
    """Cell i lies between the nodes i and i + 1, which is below it."""

    lengths: Floats
    permeability: Floats
    soil: Ints
    upper: Floats  # the weight of that node, in the permeability


@compiled
def _march_up(column: Column, curves: Curves, heads: Floats, first: int, flux: float) -> None:
    for i in range(first - 1, -1, -1):
        length, weight = column.lengths[i], column.upper[i]
        k1 = soil_at(curves, column.soil[i], heads[i + 1])[0]
        low = heads[i + 1] - length
        high = max(low, 0.0) + 2 * length * flux / column.permeability[i]
        for _ in range(50):
            head = (low + high) / 2
            k = column.permeability[i] * (weight * soil_at(curves, column.soil[i], head)[0] + (1 - weight) * k1)
            low, high = (head, high) if k * (1 + (head - heads[i + 1]) / length) < flux else (low, head)
        heads[i] = low


@kernel
def _soak(column: Column, curves: Curves, heads: Floats, flux: float) -> None:
    """Change still water's heads above its table to those under a steady flux, or as much of it as will enter."""
    first = 0
    while first < len(heads) - 1 and heads[first] < 0:
        first += 1
    _march_up(column, curves, heads, first, flux)
    if first and heads[0] > 0:
        low, high = 0.0, flux
        for _ in range(30):
            _march_up(column, curves, heads, first, (low + high) / 2)
            low, high = (low, (low + high) / 2) if heads[0] > 0 else ((low + high) / 2, high)
        _march_up(column, curves, heads, first, low)


def soaked(problem: FlowProblem, lattice: Lattice, still: Floats) -> Floats:
    """The pressure heads under the infiltration, from those of still water."""
    heads, curves = still.copy(), tabulate(problem.media, problem.height)
    vertical = np.array([medium.vertical for medium in problem.media])
    soil, x, bottom, top = map(np.array, zip(*problem.pieces, strict=True))
    for i, (at, ground) in enumerate(zip(lattice.x, lattice.top[:, 1], strict=True)):
        own = (x[:, 0] <= at) & (at < x[:, 1])
        share = (at - x[own, 0]) / (x[own, 1] - x[own, 0])
        start, end = (ground - line[own, 0] - share * (line[own, 1] - line[own, 0]) for line in (top, bottom))
        thickness = end.max(initial=0)
        if thickness < THINNEST or not problem.open_to_rain(at):
            continue
        depths = np.append(lattice.depths[lattice.depths < thickness - THINNEST / 2], thickness)
        parts = np.diff(np.clip(depths[:, None], start, end), axis=0)  # of each cell, in each piece
        lengths, soils = np.diff(depths), soil[own][parts.argmax(axis=1)]
        permeability = parts.sum(axis=1) / (parts / vertical[soil[own]]).sum(axis=1)  # so a thin seam counts
        column = Column(lengths, permeability, soils, curves.upstream_weight(soils, lengths))
        before = np.interp(depths, lattice.depths, still[i])
        _soak(column, curves, after := before.copy(), problem.infiltration)
        heads[i] += np.interp(lattice.depths, depths, after - before)
    return heads
