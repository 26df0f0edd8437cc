"""The least FOS over a fixed family of surfaces, for a block of realisations at once.

Slice geometry is tabulated once, led by the surfaces with the least FOS at mean values. A surface is then
tested once, at the best FOS so far, and solved only where it wins. That is exact for the methods with one
equation. For the other two the same test, by Bishop (circles) or Janbu (polylines) and scaled to agree at mean
values, screens out the surfaces that are more than a margin above the best; the rest are solved in full.

Loads are not linear in a water level, a rain or a permeability. Such a quantity is tabulated at its knots, and the
table again serves only as a screen.
"""

from typing import NamedTuple

import numpy as np

from slipfield.common.arrays import BLOCK, Floats, Ints, Records, block_array
from slipfield.kernel.jit import compiled, inlined, kernel
from slipfield.kernel.lanes import Lanes, any_less, if_less, load, spread, store
from slipfield.slices import simplified
from slipfield.slices.crossings import mobilised, nail_force
from slipfield.slices.cutting import HOLD, Workspace, workspace
from slipfield.slices.knots import Knots, tabulate_knots
from slipfield.slices.layout import BISHOP, JANBU, SPENCER, Layout, Strengths
from slipfield.slices.methods import fos_table, prepare, solve_slices, take_scalars, to_fos
from slipfield.slices.outcome import GREATEST_K, UNDRIVEN_K, UNSOLVED_K, Outcome, outcome_of, without_limits
from slipfield.slices.simplified import FLOOR, denominator, nail_support, next_k
from slipfield.slices.surfaces import Surfaces

SPENCER_MARGIN, HALF_SINE_MARGIN = 0.02, 0.06  # Morgenstern-Price strays further from the screen
# Where a method is far from the screen at mean values, their ratio also varies more between realisations.
STRAYING = 0.7  # a surface's margin is at least this share of that difference
UNSOLVED_MARGIN = 0.15  # for one that has no solution at mean values
LEADERS = 100

TERM = np.dtype([("row", "u4"), ("bond", "f4"), ("normal", "f4"), ("tilt", "f4")])  # levers multiplied in
NAIL_TERM = np.dtype(
    [("row", "u4")]
    + [(name, "i4") for name in HOLD[0]]
    + [(name, "f4") for name in (*HOLD[1], "tilt", "along", "across", "reach")]
)


class Table(NamedTuple):
    starts: Ints  # (surfaces + 1, 2): each surface's first term and first nail term
    terms: Records
    nail_terms: Records
    driving: Floats  # (surfaces, 1 + loads): under the fixed loads, then for each unit of a varying one
    loads: Ints  # those that vary, as rows of `Strengths.scalars`; then the weights of the water's knots
    normal_by_load: Floats  # (terms, loads)
    scale: Floats  # (surfaces,): the method's FOS over the screen's, at mean values
    margin: Floats  # (surfaces,): how far above the best the screen must put a surface to rule it out


class Winners(NamedTuple):
    fos: Floats  # as `Outcome.of_fos` names it
    surface_index: Ints
    unsolved: Ints  # surfaces that might have won, but had no solution
    unsolved_fos: Floats  # the least FOS that the screen gives those


@kernel
def _tabulate(layout: Layout, surfaces: Surfaces, mean: Strengths, work: Workspace, table: Table, linear: int) -> None:
    """Fill the table for its first loads or, if it has no room for terms, only its starts."""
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
            table.starts[i + 1, 0], table.starts[i + 1, 1] = first + n, first_nail + crossings
            if len(table.terms) == 0:
                break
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


@inlined
def _fraction(terms: Records, j: int, strengths: Strengths, fos: Lanes) -> tuple[Lanes, Lanes]:
    """A slice's resistance, and its `denominator` times the FOS, which takes one product fewer."""
    term = terms[np.uint64(j)]
    t = load(strengths.tan_phi, term.row)
    return term.bond * load(strengths.cohesion, term.row) + term.normal * t, fos + term.tilt * t


@inlined
def _mobilised(terms: Records, first: int, last: int, strengths: Strengths, k: Lanes) -> Lanes:
    """The soil's side of the balance under fixed loads. Most of a study's time is spent in this loop."""
    fos, total = 1.0 / max(k, 1e-12), spread(0.0)
    floor = FLOOR * fos
    for j in range(first, last - 1, 2):  # two slices share one division
        (a, b), (c, d) = _fraction(terms, j, strengths, fos), _fraction(terms, j + 1, strengths, fos)
        b, d = max(b, floor), max(d, floor)
        total += (a * d + c * b) / (b * d)
    if (last - first) % 2:
        a, b = _fraction(terms, last - 1, strengths, fos)
        total += a / max(b, floor)
    return total


