"""Measures of a slip surface: its size, and how far it is from a plane and from a circle."""

import numpy as np

from slipfield.common.arrays import Floats
from slipfield.kernel.jit import kernel
from slipfield.slices.cutting import Workspace, cut, workspace
from slipfield.slices.heights import depths
from slipfield.slices.layout import Layout
from slipfield.slices.surfaces import Surfaces


@kernel
def _measure(layout: Layout, points: Floats, work: Workspace, area: Floats, depth: Floats) -> None:
    for i in range(len(points)):
        _, depth[i], end = depths(layout, points[i])
        area[i] = 0.0
        for j in range(cut(layout, points[i], work.scalars, work.slices)):
            area[i] += work.slices[j].down
        for j in range(1, points.shape[1]):
            if points[i, j, 0] > end:
                share = (end - points[i, j - 1, 0]) / (points[i, j, 0] - points[i, j - 1, 0])
                points[i, j, 1] = points[i, j - 1, 1] + share * (points[i, j, 1] - points[i, j - 1, 1])
                points[i, j, 0] = end


def measures(layout: Layout, surfaces: Surfaces) -> tuple[Floats, dict[str, Floats]]:
    """The surfaces' points, cut off at the tension crack, and their measures by name."""
    dry = layout._replace(water_weight=0.0, kv=0.0, line_loads=layout.line_loads[:0], soils=layout.soils.copy())
    dry.soils["saturation"] = 1
    work = workspace(layout, surfaces.points.shape[1])
    # At unit weight, and with no other load, weight is area.
    work.scalars[layout.scalar_rows.unit_weight + np.arange(len(layout.soils))] = 1.0
    points, area, depth = surfaces.points.copy(), np.empty(surfaces.size), np.empty(surfaces.size)
    _measure(dry, points, work, area, depth)
    along, across = _in_chord_frame(points)
    from_circle = np.where(np.isnan(surfaces.centres[:, 0]) | layout.composite, _from_best_circle(along, across), 0.0)
    return points, {"area": area, "depth": depth, "from_plane": np.abs(across).max(axis=1), "from_circle": from_circle}


def _in_chord_frame(points: Floats) -> tuple[Floats, Floats]:
    """Vertices and the middles of segments, along and across the chord, in chord lengths."""
    z = points[..., 0] + 1j * points[..., 1]
    z = np.concatenate([z, (z[:, 1:] + z[:, :-1]) / 2], axis=1)
    z = (z - z[:, :1]) / (z[:, points.shape[1] - 1, None] - z[:, :1])
    return z.real, z.imag


def _from_best_circle(along: Floats, across: Floats) -> Floats:
    """The greatest distance from the least-squares circle through both ends, which may be the chord itself."""
    power = along * (along - 1) + across**2  # on such a circle, across = bend x power
    bend = ((across * power).sum(axis=1) / np.maximum((power**2).sum(axis=1), 1e-30))[:, None]
    steepness = np.hypot(bend * (2 * along - 1), 2 * bend * across - 1)
    return np.abs(2 * (bend * power - across) / (steepness + np.hypot(1, bend))).max(axis=1)
