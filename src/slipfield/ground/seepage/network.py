"""A mesh as a network that water flows through, by linear finite elements.

Each soil's stiffness matrix gives the conductance of each edge. Water along an edge takes the relative permeability of
the point that it leaves, which keeps the heads free of wiggles however sharp a front is. Negative conductances, across
obtuse angles, can throw the iteration off, so they are left out until the heads are nearly right.
"""

import math

import numpy as np
import skfem
from scipy import sparse

from slipfield.common.arrays import Floats, Ints
from slipfield.ground.meshing import Mesh
from slipfield.ground.seepage import richards
from slipfield.ground.seepage.boundaries import Boundaries
from slipfield.ground.seepage.elimination import room_for
from slipfield.ground.seepage.flow_problem import FlowProblem, NoConvergence
from slipfield.ground.seepage.region import Region
from slipfield.ground.seepage.retention import tabulate

MOST_STEPS, MOST_FAILURES = 50, 20
MOST_IN_TIME, FOR_EVER = 2000, 1e15  # steps; and one so long, in s, that it ends in the steady flow
LEAP = 3.0  # the most by which the suction is multiplied from one stage to the next
BALANCE, SETTLED = 1e-6, 1e-4  # unbalanced flow as a share of all flow; and the last step, in heights of the slope
LEAST_FLOW = 1e-6  # in heights
OBTUSE, NONE = 0.02, 1e-8  # of the conductance round a point


@skfem.BilinearForm
def _darcy(u: skfem.DiscreteField, v: skfem.DiscreteField, w: dict[str, float]) -> Floats:
    return w["horizontal"] * u.grad[0] * v.grad[0] + w["vertical"] * u.grad[1] * v.grad[1]


