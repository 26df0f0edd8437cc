"""Lines in the plane of the section: arrays of [x, y] points from left to right, vertical steps allowed."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from slipfield.common.arrays import Floats

TOLERANCE = 1e-6  # m
DRAWING_ERROR = 0.002  # of the ground's height: lines that pass closer than this were meant to meet


def level(line: Floats, x: Floats | float, side: str = "right") -> Floats:
    """The line's height at x. At a vertical step, `side` says from where it is approached."""
    x = np.asarray(x, dtype=float)
    along_x, along_y = line.T
    (sloping,) = (along_x[1:] > along_x[:-1]).nonzero()
    first = sloping[along_x[sloping[1:]].searchsorted(x, "right" if side == "right" else "left")]
    x0, y0, x1, y1 = along_x[first], along_y[first], along_x[first + 1], along_y[first + 1]
    return y0 + (y1 - y0) * np.minimum(np.maximum((x - x0) / (x1 - x0), 0), 1)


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


def slack(ground: Floats) -> float:
    return DRAWING_ERROR * float(np.ptp(ground[:, 1]))


def snapped(line: Floats, ground: Floats) -> Floats:
    """The line, with each point that only just misses a steep face moved sideways onto it.

    Otherwise a hair's breadth of water in front of a wall would press on it as hard as a lake, and one of weak
    soil would be the critical slip.
    """
    (x0, y0), (run, rise) = ground[:-1].T, np.diff(ground, axis=0).T
    steep, within = np.abs(rise) > run, slack(ground)
    if not steep.any():
        return line
    share = (line[:, 1:] - y0[steep]) / rise[steep]
    shifts = x0[steep] + share.clip(0, 1) * run[steep] - line[:, :1]
    shifts[np.abs((share - share.clip(0, 1)) * rise[steep]) > within] = np.inf
    shift = shifts[np.arange(len(line)), np.abs(shifts).argmin(axis=1)]
    x = line[:, 0] + np.where(np.abs(shift) <= within, shift, 0)
    return np.column_stack([np.maximum.accumulate(x), line[:, 1]])


def face_points(ground: Floats, elevations: Sequence[float]) -> tuple[int, Floats]:
    """Where the main face reaches each elevation (x, NaN if nowhere), and the sign of x into the slope.

    The main face is the highest rise of the ground line, or the steeper of two as high. Where it passes an
    elevation more than once, the steepest passage counts, and a bench at that very elevation yields to the
    face above it.
    """
    rises = []
    for inward, line in ((1, ground), (-1, ground[::-1])):
        height = line[:, 1] - np.minimum.accumulate(line[:, 1])
        crest = int(height.argmax())
        toe = crest - int(line[crest::-1, 1].argmin())
        face = line[toe : crest + 1]
        # Ground that is level but for a hair is no part of the face's run.
        low, high = face[:, 1] <= face[0, 1] + slack(ground), face[:, 1] >= face[-1, 1] - slack(ground)
        run = abs(face[high][0, 0] - face[low][-1, 0])
        rises.append((height[crest], -round(run, 6), inward, face))
    highest = max(rise[0] for rise in rises) - slack(ground)
    *_, inward, face = max((rise for rise in rises if rise[0] >= highest), key=lambda rise: rise[1:3])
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
