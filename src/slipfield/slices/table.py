"""The slices of a family of surfaces, tabulated once in the form that a scan reads.

Loads are not linear in a water level, a rain or a permeability. Such a quantity is tabulated at its knots.
"""

from typing import NamedTuple

import numpy as np

from slipfield.common.arrays import Floats, Ints, Records
from slipfield.kernel.jit import kernel
from slipfield.kernel.references import by_reference
from slipfield.slices import simplified
from slipfield.slices.cutting import HOLD, Workspace, workspace
from slipfield.slices.knots import Knots, tabulate_knots
from slipfield.slices.layout import Layout, Strengths
from slipfield.slices.methods import prepare, take_scalars
from slipfield.slices.surfaces import Surfaces

TERM = np.dtype([("row", "u4"), ("bond", "f4"), ("normal", "f4"), ("tilt", "f4")])  # levers multiplied in
NAIL_TERM = np.dtype(
    [("row", "u4")]
    + [(name, "i4") for name in HOLD[0]]
    + [(name, "f4") for name in (*HOLD[1], "tilt", "along", "across", "reach")]
)


@by_reference
class Table(NamedTuple):
    starts: Ints  # (surfaces + 1, 2): each surface's first term and first nail term
    terms: Records
    nail_terms: Records
    driving: Floats  # (surfaces, 1 + loads): under the fixed loads, then for each unit of a varying one
    loads: Ints  # those that vary, as rows of `Strengths.scalars`; then the weights of the water's knots
    normal_by_load: Floats  # (terms, loads)
    only_adds: bool  # no slice takes from the resistance, as one off a composite circle may


@kernel
def _fill(layout: Layout, surfaces: Surfaces, mean: Strengths, work: Workspace, table: Table, linear: int) -> None:
    """For the table's first loads."""
    take_scalars(mean, 0, work)
    for j in table.loads[:linear]:
        work.scalars[j] = 0.0
    for i in range(len(surfaces.points)):
        first, first_nail = table.starts[i, 0], table.starts[i, 1]
        x, y = surfaces.centres[i, 0], surfaces.centres[i, 1]
        for part in range(1 + linear):
            if part:
                work.scalars[table.loads[part - 1]] = 1.0
            n, crossings = prepare(layout, surfaces.points[i], work)
            if part:
                work.scalars[table.loads[part - 1]] = 0.0
            simplified.set_terms(layout.method, layout.composite, work.slices, n, x, y)
            driving = 0.0
            for j in range(n):
                s, term = work.slices[j], table.terms[first + j]
                driving += s.driving
                if part:
                    table.normal_by_load[first + j, part - 1] = s.lever * s.normal - term.normal
                else:
                    term.row, term.bond, term.tilt = s.row, s.lever * s.bond, s.tilt
                    term.normal = s.lever * (s.normal if len(table.loads) else max(s.normal, 0.0))
            table.driving[i, part] = driving - (table.driving[i, 0] if part else 0.0)
            for j in range(crossings):
                c, nail = work.crossings[j], table.nail_terms[first_nail + j]
                s = work.slices[c.slice]
                nail.row, nail.tilt, nail.nail, nail.share, nail.per_metre = s.row, s.tilt, c.nail, c.share, c.per_metre
                nail.piece, nail.into, nail.left = c.piece, c.into, c.left
                nail.entry_piece, nail.entry_into = c.entry_piece, c.entry_into
                nail.along, nail.across = s.lever * c.cos, s.lever * c.sin
                nail.reach = simplified.nail_reach(layout.method, s, c)


def tabulate(layout: Layout, surfaces: Surfaces, counts: Ints, mean: Strengths, varying: Ints, knots: Knots) -> Table:
    """`counts` has each surface's number of slices and of nail crossings."""
    linear, starts = varying[~np.isin(varying, knots.rows)], np.vstack([[0, 0], counts.cumsum(axis=0)])
    loads, work = np.append(linear, knots.weight_rows), workspace(layout, surfaces.points.shape[1])
    table = Table(
        starts,
        np.zeros(starts[-1, 0], TERM),
        np.zeros(starts[-1, 1], NAIL_TERM),
        np.zeros((surfaces.size, 1 + len(loads)), np.float32),
        loads,
        np.zeros((starts[-1, 0], len(loads)), np.float32),
        False,
    )
    _fill(layout, surfaces, mean, work, table, len(linear))
    if len(knots.rows):
        tabulate_knots(layout, surfaces, mean, work, knots.rows, knots.values, table.normal_by_load, table.driving)
    least = min(table.terms[name].min(initial=0) for name in ("bond", "normal"))
    return table._replace(only_adds=bool(least >= 0))