@inlined
def _surplus(layout: Layout, table: Table, strengths: Strengths, i: int, k: Lanes) -> tuple[Lanes, Lanes]:
    """`simplified.surplus` of surface i, at k and at 0."""
    cohesion, tan_phi, scalars, bars = strengths
    terms, loads = table.terms, table.loads
    resisting, driving = spread(0.0), spread(table.driving[i, 0])
    first, last = table.starts[i, 0], table.starts[i + 1, 0]
    if len(loads):
        for j in range(first, last):
            term, normal = terms[j], spread(terms[j].normal)
            for part in range(len(loads)):
                normal += table.normal_by_load[j, part] * load(scalars, loads[part])
            t = load(tan_phi, term.row)
            resisting += (term.bond * load(cohesion, term.row) + max(normal, 0.0) * t) / denominator(term.tilt, t, k)
        for part in range(len(loads)):
            driving += table.driving[i, part + 1] * load(scalars, loads[part])
        resisting *= k
    else:
        resisting = _mobilised(terms, first, last, strengths, k)
    at_k, at_0 = resisting - driving, 0.0 - driving
    for j in range(table.starts[i, 1], table.starts[i + 1, 1]):
        nail = table.nail_terms[j]
        force, t = nail_force(layout, bars, nail, None), load(tan_phi, nail.row)
        at_k += force * nail_support(layout.action, nail.along, nail.across, nail.reach, nail.tilt, t, k)
        at_0 += force * (mobilised(layout.action, 0.0)[0] * max(nail.reach, 0.0))
    return at_k, at_0


@compiled
def _root(layout: Layout, table: Table, strengths: Strengths, i: int, k: Lanes, at_k: Lanes, at_0: Lanes) -> Lanes:
    """Surface i's own k in the lanes where it exceeds the given one. Settled lanes are left alone."""
    moving = if_less(at_k, 0.0, if_less(at_0, 0.0, 1.0, spread(0.0)), 0.0)
    k0, surplus0 = k, at_k
    k1 = if_less(0.0, moving, if_less(0.0, k, next_k(spread(0.0), at_0, k, at_k), 1.0), k)
    for _ in range(simplified.MOST_STEPS):
        moving = if_less((k1 - k0) * (k1 - k0), 4e-11 * k1 * k1, 0.0, moving)
        if not any_less(0.0, moving):
            break
        surplus1 = _surplus(layout, table, strengths, i, k1)[0]
        k0, surplus0, k1 = k1, surplus1, if_less(0.0, moving, next_k(k0, surplus0, k1, surplus1), k1)
        moving = if_less((k1 - k0) * (k1 - k0), 1e-8 * k1 * k1, 0.0, moving)
    return k1


@kernel
def _scan(layout: Layout, table: Table, strengths: Strengths, result: Floats) -> None:
    """Store the greatest k in row 0 of the result, and its surface in row 1."""
    best, winner = spread(0.0), spread(0.0)
    for i in range(len(table.scale)):
        k = best * table.scale[i]
        at_k, at_0 = _surplus(layout, table, strengths, i, k)
        if any_less(at_k, 0.0):
            own = _root(layout, table, strengths, i, k, at_k, at_0)
            best, winner = if_less(k, own, own / table.scale[i], best), if_less(k, own, i, winner)
    store(result, 0, best)
    store(result, 1, winner)
    for lane in range(BLOCK):
        result[0, lane] = without_limits(result[0, lane])


