"""Rows of soil nails, and what one nail can hold. Forces in kN per nail, lengths in m."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from slipfield.common.arrays import Floats

LIMITS = ("bar", "pullout", "facing")  # in the order of `capacities`


@dataclass(frozen=True)
class NailRows:
    heads: Floats  # (rows, 2)
    lengths: Floats
    inward: int  # the sign of x from the face into the slope
    inclination: float  # radians below horizontal
    spacing: float  # along the wall
    facing_capacity: float | None
    action: str

    @property
    def tips(self) -> Floats:
        direction = np.array([self.inward * math.cos(self.inclination), -math.sin(self.inclination)])
        return self.heads + self.lengths[:, None] * direction


def tensile_capacity(bar_diameter: Floats, yield_strength: Floats) -> Floats:
    return math.pi / 4 * bar_diameter**2 * yield_strength


def pullout_capacity(hole_diameter: Floats, bond_strength: Floats) -> Floats:
    return math.pi * hole_diameter * bond_strength


def capacities(tensile: Any, pullout: Any, facing: float, inside: float, beyond: float) -> tuple[Any, ...]:
    """What one nail holds before the bar breaks, it pulls out, or the mass strips off it."""
    return tensile, pullout * beyond, facing + pullout * inside
