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
STRETCH = 8  # terms between two looks at the sum; those of a surface are padded to a multiple of it
ROUNDING = 2e-5  # is taken off, so that the bound is below the test in single precision too


@by_reference
class Bound(NamedTuple):
    starts: Ints  # of each surface, and the end
    terms: Records  # none if the table cannot be bounded
    mobilised: Floats  # for one group, each cell's C and then its T
    left: Ints  # room to list the surfaces that it does not rule out


def bound_of(table: Table, scales: Floats, mean: Strengths, mean_k: float) -> Bound:
    """For tests of each surface at its scale times k."""
    counts, left = np.diff(table.starts[:, 0]), np.zeros(len(scales), np.int64)
    starts = np.append(0, np.cumsum(counts + -counts % STRETCH))
    if len(table.loads) or not table.only_adds:
        return Bound(starts, np.zeros(0, TANGENT), block_array(0), left)
    own, scale, terms = table.terms, scales.repeat(counts), np.zeros(starts[-1], TANGENT)
    places = np.arange(len(own)) + (starts - table.starts[:, 0])[:-1].repeat(counts)
    tilt, bond = np.maximum(own["tilt"], 0) * scale, np.maximum(own["bond"], 1e-10 * own["normal"] + 1e-20)
    touching = 1 + tilt * mean.tan_phi[own["row"], 0] * np.float32(mean_k)
    weight = (1 - ROUNDING) * bond * scale / touching**2
    terms["row"][places], terms["ratio"][places] = own["row"] * ROWS_A_CELL, own["normal"] / bond
    terms["level"][places], terms["slope"][places] = weight * (2 * touching - 1), -weight * tilt
    return Bound(starts, terms, block_array(ROWS_A_CELL * len(mean.cohesion)), left)


@inlined
def mobilise(bound: Bound, strengths: Strengths, group: Group, k: Lanes) -> None:
    for cell in range(len(bound.mobilised) // ROWS_A_CELL):
        store(bound.mobilised, cell * ROWS_A_CELL, Group(0), k * read(strengths.cohesion, cell, group))
        store(bound.mobilised, cell * ROWS_A_CELL, Group(WIDTH), k * read(strengths.tan_phi, cell, group))


@inlined
def with_soil(bound: Bound, i: int, total: Lanes) -> Lanes:
    """Add surface i's terms while the total is negative in any lane. Most of a study's time is spent in this loop."""
    first, last = bound.starts[i], bound.starts[i + 1]
    while first < last:
        for j in range(STRETCH):
            term = bound.terms[np.uint64(first + j)]
            t = read(bound.mobilised, term.row, Group(WIDTH))
            total += (read(bound.mobilised, term.row, Group(0)) + term.ratio * t) * (term.level + term.slope * t)
        first = first + STRETCH if any_less(total, 0.0) else last
    return total
