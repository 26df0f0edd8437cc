"""The slices of the trial surfaces, tabulated once in the form that a scan reads."""

from typing import NamedTuple

import numpy as np

from slipfield.common.arrays import Floats, Ints, Records, block_array
from slipfield.ground.realisation import Realisation
from slipfield.kernel.jit import inlined, kernel
from slipfield.kernel.lanes import Group, Lanes, read, spread
from slipfield.kernel.references import by_reference
from slipfield.mechanics.slices.equilibrium import simplified
from slipfield.mechanics.slices.equilibrium.solving import prepare
from slipfield.mechanics.slices.geometry.cutting import HOLD, Workspace, workspace
from slipfield.mechanics.slices.geometry.layout import Layout
from slipfield.mechanics.slices.search.varying_loads import VaryingLoads
from slipfield.mechanics.surfaces import Surfaces

TERM = np.dtype([("row", "u4"), ("bond", "f4"), ("normal", "f4"), ("tilt", "f4")])  # levers multiplied in
NAIL_TERM = np.dtype(
    [("row", "u4")]
    + [(name, "i4") for name in HOLD[0]]
    + [(name, "f4") for name in (*HOLD[1], "tilt", "along", "across", "reach")]
)


@by_reference
class SliceTable(NamedTuple):
    starts: Ints  # (surfaces + 1, 2): each surface's first term and first nail term
    terms: Records
    nail_terms: Records
    driving: Floats  # (surfaces, 1 + loads): at mean values, and then the change under each load
    normal_by_load: Floats  # (terms, loads): likewise
    scalars: Floats  # `VaryingLoads.scalars`
    weights: Floats  # (loads, BLOCK), in the block at hand
    acting: Ints  # the loads that have a weight in any of its lanes
    is_exact: bool  # as its loads are
    only_adds: bool  # no slice takes from the resistance, as one off a composite circle may

    def under(self, loads: VaryingLoads, realisation: Realisation) -> "SliceTable":
        if not len(loads):
            return self
        self.weights[:] = loads.weights(realisation)
        return self._replace(acting=np.flatnonzero(self.weights.any(axis=1)))


@inlined
def loaded(table: SliceTable, at_mean: float, by_load: Floats, row: int, first: int, group: Group) -> Lanes:
    """In each lane, a quantity whose changes under the loads are in a row of `by_load`, from the column `first`."""
    total = spread(at_mean)
    for load in table.acting:
        total += by_load[np.uint64(row), np.uint64(first + load)] * read(table.weights, load, group)
    return total


@inlined
def prepare_under(layout: Layout, table: SliceTable, part: int, points: Floats, work: Workspace) -> tuple[int, int]:
    """Part 0 is the mean values, and the loads follow."""
    for j in range(len(work.scalars)):
        work.scalars[j] = table.scalars[part, j]
    return prepare(layout, points, work)


@kernel
def _fill(layout: Layout, surfaces: Surfaces, work: Workspace, table: SliceTable) -> None:
    for i in range(len(surfaces.points)):
        first, first_nail = table.starts[i, 0], table.starts[i, 1]
        x, y = surfaces.centres[i, 0], surfaces.centres[i, 1]
        for part in range(len(table.scalars)):
            n, crossings = prepare_under(layout, table, part, surfaces.points[i], work)
            simplified.set_terms(layout.method, layout.composite, work.slices, n, x, y)
            driving = 0.0
            for j in range(n):
                s, term = work.slices[j], table.terms[first + j]
                driving += s.driving
                if part:
                    table.normal_by_load[first + j, part - 1] = s.lever * s.normal - term.normal
                else:
                    term.row, term.bond, term.tilt = s.row, s.lever * s.bond, s.tilt
                    term.normal = s.lever * (s.normal if len(table.weights) else max(s.normal, 0.0))
            table.driving[i, part] = driving - (table.driving[i, 0] if part else 0.0)
            for j in range(0 if part else crossings):
                c, nail = work.crossings[j], table.nail_terms[first_nail + j]
                s = work.slices[c.slice]
                nail.row, nail.tilt, nail.nail, nail.share, nail.per_metre = s.row, s.tilt, c.nail, c.share, c.per_metre
                nail.piece, nail.into, nail.left = c.piece, c.into, c.left
                nail.entry_piece, nail.entry_into = c.entry_piece, c.entry_into
                nail.along, nail.across = s.lever * c.cos, s.lever * c.sin
                nail.reach = simplified.nail_reach(layout.method, s, c)


def tabulate(layout: Layout, surfaces: Surfaces, counts: Ints, loads: VaryingLoads) -> SliceTable:
    """`counts` has each surface's number of slices and of nail crossings."""
    starts = np.vstack([[0, 0], counts.cumsum(axis=0)])
    table = SliceTable(
        starts=starts,
        terms=np.zeros(starts[-1, 0], TERM),
        nail_terms=np.zeros(starts[-1, 1], NAIL_TERM),
        driving=np.zeros((surfaces.size, 1 + len(loads)), np.float32),
        normal_by_load=np.zeros((starts[-1, 0], len(loads)), np.float32),
        scalars=loads.scalars,
        weights=block_array(len(loads)),
        acting=np.zeros(0, np.int64),
        is_exact=loads.are_exact,
        only_adds=False,
    )
    _fill(layout, surfaces, workspace(layout, surfaces.points.shape[1]), table)
    signed = ("bond",) if len(loads) else ("bond", "normal")  # under loads, the scan holds a normal at 0 or more
    return table._replace(only_adds=all(table.terms[name].min(initial=0) >= 0 for name in signed))
