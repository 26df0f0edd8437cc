"""A flow problem's heads, steady and then through time, on the lattice that the mechanics read."""

from dataclasses import replace
from functools import lru_cache
from itertools import pairwise

import numpy as np
from scipy import sparse

from slipfield.common.arrays import Floats
from slipfield.ground import geometry
from slipfield.ground.heads import Flow, Heads, Lattice
from slipfield.ground.meshing import Mesh
from slipfield.ground.seepage.flow_problem import FlowProblem
from slipfield.ground.seepage.network import Network
from slipfield.ground.seepage.region import Region
from slipfield.ground.seepage.skin import skinned_mesh
from slipfield.ground.seepage.soaking import soaked
from slipfield.ground.seepage.steady import solve_steady
from slipfield.ground.seepage.transient import March

NEAR_A_FACING = 1e-3  # m: a column on each side of its edge keeps the wet ground and the dry apart
STEEP, DRAIN_STEP, MOST_AT_DRAINS = 0.5, 0.02, 120  # a gradient; its rise between columns, in heights; those columns


def lattice_for(problem: FlowProblem) -> Lattice:
    """The same whatever is uncertain."""
    region = Region(problem)
    marks = [*np.ravel([piece.x for piece in problem.pieces]), *region.shores(0.0)[:, 0]]
    for time in problem.times if problem.changes else ():
        marks += [*Region(replace(problem, lifts=()).at(time)).shores(0.0)[:, 0]]
    marks += [x for line in (*problem.drains, problem.table or ()) for x, _ in line]
    marks += _across_steep_drains(problem)
    marks += [x + side * NEAR_A_FACING for x in problem.faced or () for side in (-1, 1)]
    return Lattice.under(region.ground, min(min(piece.bottom) for piece in problem.pieces), marks)


def _across_steep_drains(problem: FlowProblem) -> list[float]:
    """The heads have a crease at a drain, which columns far apart would round off."""
    ends = np.reshape([piece for drain in problem.drains for piece in pairwise(drain)], (-1, 2, 2))
    run, rise = np.abs(ends[:, 1] - ends[:, 0]).T
    steep = (rise > STEEP * run) & (run > 0)
    step = max(DRAIN_STEP * problem.height, rise[steep].sum() / MOST_AT_DRAINS)
    counts = np.minimum(rise[steep] / step, run[steep] / NEAR_A_FACING).astype(int) + 2
    return [x for (a, b), count in zip(ends[steep, :, 0], counts, strict=True) for x in np.linspace(a, b, count)[1:-1]]


class OnLattice:
    """From a mesh's pressure heads to a lattice's. Beyond the mesh, a column keeps its last total head."""

    def __init__(self, mesh: Mesh, lattice: Lattice) -> None:
        self.mesh, self.lattice, ends = mesh, lattice, mesh.points[mesh.edges]
        x0, run, nodes, weights = ends[:, 0, 0], ends[:, 1, 0] - ends[:, 0, 0], [], []
        for x, y in zip(lattice.x, lattice.y, strict=True):
            (cut,) = np.nonzero(((x - x0) * (x - x0 - run) <= 0) & (run != 0))
            if not len(cut):  # the base meets the ground here
                nodes.append(np.full((len(y), 2, 2), np.hypot(*(mesh.points - [x, y[0]]).T).argmin()))
                weights.append(np.full((len(y), 2, 2), 0.25))
                continue
            across = (x - x0[cut]) / run[cut]
            heights = ends[cut, 0, 1] + across * (ends[cut, 1, 1] - ends[cut, 0, 1])
            order = np.argsort(heights)
            below, up = np.divmod(np.interp(y, heights[order], np.arange(len(cut))), 1)
            both = order[np.minimum(below.astype(int)[:, None] + [0, 1], len(cut) - 1)]
            nodes.append(mesh.edges[cut[both]])
            weights.append(np.stack([1 - up, up], -1)[..., None] * np.stack([1 - across[both], across[both]], -1))
        entries = np.ravel(weights), np.ravel(nodes), 4 * np.arange(lattice.y.size + 1)
        self.matrix = sparse.csr_array(entries, (lattice.y.size, len(mesh.points)))

    def __call__(self, heads: Floats, problem: FlowProblem) -> Floats:
        """With the ponds of a steady problem."""
        y = self.lattice.y
        found = (self.matrix @ (heads + self.mesh.points[:, 1])).reshape(y.shape) - y
        found[:, 0] = _with_ponds(problem, self.lattice, found[:, 0])
        return found


