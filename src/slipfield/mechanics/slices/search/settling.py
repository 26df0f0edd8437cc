"""The critical surface where the scan is only a screen: with interslice forces, or with water that varies.

A surface that the screen puts within its margin of the best gets a few Newton steps in all the lanes at once. It is
solved in full, one realisation at a time, only where it may then still win.
"""

from typing import NamedTuple

import numpy as np

from slipfield.common.arrays import Floats, Ints, Records
from slipfield.ground.realisation import Realisation
from slipfield.kernel.jit import compiled, inlined, kernel
from slipfield.kernel.lanes import WIDTH, Group, any_less, if_less, read, store
from slipfield.mechanics.slices.equilibrium.interslice import InLanes, balance, newton_step
from slipfield.mechanics.slices.equilibrium.rigorous import GREATEST_LAM, LEAST_LAM, NO_RIVAL, Rival, at_most
from slipfield.mechanics.slices.equilibrium.solving import (
    SolvedSurface,
    prepare,
    solve_slices,
    solve_surface,
    take_scalars,
)
from slipfield.mechanics.slices.geometry.cutting import Workspace
from slipfield.mechanics.slices.geometry.layout import SPENCER, Layout
from slipfield.mechanics.slices.search.remembered import KEPT, UNSEEN, Remembered, recall, remember
from slipfield.mechanics.slices.search.scan import WINNER, K, least_surplus, root, surplus
from slipfield.mechanics.slices.search.slice_table import SliceTable
from slipfield.mechanics.slices.search.tangents import TangentBound, mobilise
from slipfield.mechanics.status import GREATEST_K, UNDRIVEN_K, UNSOLVED_K, Status, status_of, without_limits
from slipfield.mechanics.surfaces import Surfaces

# Rows of the scratch block, after the scan's: the best solution so far, a negative number where a surface may win,
# the screen's k, and how far out a k from the table's loads may be.
BEST, LAM, OPEN, SCREENED, ERROR, ROWS = range(2, 8)
LANE_STEPS = 4
ROUNDING, BETWEEN_KNOTS = 1e-5, 1e-3  # the least such errors


class ScreenFactors(NamedTuple):
    """An entry for each surface."""

    scale: Floats  # the method's FOS over the screen's, at mean values
    margin: Floats  # how far above the best the screen must put a surface to rule it out


class Winners(NamedTuple):
    fos: Floats  # as `Status.of_fos` names it
    surface_index: Ints
    unsolved: Ints  # surfaces that might have won, but had no solution
    unsolved_fos: Floats  # the least FOS that the screen gives those

    @classmethod
    def room_for(cls, count: int) -> "Winners":
        return cls(np.empty(count), np.zeros(count, np.int64), np.zeros(count, np.int64), np.full(count, np.inf))


@compiled
def _rule_out(action: int, slices: Records, lanes: InLanes, rows: Floats) -> None:
    """Close the lanes in which Newton's method, from the best solution so far, shows that the surface loses."""
    group = lanes.group
    best, lam, is_open = read(rows, BEST, group), read(rows, LAM, group), read(rows, OPEN, group)
    k, moving, to_beat = best, is_open, (1.0 - read(rows, ERROR, group)) * best
    for _ in range(LANE_STEPS):
        if not any_less(moving, 0.0):
            break
        step_k, step_lam, sound = newton_step(balance(action, slices, len(slices), k, lam, lanes), lam)
        k, lam = k + step_k, lam + step_lam
        sound = min(sound, min(lam - LEAST_LAM, GREATEST_LAM - lam))
        moving, most = if_less(0.0, sound, if_less(0.0, k, moving, 0.0), 0.0), at_most(k, step_k, step_lam)
        is_open = if_less(moving, 0.0, if_less(most, to_beat, 0.0, is_open), is_open)
        moving = if_less(most - k, max(k - to_beat, 1e-4 * k), 0.0, if_less(is_open, 0.0, moving, 0.0))
    store(rows, OPEN, group, is_open)


