"""The ground that water flows through: its mesh, its drains and its ponds.

A mesh keeps only the lines between its regions, and a drain may end inside a soil.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import compress, pairwise

import numpy as np
import shapely

from slipfield.common.arrays import Floats, Ints
from slipfield.ground import geometry
from slipfield.ground.meshing import Mesh, graded, triangulate
from slipfield.ground.seepage.flow_problem import BoundaryHead, FlowProblem

APEX = 0.44  # of a piece's length; the triangle's sides then lean at an angle that slopes seldom have


def is_followed(drain: shapely.Geometry, mesh: Mesh, outline: shapely.Geometry, within: float) -> bool:
    """Whether all of it that is in the soil lies on the outline or between regions."""
    edges = shapely.multilinestrings(shapely.linestrings(mesh.points[mesh.edges[mesh.on_borders]]))
    return bool(((drain & outline) - edges.buffer(within)).length < within)


def as_borders(
    drain: shapely.Geometry, outline: shapely.Geometry, others: list[shapely.Geometry], near: float
) -> list[shapely.Geometry]:
    """Each of its pieces as the side of a triangle, which makes a region.

    A point that is `near` another line is moved onto it, so that no sliver lies between them.
    """
    lines, found = shapely.geometrycollections(others), []
    corners = shapely.multipoints(shapely.get_coordinates(others))
    for part in shapely.get_parts(drain & outline.buffer(near / 2)):
        points = shapely.points(shapely.get_coordinates(part))
        moved = shapely.get_coordinates(points)
        for target in (lines, corners):
            gaps = shapely.shortest_line(target, points)
            close = shapely.length(gaps) < near
            moved[close] = shapely.get_coordinates(gaps[close])[::2]
        for start, end in pairwise(moved):
            run, rise = end - start
            if run or rise:
                apex = (start + end) / 2 + APEX * np.copysign(1, run) * np.array([rise, -run])
                found.append(shapely.LineString([start, end, apex, start]))
    return found


GRID = 1e-7  # of the height: where lines cross, points are rounded to this
FIRST_SIZE, GRADING = 0.15, 0.12  # of edges: at the slope in heights, and their growth with distance from it
MOST_FIRST = 1500  # about, in triangles


@dataclass(frozen=True, eq=False)
class Region:
    problem: FlowProblem

    @cached_property
    def ground(self) -> Floats:
        return geometry.distinct(np.array(self.problem.ground))

    @cached_property
    def slack(self) -> float:
        return geometry.slack(self.ground)

    @cached_property
    def _shapes(self) -> dict[int, shapely.Geometry]:
        """Of each soil."""
        parts: dict[int, list[shapely.Geometry]] = {}
        for soil, x, bottom, top in self.problem.pieces:
            corners = zip((*x, *x[::-1]), (*bottom, *top[::-1]), strict=True)
            parts.setdefault(soil, []).append(shapely.MultiPoint(list(corners)).convex_hull)
        grid = GRID * self.problem.height
        return {soil: shapely.union_all(shapes, grid_size=grid) for soil, shapes in parts.items()}

    @cached_property
    def outline(self) -> shapely.Geometry:
        under: dict[tuple[float, float], Floats] = {}
        for _, x, bottom, _ in self.problem.pieces:
            under[x] = np.minimum(bottom, under.get(x, bottom))
        base = [point for x in sorted(under) for point in zip(x, under[x], strict=True)]
        shape = shapely.make_valid(
            shapely.Polygon([*self.ground, *base[::-1]]), method="structure", keep_collapsed=False
        )
        return shapely.simplify(shape, GRID * self.problem.height)

    @cached_property
    def soils(self) -> Ints:
        """Of each region of its meshes."""
        mesh, shapes = self.coarsest_mesh, self._shapes
        by_size = np.argsort(-mesh.areas)
        inside = shapely.points(mesh.centres[by_size[np.unique(mesh.regions[by_size], return_index=True)[1]]])
        return np.array(list(shapes))[
            shapely.STRtree(list(shapes.values())).query_nearest(inside, all_matches=False)[1]
        ]

    @cached_property
    def stretches(self) -> Floats:
        """Of each region: what its heights must be multiplied by to make it isotropic."""
        return np.sqrt([medium.horizontal / medium.vertical for medium in self.problem.media])[self.soils]

    def longest_edges(self, mesh: Mesh) -> Ints:
        """Of each triangle, as the water sees it."""
        across, up = np.moveaxis(mesh.normals, -1, 0)
        longest = np.hypot(across * self.stretches[mesh.regions, None], up).argmax(axis=1)
        return mesh.side_edges[np.arange(len(mesh)), longest]

    def away_from_slopes(self, points: Floats) -> Floats:
        return np.min([geometry.distance_to(piece, points) for piece in geometry.slopes(self.ground)], axis=0)

    def pond(self, given: BoundaryHead, rise: float) -> Floats:
        """The ground that the head covers, as a line: that along it, and on from there while it does not fall."""
        along, level = np.array(given.along), given.head + rise
        ends = np.vstack([along, self.ground])
        stations = np.sort(shapely.line_locate_point(shapely.LineString(self.ground), shapely.points(ends)))
        stations = geometry.merged(stations)
        points = geometry.along(self.ground, stations)
        middles = (points[1:] + points[:-1]) / 2
        covered = np.flatnonzero(
            (geometry.distance_to(along, middles) <= self.slack) & (np.diff(stations) > self.slack)
        )
        if not len(covered):
            return np.empty((0, 2))
        first, last, y = covered[0], covered[-1] + 1, points[:, 1]
        start, end = first, last
        while first > 0 and y[first] < level and y[first - 1] >= y[first : start + 1].max() - self.slack:
            first -= 1
        while last < len(y) - 1 and y[last] < level and y[last + 1] >= y[end : last + 1].max() - self.slack:
            last += 1
        return points[first : last + 1]

    def head_lines(self, rise: float) -> list[tuple[Floats, float]]:
        """Each line with a given head, ponds included, and its level."""
        found = [(np.array(given.along), given.head + rise) for given in self.problem.heads]
        found += [(self.pond(given, rise), given.head + rise) for given in self.problem.heads]
        return [(line, level) for line, level in found if len(line)]

    def shores(self, rise: float) -> Floats:
        """The points at which a given head ends, or meets its own level."""
        found = [np.empty((0, 2))]
        for line, level in self.head_lines(rise):
            found.append(line[[0, -1]])
            for start, end in pairwise(line):
                if (start[1] - level) * (end[1] - level) < 0:
                    found.append(start[None] + (end - start) * (level - start[1]) / (end[1] - start[1]))
        return np.vstack(found)

    @cached_property
    def coarsest_mesh(self) -> Mesh:
        grid = GRID * self.problem.height
        borders = [shapely.simplify(shape, grid).boundary for shape in self._shapes.values()]
        lines = [shapely.LineString(drain) for drain in self.problem.drains]
        mesh = self._following([*borders, *lines])
        loose = [not is_followed(line, mesh, self.outline, 100 * grid) for line in lines]
        if not any(loose):
            return mesh
        held = [line for line, is_loose in zip(lines, loose, strict=True) if not is_loose]
        for line in compress(lines, loose):
            held += as_borders(line, self.outline, [*borders, *held], self.slack / 2)
        return self._following([*borders, *held])

    def _following(self, lines: list[shapely.Geometry]) -> Mesh:
        edge, grid = self.outline.boundary, GRID * self.problem.height
        x = np.array(self.problem.faced or (), float)
        faced = np.column_stack([x, geometry.level(self.ground, x)])
        marks = shapely.points(np.vstack([self.shores(self.problem.rise), faced]))
        marks = shapely.get_coordinates(shapely.shortest_line(edge, marks))[::2]
        # One that all but meets a corner would leave a sliver.
        corners = shapely.multipoints(shapely.get_coordinates([edge, *lines]))
        marks = marks[shapely.distance(corners, shapely.points(marks)) > self.slack / 10]
        return triangulate(self.outline, lines, marks, grid)

    def first_mesh(self) -> Mesh:
        size = max(FIRST_SIZE * self.problem.height, np.sqrt(self.outline.area / MOST_FIRST))
        mesh = graded(self.coarsest_mesh, lambda points: size + GRADING * self.away_from_slopes(points))
        return mesh.split(np.empty(0, int), stretches=self.stretches)
