"""Lower the FOS of a polyline by moving its vertices: a randomised pattern search.

Every realisation is given the same sequence of moves, so the result depends on its strengths alone.
A polyline stays admissible: concave upwards, above the base, with no steep end and no sharp knee.
"""

import math

import numpy as np

from slipfield.common.arrays import Floats
from slipfield.kernel.jit import compiled, inlined, kernel
from slipfield.slices.cutting import Workspace
from slipfield.slices.heights import admissible, base_at
from slipfield.slices.layout import Layout, Strengths
from slipfield.slices.methods import prepare, solve_slices, take_scalars
from slipfield.slices.outcome import Outcome, outcome_of
from slipfield.slices.rigorous import Rival
from slipfield.slices.thrust import implausibility

VERTICES = 13
STEEPEST_EXIT = math.tan(math.radians(45))
STEEPEST_ENTRY = math.tan(math.radians(80))
SHARPEST_KNEE = math.cos(math.radians(65))
SHORTEST_RUN = 0.004  # of the whole surface's
MOVES = np.random.default_rng(0).random((20_011, 5))  # kind, vertex, width, size, manner


@inlined
def _on_ground(ground: Floats, station: float) -> tuple[float, float]:
    j = 0
    while j < len(ground) - 2 and ground[j + 1, 2] < station:
        j += 1
    share = (station - ground[j, 2]) / (ground[j + 1, 2] - ground[j, 2])
    run, rise = ground[j + 1, 0] - ground[j, 0], ground[j + 1, 1] - ground[j, 1]
    return ground[j, 0] + share * run, ground[j, 1] + share * rise


@inlined
def _copy(source: Floats, target: Floats) -> None:
    for j in range(len(source)):
        target[j, 0], target[j, 1] = source[j, 0], source[j, 1]


@inlined
def _move(layout: Layout, ground: Floats, spans: Floats, shape: Floats, move: Floats, size: float) -> None:
    """Change a shape: the vertices, then a last row with the stations of its two ends."""
    last = VERTICES - 1
    kind, width = move[0], 1 + int(move[2] ** 2 * last)
    j = 1 + int(move[1] * (last - 1))
    if kind < 0.3:  # slide an end along the ground, dragging its neighbours
        end = int(kind < 0.17)
        j = end * last
        shape[VERTICES, end] = min(max(shape[VERTICES, end] + size, spans[end, 0]), spans[end, 1])
        x, y = _on_ground(ground, shape[VERTICES, end])
        dx, dy = x - shape[j, 0], y - shape[j, 1]
        shape[j, 0], shape[j, 1] = x, y
    elif kind < 0.45:  # slide a vertex along one of its segments, which keeps that one in its layer
        other = j + (1 if move[4] < 0.5 else -1)
        dx, dy = shape[other, 0] - shape[j, 0], shape[other, 1] - shape[j, 1]
        dx, dy, width = dx * size / math.hypot(dx, dy), dy * size / math.hypot(dx, dy), 1
    elif kind < 0.75:  # push across the surface
        dx, dy = shape[j - 1, 1] - shape[j + 1, 1], shape[j + 1, 0] - shape[j - 1, 0]
        dx, dy = dx * size / 2 / math.hypot(dx, dy), dy * size / 2 / math.hypot(dx, dy)
    else:
        dx, dy = (size, 0.0) if kind < 0.86 else (0.0, size / 2)
    rigid = width > 1 and move[4] < 0.4
    for i in range(max(1, j - width + 1), min(last, j + width)):
        share = 1.0 if rigid else 1 - abs(i - j) / width
        shape[i, 0] += share * dx
        shape[i, 1] = max(shape[i, 1] + share * dy, base_at(layout, shape[i, 0]))


