"""Polylines that were critical in other realisations, as starts for the search in this one."""

from dataclasses import dataclass

import numpy as np

from slipfield.common.arrays import Floats, Ints, block_array
from slipfield.kernel.jit import kernel
from slipfield.kernel.lanes import WIDTH, Group, if_less, spread, store
from slipfield.slices import interslice
from slipfield.slices.cutting import Workspace, workspace
from slipfield.slices.interslice import InLanes, balance, gather_nails, newton_step
from slipfield.slices.layout import JANBU, Layout, Strengths
from slipfield.slices.methods import prepare, take_scalars
from slipfield.slices.polyline import VERTICES

NEAR = 0.03  # of the chord: two surfaces whose ends and lowest points are as close are alike
GROWTH = 1.15  # of that with each pick, so that the last ones come from far away


@kernel
def _rate(
    layout: Layout,
    shapes: Floats,
    solutions: Floats,
    mean: Strengths,
    strengths: Strengths,
    count: int,
    work: Workspace,
    nails: Floats,
    out: Floats,
) -> None:
    """Each shape's k under the mean loads, roughly: two Newton steps from the solution that it had."""
    take_scalars(mean, 0, work)
    for i in range(len(shapes)):
        n, crossings = prepare(layout, shapes[i, :VERTICES], work)
        if n:
            interslice.set_terms(layout.method, work.slices, n)
        for first in range(0, count if n else 0, WIDTH):
            lanes, k, lam = InLanes(strengths, Group(first), nails), spread(solutions[i, 0]), spread(solutions[i, 1])
            gather_nails(layout, work.slices[:n], work.crossings[:crossings], lanes)
            for _ in range(2):
                at = balance(layout.action, work.slices, n, k, lam, lanes)
                step_k, step_lam, sound = newton_step(at, lam)
                sound = sound if layout.method != JANBU else spread(0.0)
                k += if_less(0.0, sound, step_k, if_less(0.0, at.margin, (0.0 - at.force) / at.force_k, -0.3 * k))
                lam += if_less(0.0, sound, step_lam, 0.0)
            store(out, i, lanes.group, if_less(0.0, at.margin, k, 0.0))


@dataclass(frozen=True)
class Precedents:
    shapes: Floats
    solutions: Floats  # (shapes, 2): the k and the lam that each had

    def with_more(self, shapes: Floats, solutions: Floats) -> "Precedents":
        kept = (solutions[:, 0] > 0) & np.isfinite(solutions[:, 0])
        solutions = np.nan_to_num(solutions[kept])  # Janbu's lam is 0, and a plane's makes no difference
        return Precedents(np.concatenate([self.shapes, shapes[kept]]), np.concatenate([self.solutions, solutions]))

    def likeliest(self, layout: Layout, mean: Strengths, strengths: Strengths, count: int, most: int) -> list[Floats]:
        """For each realisation the weakest shape, then the weakest that is unlike it, and so on."""
        work, k = workspace(layout, VERTICES), block_array(len(self.shapes))
        _rate(layout, self.shapes, self.solutions, mean, strengths, count, work, block_array(3 * len(work.slices)), k)
        return [self.shapes[index] for index in weakest_unlike(self.shapes[:, :VERTICES], k[:, :count], most)]


def weakest_unlike(points: Floats, k: Floats, most: int) -> list[Ints]:
    """In each column of k the surface with the greatest, then the greatest of those unlike it, and so on."""
    marks = np.column_stack([points[:, 0], points[:, -1], 2 * points[..., 1].min(axis=1)])
    chords, k, found = np.linalg.norm(points[:, -1] - points[:, 0], axis=1), np.nan_to_num(k), []
    squares = np.vecdot(marks, marks)
    for i in range(most if len(k) else 0):
        found.append(weakest := k.argmax(axis=0))
        apart = squares[:, None] + squares[weakest] - 2 * marks @ marks[weakest].T
        k[apart < (NEAR * GROWTH**i * chords[weakest]) ** 2] = -1
    return found


NO_PRECEDENTS = Precedents(np.empty((0, VERTICES + 1, 2)), np.empty((0, 2)))
