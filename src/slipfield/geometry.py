"""Lines in the plane of the section: arrays of [x, y] points from left to right, vertical steps allowed."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from slipfield.arrays import Floats

TOLERANCE = 1e-6  # m


def level(line: Floats, x: Floats | float, side: str = "right") -> Floats:
    """The line's height at x. At a vertical step, `side` says from where it is approached."""
    x = np.asarray(x, dtype=float)
    sloping = np.flatnonzero(np.diff(line[:, 0]) > 0)
    found = np.searchsorted(line[sloping, 0], x, side="right" if side == "right" else "left") - 1
    first = sloping[np.maximum(found, 0)]
    (x0, y0), (x1, y1) = np.moveaxis(line[first], -1, 0), np.moveaxis(line[first + 1], -1, 0)
    return y0 + (y1 - y0) * np.clip((x - x0) / (x1 - x0), 0, 1)


def stations(line: Floats) -> Floats:
    """Distance along the line to each of its points."""
    return np.concatenate([[0.0], np.cumsum(np.hypot(*np.diff(line, axis=0).T))])


def along(line: Floats, distance: Floats) -> Floats:
    known = stations(line)
    return np.stack([np.interp(distance, known, line[:, 0]), np.interp(distance, known, line[:, 1])], axis=-1)


def breaks(lines: Sequence[Floats], left: float, right: float) -> Floats:
    """The x values between which every line is straight and no two cross."""
    x = np.unique(np.clip(np.concatenate([[left, right], *(line[:, 0] for line in lines)]), left, right))
    ends = [(level(line, x[:-1]), level(line, x[1:], "left")) for line in lines]
    found = [x]
    for i, (a0, a1) in enumerate(ends):
        for b0, b1 in ends[:i]:
            gap0, gap1 = a0 - b0, a1 - b1
            cross = gap0 * gap1 < 0
            found.append(x[:-1][cross] + np.diff(x)[cross] * gap0[cross] / (gap0 - gap1)[cross])
    return merged(np.concatenate(found))


def merged(values: Floats) -> Floats:
    values = np.sort(values)
    return values[np.diff(values, prepend=-np.inf) > TOLERANCE]


def soil_tops(lines: Sequence[Floats], x: Floats | float, side: str = "right") -> Floats:
    """(soil, x): the top of each soil, cut off by the ground and by the tops above it."""
    return np.minimum.accumulate([level(line, x, side) for line in lines], axis=0)


def face_points(ground: Floats, elevations: Sequence[float]) -> tuple[int, Floats]:
    """Where the main face reaches each elevation (x, NaN if nowhere), and the sign of x into the slope.

    The main face is the highest rise of the ground line. Where it passes an elevation more than once, the
    steepest passage counts, and a bench at that very elevation yields to the face above it.
    """
    rises = []
    for inward, line in ((1, ground), (-1, ground[::-1])):
        height = line[:, 1] - np.minimum.accumulate(line[:, 1])
        crest = int(height.argmax())
        toe = crest - int(line[crest::-1, 1].argmin())
        run = abs(line[crest, 0] - line[toe, 0])
        rises.append((round(height[crest], 6), -round(run, 6), inward, line[toe : crest + 1]))
    *_, inward, face = max(rises, key=lambda rise: rise[:3])
    found = []
    for y in elevations:
        passages = [
            (y < y1, (y1 - y0) / np.hypot(x1 - x0, y1 - y0), x0 + (x1 - x0) * (y - y0) / (y1 - y0))
            for (x0, y0), (x1, y1) in pairwise(face.tolist())
            if y0 <= y <= y1 and y0 < y1
        ]
        found.append(max(passages, key=lambda passage: passage[:2])[2] if passages else np.nan)
    return inward, np.array(found)


def distance_to(line: Floats, points: Floats) -> Floats:
    """The least distance from each point to the line."""
    start, step = line[:-1], np.diff(line, axis=0)
    offset = points[:, None] - start
    share = np.clip((offset * step).sum(-1) / np.maximum((step**2).sum(-1), 1e-30), 0, 1)
    return np.linalg.norm(offset - share[..., None] * step, axis=-1).min(axis=1)


def _largest_buried_span(x: Floats, depth_at_middles: Floats) -> tuple[float, float] | None:
    spans, start, area = [], 0, 0.0
    for i, depth in enumerate([*depth_at_middles, -1.0]):
        if depth > TOLERANCE:
            area += depth * (x[i + 1] - x[i])
            continue
        if area:
            spans.append((area, x[start], x[i]))
        start, area = i + 1, 0.0
    return max(spans)[1:] if spans else None


def buried_polyline(ground: Floats, points: Floats) -> Floats | None:
    """The largest part of the polyline that lies below the ground, or None."""
    left, right = max(points[0, 0], ground[0, 0]), min(points[-1, 0], ground[-1, 0])
    if right - left <= TOLERANCE:
        return None
    x = breaks([ground, points], left, right)
    middles = (x[:-1] + x[1:]) / 2
    span = _largest_buried_span(x, level(ground, middles) - level(points, middles))
    if span is None:
        return None
    inner = points[(points[:, 0] > span[0] + TOLERANCE) & (points[:, 0] < span[1] - TOLERANCE)]
    return np.vstack([[span[0], level(points, span[0])], inner, [span[1], level(points, span[1], "left")]])


def buried_arc(ground: Floats, centre: Floats, radius: float, chords: int) -> Floats | None:
    """The largest part of the circle's lower half that lies below the ground, as equal chords, or None."""
    start, step = ground[:-1] - centre, np.diff(ground, axis=0)
    a, b, c = (step**2).sum(1), (start * step).sum(1), (start**2).sum(1) - radius**2
    with np.errstate(invalid="ignore", divide="ignore"):
        shares = (-b + np.array([[-1], [1]]) * np.sqrt(b**2 - a * c)) / a
    cuts = (start[:, 0] + shares * step[:, 0])[(shares > -1e-9) & (shares < 1 + 1e-9)]
    x = merged(np.clip([*cuts, *(ground[:, 0] - centre[0]), -radius, radius], -radius, radius))
    x = x[(x >= start[0, 0] - TOLERANCE) & (x <= ground[-1, 0] - centre[0] + TOLERANCE)]
    middles = (x[:-1] + x[1:]) / 2
    depth = level(ground, middles + centre[0]) - centre[1] + np.sqrt(radius**2 - middles**2)
    # A circle drawn through the toe ends there, even if it dips below the ground again beyond.
    touches = x[distance_to(ground, centre + np.column_stack([x, -np.sqrt(radius**2 - x**2)])) < 1e-3]
    cut_before = np.flatnonzero(np.isin(x[:-1], touches))
    x, depth = np.insert(x, cut_before, x[cut_before]), np.insert(depth, cut_before, -1.0)
    span = _largest_buried_span(x, depth)
    if span is None:
        return None
    first, last = np.arcsin(np.array(span) / radius)
    angle = np.linspace(first, last, chords + 1)
    return centre + radius * np.column_stack([np.sin(angle), -np.cos(angle)])
