"""Meshes of triangles whose edges follow given lines, and their refinement by splitting edges."""

import math
from cmath import phase
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from slipfield.common.arrays import Flags, Floats, Ints

FAN = math.radians(12)  # stresses turn round a singular point only from one triangle to the next, so those are narrow
ROUNDING = 1e-14  # of a coordinate: a point as near to an edge is on it
LONGEST_WALK = 500  # triangles, in the search for a point


@dataclass(frozen=True, eq=False)
class Mesh:
    """Triangles run anticlockwise. Side i of a triangle goes from its corner i to the next."""

    points: Floats  # (points, 2); refining only appends
    triangles: Ints  # (elements, 3)
    regions: Ints  # (elements,): no triangle crosses a line between regions

    def __len__(self) -> int:
        return len(self.triangles)

    @cached_property
    def corners(self) -> Floats:
        return self.points[self.triangles]

    @cached_property
    def centres(self) -> Floats:
        return self.corners.mean(axis=1)

    @cached_property
    def extents(self) -> Floats:
        """(elements, 2): along x and y."""
        return np.ptp(self.corners, axis=1)

    @cached_property
    def normals(self) -> Floats:
        """(elements, 3, 2): outwards from each side, and as long as it."""
        return (np.roll(self.corners, -1, axis=1) - self.corners)[..., ::-1] * [1, -1]

    @cached_property
    def areas(self) -> Floats:
        first, second = self.normals[:, 0], self.normals[:, 1]
        return (first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]) / 2

    @cached_property
    def angles(self) -> Floats:
        """(elements, 3): at each corner."""
        sides = self.normals @ [1, 1j]
        return np.abs(np.angle(-np.roll(sides, 1, axis=1) / sides))

    @cached_property
    def side_edges(self) -> Ints:
        """(elements, 3): the edge that each side lies on."""
        ends = np.sort(np.stack([self.triangles, np.roll(self.triangles, -1, axis=1)]), axis=0)
        return np.unique(ends[0] * len(self.points) + ends[1], return_inverse=True)[1].reshape(-1, 3)

    @cached_property
    def edges(self) -> Ints:
        """(edges, 2): their points. On the outline they run anticlockwise."""
        edges = np.empty((self.side_edges.max() + 1, 2), int)
        edges[self.side_edges] = np.stack([self.triangles, np.roll(self.triangles, -1, axis=1)], axis=-1)
        return edges

    @cached_property
    def lengths(self) -> Floats:
        return np.hypot(*(self.points[self.edges[:, 1]] - self.points[self.edges[:, 0]]).T)

    @cached_property
    def longest_edges(self) -> Ints:
        """(elements,)."""
        return np.take_along_axis(self.side_edges, self.lengths[self.side_edges].argmax(axis=1)[:, None], 1)[:, 0]

    @cached_property
    def on_outline(self) -> Flags:
        return np.bincount(self.side_edges.ravel()) == 1

    @cached_property
    def on_borders(self) -> Flags:
        """The edges on the outline, or between regions."""
        sides, regions, one_side = self.side_edges.ravel(), self.regions.repeat(3), np.empty(len(self.edges), int)
        one_side[sides] = regions
        return self.on_outline | (np.bincount(sides, regions != one_side[sides]) > 0)

    def in_splitting_order(self, edges: Ints) -> Ints:
        """Each once, as `split` appends their middles."""
        edges = np.unique(edges)
        return edges[np.argsort(-self.lengths[edges].round(9), kind="stable")]

    def split(self, edges: Ints, hubs: Collection[int] = (), stretches: Floats | None = None) -> "Mesh":
        """With these edges halved, the longest first, and then Delaunay but for the fans at the hubs.

        With `stretches`, each region is Delaunay once its heights are multiplied by its own.
        """
        ends = self.edges[self.in_splitting_order(edges)]
        points, editor = np.vstack([self.points, self.points[ends].mean(axis=1)]), _Editor(self)
        for middle, (a, b) in enumerate(ends.tolist(), len(self.points)):
            editor.split(a, b, middle)
        editor.flip_to_delaunay(points, set(hubs), np.ones(self.regions.max() + 1) if stretches is None else stretches)
        return editor.mesh(points)

    def with_points(self, more: Floats) -> "Mesh":
        """Delaunay, with those that lie in it. It is quickest if each follows a neighbour."""
        editor, points = _Editor(self), self.points.tolist()
        z, near = (self.points @ [1, 1j]).tolist(), ROUNDING * np.abs(self.points).max()
        by_region, side = [z] * (self.regions.max() + 1), next(iter(editor.sides))
        for x, y in more.tolist():
            if corners := editor.around(complex(x, y), z, side, near):
                points.append([x, y])
                z.append(complex(x, y))
                editor.flip(editor.insert(len(z) - 1, corners), by_region, set())
                side = next(reversed(editor.sides))
            side = side if side in editor.sides else next(iter(editor.sides))
        return editor.mesh(np.array(points))


