"""The non-circular search: several starts in each realisation, of which the best is followed furthest.

It first learns from blocks of examples, which are the same in every job. What it finds in them serves as starts,
called precedents, and shows whether this section needs the thorough search or only the quick one.
"""

import math
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from slipfield.common.arrays import BLOCK, Floats, Ints, block_array
from slipfield.ground.realisation import Realisation
from slipfield.kernel.jit import kernel
from slipfield.kernel.lanes import WIDTH, Group, if_less, spread, store
from slipfield.mechanics.settings import USUAL_SURFACES
from slipfield.mechanics.slices.equilibrium import interslice
from slipfield.mechanics.slices.equilibrium.interslice import InLanes, balance, gather_nails, newton_step
from slipfield.mechanics.slices.equilibrium.solving import admissible_ones, prepare, take_scalars, to_fos
from slipfield.mechanics.slices.equilibrium.thrust import plausible_fos
from slipfield.mechanics.slices.geometry.cutting import Workspace, workspace
from slipfield.mechanics.slices.geometry.layout import JANBU, Layout
from slipfield.mechanics.slices.search.circles import Rate, best_first
from slipfield.mechanics.slices.search.descent import descend
from slipfield.mechanics.slices.search.ends import Side
from slipfield.mechanics.slices.search.polyline import VERTICES, shapes_of
from slipfield.mechanics.slices.search.splicing import splice
from slipfield.mechanics.slices.search.trial_surfaces import TrialSurfaces
from slipfield.mechanics.slices.search.wedges import trial_wedges
from slipfield.mechanics.surfaces import Surfaces, joined, polylines

NEAR = 0.03  # of the chord: two surfaces whose ends and lowest points are as close are alike
GROWTH = 1.15  # of that with each pick, so that the last ones come from far away


