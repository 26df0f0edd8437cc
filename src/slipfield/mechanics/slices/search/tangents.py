"""A bound that rules most surfaces out at half the price of a test, with no division.

1 / d lies above its tangent at any d0. So with C = k c and T = k tan(phi), a slice mobilises at least

    (bond C + normal T) (2 d0 - 1 - tilt T) / d0^2,

which is within about 0.5% where d0 is the denominator at mean values. A base that falls counts as level. By
Jensen's inequality, neighbouring slices in one cell mobilise no less than one term at their mean tilt would. Loads
that vary would move that mean, so under them it is their greatest tilt. No slice takes from the resistance, so the sum
may stop as soon as it holds the mass.
"""

from typing import NamedTuple

import numpy as np

from slipfield.common.arrays import BLOCK, Floats, Ints, Records, block_array
from slipfield.ground.realisation import Realisation
from slipfield.kernel.jit import inlined
from slipfield.kernel.lanes import WIDTH, Group, Lanes, any_less, read, store
from slipfield.kernel.references import by_reference
from slipfield.mechanics.slices.search.slice_table import SliceTable, loaded

TANGENT = np.dtype([("row", "u4"), ("ratio", "f4"), ("level", "f4"), ("slope", "f4")])  # (C + ratio T)(level + slope T)
ROWS_A_CELL = 2 * WIDTH // BLOCK
GREATEST_TURN, LOADED_TURN = 0.15, 0.04  # in log(1 + tilt), among slices that share a term
STRETCH = 32  # terms between two looks at the sum
ROUNDING = 2e-5  # is taken off, so that the bound is below the test in single precision too


@by_reference
class TangentBound(NamedTuple):
    starts: Ints  # of each surface, and the end
    terms: Records  # none if the table cannot be bounded
    ratio_by_load: Floats  # (terms, loads)
    mobilised: Floats  # for one group, each cell's C and then its T
    left: Ints  # room to list the surfaces that it does not rule out


def bounds_of(table: SliceTable, each_scales: list[Floats], mean: Realisation, mean_k: float) -> list[TangentBound]:
    """For tests of each surface at its scale times k: one bound for each set of scales."""
    left = np.zeros(len(table.driving), np.int64)
    if not (table.only_adds and len(table.terms)):
        none = table.normal_by_load[:0]
        return [TangentBound(left, np.zeros(0, TANGENT), none, block_array(0), left)] * len(each_scales)
    starts, row, bond, normal, by_load, tilt = _condensed(table)
    bond = np.maximum(bond, 1e-10 * (np.abs(normal) + np.abs(by_load).sum(axis=1)) + 1e-20)
    by_load, mobilised, found = by_load / bond[:, None], block_array(ROWS_A_CELL * len(mean.cohesion)), []
    for scales in each_scales:
        scale = scales.repeat(np.diff(starts))
        touching = 1 + tilt * scale * mean.tan_phi[row, 0] * np.float32(mean_k)
        weight, terms = (1 - ROUNDING) * bond * scale / touching**2, np.empty(len(row), TANGENT)
        terms["row"], terms["ratio"] = row * ROWS_A_CELL, normal / bond
        terms["level"], terms["slope"] = weight * (2 * touching - 1), -weight * tilt * scale
        found.append(TangentBound(starts, terms, by_load, mobilised, left))
    return found


def _condensed(table: SliceTable) -> tuple[Ints, Ints, Floats, Floats, Floats, Floats]:
    """Each surface's first term, and each term's row, bond, normal, change of that under each load, and tilt."""
    row, bond, normal = (table.terms[name].copy() for name in ("row", "bond", "normal"))
    tilt, turn = np.maximum(table.terms["tilt"], 0), np.float32(LOADED_TURN if len(table.weights) else GREATEST_TURN)
    begins = np.ones(len(row) + 1, bool)
    begins[1:-1] = (np.diff(row) != 0) | (np.diff((np.log1p(tilt) / turn).astype(np.int16)) != 0)
    begins[table.starts[:, 0]] = True
    first = np.flatnonzero(begins[:-1])
    bonds, normals, by_load = (np.add.reduceat(each, first) for each in (bond, normal, table.normal_by_load))
    if len(table.weights):
        tilts = np.maximum.reduceat(tilt, first)
    else:
        pairs = (bond, bonds), (normal, normals)
        tilts = np.maximum(*(np.add.reduceat(each * tilt, first) / (total + 1e-30) for each, total in pairs))
    return np.searchsorted(first, table.starts[:, 0]), row[first], bonds, normals, by_load, tilts


@inlined
def mobilise(bound: TangentBound, realisation: Realisation, group: Group, k: Lanes) -> None:
    for cell in range(len(bound.mobilised) // ROWS_A_CELL):
        store(bound.mobilised, cell * ROWS_A_CELL, Group(0), k * read(realisation.cohesion, cell, group))
        store(bound.mobilised, cell * ROWS_A_CELL, Group(WIDTH), k * read(realisation.tan_phi, cell, group))


@inlined
def _mobilised_by(bound: TangentBound, term: Records, ratio: Lanes) -> Lanes:
    t = read(bound.mobilised, term.row, Group(WIDTH))
    return (read(bound.mobilised, term.row, Group(0)) + ratio * t) * (term.level + term.slope * t)


@inlined
def with_soil(table: SliceTable, bound: TangentBound, i: int, group: Group, total: Lanes) -> Lanes:
    """Add surface i's terms while the total is negative in any lane. Most of a study's time is spent in these loops."""
    first, last = bound.starts[i], bound.starts[i + 1]
    while first < last:
        if len(table.weights):
            for j in range(first, min(first + STRETCH, last)):
                term = bound.terms[np.uint64(j)]
                ratio = loaded(table, term.ratio, bound.ratio_by_load, j, 0, group)
                total += _mobilised_by(bound, term, max(ratio, 0.0))
        else:
            for j in range(first, min(first + STRETCH, last)):
                term = bound.terms[np.uint64(j)]
                total += _mobilised_by(bound, term, term.ratio)
        first += STRETCH
        if first < last and not any_less(total, 0.0):
            break
    return total