class _Editor:
    """Each triangle as its three directed sides, which give the opposite corner and the region."""

    def __init__(self, mesh: Mesh) -> None:
        self.sides: dict[tuple[int, int], tuple[int, int]] = {}
        for (a, b, c), region in zip(mesh.triangles.tolist(), mesh.regions.tolist(), strict=True):
            self._add(a, b, c, region)

    def _add(self, a: int, b: int, c: int, region: int) -> None:
        self.sides |= {(a, b): (c, region), (b, c): (a, region), (c, a): (b, region)}

    def split(self, first: int, second: int, middle: int) -> None:
        for a, b in ((first, second), (second, first)):
            if (a, b) in self.sides:
                c, region = self.sides.pop((a, b))
                self._add(a, middle, c, region)
                self._add(middle, b, c, region)

    def around(self, point: complex, z: list[complex], side: tuple[int, int], near: float) -> tuple[int, ...]:
        """The corners of the triangle, or the ends of the edge, that it is in; none if it is outside or at a corner."""

        def insets(a: int, b: int) -> list[tuple[float, int, int]]:
            c = self.sides[a, b][0]
            return sorted(
                (((point - z[p]) / (z[q] - z[p])).imag * abs(z[q] - z[p]), p, q) for p, q in ((a, b), (b, c), (c, a))
            )

        for _ in range(LONGEST_WALK):
            (least, a, b), (second, *_), _ = insets(*side)
            if least >= -near or (side := (b, a)) not in self.sides:
                break
        if least < -near:  # the outline is in the way
            (least, a, b), (second, *_), _ = max(insets(a, b) for (a, b), (c, _) in self.sides.items() if a < min(b, c))
        return () if least < -near or second < near else (a, b) if least < near else (a, b, self.sides[a, b][0])

    def insert(self, point: int, corners: tuple[int, ...]) -> list[tuple[int, int]]:
        """Returns the sides that face it."""
        if len(corners) == 2:
            ways = [(a, b, self.sides[a, b][0]) for a, b in (corners, corners[::-1]) if (a, b) in self.sides]
            self.split(corners[0], corners[1], point)
            return [side for a, b, c in ways for side in ((b, c), (c, a))]
        a, b, c = corners
        region, facing = self.sides[a, b][1], [(a, b), (b, c), (c, a)]
        for side in facing:
            self._add(*side, point, region)
        return facing

    def flip_to_delaunay(self, points: Floats, hubs: set[int], stretches: Floats) -> None:
        views = {stretch: (points @ [1, 1j * stretch]).tolist() for stretch in set(stretches.tolist())}
        self.flip(list(self.sides), [views[stretch] for stretch in stretches.tolist()], hubs)

    def flip(self, waiting: list[tuple[int, int]], by_region: list[list[complex]], hubs: set[int]) -> None:
        """Those sides that are not Delaunay, and any that then are not. Each region has its own view of the points."""
        while waiting:
            a, b = waiting.pop()
            if (a, b) not in self.sides or (b, a) not in self.sides:
                continue
            (c, region), (d, other) = self.sides[a, b], self.sides[b, a]
            z = by_region[region]
            if any(abs(phase((z[c] - z[hub]) / (z[d] - z[hub]))) > FAN for hub in (a, b) if hub in hubs):
                continue
            # Its argument is the sum of the angles at c and d, which is over 180 degrees if the edge should flip.
            turn = (z[b] - z[c]) / (z[a] - z[c]) * (z[a] - z[d]) / (z[b] - z[d])
            if region == other and turn.imag < -1e-6 * abs(turn):
                del self.sides[a, b], self.sides[b, a]
                self._add(a, d, c, region)
                self._add(d, b, c, region)
                waiting += [(a, d), (d, b), (b, c), (c, a)]

    def mesh(self, points: Floats) -> Mesh:
        rows = np.array(sorted((a, b, c, region) for (a, b), (c, region) in self.sides.items() if a < min(b, c)))
        return Mesh(points, rows[:, :3], rows[:, 3])


def triangulate(outline: shapely.Geometry, lines: Sequence[shapely.Geometry], marks: Floats, grid: float) -> Mesh:
    """With only the lines' points, the marks that lie on them, and their crossings, which are rounded to `grid`."""
    lines = [*lines, outline.boundary]
    # Each line first takes in the points that lie on it, so that those that run together do so exactly.
    nodes = shapely.multipoints(np.vstack([shapely.get_coordinates(lines), marks]))
    lines = [shapely.snap(line, nodes, 10 * grid) for line in lines if line]
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(shapely.union_all(lines, grid_size=grid))))
    faces = faces[shapely.contains(outline, shapely.point_on_surface(faces))]
    triangles, regions = shapely.get_parts(shapely.constrained_delaunay_triangles(faces), return_index=True)
    corners = shapely.get_coordinates(shapely.orient_polygons(triangles)).reshape(-1, 4, 2)[:, :3]
    points, numbers = np.unique(corners.reshape(-1, 2), axis=0, return_inverse=True)
    return Mesh(points, numbers.reshape(-1, 3), regions)


def even_shares(parts: int) -> Floats:
    """(points, 3), as shares of a triangle's corners: the centres of that many squared equal pieces."""
    pieces = [(i + third, j + third) for third in (1 / 3, 2 / 3) for i in range(parts) for j in range(parts)]
    shares = np.array([piece for piece in pieces if sum(piece) < parts]) / parts
    return np.column_stack([shares, 1 - shares.sum(axis=1)])


def graded(mesh: Mesh, longest_at: Callable[[Floats], Floats]) -> Mesh:
    """Refined until no edge is longer than is allowed at its middle."""
    while True:
        too_long = mesh.lengths > longest_at(mesh.points[mesh.edges].mean(axis=1))
        chosen = mesh.longest_edges[too_long[mesh.side_edges].any(axis=1)]
        mesh = mesh.split(chosen)
        if not len(chosen):
            return mesh
