"""The least FOS in a table of surfaces by a method with one equation, for a group of realisations at once.

A surface is tested once, at the best FOS so far, and solved only where it wins. The test stops as soon as the slices
that it has read can hold the mass alone.
"""

import numpy as np

from slipfield.common.arrays import BLOCK, Floats, Records
from slipfield.kernel.jit import inlined, kernel, shared
from slipfield.kernel.lanes import WIDTH, Group, Lanes, any_less, if_less, read, spread, store
from slipfield.slices.crossings import mobilised, nail_force
from slipfield.slices.layout import Layout, Strengths
from slipfield.slices.outcome import without_limits
from slipfield.slices.simplified import FLOOR, MOST_STEPS, denominator, nail_support, next_k
from slipfield.slices.table import Table

K, WINNER = 0, 1  # the rows of a scan's result
STRETCH = 12  # terms between two looks at the sum


@inlined
def _fraction(terms: Records, j: int, strengths: Strengths, group: Group, fos: Lanes) -> tuple[Lanes, Lanes]:
    """A slice's resistance, and its `denominator` times the FOS, which takes one product fewer."""
    term = terms[np.uint64(j)]
    t = read(strengths.tan_phi, term.row, group)
    return term.bond * read(strengths.cohesion, term.row, group) + term.normal * t, fos + term.tilt * t


@inlined
def _add_soil(table: Table, i: int, strengths: Strengths, group: Group, k: Lanes, total: Lanes, quick: bool) -> Lanes:
    """Under fixed loads. Most of a study's time is spent in this loop."""
    terms, last, fos = table.terms, table.starts[i + 1, 0], 1.0 / max(k, 1e-12)
    j, floor = table.starts[i, 0], FLOOR * fos
    if (last - j) % 2:
        a, b = _fraction(terms, j, strengths, group, fos)
        total, j = total + a / max(b, floor), j + 1
    while j < last and (not quick or any_less(total, 0.0)):
        stop = min(j + STRETCH, last)
        while j < stop:  # two slices share one division
            a, b = _fraction(terms, j, strengths, group, fos)
            c, d = _fraction(terms, j + 1, strengths, group, fos)
            b, d = max(b, floor), max(d, floor)
            total, j = total + (a * d + c * b) / (b * d), j + 2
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
def surplus(
    layout: Layout, table: Table, i: int, strengths: Strengths, group: Group, k: Lanes, quick: bool
) -> tuple[Lanes, Lanes]:
    """`simplified.surplus` of surface i, at k and at 0. If `quick`, the first is right only if negative in a lane."""
    at_0 = spread(-table.driving[i, 0])
    for part in range(len(table.loads)):
        at_0 -= table.driving[i, part + 1] * read(strengths.scalars, table.loads[part], group)
    at_k = at_0
    for j in range(table.starts[i, 1], table.starts[i + 1, 1]):
        nail = table.nail_terms[j]
        force, t = nail_force(layout, strengths.bars, nail, group), read(strengths.tan_phi, nail.row, group)
        at_k += force * nail_support(layout.action, nail.along, nail.across, nail.reach, nail.tilt, t, k)
        at_0 += force * (mobilised(layout.action, 0.0)[0] * max(nail.reach, 0.0))
    if len(table.loads):
        return at_k + _loaded_soil(table, i, strengths, group, k), at_0
    return _add_soil(table, i, strengths, group, k, at_k, quick and table.only_adds), at_0


@shared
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
        surplus1 = surplus(layout, table, i, strengths, group, k1, False)[0]
        k0, surplus0, k1 = k1, surplus1, if_less(moving, 0.0, next_k(k0, surplus0, k1, surplus1), k1)
        moving = if_less((k1 - k0) * (k1 - k0), 1e-8 * k1 * k1, 0.0, moving)
    return k1


@kernel
def scan(layout: Layout, table: Table, scales: Floats, strengths: Strengths, count: int, result: Floats) -> None:
    """The greatest k over a surface's scale, and that surface, in at least the first `count` lanes."""
    for first in range(0, count, WIDTH):
        best, winner, group = spread(0.0), spread(0.0), Group(first)
        for i in range(len(scales)):
            k = best * scales[i]
            at = surplus(layout, table, i, strengths, group, k, True)
            if any_less(at[0], 0.0):
                own = root(layout, table, i, strengths, group, k, at, at[0])
                best, winner = if_less(k, own, own / scales[i], best), if_less(k, own, i, winner)
        store(result, K, group, best)
        store(result, WINNER, group, winner)
    for lane in range(BLOCK):
        result[K, lane] = without_limits(result[K, lane])


@kernel
def refine(layout: Layout, table: Table, strengths: Strengths, count: int, result: Floats) -> None:
    """Solve the winners of a scan of the condensed table again, slice by slice."""
    for lane in range(count):
        i, group, is_new = int(result[WINNER, lane]), Group(lane - lane % WIDTH), True
        for other in range(group.first, lane):
            is_new &= result[WINNER, other] != i
        if is_new:
            k, away = read(result, K, group), read(result, WINNER, group) - i
            own = if_less(0.0, k, if_less(k, np.inf, away * away - 0.5, 0.0), 0.0)
            at = surplus(layout, table, i, strengths, group, k, False)
            store(result, K, group, root(layout, table, i, strengths, group, k, at, own))
