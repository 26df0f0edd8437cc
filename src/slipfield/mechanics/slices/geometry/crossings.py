"""Where nails, anchors and sheets cross a surface, and the force that each gives."""

from typing import Any

from slipfield.common.arrays import Floats, Records
from slipfield.ground.reinforcement import capacities
from slipfield.kernel.jit import compiled, inlined, shared
from slipfield.kernel.lanes import Group, Lanes, read
from slipfield.mechanics.slices.geometry.heights import ON_BOUNDARY, rides_on
from slipfield.mechanics.slices.geometry.layout import ACTIVE, PASSIVE, Layout

NOWHERE = -1
AT_HEAD = 1e-6  # of a panel: a surface that ends so near a head leaves it behind, whatever the rounding

_capacities = inlined(capacities)


@inlined
def limits(layout: Layout, bars: Floats, c: Records, lane: int | Group) -> tuple[Any, Any, Any, Any]:
    """The `capacities` at a crossing, in one lane or a group; and the grip of a mass that a sheet runs through."""
    at = layout.bar_rows
    rate = read(bars, at.rate + c.piece, lane)
    before = read(bars, at.before + c.piece, lane) + rate * c.into
    beyond = read(bars, at.after + c.piece, lane) + rate * c.left
    head = c.share * read(bars, at.head + c.nail, lane)
    bar, anchorage, stripping = _capacities(read(bars, at.tensile + c.nail, lane), head, before, beyond)
    grip = bar
    if c.entry_piece != NOWHERE:
        outside = read(bars, at.before + c.entry_piece, lane) + read(bars, at.rate + c.entry_piece, lane) * c.entry_into
        grip = max(before - outside, outside - before)
    return bar, anchorage, stripping, grip


@inlined
def nail_force(layout: Layout, bars: Floats, c: Records, lane: int | Group) -> Lanes:
    """Per metre of wall."""
    bar, anchorage, stripping, grip = limits(layout, bars, c, lane)
    return min(min(bar, anchorage), min(stripping, grip)) * c.per_metre


@inlined
def governing_limit(layout: Layout, bars: Floats, c: Records, lane: int) -> int:
    """Its place among the `limits`."""
    bar, anchorage, stripping, grip = limits(layout, bars, c, lane)
    least = min(bar, anchorage, stripping, grip)
    return 0 if bar == least else 1 if anchorage == least else 2 if stripping == least else 3


@inlined
def mobilised(action: int, k: Lanes) -> tuple[Lanes, Lanes]:
    """The factors on a nail's force along and across the surface, at k = 1 / FOS."""
    one = k * 0.0 + 1.0
    return (one if action == ACTIVE else k), (k if action == PASSIVE else one)


@inlined
def pull(action: int, along: Lanes, across: Lanes, tan_phi: Lanes, k: Lanes) -> Lanes:
    """What nails add to the shear on a base. Negative where it is so steep that sliding would shorten them."""
    k_along, k_across = mobilised(action, k)
    return k_along * along + k * k_across * across * tan_phi


@compiled
def _passage(nail: Records, x: float, y: float, slices: Records, n: int) -> tuple[int, float, float]:
    """The slice through whose base a row's line from (x, y) leaves the mass, and the distances to there and to where
    it entered. Only a sheet may enter: anything else starts on the mass.

    A line that leaves through the tension crack crosses no base, and counts only if it holds a facing.
    """
    cos, sin, entered, was_inside = nail.cos, nail.sin, float(NOWHERE), False
    for i in range(n):
        s = slices[i]
        end_x, end_y = s.x + s.cos * s.length / 2, s.y + s.sin * s.length / 2
        above_base = -((end_x - x) * sin + (end_y - y) * cos)
        if not nail.is_sheet and (end_x < x or above_base > 0) and not (nail.is_faced and i == n - 1):
            continue
        across = s.sin * cos + s.cos * sin
        distance = ((y - s.y) * s.cos - (x - s.x) * s.sin) / across
        if not nail.is_sheet:
            return (i if across > 0 and distance >= 0 else NOWHERE), distance, entered
        was_inside = was_inside if i else above_base + across * s.length > ON_BOUNDARY
        if above_base > 0 and not was_inside and distance > -ON_BOUNDARY:
            entered = max(distance, 0.0)
        if was_inside and above_base <= 0 <= distance:
            return i, distance, entered
        was_inside = above_base > 0
    return NOWHERE, 0.0, entered


