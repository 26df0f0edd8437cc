"""The critical surface where the scan is only a screen: with interslice forces, or with water that varies.

A surface that the screen puts within its margin of the best gets a few Newton steps in all the lanes at once. It is
solved in full, one realisation at a time, only where it may then still win.
"""

from typing import NamedTuple

import numpy as np

from slipfield.common.arrays import Floats, Ints
from slipfield.kernel.jit import compiled, inlined, kernel
from slipfield.kernel.lanes import WIDTH, Group, any_less, if_less, read, store
from slipfield.slices.cutting import Workspace
from slipfield.slices.interslice import InLanes, balance, gather_nails, newton_step
from slipfield.slices.layout import Layout, Strengths
from slipfield.slices.methods import Solution, prepare, solve_slices, solve_surface, take_scalars
from slipfield.slices.outcome import GREATEST_K, UNDRIVEN_K, UNSOLVED_K, Outcome, outcome_of, without_limits
from slipfield.slices.remembered import KEPT, UNSEEN, Remembered, remember
from slipfield.slices.rigorous import GREATEST_LAM, LEAST_LAM, Rival, at_most
from slipfield.slices.scan import WINNER, least_surplus, root, surplus
from slipfield.slices.surfaces import Surfaces
from slipfield.slices.table import Table
from slipfield.slices.tangents import Bound, mobilise

# Rows of the scratch block, after the scan's: the best solution so far, and a negative number where a surface may win.
BEST, LAM, OPEN, SCREENED, ROWS = 2, 3, 4, 5, 6
LANE_STEPS = 4


class Screen(NamedTuple):
    """An entry for each surface."""

    scale: Floats  # the method's FOS over the screen's, at mean values
    margin: Floats  # how far above the best the screen must put a surface to rule it out


class Winners(NamedTuple):
    fos: Floats  # as `Outcome.of_fos` names it
    surface_index: Ints
    unsolved: Ints  # surfaces that might have won, but had no solution
    unsolved_fos: Floats  # the least FOS that the screen gives those

    @classmethod
    def room_for(cls, count: int) -> "Winners":
        return cls(np.empty(count), np.zeros(count, np.int64), np.zeros(count, np.int64), np.full(count, np.inf))


@compiled
def _rule_out(layout: Layout, kept: Remembered, i: int, lanes: InLanes, rows: Floats) -> None:
    """Close the lanes in which Newton's method, from the best solution so far, shows that the surface loses."""
    group = lanes.group
    best, lam, is_open = read(rows, BEST, group), read(rows, LAM, group), read(rows, OPEN, group)
    k, moving = best, is_open
    slices = kept.slices[kept.starts[i, 0] : kept.starts[i + 1, 0]]
    gather_nails(layout, slices, kept.crossings[kept.starts[i, 1] : kept.starts[i + 1, 1]], lanes)
    for _ in range(LANE_STEPS):
        if not any_less(moving, 0.0):
            break
        step_k, step_lam, sound = newton_step(balance(layout.action, slices, len(slices), k, lam, lanes), lam)
        k, lam = k + step_k, lam + step_lam
        sound = min(sound, min(lam - LEAST_LAM, GREATEST_LAM - lam))
        moving, most = if_less(0.0, sound, if_less(0.0, k, moving, 0.0), 0.0), at_most(k, step_k, step_lam)
        is_open = if_less(moving, 0.0, if_less(most, (1 - 1e-5) * best, 0.0, is_open), is_open)
        moving = if_less(most - k, max(k - best, 1e-4 * k), 0.0, if_less(is_open, 0.0, moving, 0.0))
    store(rows, OPEN, group, is_open)


@inlined
def _keep(found: Solution, i: int, lane: int, rows: Floats, winners: Winners) -> None:
    winners.fos[lane], winners.surface_index[lane] = found.k, i
    rows[BEST, lane] = 0.0 if outcome_of(found.k) == Outcome.NO_SOLUTION else min(found.k, GREATEST_K)
    rows[LAM, lane] = found.lam if found.lam == found.lam else 0.5


@kernel
def settle(
    layout: Layout,
    table: Table,
    bound: Bound,
    screen: Screen,
    surfaces: Surfaces,
    strengths: Strengths,
    work: Workspace,
    rows: Floats,
    nails: Floats,
    kept: Remembered,
    winners: Winners,
) -> None:
    """Solve in full the scan's winners, and then every surface that cannot be ruled out. `winners.fos` gets k."""
    best, count = winners.fos, len(winners.fos)
    rows[BEST, count:] = np.nan  # which leaves a spare lane closed
    for lane in range(count):
        i = int(rows[WINNER, lane])
        take_scalars(strengths, lane, work)
        x, y = surfaces.centres[i, 0], surfaces.centres[i, 1]
        _keep(solve_surface(layout, surfaces.points[i], x, y, strengths, lane, work), i, lane, rows, winners)
    for first in range(0, count, WIDTH):
        group = Group(first)
        mobilise(bound, strengths, group, read(rows, BEST, group))
        for i in range(len(screen.scale)):
            k = read(rows, BEST, group) * (screen.scale[i] / (1 + screen.margin[i]))
            if len(bound.terms) and not any_less(least_surplus(layout, table, bound, i, strengths, group, k), 0.0):
                continue
            at, n, crossings = surplus(layout, table, i, strengths, group, k), -1, 0
            store(rows, OPEN, group, if_less(0.0, k + 1.0, at[0], 0.0))
            if not any_less(read(rows, OPEN, group), 0.0):
                continue
            if kept.states[i] == UNSEEN:
                remember(layout, surfaces, i, work, kept)
            if kept.states[i] == KEPT:
                _rule_out(layout, kept, i, InLanes(strengths, group, nails), rows)
            screened = False
            for lane in range(first, min(first + WIDTH, count)):
                if not rows[OPEN, lane] < 0:
                    continue
                if n < 0 or len(table.loads):
                    take_scalars(strengths, lane, work)
                    n, crossings = prepare(layout, surfaces.points[i], work)
                x, y = surfaces.centres[i, 0], surfaces.centres[i, 1]
                found = solve_slices(layout, x, y, strengths, lane, work, n, crossings, Rival(best[lane], np.nan))
                if outcome_of(found.k) == Outcome.NO_SOLUTION:
                    if not screened:
                        store(rows, SCREENED, group, root(layout, table, i, strengths, group, k, at))
                        screened = True
                    winners.unsolved[lane] += 1
                    screen_fos = screen.scale[i] / without_limits(rows[SCREENED, lane])
                    winners.unsolved_fos[lane] = min(winners.unsolved_fos[lane], screen_fos)
                elif not found.k <= best[lane]:
                    _keep(found, i, lane, rows, winners)
    for lane in range(count):
        if best[lane] == UNDRIVEN_K and winners.unsolved[lane]:
            best[lane] = UNSOLVED_K  # something does drive the surfaces that have no solution
