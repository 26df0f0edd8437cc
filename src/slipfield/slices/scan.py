"""The least FOS in a table of surfaces by a method with one equation, for a group of realisations at once.

A surface that a bound does not rule out is tested once, at the best FOS so far, and solved only where it wins.
"""

import numpy as np

from slipfield.common.arrays import BLOCK, Floats
from slipfield.kernel.jit import compiled, inlined, kernel, shared
from slipfield.kernel.lanes import WIDTH, Group, Lanes, any_less, if_less, read, spread, store
from slipfield.slices.crossings import mobilised, nail_force
from slipfield.slices.layout import Layout, Strengths
from slipfield.slices.outcome import without_limits
from slipfield.slices.simplified import FLOOR, MOST_STEPS, denominator, nail_support, next_k
from slipfield.slices.table import Table
from slipfield.slices.tangents import Bound, falls_short, mobilise

K, WINNER = 0, 1  # the rows of a scan's result


@inlined
def _soil(table: Table, i: int, strengths: Strengths, group: Group, k: Lanes) -> Lanes:
    """Under fixed loads. Each `denominator` is multiplied by the FOS, which takes one product fewer."""
    fos, total = 1.0 / max(k, 1e-12), spread(0.0)
    for j in range(table.starts[i, 0], table.starts[i + 1, 0]):
        term = table.terms[np.uint64(j)]
        t = read(strengths.tan_phi, term.row, group)
        resisting = term.bond * read(strengths.cohesion, term.row, group) + term.normal * t
        total += resisting / max(fos + term.tilt * t, FLOOR * fos)
    return total


@inlined
def _loaded_soil(table: Table, i: int, strengths: Strengths, group: Group, k: Lanes) -> Lanes:
    total = spread(0.0)
    for j in range(table.starts[i, 0], table.starts[i + 1, 0]):
        term = table.terms[j]
        normal, t = spread(term.normal), read(strengths.tan_phi, term.row, group)
        for part in range(len(table.loads)):
            normal += table.normal_by_load[j, part] * read(strengths.scalars, table.loads[part], group)
        cohesion = term.bond * read(strengths.cohesion, term.row, group)
        total += (cohesion + max(normal, 0.0) * t) / denominator(term.tilt, t, k)
    return total * k


@inlined
def _without_soil(
    layout: Layout, table: Table, i: int, strengths: Strengths, group: Group, k: Lanes
) -> tuple[Lanes, Lanes]:
    at_0 = spread(-table.driving[i, 0])
    for part in range(len(table.loads)):
        at_0 -= table.driving[i, part + 1] * read(strengths.scalars, table.loads[part], group)
    at_k = at_0
    for j in range(table.starts[i, 1], table.starts[i + 1, 1]):
        nail = table.nail_terms[j]
        force, t = nail_force(layout, strengths.bars, nail, group), read(strengths.tan_phi, nail.row, group)
        at_k += force * nail_support(layout.action, nail.along, nail.across, nail.reach, nail.tilt, t, k)
        at_0 += force * (mobilised(layout.action, 0.0)[0] * max(nail.reach, 0.0))
    return at_k, at_0


@shared
def surplus(layout: Layout, table: Table, i: int, strengths: Strengths, group: Group, k: Lanes) -> tuple[Lanes, Lanes]:
    """`simplified.surplus` of surface i, at k and at 0."""
    at_k, at_0 = _without_soil(layout, table, i, strengths, group, k)
    if len(table.loads):
        return at_k + _loaded_soil(table, i, strengths, group, k), at_0
    return at_k + _soil(table, i, strengths, group, k), at_0


@inlined
def holds(layout: Layout, table: Table, bound: Bound, i: int, strengths: Strengths, group: Group, k: Lanes) -> bool:
    """Whether the bound proves surface i's own k no greater in any lane. It must be mobilised at no more than k."""
    return len(bound.terms) > 0 and not falls_short(bound, i, _without_soil(layout, table, i, strengths, group, k)[0])


@compiled
def root(
    layout: Layout,
    table: Table,
    i: int,
    strengths: Strengths,
    group: Group,
    k: Lanes,
    at: tuple[Lanes, Lanes],
    moving: Lanes,
) -> Lanes:
    """Surface i's own k in the lanes where `moving` is negative, from its `surplus` at the k that the rest keep."""
    k0, (surplus0, at_0) = k, at
    moving = if_less(at_0, 0.0, moving, 0.0)
    k1 = if_less(moving, 0.0, if_less(0.0, k, next_k(spread(0.0), at_0, k, surplus0), 1.0), k)
    for _ in range(MOST_STEPS):
        moving = if_less((k1 - k0) * (k1 - k0), 4e-11 * k1 * k1, 0.0, moving)
        if not any_less(moving, 0.0):
            break
        surplus1 = surplus(layout, table, i, strengths, group, k1)[0]
        k0, surplus0, k1 = k1, surplus1, if_less(moving, 0.0, next_k(k0, surplus0, k1, surplus1), k1)
        moving = if_less((k1 - k0) * (k1 - k0), 1e-8 * k1 * k1, 0.0, moving)
    return k1


@kernel
def scan(
    layout: Layout, table: Table, bound: Bound, scales: Floats, strengths: Strengths, count: int, result: Floats
) -> None:
    """The greatest k over a surface's scale, and that surface, in at least the first `count` lanes."""
    for first in range(0, count, WIDTH):
        best, winner, group = spread(0.0), spread(0.0), Group(first)
        mobilised_at, wasted, is_ready = best, 0, False
        for i in range(len(scales)):
            k = best * scales[i]
            if is_ready and holds(layout, table, bound, i, strengths, group, k):
                continue
            at = surplus(layout, table, i, strengths, group, k)
            if any_less(at[0], 0.0):
                own = root(layout, table, i, strengths, group, k, at, at[0])
                best, winner = if_less(k, own, own / scales[i], best), if_less(k, own, i, winner)
            elif any_less(mobilised_at * 1.001, best):
                # The bound has fallen behind. It is renewed once that has cost as much as renewing does.
                wasted += table.starts[i + 1, 0] - table.starts[i, 0]
                if wasted > len(strengths.cohesion) // 2:
                    mobilise(bound, strengths, group, best)
                    mobilised_at, wasted, is_ready = best, 0, True
        store(result, K, group, best)
        store(result, WINNER, group, winner)
    for lane in range(BLOCK):
        result[K, lane] = without_limits(result[K, lane])