@kernel
def _settle(
    layout: Layout,
    table: Table,
    surfaces: Surfaces,
    strengths: Strengths,
    work: Workspace,
    rows: Floats,
    best: Floats,
    winners: Winners,
) -> None:
    """Solve in full the screen's winners, and then every surface that the screen cannot rule out."""
    threshold, surplus = 2, 3  # rows of the scratch block; row 1 holds the screen's winners
    for lane in range(len(best)):
        i = winners.surface_index[lane] = int(rows[1, lane])
        take_scalars(strengths, lane, work)
        n, crossings = prepare(layout, surfaces.points[i], work)
        k = solve_slices(
            layout, surfaces.centres[i, 0], surfaces.centres[i, 1], strengths, lane, work, n, crossings, 0.0
        ).k
        best[lane] = k
        rows[threshold, lane] = 0.0 if outcome_of(k) == Outcome.NO_SOLUTION else min(k, GREATEST_K)
    for i in range(len(table.scale)):
        screen_k = load(rows, threshold) * (table.scale[i] / (1 + table.margin[i]))
        at_k, at_0 = _surplus(layout, table, strengths, i, screen_k)
        if not any_less(at_k, 0.0):
            continue
        store(rows, surplus, at_k)
        n, crossings, screened = -1, 0, False
        for lane in range(len(best)):
            if rows[surplus, lane] >= 0:
                continue
            take_scalars(strengths, lane, work)
            if n < 0 or len(table.loads):
                n, crossings = prepare(layout, surfaces.points[i], work)
            k = solve_slices(
                layout, surfaces.centres[i, 0], surfaces.centres[i, 1], strengths, lane, work, n, crossings, best[lane]
            ).k
            if outcome_of(k) == Outcome.NO_SOLUTION:
                if not screened:
                    store(rows, 0, _root(layout, table, strengths, i, screen_k, at_k, at_0))
                    screened = True
                winners.unsolved[lane] += 1
                screen_fos = table.scale[i] / without_limits(rows[0, lane])
                winners.unsolved_fos[lane] = min(winners.unsolved_fos[lane], screen_fos)
            elif not k <= best[lane]:
                best[lane], winners.surface_index[lane] = k, i
                rows[threshold, lane] = min(k, GREATEST_K)
    for lane in range(len(best)):
        if best[lane] == UNDRIVEN_K and winners.unsolved[lane]:
            best[lane] = UNSOLVED_K  # something does drive the surfaces that have no solution


class Family:
    """Trial surfaces, all circles or all polylines, made ready for scanning."""

    def __init__(self, layout: Layout, surfaces: Surfaces, mean: Strengths, varying_loads: Ints) -> None:
        self.layout, self.knots = layout, Knots(layout, mean)
        linear = varying_loads[~np.isin(varying_loads, self.knots.rows)]
        varying_loads = np.append(linear, self.knots.weight_rows)
        screen = layout
        if layout.method >= SPENCER:
            screen = layout._replace(method=JANBU if np.isnan(surfaces.centres).any() else BISHOP)
        fos = fos_table(layout, surfaces, mean)[:, 0]
        screen_fos = fos if screen is layout else fos_table(screen, surfaces, mean)[:, 0]
        with np.errstate(invalid="ignore", divide="ignore"):
            scale = np.clip(np.nan_to_num(fos / screen_fos, nan=1.0, posinf=1.0), 0.5, 2)
        margin = np.where(np.isnan(fos), UNSOLVED_MARGIN, STRAYING * np.abs(scale - 1) / scale)
        margin = np.maximum(margin, SPENCER_MARGIN if layout.method == SPENCER else HALF_SINE_MARGIN)
        margin *= layout.method >= SPENCER
        order = np.argsort(fos, kind="stable")
        # Past the likeliest few, neighbours go together: they read the same cells, which then stay in cache.
        rest = surfaces.points[order[LEADERS:]]
        order[LEADERS:] = order[LEADERS:][np.lexsort((rest[:, -1, 0], rest[:, 0, 1], rest[:, 0, 0]))]
        self.surfaces, self.mean_fos = surfaces.take(order), fos[order]
        self.work, self.rows = workspace(layout, surfaces.points.shape[1]), block_array(4)
        starts, terms, nail_terms = np.zeros((surfaces.size + 1, 2), np.int64), 0, 0
        for _ in ("count", "fill"):
            self.table = Table(
                starts,
                np.zeros(terms, TERM),
                np.zeros(nail_terms, NAIL_TERM),
                np.zeros((surfaces.size, 1 + len(varying_loads)), np.float32),
                varying_loads,
                np.zeros((terms, len(varying_loads)), np.float32),
                scale[order].astype(np.float32),
                margin[order].astype(np.float32),
            )
            _tabulate(screen, self.surfaces, mean, self.work, self.table, len(linear))
            terms, nail_terms = starts[-1]
        if len(self.knots.rows):
            normals, driving = self.table.normal_by_load, self.table.driving
            tabulate_knots(screen, self.surfaces, mean, self.work, self.knots.rows, self.knots.values, normals, driving)

    def scan(self, strengths: Strengths, count: int = BLOCK) -> Winners:
        """The critical surface in each of the first `count` realisations."""
        strengths = self.knots.with_weights(strengths)
        _scan(self.layout, self.table, strengths, self.rows)
        k, index = self.rows[0, :count].astype(float), self.rows[1, :count].astype(np.int64)
        winners = Winners(k, index, np.zeros(count, np.int64), np.full(count, np.inf))
        if self.layout.method >= SPENCER or len(self.knots.rows):
            _settle(self.layout, self.table, self.surfaces, strengths, self.work, self.rows, k, winners)
        return winners._replace(fos=to_fos(k))
