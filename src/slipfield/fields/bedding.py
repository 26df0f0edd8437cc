"""What defines a field, and the grid along its bedding on which it is made.

A dipping field is made on a grid turned to its dip, and each cell of the section takes the value of the turned
cell that holds its centre. Pairs are horizontal then vertical, or along the beds then across them.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from slipfield.common.arrays import Floats, Ints

Pair = tuple[float, float]

FINEST = 4  # turned cells to a step of the mesh
MOST_WORK = 2  # on the turned grid, over that on the mesh
DRAWING_WORK = 250  # of one normal, in products with a mode


class FieldSpec(NamedTuple):
    """All that a basis depends on."""

    model: str
    theta: Pair
    size: Pair
    mesh: tuple[int, int]
    kl_terms: int | None = None
    kl_variance: float | None = None
    dip: float = 0.0  # degrees, anticlockwise
    smoothness: float | None = None


def level_thetas(model: str, theta: Pair, dip: float) -> Pair:
    """The scales of fluctuation of a dipping field along x and along y."""
    if dip % 90 == 0:
        return (theta[1], theta[0]) if dip % 180 else theta
    x, y = 1 / np.linalg.norm(_turning(dip) / np.c_[theta,], 1 if model == "exponential" else 2, axis=0)
    return float(x), float(y)


@lru_cache(maxsize=1000)
def along_bedding(spec: FieldSpec) -> FieldSpec:
    """The same field as a level one, on a grid that covers the mesh.

    Its steps are the same share of theta both ways: as small as MOST_WORK allows, and never above the mesh's own.
    """
    if spec.dip % 90 == 0:
        return spec._replace(theta=level_thetas(spec.model, spec.theta, spec.dip), dip=0.0)
    size = np.abs(_turning(spec.dip)) @ spec.size
    steps = np.divide(spec.size, spec.mesh) / level_thetas(spec.model, spec.theta, spec.dip)
    for step in np.geomspace(steps.min() / FINEST, steps.max(), 100):
        along, across = (math.ceil(count - 1e-6) or 1 for count in size / spec.theta / step)
        if _work(along, across) <= MOST_WORK * _work(*spec.mesh):
            break
    return spec._replace(size=(float(size[0]), float(size[1])), mesh=(along, across), dip=0.0)


def turned_cells(spec: FieldSpec) -> Ints | None:
    """For each cell (iy * nx + ix) that of `along_bedding`'s grid, if they differ. The two grids share their middle."""
    if spec.dip % 90 == 0:
        return None
    grid = along_bedding(spec)
    axes = (((np.arange(count) + 0.5) / count - 0.5) * size for count, size in zip(spec.mesh, spec.size, strict=True))
    centres = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2) @ _turning(spec.dip).T
    along, across = ((centres / grid.size + 0.5) * grid.mesh).astype(int).T
    return across * grid.mesh[0] + along


def stagger(spec: FieldSpec) -> float:
    """How far apart across the beds, in thetas, two cells typically lie that one bedding plane passes through."""
    if spec.dip % 90 == 0:
        return 0.0
    steps = _turning(spec.dip)[1] * spec.size / spec.mesh / spec.theta[1]
    return math.sqrt(steps @ steps / 6 * 2 / math.pi)  # the mean size of a normal with the variance of their offsets


def _turning(dip: float) -> Floats:
    cos, sin = math.cos(math.radians(dip)), math.sin(math.radians(dip))
    return np.array([[cos, sin], [-sin, cos]])


def _work(nx: int, ny: int) -> int:
    return nx * ny * (nx + ny + DRAWING_WORK)