class Network:
    """It starts under the region's own problem, and may then be put under any other that has the same lines."""

    def __init__(self, region: Region, mesh: Mesh, levels_vary: bool = False) -> None:
        problem, self.region, self.mesh, self.soils = region.problem, region, mesh, region.soils[mesh.regions]
        self.height, self.curves = problem.height, tabulate(problem.media, problem.height)
        self.boundaries, self.worst = Boundaries(region, mesh, levels_vary), 0
        start, end, exact, soil = self._conductances()
        count, media = len(mesh.points), len(problem.media)
        codes, corner_sites = np.unique(mesh.triangles * media + self.soils[:, None], return_inverse=True)
        self.nodes, self.links = np.zeros(count, richards.NODE), np.zeros(len(start), richards.LINK)
        nodes, links, sites = self.nodes, self.links, np.zeros(len(codes), richards.SITE)
        sites["node"], sites["soil"] = np.divmod(codes, media)
        sites["area"] = np.bincount(corner_sites.ravel(), self._corner_areas().ravel())
        links["start"], links["end"], links["soil"], links["upstream"] = start, end, soil, 1
        links["start_site"], links["end_site"] = (np.searchsorted(codes, own * media + soil) for own in (start, end))
        matrix, nodes["place"], links["pair"] = room_for(count, start, end)
        nodes["y"], nodes["is_open"], reach = mesh.points[:, 1], self.boundaries.open, np.full(count, np.inf)
        np.minimum.at(reach, sites["node"], self.curves.reach[sites["soil"]])
        nodes["reach"] = reach
        self.equations = richards.Equations(nodes, sites, links, matrix, np.zeros(count))
        self._as_assembled = exact
        self.put_under(problem)

    def _conductances(self) -> tuple[Ints, Ints, Floats, Ints]:
        """Each link's two ends, its conductance and its soil."""
        mesh, links = self.mesh, []
        elements = skfem.MeshTri((mesh.points - mesh.points[0]).T.copy(), mesh.triangles.T.copy())
        for soil in np.unique(self.soils):
            own, medium = np.flatnonzero(self.soils == soil), self.region.problem.media[soil]
            basis = skfem.Basis(elements, skfem.ElementTriP1(), intorder=1, elements=own)
            stiffness = _darcy.assemble(basis, horizontal=medium.horizontal, vertical=medium.vertical)
            upper, around = sparse.triu(stiffness, 1), stiffness.diagonal()
            kept = np.abs(upper.data) > NONE * np.minimum(around[upper.row], around[upper.col])  # not across a square
            links.append((upper.row[kept], upper.col[kept], -upper.data[kept], np.full(kept.sum(), soil)))
        start, end, conductance, soils = map(np.concatenate, zip(*links, strict=True))
        return start.astype(int), end.astype(int), conductance, soils

    def _corner_areas(self) -> Floats:
        """(triangles, 3): the part that is nearest to each corner, as the water sees it. An obtuse one gets half."""
        mesh, stretches = self.mesh, self.region.stretches[self.mesh.regions, None]
        squares = (mesh.normals[..., 0] * stretches) ** 2 + mesh.normals[..., 1] ** 2  # of the sides
        facing = squares.sum(axis=1, keepdims=True) - 2 * squares  # in proportion to the opposite angle's cotangent
        by_side = squares * np.maximum(facing, 0)
        by_side[(facing < 0).any(axis=1)] = (facing >= 0)[(facing < 0).any(axis=1)]
        return (by_side + np.roll(by_side, 1, axis=1)) * (mesh.areas / by_side.sum(axis=1) / 2)[:, None]

    def put_under(self, problem: FlowProblem, factors: Floats | float = 1.0) -> None:
        """Its levels, infiltration and permeabilities; and those times the factors, link by link."""
        ratios = [
            new.horizontal / old.horizontal for new, old in zip(problem.media, self.region.problem.media, strict=True)
        ]
        self.media, self.exact = problem.media, self._as_assembled * np.array(ratios)[self.links["soil"]] * factors
        self.nodes["given"] = self.boundaries.given(problem)
        self.nodes["rain"] = problem.infiltration * self.boundaries.catchments

    def centre_short_links(self) -> None:
        """Where a link is short for its soil, both its ends count, which is more exact and still makes no wiggles."""
        lengths = np.hypot(*(self.mesh.points[self.links["end"]] - self.mesh.points[self.links["start"]]).T)
        self.links["upstream"] = self.curves.upstream_weight(self.links["soil"], lengths)

    def settle(self, heads: Floats, suction: float = 1.0, roughly: bool = False) -> Floats | None:
        """The steady pressure heads, with that share of the suction acting on the permeability. None if it fails."""
        self.nodes["head"], self.links["conductance"] = heads, np.maximum(self.exact, 0) if roughly else self.exact
        settled, least_flow = SETTLED * self.height, LEAST_FLOW * self.height
        aim = richards.Aim(settled, BALANCE, least_flow, 3 * MOST_STEPS, suction)
        if roughly:
            aim = aim._replace(settled=30 * settled, balance=math.inf, most_steps=MOST_STEPS)
        converged, _, self.worst = richards.settle(self.equations, self.curves, aim)
        return self.nodes["head"].copy() if converged else None

    def let_suction_in(self, heads: Floats, reached: float) -> Floats:
        """Roughly and by steps, from heads that are about right with the share `reached` of the suction."""
        suction, failures = min(LEAP * reached, 1.0), 0
        while failures < MOST_FAILURES:
            found = self.settle(heads, suction, roughly=True)
            if found is None:
                failures += 1
                reached = min(reached, suction / LEAP) if suction < 1.05 * reached else reached
                suction = (reached * suction) ** 0.5
            elif suction == 1:
                return found
            else:
                heads, reached, suction = found, suction, min(suction * min((suction / reached) ** 1.5, LEAP), 1.0)
        raise self.unsettled()

    def from_saturation(self) -> Floats:
        """The steady heads, roughly, with nothing to start from."""
        none = np.zeros(len(self.nodes))
        heads = self.settle(none, 0.0, roughly=True)
        return self.let_suction_in(none if heads is None else heads, self.curves.reach.min() / self.height / 4)

    def steady(self, near: Floats | None = None) -> Floats:
        """The steady heads in full, from some that are near them if there are any. Raises NoConvergence."""
        if near is not None and (found := self.settle(near)) is not None:
            return found
        try:
            near = self.from_saturation() if near is None else self.let_suction_in(near, 1.0)
        except NoConvergence:
            near = np.zeros(len(self.nodes)) if near is None else near
        return self._in_time(near) if (found := self.settle(near)) is None else found

    def _in_time(self, heads: Floats) -> Floats:
        """Where Newton's method goes astray, the water finds its own way, in ever longer steps of time."""
        aim = richards.Aim(SETTLED * self.height, 100 * BALANCE, LEAST_FLOW * self.height, MOST_STEPS, seconds=1.0)
        for _ in range(MOST_IN_TIME):
            self.nodes["head"] = heads
            richards.take_stock(self.equations, self.curves, aim)
            self.nodes["past_water"] = self.nodes["water"]
            converged, steps, self.worst = richards.settle(self.equations, self.curves, aim)
            heads = self.nodes["head"].copy() if converged else heads
            if converged and aim.seconds > FOR_EVER:
                return heads
            aim = aim._replace(seconds=aim.seconds * (0.2 if not converged else 4 if steps < MOST_STEPS / 5 else 1.3))
        raise self.unsettled()

    def supplies(self) -> Floats:
        """Once it has settled: the m2/s that enter the soil at each node, or if negative leave it."""
        return self.nodes["rain"] + np.where(self.nodes["is_held"], self.nodes["shortfall"], 0)

    def unsettled(self, when: str = "") -> NoConvergence:
        x, y = self.mesh.points[self.worst]
        soil = self.soils[(self.mesh.triangles == self.worst).any(axis=1)][0]
        return NoConvergence(
            f"the seepage did not converge{when}: the head near ({x:.1f}, {y:.1f}), in soils.{soil}, would not settle; "
            "give that soil a gentler retention curve, or lessen the contrast of permeability there"
        )

    def gradients(self, values: Floats) -> Floats:
        """(triangles, 2)."""
        opposite = np.roll(self.mesh.normals, -1, axis=1)
        rises = values[self.mesh.triangles] - values[self.mesh.triangles[:, :1]]
        return -np.einsum("tc,tcd->td", rises, opposite) / (2 * self.mesh.areas[:, None])

    def arrows(self, heads: Floats) -> Floats:
        """(triangles, 4): x and y of each, and Darcy's velocity there in m/s."""
        share = self.curves.share_at(self.soils[:, None], heads[self.mesh.triangles]).mean(axis=1, keepdims=True)
        permeabilities = np.array([medium[:2] for medium in self.media])[self.soils] * share
        return np.column_stack([self.mesh.centres, -permeabilities * self.gradients(heads + self.nodes["y"])])

    def obtuse_edges(self) -> Ints:
        """Those whose conductance is markedly negative. No flip can mend one that lies on a line of the section."""
        count, start, end = len(self.nodes), self.links["start"].astype(int), self.links["end"].astype(int)
        around = sum(np.bincount(own, np.maximum(self.exact, 0), count) for own in (start, end))
        own = -self.exact > OBTUSE * np.minimum(np.take(around, start), np.take(around, end))
        return np.flatnonzero(np.isin(np.sort(self.mesh.edges) @ [count, 1], start[own] * count + end[own]))
