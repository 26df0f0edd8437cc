"""What holds at the outline of a mesh and along its drains, whatever the levels of the water."""

import math

import numpy as np

from slipfield.common.arrays import Floats
from slipfield.ground import geometry
from slipfield.ground.meshing import Mesh
from slipfield.ground.seepage.flow_problem import FlowProblem, awash
from slipfield.ground.seepage.region import GRID, Region


class Boundaries:
    """If the levels `vary`, a pond may cover as much as it ever could."""

    def __init__(self, region: Region, mesh: Mesh, vary: bool = False) -> None:
        problem, self.points, self.slack = region.problem, mesh.points, region.slack
        self.near, edges = 100 * GRID * problem.height, mesh.edges[mesh.on_outline]
        ends = mesh.points[edges]
        middles = ends.mean(axis=1)
        on_ground = geometry.distance_to(region.ground, middles) < self.near

        def along(line: Floats) -> Floats:
            gaps = geometry.distance_to(line, ends.reshape(-1, 2)).reshape(-1, 2).max(axis=1)
            return np.unique(edges[gaps <= self.slack])

        self._heads = [
            (i, line, along(line))
            for i, given in enumerate(problem.heads)
            for line in (np.array(given.along), region.pond(given, math.inf if vary else problem.rise))
            if len(line)
        ]
        self._drains = [geometry.distance_to(np.array(drain), mesh.points) <= self.slack for drain in problem.drains]
        self.on_ground = np.isin(np.arange(len(mesh.points)), edges[on_ground])
        is_base = ~on_ground & (np.abs(ends[:, 1, 0] - ends[:, 0, 0]) > self.near)
        self.on_base = np.isin(np.arange(len(mesh.points)), edges[is_base])
        self.open = np.any([self.on_ground, *self._drains], axis=0)  # water may leave here, at no pressure
        for _, _, own in self._heads:
            self.open[own] = True
        catch = np.abs(ends[:, 1, 0] - ends[:, 0, 0]) * on_ground * problem.open_to_rain(middles[:, 0])
        self.catchments = np.bincount(edges.ravel(), catch.repeat(2) / 2, len(mesh.points))  # of rain, in m

    def given(self, problem: FlowProblem) -> Floats:
        """The total head at each point under the levels of a steady problem, or NaN."""
        given, y = np.full(len(self.points), np.nan), self.points[:, 1]
        for i, line, own in self._heads:
            level = problem.heads[i].head + problem.rise
            under = own[y[own] <= level + self.near]
            given[under] = np.fmax(given[under], level)
            for piece in awash(line, level, self.slack):
                under = own[geometry.distance_to(piece, self.points[own]) <= self.slack]
                given[under] = np.fmax(given[under], np.maximum(level, y[under]))
        for drain, along, outlet in zip(problem.drains, self._drains, problem.outlets, strict=True):
            if outlet is not None and (level := outlet + problem.rise) > min(height for _, height in drain):
                given[along & (y < level) & np.isnan(given)] = level
        return given
