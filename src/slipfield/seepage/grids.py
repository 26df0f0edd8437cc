"""Heads that another program gives at scattered points."""

import numpy as np
import shapely
from scipy.interpolate import LinearNDInterpolator

from slipfield.common.arrays import Floats
from slipfield.section.heads import Heads, Lattice


def on_lattice(points: Floats, total_heads: Floats, lattice: Lattice) -> Heads:
    """Linear in the triangles between the points. Beyond them the total head is that at the nearest of their hull."""
    middle = points.mean(axis=0)
    wanted = np.stack(np.broadcast_arrays(lattice.x[:, None], lattice.y), axis=-1).reshape(-1, 2) - middle
    interpolate = LinearNDInterpolator(points - middle, total_heads)
    found, hull = interpolate(wanted), shapely.convex_hull(shapely.multipoints(points - middle))
    outside = np.isnan(found)
    nearest = shapely.get_coordinates(shapely.shortest_line(hull, shapely.points(wanted[outside])))[::2]
    found[outside] = interpolate(nearest * (1 - 1e-9))
    return Heads(lattice, found.reshape(lattice.y.shape) - lattice.y)
