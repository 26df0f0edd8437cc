"""The FOS of given surfaces, one realisation at a time and in double precision."""

from typing import NamedTuple

import numpy as np

from slipfield.common.arrays import Flags, Floats, Ints, Records
from slipfield.kernel.jit import compiled, inlined, kernel
from slipfield.slices import rigorous, simplified
from slipfield.slices.crossings import cross, nail_force
from slipfield.slices.cutting import Workspace, admissible, cut, workspace
from slipfield.slices.layout import JANBU, ORDINARY, SPENCER, Layout, Strengths
from slipfield.slices.surfaces import Surfaces


class Solution(NamedTuple):
    k: float  # 1 / FOS: 0 if nothing drives the mass, NaN if the method has no solution
    lam: float  # NaN unless interslice forces were solved for
    slices: int
    crossings: int


@inlined
def take_scalars(strengths: Strengths, lane: int, work: Workspace) -> None:
    for j in range(len(work.scalars)):
        work.scalars[j] = strengths.scalars[j, lane]


@compiled
def solve_slices(
    layout: Layout,
    centre_x: float,
    centre_y: float,
    strengths: Strengths,
    lane: int,
    work: Workspace,
    n: int,
    crossings: int,
    to_beat: float,
) -> Solution:
    """Solve the slices and crossings that are in the workspace. A k below `to_beat` may be rough."""
    slices, method = work.slices, layout.method
    if n == 0:
        return Solution(np.nan, np.nan, 0, 0)
    for i in range(n):
        s = slices[i]
        s.cohesion, s.tan_phi = s.bond * strengths.cohesion[s.row, lane], strengths.tan_phi[s.row, lane]
        s.nail_along = s.nail_across = s.nail_moment = 0.0
    both_equations = method >= SPENCER and not rigorous.is_plane(slices, n)
    if both_equations:
        rigorous.set_terms(method, slices, n)
    elif method >= SPENCER:
        _set_block_terms(slices, n)
    else:
        simplified.set_terms(method, slices, n, centre_x, centre_y)
    tensile, pullout = work.scalars[layout.scalar_rows.tensile], work.scalars[layout.scalar_rows.pullout]
    for j in range(crossings):
        c = work.crossings[j]
        s = slices[c.slice]
        c.force = nail_force(layout, tensile, pullout, c.inside, c.beyond)
        c.stretched = c.cos + c.sin * s.tan_phi >= 0
        if both_equations and not c.stretched:
            c.force = 0.0  # as `simplified.nail_support` has it
        s.nail_along += c.force * c.cos
        s.nail_across += c.force * c.sin
        if both_equations:
            s.nail_moment -= c.force * c.sin * c.offset
        else:
            s.nail_moment += c.force * simplified.nail_reach(min(method, JANBU), s, c, centre_x, centre_y)
    if both_equations:
        k, lam = rigorous.solve(layout.action, slices, n, to_beat)
        return Solution(k, lam, n, crossings)
    return Solution(simplified.solve(layout.action, slices, n), np.nan, n, crossings)


@inlined
def _set_block_terms(slices: Records, n: int) -> None:
    """On a plane the mass is one rigid block: forces alone give its FOS, and moments give no lam."""
    simplified.set_terms(ORDINARY, slices, n, 0.0, 0.0)
    for i in range(n):
        s = slices[i]
        s.lever, s.driving = 1.0, s.down * s.sin + s.push * s.cos


@inlined
def prepare(layout: Layout, points: Floats, work: Workspace) -> tuple[int, int]:
    """Slice the surface under the loads in `work.scalars`, and count its slices and nail crossings."""
    n = cut(layout, points, work.scalars, work.slices)
    return n, cross(layout, points[0], work.slices, n, work.crossings) if n else 0


@inlined
def solve_surface(
    layout: Layout, points: Floats, centre_x: float, centre_y: float, strengths: Strengths, lane: int, work: Workspace
) -> Solution:
    n, crossings = prepare(layout, points, work)
    return solve_slices(layout, centre_x, centre_y, strengths, lane, work, n, crossings, 0.0)


@kernel
def _solve_all(layout: Layout, surfaces: Surfaces, strengths: Strengths, work: Workspace, k: Floats) -> None:
    take_scalars(strengths, 0, work)
    for i in range(len(k)):
        n, crossings = prepare(layout, surfaces.points[i], work)
        x, y = surfaces.centres[i, 0], surfaces.centres[i, 1]
        for lane in range(k.shape[1]):
            take_scalars(strengths, lane, work)
            k[i, lane] = solve_slices(layout, x, y, strengths, lane, work, n, crossings, 0.0).k


def to_fos(k: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return 1 / k


def fos_table(layout: Layout, surfaces: Surfaces, strengths: Strengths, lanes: int = 1) -> Floats:
    """(surfaces, lanes): each surface's FOS in the first realisations, which must share their loads."""
    k = np.empty((surfaces.size, lanes))
    _solve_all(layout, surfaces, strengths, workspace(layout, surfaces.points.shape[1]), k)
    return to_fos(k)


@kernel
def _mark_admissible(layout: Layout, points: Floats, flags: Flags) -> None:
    for i in range(len(points)):
        flags[i] = points[i, -1, 0] > points[i, 0, 0] and admissible(layout, points[i])


def admissible_ones(layout: Layout, surfaces: Surfaces) -> Ints:
    """The indices of the surfaces that stay in the soil and are deep enough."""
    flags = np.empty(surfaces.size, bool)
    _mark_admissible(layout, surfaces.points, flags)
    return np.flatnonzero(flags)


@kernel
def _inspect(layout: Layout, surfaces: Surfaces, strengths: Strengths, work: Workspace, flags: Flags) -> Solution:
    solution = Solution(np.nan, np.nan, 0, 0)
    for lane in range(len(surfaces.points)):
        if not flags[lane]:
            continue
        x, y = surfaces.centres[lane, 0], surfaces.centres[lane, 1]
        take_scalars(strengths, lane, work)
        solution = solve_surface(layout, surfaces.points[lane], x, y, strengths, lane, work)
        flags[lane] = layout.method < SPENCER and simplified.floored(work.slices, solution.slices, solution.k)
    return solution


def floored_ones(layout: Layout, surfaces: Surfaces, strengths: Strengths, among: Flags) -> Flags:
    """Whether the m_alpha floor acts on surface i in realisation i."""
    flags = among.copy()
    _inspect(layout, surfaces, strengths, workspace(layout, surfaces.points.shape[1]), flags)
    return flags


def nail_crossings(layout: Layout, surface: Surfaces, strengths: Strengths) -> Records:
    """The nails that hold one surface in the first realisation."""
    work = workspace(layout, surface.points.shape[1])
    return work.crossings[: _inspect(layout, surface, strengths, work, np.ones(1, bool)).crossings]
