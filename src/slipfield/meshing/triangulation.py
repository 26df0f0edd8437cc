"""From lines to a mesh whose edges follow them."""

from collections.abc import Callable, Sequence

import numpy as np
import shapely

from slipfield.common.arrays import Floats
from slipfield.meshing.mesh import Mesh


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


def graded(mesh: Mesh, longest_at: Callable[[Floats], Floats]) -> Mesh:
    """Refined until no edge is longer than is allowed at its middle."""
    while True:
        too_long = mesh.lengths > longest_at(mesh.points[mesh.edges].mean(axis=1))
        chosen = mesh.longest_edges[too_long[mesh.side_edges].any(axis=1)]
        mesh = mesh.split(chosen)
        if not len(chosen):
            return mesh
