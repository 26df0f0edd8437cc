"""The mesh of a transient flow, whose triangles are thin slabs just under the ground, where a wetting front is.

Their corners lie along rays from the ground that are square to it, as the water sees it. The slabs then have right
angles, and so no negative conductance.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
import shapely
from scipy.spatial import KDTree

from slipfield.common.arrays import Floats
from slipfield.ground import geometry
from slipfield.ground.meshing import Mesh, graded
from slipfield.ground.seepage.region import GRID, Region

SIZE, GRADING, LARGEST = 0.09, 0.1, 0.5  # of edges: at a slope in heights, their growth away from it, and the most
AT_DRAINS, FROM_DRAINS = 0.02, 0.3  # likewise at the ends of a drain
MOST_TRIANGLES = 4000  # about, besides the slabs
RAYS = 0.66  # their spacing, and the thickest slab, in sizes
THINNEST, IN_RAIN = 0.01, 0.02  # the first slab: in heights, and at most in m under rain
GROWTH = 1.12  # of each slab over that above it
CLEAR = 0.45  # of a slab's thickness: how far its corners stay from other lines and points, unless they are on them


def skinned_mesh(region: Region, in_rain: bool) -> Mesh:
    height, coarsest = region.problem.height, region.coarsest_mesh
    first = min(THINNEST * height, IN_RAIN if in_rain else np.inf)
    ends = np.reshape([drain[i] for drain in region.problem.drains for i in (0, -1)], (-1, 2))
    least = max(SIZE * height, np.sqrt(5 * region.outline.area / MOST_TRIANGLES))

    def size_at(points: Floats) -> Floats:
        to_drains = np.linalg.norm(points[:, None] - ends, axis=-1).min(axis=1, initial=np.inf)
        usual = np.minimum(least + GRADING * region.away_from_slopes(points), max(LARGEST * height, least))
        return np.minimum(usual, AT_DRAINS * height + FROM_DRAINS * to_drains)

    feet = _feet(region, size_at)
    points, steps = _along_rays(region, feet, first, RAYS * size_at(feet))
    points = _cleared(coarsest, np.vstack([feet, points]), np.append(np.full(len(feet), first), steps))
    mesh = graded(coarsest.with_points(points), size_at)
    return mesh.split(np.empty(0, int), stretches=region.stretches)


def _feet(region: Region, size_at: Callable[[Floats], Floats]) -> Floats:
    """Of the rays, in order along the ground. The mesh's own points there are among them."""
    ground, mesh = region.ground, region.coarsest_mesh
    points = mesh.points[np.unique(mesh.edges[mesh.on_outline])]
    points = points[geometry.distance_to(ground, points) < 100 * GRID * region.problem.height]
    points = points[np.argsort(geometry.station_of(ground, points))]
    found = [points[:1]]
    for start, end in pairwise(points):
        shares = np.linspace(0, 1, 100)
        density = np.hypot(*(end - start)) / (RAYS * size_at(start + shares[:, None] * (end - start)))
        count = np.append(0, np.cumsum(density[1:] + density[:-1]) / 2 * shares[1])
        even = np.interp(np.linspace(0, count[-1], int(count[-1]) + 2), count, shares)
        found.append(start + even[1:, None] * (end - start))
    return np.vstack(found)


def _along_rays(region: Region, feet: Floats, first: float, thickest: Floats) -> tuple[Floats, Floats]:
    """The corners of the slabs, ray by ray, and the slab's thickness at each."""
    sides = np.diff(feet, axis=0)
    normals = sides[:, ::-1] * [1, -1] / np.hypot(*sides.T)[:, None]
    inwards = np.vstack([normals[:1], normals]) + np.vstack([normals, normals[-1:]])
    mesh = region.coarsest_mesh
    under = shapely.STRtree(shapely.polygons(mesh.corners)).query_nearest(
        shapely.points(feet + first * inwards / 4), all_matches=False
    )[1]
    inwards[:, 0] *= region.stretches[mesh.regions[under]] ** 2
    start = feet + first * inwards / np.maximum(np.hypot(*inwards.T), 1e-9)[:, None]
    inwards = (start - feet) / np.maximum(geometry.distance_to(region.ground, start), first / 4)[:, None]
    steps = first * GROWTH ** np.arange(int(np.log(max(thickest.max() / first, 1)) / np.log(GROWTH)) + 1)
    points = feet[:, None] + inwards[:, None] * steps.cumsum()[:, None]
    # A ray ends where some other part of the ground is nearer.
    own = geometry.distance_to(region.ground, points.reshape(-1, 2)).reshape(len(feet), -1) > 0.97 * steps.cumsum()
    inside = shapely.dwithin(region.outline, shapely.points(points), CLEAR * steps)
    kept = np.logical_and.accumulate(own & inside & (steps <= thickest[:, None]), axis=1)
    return points[kept], np.broadcast_to(steps, kept.shape)[kept]


def _cleared(mesh: Mesh, points: Floats, steps: Floats) -> Floats:
    """One that is close to lines of the mesh gives way to its foot on each. None is left close to another point."""
    lines = shapely.linestrings(mesh.points[mesh.edges[mesh.on_borders]])
    own, line = shapely.STRtree(lines).query(spots := shapely.points(points), "dwithin", CLEAR * steps)
    feet = shapely.get_coordinates(shapely.shortest_line(lines[line], spots[own]))[::2]
    free = np.setdiff1d(np.arange(len(points)), own)
    order = np.argsort(owners := np.append(free, own), kind="stable")
    points, owners = np.vstack([points[free], feet])[order], owners[order]
    room = CLEAR * steps[owners]
    kept = KDTree(mesh.points).query(points)[0] > room
    for i, near in enumerate(KDTree(points).query_ball_point(points, room)):
        if kept[i]:
            kept[[j for j in near if j > i and owners[j] != owners[i]]] = False
    return points[kept]
