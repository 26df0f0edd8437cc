"""The non-circular search: several starts in each realisation, of which the best is followed furthest."""

import math

import numpy as np

from slipfield.common.arrays import BLOCK, Floats, Ints
from slipfield.section.geometry import station_of
from slipfield.slices.circles import Rate, best_first
from slipfield.slices.cutting import workspace
from slipfield.slices.descent import MOVES, VERTICES, descend, resample
from slipfield.slices.ends import Side
from slipfield.slices.family import Family
from slipfield.slices.layout import Layout, Strengths
from slipfield.slices.methods import admissible_ones, to_fos
from slipfield.slices.settings import USUAL_SURFACES
from slipfield.slices.surfaces import Surfaces, joined, polylines
from slipfield.slices.thrust import plausible_fos
from slipfield.slices.wedges import trial_wedges

# At the default effort. A move costs about two trial surfaces.
FIRST_MOVES = 80
LAST_MOVES = 400
WEDGES = 1500
SEEDS = 32  # wedges and circles that are refined once, in the scenarios, to serve as starts
SEED_MOVES = 1500


class PolylineSearch:
    def __init__(
        self,
        layout: Layout,
        sides: list[Side],
        circles: Surfaces,
        effort: int,
        scenarios: Strengths,
        rate: Rate,
        varying_loads: Ints,
    ) -> None:
        self.layout, self.effort = layout, effort / USUAL_SURFACES
        self.work = workspace(layout, VERTICES)
        self.spans = np.zeros((2, 2, 2))
        for side in sides:
            self.spans[side.index] = side.exit, side.entry
        wedges = trial_wedges(sides, 22 * self.effort ** (1 / 4))
        wedges = wedges.take(admissible_ones(layout, wedges))
        wedge_fos = rate(wedges)
        wedge_fos[np.isnan(plausible_fos(layout, wedges, scenarios)) & np.isfinite(wedge_fos[:, 0])] = np.nan
        kept = best_first(wedge_fos)[: math.ceil(WEDGES * self.effort)]
        kept = kept[np.isfinite(wedge_fos[kept]).any(axis=1)]
        seeds = self._seeds([(wedges, wedge_fos), (circles, rate(circles))], scenarios)
        self.families = [
            Family(layout, found, scenarios, varying_loads) for found in (wedges.take(kept), seeds) if found.size
        ]

    def _seeds(self, rated: list[tuple[Surfaces, Floats]], scenarios: Strengths) -> Surfaces:
        """Each scenario's best few surfaces, refined in it. Half of the work goes to the first, the mean."""
        starts, lanes = [], []
        for surfaces, fos in rated:
            order = np.argsort(fos.astype(np.float32), axis=0, kind="stable")
            for scenario in range(fos.shape[1]):
                count = SEEDS // 4 if scenario == 0 else max(SEEDS // 4 // (fos.shape[1] - 1), 1)
                ranks = np.arange(count) ** 2
                chosen = order[ranks[ranks < len(order)], scenario]
                starts.append(surfaces.take(chosen))
                lanes += [scenario] * len(chosen)
        found, every = [], joined(starts)
        for first in range(0, len(lanes), BLOCK):
            strengths = scenarios.copy_of(lanes[first : first + BLOCK])
            shapes = self._shapes(every.take(slice(first, first + BLOCK)))
            k = self._descend(shapes, strengths, SEED_MOVES, 0.2, 0.005)
            found.append(shapes[:-1, :VERTICES][k > 0])
        return polylines(np.concatenate(found))

    def _shapes(self, surfaces: Surfaces) -> Floats:
        shapes = np.zeros((surfaces.size + 1, VERTICES + 1, 2))
        resample(surfaces.points, shapes)
        for side, ground in enumerate(self.layout.ground):
            own = np.flatnonzero((shapes[:-1, 0, 0] > 0) == side)
            ends = shapes[own][:, [0, VERTICES - 1]].reshape(-1, 2)
            shapes[own, VERTICES] = station_of(ground[:, :2], ends).reshape(-1, 2)
        return shapes

    def _descend(self, shapes: Floats, strengths: Strengths, moves: int, first: float, last: float) -> Floats:
        k, steps = np.empty(len(shapes) - 1), np.geomspace(first, last, max(round(moves * self.effort), 10))
        descend(self.layout, self.spans, strengths, self.work, np.roll(MOVES, -moves, axis=0), steps, shapes, k)
        return k

    def critical(self, strengths: Strengths, circles: Surfaces) -> tuple[Floats, Surfaces]:
        """The least FOS found in each realisation, given its critical circle, and the polyline that has it."""
        starts = [circles, *(f.surfaces.take(f.scan(strengths, circles.size).surface_index) for f in self.families)]
        shapes = np.array([self._shapes(start) for start in starts])
        k = np.array([self._descend(shape, strengths, FIRST_MOVES, 0.2, 0.05) for shape in shapes])
        best = shapes[np.append(k.argmax(axis=0), 0), np.arange(circles.size + 1)]
        return to_fos(self._descend(best, strengths, LAST_MOVES, 0.15, 0.01)), polylines(best[:-1, :VERTICES])
