"""Where nails cross a surface, and the force that each gives."""

from slipfield.common.arrays import Floats, Records
from slipfield.kernel.jit import compiled, inlined
from slipfield.kernel.lanes import Lanes
from slipfield.section.nails import capacities
from slipfield.slices.cutting import ON_BOUNDARY
from slipfield.slices.layout import ACTIVE, PASSIVE, Layout

_capacities = inlined(capacities)


@inlined
def nail_force(layout: Layout, tensile: Lanes, pullout: Lanes, inside: float, beyond: float) -> Lanes:
    """Per metre of wall."""
    bar, anchorage, stripping = _capacities(tensile, pullout, layout.facing_capacity, inside, beyond)
    return min(min(bar, anchorage), stripping) * (1 / layout.nail_spacing)


@inlined
def mobilised(action: int, k: Lanes) -> tuple[Lanes, Lanes]:
    """The factors on a nail's force along and across the surface, at k = 1 / FOS."""
    one = k * 0.0 + 1.0
    return (one if action == ACTIVE else k), (k if action == PASSIVE else one)


@inlined
def stretched(action: int, along: float, across: float, tan_phi: float, k: float) -> bool:
    """Whether a nail's pull helps. On a base so steep that sliding would shorten the nail, it takes no tension."""
    k_along, k_across = mobilised(action, k)
    return k_along * along + k * k_across * across * tan_phi > 0


@compiled
def cross(layout: Layout, exit_point: Floats, slices: Records, n: int, crossings: Records) -> int:
    """Fill `crossings` for the nails whose heads ride on the sliding mass, and return how many there are.

    A nail that leaves the mass through the tension crack crosses no base, and is left out.
    """
    cos, sin, count = layout.nail_cos, layout.nail_sin, 0
    for nail in range(len(layout.nails)):
        x, y, length = layout.nails[nail].x, layout.nails[nail].y, layout.nails[nail].length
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
    return count