@kernel
def _rate(
    layout: Layout,
    shapes: Floats,
    solutions: Floats,
    mean: Realisation,
    realisation: Realisation,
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
            lanes = InLanes(realisation, Group(first), nails, nails[:0])
            k, lam = spread(solutions[i, 0]), spread(solutions[i, 1])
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

    def likeliest(
        self, layout: Layout, mean: Realisation, realisation: Realisation, count: int, most: int
    ) -> list[Floats]:
        """For each realisation the weakest shape, then the weakest that is unlike it, and so on."""
        work, k = workspace(layout, VERTICES), block_array(len(self.shapes))
        _rate(layout, self.shapes, self.solutions, mean, realisation, count, work, block_array(3 * len(work.slices)), k)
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

Examples = Callable[[int], Realisation]  # a block of realisations, by its number


class Stage(NamedTuple):
    improve: Callable[..., Floats]
    steps: int  # at the default effort
    first: float  # the size of a step, as a share of the chord
    last: float
    most: int = 1  # starts that go on to the next stage,
    within: float = 0.0  # if their k is this near to the best
    rounds: int = 1  # at most; a start gets another while the last one gained enough


class Effort(NamedTuple):
    precedents: int  # that join the best circle and the best wedge as starts
    stages: tuple[Stage, ...]


QUICK = Effort(3, (Stage(descend, 0, 1, 1, 3, 0.01), Stage(splice, 6, 0.02, 0.01), Stage(splice, 28, 0.015, 0.001)))
THOROUGH = Effort(
    7,
    (
        Stage(descend, 0, 1, 1, 6, 0.08),
        Stage(descend, 30, 0.12, 0.03, 3, 0.025),
        Stage(descend, 60, 0.2, 0.02, 2, 0.006, rounds=2),
        Stage(splice, 25, 0.015, 0.002),
        Stage(descend, 100, 0.15, 0.01, rounds=2),
        Stage(splice, 30, 0.01, 0.001, rounds=2),
    ),
)
# For the mean and the first examples, where there is little to start from.
LONG = Effort(
    7,
    (
        Stage(descend, 60, 0.2, 0.03, 3, 0.04),
        Stage(descend, 150, 0.2, 0.02),
        Stage(descend, 300, 0.15, 0.005, rounds=3),
    ),
)
FURTHER_BLOCKS = 2  # of examples, for the thorough search
KEPT = 3  # of each example's polylines; one that loses there may win elsewhere
SEEDING = Stage(descend, 1500, 0.2, 0.005)
WEDGES = 1500
SEEDS = 32  # wedges and circles that are refined once, in the scenarios, to serve as starts
QUICK_ENOUGH = 0.008  # the most that the thorough search may gain on the quick one, on average
GAIN = 0.002  # in k, which earns another round


class PolylineSearch:
    def __init__(
        self,
        circles: TrialSurfaces,
        sides: list[Side],
        effort: int,
        scenarios: Realisation,
        rate: Rate,
        examples: Examples,
    ) -> None:
        self.circles, self.examples, self.effort = circles, examples, effort / USUAL_SURFACES
        self.layout = layout = circles.layout
        self.work, self.spans = workspace(layout, VERTICES), np.zeros((2, 2, 2))
        for side in sides:
            self.spans[side.index] = side.exit, side.entry
        wedges = trial_wedges(sides, 22 * self.effort ** (1 / 4))
        wedges = wedges.take(admissible_ones(layout, wedges))
        wedge_fos = rate(wedges)
        wedge_fos[np.isnan(plausible_fos(layout, wedges, scenarios)) & np.isfinite(wedge_fos[:, 0])] = np.nan
        kept = best_first(wedge_fos)[: math.ceil(WEDGES * self.effort)]
        kept = kept[~np.isnan(wedge_fos[kept, 0]) & np.isfinite(wedge_fos[kept]).any(axis=1)]
        self.wedges = [TrialSurfaces(layout, wedges.take(kept), scenarios, circles.loads.rows)] if kept.size else []
        self.seeds = self._seeds([(wedges, wedge_fos), (circles.surfaces, rate(circles.surfaces))], scenarios)

    @property
    def fixed_surfaces(self) -> list[Surfaces]:
        return [*(trials.surfaces for trials in self.wedges), polylines(self.seeds.shapes[:, :VERTICES])]

    def critical(self, realisation: Realisation | None, circles: Surfaces) -> tuple[Floats, Surfaces]:
        """The least FOS in each realisation, or else at mean values, given its critical circle; and its polyline."""
        plan, precedents = (LONG, self.seeds) if realisation is None else self.learnt
        shapes, found = self._search(plan, precedents, realisation or self.circles.mean, circles)
        return to_fos(found[0, :, 0]), polylines(shapes[0, :, :VERTICES])

    def under(self, layout: Layout) -> "PolylineSearch":
        """In other water, with what it has learnt in that of the mean."""
        learnt, other = self.learnt, copy(self)
        other.layout, other.learnt = layout, learnt
        return other

    def _seeds(self, rated: list[tuple[Surfaces, Floats]], scenarios: Realisation) -> Precedents:
        """Each scenario's best few surfaces, unlike each other and refined in it. The mean gets half of the work."""
        starts, lanes = [], []
        for surfaces, fos in rated:
            for scenario in range(fos.shape[1] if surfaces.size else 0):
                count = SEEDS // 4 if scenario == 0 else max(SEEDS // 4 // (fos.shape[1] - 1), 1)
                chosen = np.concatenate(weakest_unlike(surfaces.points, to_fos(fos[:, [scenario]]), count))
                starts.append(surfaces.take(chosen))
                lanes += [scenario] * len(chosen)
        shapes = shapes_of(self.layout, joined(starts))
        return NO_PRECEDENTS.with_more(shapes, self._improve(SEEDING, scenarios, np.array(lanes), shapes, 15))

    @cached_property
    def learnt(self) -> tuple[Effort, Precedents]:
        first = self._with_examples(self.seeds, LONG, 0)[0]
        precedents, thorough = self._with_examples(first, THOROUGH, 1)
        if thorough <= (1 + QUICK_ENOUGH) * self._with_examples(first, QUICK, 1)[1]:
            return QUICK, precedents
        for block in range(2, 2 + FURTHER_BLOCKS):
            precedents = self._with_examples(precedents, THOROUGH, block)[0]
        return THOROUGH, precedents

    def _with_examples(self, precedents: Precedents, plan: Effort, block: int) -> tuple[Precedents, float]:
        """With what the plan finds in one block; and the sum of its best k."""
        realisation = self.examples(block)
        circles = self.circles.likeliest(realisation, BLOCK)
        shapes, found = self._search(plan, precedents, realisation, circles, 20 * (block + 1))
        return precedents.with_more(np.concatenate(shapes[:KEPT]), np.concatenate(found[:KEPT])), found[0, :, 0].sum()

    def _improve(self, stage: Stage, realisation: Realisation, lanes: Ints, shapes: Floats, turn: int) -> Floats:
        steps = np.geomspace(stage.first, stage.last, stage.steps and max(round(stage.steps * self.effort), 10))
        return stage.improve(self.layout, self.spans, realisation, self.work, steps, lanes, shapes, turn)

    def _search(
        self, plan: Effort, precedents: Precedents, realisation: Realisation, circles: Surfaces, turn: int = 0
    ) -> tuple[Floats, Floats]:
        """(starts, realisations): the shapes as they end, the best first, and their k and lam."""
        count = circles.size
        starts = [shapes_of(self.layout, s) for s in (circles, *(f.likeliest(realisation, count) for f in self.wedges))]
        shapes = np.array(
            starts + precedents.likeliest(self.layout, self.circles.mean, realisation, count, plan.precedents)
        )
        found, running = np.zeros((len(shapes), count, 2)), np.ones((len(shapes), count), bool)
        for stage in plan.stages:
            going = running.copy()
            for _ in range(stage.rounds):
                own, before, turn = shapes[going], found[going][:, 0], turn + 1
                found[going] = self._improve(stage, realisation, np.nonzero(going)[1].copy(), own, turn)
                shapes[going] = own
                going[going] = found[going][:, 0] > (1 + GAIN) * before
            k = np.where(running, found[..., 0], -1)
            ranks = np.argsort(np.argsort(-k, axis=0, kind="stable"), axis=0)
            running = (ranks < stage.most) & (k >= (1 - stage.within) * k.max(axis=0))
        order = np.argsort(-found[..., 0], axis=0, kind="stable"), np.arange(count)
        return shapes[order], found[order]