@lru_cache(maxsize=128)
def solve_flow(problem: FlowProblem) -> Flow:
    """Raises NoConvergence."""
    lattice = lattice_for(problem)
    if problem.times:
        return _transient(problem, lattice)
    if problem.table:
        return Flow(
            lattice, _over_table(problem, lattice)[None].astype(np.float32), np.empty((0, 4)), {}, np.full(1, np.nan)
        )
    region = Region(problem.at(0))
    network, heads = solve_steady(region, region.first_mesh())
    found, balance = OnLattice(network.mesh, lattice)(heads, region.problem), _balance(network)
    return Flow(lattice, found[None].astype(np.float32), network.arrows(heads), balance, np.array([balance["outflow"]]))


def _balance(network: Network) -> dict[str, float]:
    supplies = network.supplies()
    return {"inflow": float(supplies[supplies > 0].sum()), "outflow": abs(float(supplies[supplies < 0].sum()))}


def _over_table(problem: FlowProblem, lattice: Lattice) -> Floats:
    still = geometry.level(np.array(problem.table), lattice.x)[:, None] + problem.rise - lattice.y
    return soaked(problem, lattice, still) if problem.infiltration else still


@lru_cache(maxsize=4)
def _transient_network(shape: FlowProblem, in_rain: bool) -> Network:
    """One serves all the values of what is uncertain, so that the heads change smoothly between them."""
    region = Region(shape)
    network = Network(region, skinned_mesh(region, in_rain), levels_vary=True)
    network.centre_short_links()
    return network


@lru_cache(maxsize=4)
def _onto(mesh: Mesh, problem: FlowProblem) -> OnLattice:
    return OnLattice(mesh, lattice_for(problem))


def _transient(problem: FlowProblem, lattice: Lattice) -> Flow:
    first = problem.at(0)
    media = tuple(
        own._replace(horizontal=1.0, vertical=round(own.vertical / own.horizontal, 12)) for own in first.media
    )
    shape = replace(problem, media=media, rise=0.0, infiltration=0.0, lifts=(), storm=None)
    network = _transient_network(shape.at(0), bool(problem.storm))
    network.put_under(first)
    onto, balance, arrows = _onto(network.mesh, shape), {}, np.empty((0, 4))
    if problem.table:
        before = _over_table(problem, lattice)
        start = Heads(lattice, before).at(*network.mesh.points.T)
    else:
        start = network.steady()
        before, balance, arrows = onto(start, first), _balance(network), network.arrows(start)
    course = March(network, problem, start).run(balance.get("outflow", 0.0))
    if problem.table:  # the lattice has the start more exactly than the mesh
        heads = before + (onto.matrix @ (course.heads - start).T).T.reshape(-1, *before.shape)
        heads[..., 0] = np.minimum(heads[..., 0], np.maximum(before[:, 0], 0))
    else:
        heads = np.array([onto(own, problem.at(time)) for own, time in zip(course.heads, problem.times, strict=True)])
    balance |= {name: getattr(course, name) for name in ("fallen", "entered", "left", "stored")}
    discharges = np.append(balance.get("outflow", 0.0), course.discharges)
    return Flow(lattice, np.array([before, *heads], np.float32), arrows, balance, discharges)


def _with_ponds(problem: FlowProblem, lattice: Lattice, heads: Floats) -> Floats:
    """At the ground: a pond's depth, and elsewhere no more than 0. It also floods ground that has no soil under it."""
    heads, region = np.minimum(heads, 0), Region(problem)
    for given in problem.heads:
        for piece in pairwise(region.pond(given, problem.rise)):
            depth = given.head + problem.rise - lattice.top[:, 1]
            under = (geometry.distance_to(np.array(piece), lattice.top) < 100 * geometry.TOLERANCE) & (depth > 0)
            heads[under] = np.maximum(heads, depth)[under]
    return heads
