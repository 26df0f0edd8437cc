"""The least FOS in a table of surfaces by a method with one equation, for a group of realisations at once.

The first few surfaces give a FOS to beat, at which a bound rules out most others. Each realisation then tries the one
that the bound makes weakest, and at that better FOS the bound rules out most of the rest. What is left is tested once,
and solved only where it wins.
"""

import numpy as np

from slipfield.common.arrays import BLOCK, Floats
from slipfield.ground.realisation import Realisation
from slipfield.kernel.jit import compiled, inlined, kernel, shared
from slipfield.kernel.lanes import WIDTH, Group, Lanes, any_less, if_less, read, spread, store
from slipfield.mechanics.slices.equilibrium.simplified import FLOOR, MOST_STEPS, denominator, nail_support, next_k
from slipfield.mechanics.slices.geometry.crossings import mobilised, nail_force
from slipfield.mechanics.slices.geometry.layout import Layout
from slipfield.mechanics.slices.search.slice_table import SliceTable, loaded
from slipfield.mechanics.slices.search.tangents import TangentBound, mobilise, with_soil
from slipfield.mechanics.status import without_limits

K, WINNER = 0, 1  # the rows of a scan's result
LEADERS = 60


@inlined
def _soil(table: SliceTable, i: int, realisation: Realisation, group: Group, k: Lanes) -> Lanes:
    """Under fixed loads. Each `denominator` is multiplied by the FOS, which takes one product fewer."""
    fos, total = 1.0 / max(k, 1e-12), spread(0.0)
    for j in range(table.starts[i, 0], table.starts[i + 1, 0]):
        term = table.terms[np.uint64(j)]
        t = read(realisation.tan_phi, term.row, group)
        resisting = term.bond * read(realisation.cohesion, term.row, group) + term.normal * t
        total += resisting / max(fos + term.tilt * t, FLOOR * fos)
    return total


@inlined
def _loaded_soil(table: SliceTable, i: int, realisation: Realisation, group: Group, k: Lanes) -> Lanes:
    total = spread(0.0)
    for j in range(table.starts[i, 0], table.starts[i + 1, 0]):
        term = table.terms[j]
        normal = loaded(table, term.normal, table.normal_by_load, j, 0, group)
        cohesion = term.bond * read(realisation.cohesion, term.row, group)
        t = read(realisation.tan_phi, term.row, group)
        total += (cohesion + max(normal, 0.0) * t) / denominator(term.tilt, t, k)
    return total * k


@inlined
def _without_soil(
    layout: Layout, table: SliceTable, i: int, realisation: Realisation, group: Group, k: Lanes
) -> tuple[Lanes, Lanes]:
    at_k = at_0 = 0.0 - loaded(table, table.driving[i, 0], table.driving, i, 1, group)
    for j in range(table.starts[i, 1], table.starts[i + 1, 1]):
        nail = table.nail_terms[j]
        force, t = nail_force(layout, realisation.bars, nail, group), read(realisation.tan_phi, nail.row, group)
        at_k += force * nail_support(layout.action, nail.along, nail.across, nail.reach, nail.tilt, t, k)
        at_0 += force * (mobilised(layout.action, 0.0)[0] * max(nail.reach, 0.0))
    return at_k, at_0


@shared
def surplus(
    layout: Layout, table: SliceTable, i: int, realisation: Realisation, group: Group, k: Lanes
) -> tuple[Lanes, Lanes]:
    """`simplified.surplus` of surface i, at k and at 0."""
    at_k, at_0 = _without_soil(layout, table, i, realisation, group, k)
    if len(table.weights):
        return at_k + _loaded_soil(table, i, realisation, group, k), at_0
    return at_k + _soil(table, i, realisation, group, k), at_0


@inlined
def least_surplus(
    layout: Layout, table: SliceTable, bound: TangentBound, i: int, realisation: Realisation, group: Group, k: Lanes
) -> Lanes:
    """No more than the `surplus` at k, if the bound is mobilised at no more than k."""
    return with_soil(table, bound, i, group, _without_soil(layout, table, i, realisation, group, k)[0])


@compiled
def root(
    layout: Layout, table: SliceTable, i: int, realisation: Realisation, group: Group, k: Lanes, at: tuple[Lanes, Lanes]
) -> Lanes:
    """Surface i's own k in the lanes where its `surplus` at the given k is negative. The rest keep the given one."""
    k0, (surplus0, at_0) = k, at
    moving = if_less(at_0, 0.0, surplus0, 0.0)
    k1 = if_less(moving, 0.0, if_less(0.0, k, next_k(spread(0.0), at_0, k, surplus0), 1.0), k)
    for _ in range(MOST_STEPS):
        moving = if_less((k1 - k0) * (k1 - k0), 4e-11 * k1 * k1, 0.0, moving)
        if not any_less(moving, 0.0):
            break
        surplus1 = surplus(layout, table, i, realisation, group, k1)[0]
        k0, surplus0, k1 = k1, surplus1, if_less(moving, 0.0, next_k(k0, surplus0, k1, surplus1), k1)
        moving = if_less((k1 - k0) * (k1 - k0), 1e-8 * k1 * k1, 0.0, moving)
    return k1


@compiled
def _try(
    layout: Layout,
    table: SliceTable,
    i: int,
    scale: float,
    realisation: Realisation,
    group: Group,
    only: Lanes,
    result: Floats,
) -> None:
    """Let surface i win where it can, among the lanes in which `only` is negative."""
    k = read(result, K, group) * scale
    at_k, at_0 = surplus(layout, table, i, realisation, group, k)
    at_k = if_less(only, 0.0, at_k, 0.0)
    if any_less(at_k, 0.0):
        own = root(layout, table, i, realisation, group, k, (at_k, at_0))
        store(result, K, group, if_less(k, own, own / scale, read(result, K, group)))
        store(result, WINNER, group, if_less(k, own, i, read(result, WINNER, group)))


@kernel
def scan(
    layout: Layout,
    table: SliceTable,
    bound: TangentBound,
    scales: Floats,
    realisation: Realisation,
    count: int,
    result: Floats,
) -> None:
    """The greatest k over a surface's scale, and that surface, in at least the first `count` lanes."""
    few, every = min(LEADERS, len(scales)) if len(bound.terms) else len(scales), spread(-1.0)
    for first in range(0, count, WIDTH):
        group, zero = Group(first), spread(0.0)
        store(result, K, group, zero)
        store(result, WINNER, group, zero)
        for i in range(few):
            _try(layout, table, i, scales[i], realisation, group, every, result)
        best, lowest, weakest, left = read(result, K, group), zero, zero, 0
        mobilise(bound, realisation, group, best)
        for i in range(few, len(scales)):
            least = least_surplus(layout, table, bound, i, realisation, group, best * scales[i])
            # With no branch, the processor need not wait for this sum before it starts the next.
            bound.left[left], left, share = i, left + any_less(least, 0.0), least * (1 / abs(table.driving[i, 0]))
            lowest, weakest = min(share, lowest), if_less(share, lowest, i, weakest)
        for i in bound.left[:left]:
            if any_less((weakest - i) * (weakest - i), 0.5):
                _try(layout, table, i, scales[i], realisation, group, (weakest - i) * (weakest - i) - 0.5, result)
        mobilise(bound, realisation, group, read(result, K, group))
        for i in bound.left[:left]:
            k = read(result, K, group) * scales[i]
            if any_less(least_surplus(layout, table, bound, i, realisation, group, k), 0.0):
                _try(layout, table, i, scales[i], realisation, group, every, result)
    for lane in range(BLOCK):
        result[K, lane] = without_limits(result[K, lane])