@inlined
def _panel_on_mass(nail: Records, exit_point: Floats, last: Records) -> tuple[float, float]:
    """From what share of the way up a row's panel to what share the facing bears on the sliding mass."""
    x, y = exit_point[0] - nail.foot_x, exit_point[1] - nail.foot_y
    entry = last.x + last.cos * last.length / 2 - nail.foot_x
    low = (x * nail.run + y * nail.rise) / (nail.run**2 + nail.rise**2)
    low = 0.0 if x < -ON_BOUNDARY else 1.0 if x > nail.run + ON_BOUNDARY else max(low, 0.0)
    return low, 1.0 if entry > nail.run - ON_BOUNDARY else entry / max(nail.run, ON_BOUNDARY)


@inlined
def _piece_at(layout: Layout, nail: Records, distance: float) -> tuple[int, float]:
    """For a distance from the start of the record: the piece there, and the distance from the row's head."""
    piece, from_head = nail.first_piece, nail.length - distance if nail.from_tip else distance
    while piece < nail.last_piece and layout.pieces[piece].end < from_head:
        piece += 1
    return piece, from_head


@shared
def cross(layout: Layout, exit_point: Floats, slices: Records, n: int, crossings: Records) -> int:
    """Fill `crossings` for the rows that hold the sliding mass, and return how many there are.

    A facing passes on to its nail the push of whatever part of its panel slides, even if the head stays behind.
    That force acts parallel to the nail, from within that part.
    """
    count = 0
    for j in range(len(layout.nails)):
        nail = layout.nails[j]
        x, y, low, high = nail.x, nail.y, 0.0, 1.0
        if nail.is_faced:
            low, high = _panel_on_mass(nail, exit_point, slices[n - 1])
            shift = low + (high - low - 1) * nail.place
            x, y = x + shift * nail.run, y + shift * nail.rise
        elif not (nail.is_sheet or rides_on(x, y, exit_point[0], exit_point[1])):
            continue
        if high <= low:
            continue
        i, distance, entered = _passage(nail, x, y, slices, n)
        if i == NOWHERE:
            continue
        s, inside = slices[i], distance
        if nail.is_faced:
            if high - low < 1:
                head_slides = low + AT_HEAD < nail.place < high - AT_HEAD
                inside = max(_passage(nail, nail.x, nail.y, slices, n)[1], 0.0) if head_slides else 0.0
            last = slices[n - 1]
            inside = min(inside, max(last.x + last.cos * last.length / 2 - nail.x, 0.0) / nail.cos)
        if inside >= nail.length:
            continue
        c = crossings[count]
        c.slice, c.record, c.nail = i, j, nail.row
        c.share, c.per_metre, c.extra = high - low, nail.per_metre, 0.0
        c.piece, c.distance = _piece_at(layout, nail, inside)
        c.into, c.left = c.distance - layout.pieces[c.piece].start, layout.pieces[c.piece].end - c.distance
        c.entry_piece = NOWHERE
        if entered != NOWHERE:
            c.entry_piece, c.entered = _piece_at(layout, nail, entered)
            c.entry_into = c.entered - layout.pieces[c.entry_piece].start
        c.cos, c.sin = s.cos * nail.cos - s.sin * nail.sin, s.sin * nail.cos + s.cos * nail.sin
        c.offset = (x + distance * nail.cos - s.x) * s.cos + (y - distance * nail.sin - s.y) * s.sin
        count += 1
    return count
