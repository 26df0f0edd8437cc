"""Steady seepage in each realisation. All share one mesh, and so one pattern of the matrix, and start from the mean."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from slipfield.common.arrays import Floats, Ints
from slipfield.ground.heads import Lattice
from slipfield.ground.meshing import graded
from slipfield.ground.seepage.flow import OnLattice
from slipfield.ground.seepage.flow_problem import FlowProblem
from slipfield.ground.seepage.network import Network
from slipfield.ground.seepage.region import Region
from slipfield.ground.seepage.richards import solve_adjoint
from slipfield.ground.seepage.steady import solve_steady

REFINEMENTS = 3  # round the mean's free surface, which a realisation's does not keep to
ALONG_A_LINK = np.array([1, 3, 5]) / 6  # where a field is read; a link takes the geometric mean


class SampledFlow:
    def __init__(
        self, mean: FlowProblem, lattice: Lattice, longest: float, rows_at: Callable[[Ints, Floats, Floats], Ints]
    ) -> None:
        """No edge is longer than `longest`. `rows_at` gives the place in a field of a soil at an x and a y."""
        region = Region(mean.at(0))
        first = graded(region.first_mesh(), lambda points: np.full(len(points), longest))
        refined, self._mean = solve_steady(
            region, first.split(np.empty(0, int), stretches=region.stretches), REFINEMENTS
        )
        self.network = Network(region, mesh := refined.mesh, levels_vary=True)
        self._onto, links = OnLattice(mesh, lattice), self.network.links
        start, end = mesh.points[links["start"]], mesh.points[links["end"]]
        x, y = np.moveaxis(start[:, None] + ALONG_A_LINK[:, None] * (end - start)[:, None], -1, 0)
        self._rows = rows_at(links["soil"][:, None], x, y)

    def heads(self, problem: FlowProblem, factors: Floats | None) -> Floats:
        """On the lattice, with the permeabilities times the field of `factors`. Raises NoConvergence."""
        network, problem = self.network, problem.at(0)
        network.put_under(problem, 1.0 if factors is None else np.exp(np.log(factors)[self._rows].mean(axis=1)))
        return self._onto(network.steady(self._mean), problem)

    @cached_property
    def _tree(self) -> KDTree:
        return KDTree(self.network.mesh.points)

    def by_log_factors(self, points: Floats, by_head: Floats) -> Floats:
        """For the latest flow: a result's derivatives by the field's logarithms, from those by the heads at points."""
        nodes, links = self.network.nodes, self.network.links
        adjoint = np.bincount(nodes["place"][self._tree.query(points)[1]], by_head, len(nodes))
        solve_adjoint(self.network.equations, adjoint)
        adjoint = adjoint[nodes["place"]] * ~nodes["is_held"]
        by_link = links["flow"] * (adjoint[links["end"]] - adjoint[links["start"]])
        return np.bincount(self._rows.ravel(), by_link.repeat(len(ALONG_A_LINK)), len(points)) / len(ALONG_A_LINK)
