"""A bound that rules most surfaces out at half the price of a test, with no division.

1 / d lies above its tangent at any d0. So with C = k c and T = k tan(phi), a slice mobilises at least

    (bond C + normal T) (2 d0 - 1 - tilt T) / d0^2,

which is within about 0.5% where d0 is the denominator at mean values. A base that falls counts as level. No slice
takes from the resistance, so the sum may stop as soon as it holds the mass.
"""

from typing import NamedTuple

import numpy as np

from slipfield.common.arrays import BLOCK, Floats, Ints, Records, block_array
from slipfield.kernel.jit import inlined
from slipfield.kernel.lanes import WIDTH, Group, Lanes, any_less, read, store
from slipfield.kernel.references import by_reference
from slipfield.slices.layout import Strengths
from slipfield.slices.table import Table

TANGENT = np.dtype([("row", "u4"), ("ratio", "f4"), ("level", "f4"), ("slope", "f4")])  # (C + ratio T)(level + slope T)
ROWS_A_CELL = 2 * WIDTH // BLOCK
STRETCH = 12  # terms between two looks at the sum


@by_reference
class Bound(NamedTuple):
    starts: Ints  # of each surface, and the end
    terms: Records  # one for each of a table's; none if it cannot be bounded
    mobilised: Floats  # for one group, each cell's C and then its T


def bound_of(table: Table, scales: Floats, mean: Strengths, mean_k: float) -> Bound:
    """For tests of each surface at its scale times k."""
    starts = table.starts[:, 0].copy()
    if len(table.loads) or not table.only_adds:
        return Bound(starts, np.zeros(0, TANGENT), block_array(0))
    own, scale, terms = table.terms, scales.repeat(np.diff(starts)), np.empty(len(table.terms), TANGENT)
    tilt, bond = np.maximum(own["tilt"], 0) * scale, np.maximum(own["bond"], 1e-10 * own["normal"] + 1e-20)
    touching = 1 + tilt * mean.tan_phi[own["row"], 0] * np.float32(mean_k)
    weight = bond * scale / touching**2
    terms["row"], terms["ratio"] = own["row"] * ROWS_A_CELL, own["normal"] / bond
    terms["level"], terms["slope"] = weight * (2 * touching - 1), -weight * tilt
    return Bound(starts, terms, block_array(ROWS_A_CELL * len(mean.cohesion)))


@inlined
def mobilise(bound: Bound, strengths: Strengths, group: Group, k: Lanes) -> None:
    for cell in range(len(bound.mobilised) // ROWS_A_CELL):
        store(bound.mobilised, cell * ROWS_A_CELL, Group(0), k * read(strengths.cohesion, cell, group))
        store(bound.mobilised, cell * ROWS_A_CELL, Group(WIDTH), k * read(strengths.tan_phi, cell, group))


@inlined
def falls_short(bound: Bound, i: int, total: Lanes) -> bool:
    """Whether surface i leaves the total negative in any lane. Most of a study's time is spent in this loop."""
    first, last = bound.starts[i], bound.starts[i + 1]
    while first < last:
        stop = min(first + STRETCH, last)
        for j in range(first, stop):
            term = bound.terms[np.uint64(j)]
            t = read(bound.mobilised, term.row, Group(WIDTH))
            total += (read(bound.mobilised, term.row, Group(0)) + term.ratio * t) * (term.level + term.slope * t)
        if not any_less(total, 0.0):
            return False
        first = stop
    return True