@inlined
def _keep(found: SolvedSurface, i: int, lane: int, rows: Floats, winners: Winners) -> None:
    winners.fos[lane], winners.surface_index[lane] = found.k, i
    rows[BEST, lane] = 0.0 if status_of(found.k) == Status.NO_SOLUTION else min(found.k, GREATEST_K)
    rows[LAM, lane] = found.lam if found.lam == found.lam else 0.5


@kernel
def settle(
    layout: Layout,
    screen_layout: Layout,
    table: SliceTable,
    bound: TangentBound,
    screen: ScreenFactors,
    surfaces: Surfaces,
    realisation: Realisation,
    work: Workspace,
    rows: Floats,
    kept: Remembered,
    winners: Winners,
) -> None:
    """Solve in full the scan's winners, and then every surface that cannot be ruled out. `winners.fos` gets k."""
    best, count = winners.fos, len(winners.fos)
    rows[BEST, count:] = np.nan  # which leaves a spare lane closed
    for lane in range(count):
        i = int(rows[WINNER, lane])
        take_scalars(realisation, lane, work)
        x, y = surfaces.centres[i, 0], surfaces.centres[i, 1]
        found = solve_surface(layout, surfaces.points[i], x, y, realisation, lane, work)
        _keep(found, i, lane, rows, winners)
        rows[ERROR, lane] = ROUNDING
        if layout.method >= SPENCER and not table.is_exact:  # twice what the screen shows of it here
            own = solve_slices(screen_layout, x, y, realisation, lane, work, found.slices, found.crossings, NO_RIVAL)
            rows[ERROR, lane] = BETWEEN_KNOTS + 2 * abs(rows[K, lane] * screen.scale[i] / own.k - 1)
    for first in range(0, count, WIDTH):
        group = Group(first)
        mobilise(bound, realisation, group, read(rows, BEST, group))
        for i in range(len(screen.scale)):
            k = read(rows, BEST, group) * (screen.scale[i] / (1 + screen.margin[i]))
            if len(bound.terms) and not any_less(least_surplus(layout, table, bound, i, realisation, group, k), 0.0):
                continue
            at, n, crossings = surplus(layout, table, i, realisation, group, k), -1, 0
            store(rows, OPEN, group, if_less(0.0, k + 1.0, at[0], 0.0))
            if not any_less(read(rows, OPEN, group), 0.0):
                continue
            if kept.states[i] == UNSEEN:
                remember(layout, table, i, surfaces.points[i], work, kept)
            if kept.states[i] == KEPT:
                slices, lanes = recall(layout, table, i, realisation, group, kept)
                _rule_out(layout.action, slices, lanes, rows)
            screened = False
            for lane in range(first, min(first + WIDTH, count)):
                if not rows[OPEN, lane] < 0:
                    continue
                if n < 0 or len(table.weights):
                    take_scalars(realisation, lane, work)
                    n, crossings = prepare(layout, surfaces.points[i], work)
                x, y = surfaces.centres[i, 0], surfaces.centres[i, 1]
                found = solve_slices(layout, x, y, realisation, lane, work, n, crossings, Rival(best[lane], np.nan))
                if status_of(found.k) == Status.NO_SOLUTION:
                    if not screened:
                        store(rows, SCREENED, group, root(layout, table, i, realisation, group, k, at))
                        screened = True
                    winners.unsolved[lane] += 1
                    screen_fos = screen.scale[i] / without_limits(rows[SCREENED, lane])
                    winners.unsolved_fos[lane] = min(winners.unsolved_fos[lane], screen_fos)
                elif not found.k <= best[lane]:
                    _keep(found, i, lane, rows, winners)
    for lane in range(count):
        if best[lane] == UNDRIVEN_K and winners.unsolved[lane]:
            best[lane] = UNSOLVED_K  # something does drive the surfaces that have no solution
