"""The non-circular search: several starts in each realisation, of which the best is followed furthest.

It first learns from blocks of examples, which are the same in every job. What it finds in them serves as starts,
and shows whether this section needs the thorough search or only the quick one.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from slipfield.common.arrays import BLOCK, Floats, Ints
from slipfield.slices.circles import Rate, best_first
from slipfield.slices.cutting import workspace
from slipfield.slices.descent import descend
from slipfield.slices.ends import Side
from slipfield.slices.family import Family
from slipfield.slices.layout import Strengths
from slipfield.slices.methods import admissible_ones, to_fos
from slipfield.slices.polyline import VERTICES, shapes_of
from slipfield.slices.precedents import NO_PRECEDENTS, Precedents, weakest_unlike
from slipfield.slices.settings import USUAL_SURFACES
from slipfield.slices.splicing import splice
from slipfield.slices.surfaces import Surfaces, joined, polylines
from slipfield.slices.thrust import plausible_fos
from slipfield.slices.wedges import trial_wedges

Examples = Callable[[int], Strengths]  # a block of realisations, by its number


class Stage(NamedTuple):
    improve: Callable[..., Floats]
    steps: int  # at the default effort
    first: float  # the size of a step, as a share of the chord
    last: float
    most: int = 1  # starts that go on to the next stage,
    within: float = 0.0  # if their k is this near to the best
    rounds: int = 1  # at most; a start gets another while the last one gained enough


class Plan(NamedTuple):
    precedents: int  # that join the best circle and the best wedge as starts
    stages: tuple[Stage, ...]


QUICK = Plan(3, (Stage(descend, 0, 1, 1, 3, 0.01), Stage(splice, 6, 0.02, 0.01), Stage(splice, 28, 0.015, 0.001)))
THOROUGH = Plan(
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
LONG = Plan(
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
        self, circles: Family, sides: list[Side], effort: int, scenarios: Strengths, rate: Rate, examples: Examples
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
        self.wedges = [Family(layout, wedges.take(kept), scenarios, circles.varying_loads)] if kept.size else []
        self.seeds = self._seeds([(wedges, wedge_fos), (circles.surfaces, rate(circles.surfaces))], scenarios)

    @property
    def fixed_surfaces(self) -> list[Surfaces]:
        return [*(family.surfaces for family in self.wedges), polylines(self.seeds.shapes[:, :VERTICES])]

    def critical(self, strengths: Strengths | None, circles: Surfaces) -> tuple[Floats, Surfaces]:
        """The least FOS in each realisation, or else at mean values, given its critical circle; and its polyline."""
        plan, precedents = (LONG, self.seeds) if strengths is None else self.learnt
        shapes, found = self._search(plan, precedents, strengths or self.circles.mean, circles)
        return to_fos(found[0, :, 0]), polylines(shapes[0, :, :VERTICES])

    def _seeds(self, rated: list[tuple[Surfaces, Floats]], scenarios: Strengths) -> Precedents:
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
    def learnt(self) -> tuple[Plan, Precedents]:
        first = self._with_examples(self.seeds, LONG, 0)[0]
        precedents, thorough = self._with_examples(first, THOROUGH, 1)
        if thorough <= (1 + QUICK_ENOUGH) * self._with_examples(first, QUICK, 1)[1]:
            return QUICK, precedents
        for block in range(2, 2 + FURTHER_BLOCKS):
            precedents = self._with_examples(precedents, THOROUGH, block)[0]
        return THOROUGH, precedents

    def _with_examples(self, precedents: Precedents, plan: Plan, block: int) -> tuple[Precedents, float]:
        """With what the plan finds in one block; and the sum of its best k."""
        strengths = self.examples(block)
        circles = self.circles.likeliest(strengths, BLOCK)
        shapes, found = self._search(plan, precedents, strengths, circles, 20 * (block + 1))
        return precedents.with_more(np.concatenate(shapes[:KEPT]), np.concatenate(found[:KEPT])), found[0, :, 0].sum()

    def _improve(self, stage: Stage, strengths: Strengths, lanes: Ints, shapes: Floats, turn: int) -> Floats:
        steps = np.geomspace(stage.first, stage.last, stage.steps and max(round(stage.steps * self.effort), 10))
        return stage.improve(self.layout, self.spans, strengths, self.work, steps, lanes, shapes, turn)

    def _search(
        self, plan: Plan, precedents: Precedents, strengths: Strengths, circles: Surfaces, turn: int = 0
    ) -> tuple[Floats, Floats]:
        """(starts, realisations): the shapes as they end, the best first, and their k and lam."""
        count = circles.size
        starts = [shapes_of(self.layout, s) for s in (circles, *(f.likeliest(strengths, count) for f in self.wedges))]
        shapes = np.array(
            starts + precedents.likeliest(self.layout, self.circles.mean, strengths, count, plan.precedents)
        )
        found, running = np.zeros((len(shapes), count, 2)), np.ones((len(shapes), count), bool)
        for stage in plan.stages:
            going = running.copy()
            for _ in range(stage.rounds):
                own, before, turn = shapes[going], found[going][:, 0], turn + 1
                found[going] = self._improve(stage, strengths, np.nonzero(going)[1].copy(), own, turn)
                shapes[going] = own
                going[going] = found[going][:, 0] > (1 + GAIN) * before
            k = np.where(running, found[..., 0], -1)
            ranks = np.argsort(np.argsort(-k, axis=0, kind="stable"), axis=0)
            running = (ranks < stage.most) & (k >= (1 - stage.within) * k.max(axis=0))
        order = np.argsort(-found[..., 0], axis=0, kind="stable"), np.arange(count)
        return shapes[order], found[order]
