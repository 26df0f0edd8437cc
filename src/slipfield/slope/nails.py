"""Where nails cross a surface, and the force that each gives."""

import math

from slipfield.arrays import Floats, Records
from slipfield.jit import compiled, inlined
from slipfield.lanes import Lanes
from slipfield.slope.section import ACTIVE, PASSIVE, Section
from slipfield.slope.slices import ON_BOUNDARY

LIMITS = ("bar", "pullout", "facing")  # in the order of `capacities`


def tensile_capacity(bar_diameter: Floats, yield_strength: Floats) -> Floats:
    return math.pi / 4 * bar_diameter**2 * yield_strength


def pullout_capacity(hole_diameter: Floats, bond_strength: Floats) -> Floats:
    return math.pi * hole_diameter * bond_strength


def capacities(tensile: Lanes, pullout: Lanes, facing: float, inside: float, beyond: float) -> tuple[Lanes, ...]:
    """What one nail holds, in kN, before the bar breaks, it pulls out, or the mass strips off it."""
    return tensile, pullout * beyond, facing + pullout * inside


_capacities = inlined(capacities)


@inlined
def nail_force(section: Section, tensile: Lanes, pullout: Lanes, inside: float, beyond: float) -> Lanes:
    """Per metre of wall."""
    bar, anchorage, stripping = _capacities(tensile, pullout, section.facing_capacity, inside, beyond)
    return min(min(bar, anchorage), stripping) * (1 / section.nail_spacing)


@inlined
def mobilised(action: int, k: Lanes) -> tuple[Lanes, Lanes]:
    """The factors on a nail's force along and across the surface, at k = 1 / FOS."""
    one = k * 0.0 + 1.0
    return (one if action == ACTIVE else k), (k if action == PASSIVE else one)


@compiled
def cross(section: Section, exit_point: Floats, slices: Records, n: int, crossings: Records) -> int:
    """Fill `crossings` for the nails whose heads ride on the sliding mass, and return how many there are."""
    cos, sin, count = section.nail_cos, section.nail_sin, 0
    for nail in range(len(section.nails)):
        x, y, length = section.nails[nail, 0], section.nails[nail, 1], section.nails[nail, 2]
        ahead = x - exit_point[0]
        if ahead < -ON_BOUNDARY or (ahead <= ON_BOUNDARY and y <= exit_point[1] + ON_BOUNDARY):
            continue
        for i in range(n):
            s = slices[i]
            end_x, end_y = s.x + s.cos * s.length / 2, s.y + s.sin * s.length / 2
            if end_x < x or (end_x - x) * sin + (end_y - y) * cos < 0:
                continue  # the nail is still above the base at this slice's end
            across = s.sin * cos + s.cos * sin
            inside = ((y - s.y) * s.cos - (x - s.x) * s.sin) / across
            if across > 0 and 0 <= inside < length:
                c = crossings[count]
                c.slice, c.nail, c.inside, c.beyond = i, nail, inside, length - inside
                c.cos, c.sin = s.cos * cos - s.sin * sin, across
                c.offset = (x + inside * cos - s.x) * s.cos + (y - inside * sin - s.y) * s.sin
                count += 1
            break
        else:
            count += _through_crack(section, nail, slices, n, crossings[count])
    return count


@inlined
def _through_crack(section: Section, nail: int, slices: Records, n: int, c: Records) -> int:
    """A nail that leaves the mass through the tension crack pulls on the last slice."""
    cos, sin, s = section.nail_cos, section.nail_sin, slices[n - 1]
    x, y, length = section.nails[nail, 0], section.nails[nail, 1], section.nails[nail, 2]
    inside = (s.x + s.cos * s.length / 2 - x) / cos
    across = s.sin * cos + s.cos * sin
    if not (ON_BOUNDARY < inside < length and across > 0.01):
        return 0
    c.slice, c.nail, c.inside, c.beyond = n - 1, nail, inside, length - inside
    c.cos, c.sin = s.cos * cos - s.sin * sin, across
    c.offset = ((x - s.x) * sin + (y - s.y) * cos) / across  # where its line meets that of the base
    return 1
