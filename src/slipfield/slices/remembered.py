"""Slices that are cut when a surface first comes close to winning, and then kept for `balance` in lanes."""

from typing import NamedTuple

import numpy as np

from slipfield.common.arrays import Ints, Records
from slipfield.kernel.jit import compiled
from slipfield.kernel.references import by_reference
from slipfield.slices import interslice, rigorous
from slipfield.slices.cutting import CROSSING, Workspace
from slipfield.slices.layout import Layout
from slipfield.slices.methods import PLANE, prepare
from slipfield.slices.surfaces import Surfaces

UNSEEN, KEPT, UNFIT = 0, 1, 2  # a plane is unfit, since its moments do not fix lam
SHORT_SLICE = np.dtype(
    [(name, "f4") for name in ("x", "y", "cos", "sin", "normal", "driving", "couple", "shape", "bond", "nail_across")]
    + [(name, "f4") for name in ("cohesion", "tan_phi", "nail_along", "nail_moment", "thrust", "moment_so_far")]
    + [("row", "u4")]
)


@by_reference
class Remembered(NamedTuple):
    states: Ints
    starts: Ints  # as a table has them
    slices: Records
    crossings: Records

    @classmethod
    def room_for(cls, starts: Ints, wanted: bool) -> "Remembered":
        """Memory is taken only as it is written."""
        states, (slices, crossings) = np.full(len(starts) - 1, UNSEEN if wanted else UNFIT), starts[-1] * wanted
        return cls(states, starts, np.zeros(slices, SHORT_SLICE), np.zeros(crossings, CROSSING))


@compiled
def remember(layout: Layout, surfaces: Surfaces, i: int, work: Workspace, kept: Remembered) -> None:
    n, crossings = prepare(layout, surfaces.points[i], work)
    kept.states[i] = KEPT if n and rigorous.bend(work.slices, n) > PLANE else UNFIT
    if n:
        interslice.set_terms(layout.method, work.slices, n)
    for j in range(n):
        s, short = work.slices[j], kept.slices[kept.starts[i, 0] + j]
        short.x, short.y, short.cos, short.sin = s.x - work.slices[0].x, s.y - work.slices[0].y, s.cos, s.sin
        short.normal, short.driving, short.couple, short["shape"] = s.normal, s.driving, s.couple, s["shape"]
        short.bond, short.row = s.bond, s.row
    for j in range(crossings):
        kept.crossings[kept.starts[i, 1] + j] = work.crossings[j]