@compiled
def _repaired(points: Floats) -> bool:
    """Drop the vertices onto their lower convex hull, and say whether the shape is then allowed."""
    last = len(points) - 1
    shortest = SHORTEST_RUN * (points[last, 0] - points[0, 0])
    if shortest <= 0 or points[last, 1] <= points[0, 1]:
        return False
    for j in range(last):
        if points[j + 1, 0] - points[j, 0] < shortest:
            return False
    j, before = 0, 0.0
    while j < last:
        gradient, reach = np.inf, j + 1
        for i in range(j + 1, last + 1):
            towards = (points[i, 1] - points[j, 1]) / (points[i, 0] - points[j, 0])
            if towards <= gradient:
                gradient, reach = towards, i
        knee = (1 + before * gradient) / math.sqrt((1 + before**2) * (1 + gradient**2))
        if not -STEEPEST_EXIT <= gradient <= STEEPEST_ENTRY or (j > 0 and knee < SHARPEST_KNEE):
            return False
        for i in range(j + 1, reach):
            points[i, 1] = points[j, 1] + gradient * (points[i, 0] - points[j, 0])
        j, before = reach, gradient
    return True


@inlined
def _k_of(layout: Layout, shape: Floats, strengths: Strengths, lane: int, work: Workspace, to_beat: float) -> float:
    """A shape that is not allowed, or has no solution that soil could follow, gets the k that never wins."""
    points = shape[:VERTICES]
    if not (_repaired(points) and admissible(layout, points)):
        return 0.0
    n, crossings = prepare(layout, points, work)
    found = solve_slices(layout, np.nan, np.nan, strengths, lane, work, n, crossings, Rival(to_beat, np.nan))
    if outcome_of(found.k) == Outcome.NO_SOLUTION or (found.k > to_beat and implausibility(layout, work.slices, found)):
        return 0.0
    return found.k


@kernel
def descend(
    layout: Layout,
    spans: Floats,
    strengths: Strengths,
    work: Workspace,
    moves: Floats,
    steps: Floats,
    shapes: Floats,
    k: Floats,
) -> None:
    """Improve shape i in realisation i, and set its k = 1 / FOS. The last shape is room for trials.

    `steps` holds the greatest size of each move, as a share of the surface's chord.
    """
    trial = shapes[-1]
    for lane in range(len(k)):
        shape = shapes[lane]
        side = int(shape[0, 0] > 0)
        take_scalars(strengths, lane, work)
        k[lane] = _k_of(layout, shape, strengths, lane, work, 0.0)
        for step in range(len(steps)):
            move = moves[step % len(moves)]
            chord = math.hypot(shape[VERTICES - 1, 0] - shape[0, 0], shape[VERTICES - 1, 1] - shape[0, 1])
            size, may_turn = chord * steps[step] * 0.05 ** move[3] * (1 - 2 * (step % 2)), True
            for _ in range(6):  # go on, faster, while it helps; else try the other way once
                _copy(shape, trial)
                _move(layout, layout.ground[side], spans[side], trial, move, size)
                trial_k = _k_of(layout, trial, strengths, lane, work, k[lane])
                if trial_k > k[lane] * (1 + 1e-7):
                    _copy(trial, shape)
                    k[lane], size, may_turn = trial_k, 1.6 * size, False
                elif may_turn:
                    size, may_turn = -size, False
                else:
                    break


@kernel
def resample(points: Floats, shapes: Floats) -> None:
    """Give each polyline exactly VERTICES vertices: thin out a circle's, or halve the longest segments."""
    for i in range(len(points)):
        count, shape = points.shape[1], shapes[i]
        while points[i, count - 2, 0] == points[i, count - 1, 0]:
            count -= 1
        for j in range(min(count, VERTICES)):
            source = j if count <= VERTICES else round(j * (count - 1) / (VERTICES - 1))
            shape[j, 0], shape[j, 1] = points[i, source, 0], points[i, source, 1]
        for filled in range(count, VERTICES):
            longest, length = 0, 0.0
            for j in range(filled - 1):
                own = math.hypot(shape[j + 1, 0] - shape[j, 0], shape[j + 1, 1] - shape[j, 1])
                if own > length * (1 + 1e-9):
                    longest, length = j, own
            for j in range(filled, longest, -1):
                shape[j, 0], shape[j, 1] = shape[j - 1, 0], shape[j - 1, 1]
            for axis in range(2):
                shape[longest + 1, axis] = (shape[longest, axis] + shape[longest + 2, axis]) / 2
