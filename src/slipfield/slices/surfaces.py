"""Slip surfaces. Each is a polyline from its exit up to its entry; a circle is its chords and its centre."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from slipfield.common.arrays import Floats, Ints


class Surfaces(NamedTuple):
    points: Floats  # (surfaces, vertices, 2) in the layout's coordinates; a short one repeats its last point
    centres: Floats  # (surfaces, 2); NaN unless the surface is a circle

    @property
    def size(self) -> int:
        return len(self.points)

    def take(self, index: Ints | slice | list[int]) -> "Surfaces":
        return Surfaces(np.ascontiguousarray(self.points[index]), np.ascontiguousarray(self.centres[index]))


def polylines(points: Floats) -> Surfaces:
    return Surfaces(np.ascontiguousarray(points), np.full((len(points), 2), np.nan))


def padded(points: Floats, vertices: int) -> Floats:
    return np.pad(points, [(0, 0), (0, vertices - points.shape[1]), (0, 0)], mode="edge")


def joined(parts: Sequence[Surfaces]) -> Surfaces:
    vertices = max(part.points.shape[1] for part in parts)
    points = np.concatenate([padded(part.points, vertices) for part in parts])
    return Surfaces(np.ascontiguousarray(points), np.concatenate([part.centres for part in parts]))
