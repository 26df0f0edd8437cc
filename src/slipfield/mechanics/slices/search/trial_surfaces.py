"""A fixed set of trial surfaces, and the least FOS among them in each realisation of a block.

For the methods with one equation the scan finds it. For the other two it is a screen, by Bishop (circles) or Janbu
(polylines) and scaled to agree at mean values.
"""

from functools import cached_property

import numpy as np

from slipfield.common.arrays import BLOCK, Ints, block_array
from slipfield.ground.realisation import Realisation
from slipfield.mechanics.slices.equilibrium.solving import fos_and_counts, fos_table, to_fos
from slipfield.mechanics.slices.geometry.cutting import workspace
from slipfield.mechanics.slices.geometry.layout import BISHOP, JANBU, SPENCER, Layout
from slipfield.mechanics.slices.search.remembered import Remembered
from slipfield.mechanics.slices.search.scan import LEADERS, WINNER, K, scan
from slipfield.mechanics.slices.search.settling import ROWS, ScreenFactors, Winners, settle
from slipfield.mechanics.slices.search.slice_table import SliceTable, tabulate
from slipfield.mechanics.slices.search.tangents import TangentBound, bounds_of
from slipfield.mechanics.slices.search.varying_loads import VaryingLoads
from slipfield.mechanics.surfaces import Surfaces

SPENCER_MARGIN, HALF_SINE_MARGIN = 0.02, 0.06  # Morgenstern-Price strays further from the screen
# Where a method is far from the screen at mean values, their ratio also varies more between realisations.
STRAYING = 0.7  # a surface's margin is at least this share of that difference
UNSOLVED_MARGIN = 0.15  # for one that has no solution at mean values


class TrialSurfaces:
    """All circles or all polylines, led by those with the least FOS at mean values."""

    def __init__(self, layout: Layout, surfaces: Surfaces, mean: Realisation, varying_loads: Ints) -> None:
        self.layout, self.mean, self.loads = layout, mean, VaryingLoads(layout, mean, varying_loads)
        self.is_screened = layout.method >= SPENCER or not self.loads.are_exact
        self.screen_layout = layout
        if layout.method >= SPENCER:
            self.screen_layout = layout._replace(method=JANBU if np.isnan(surfaces.centres).any() else BISHOP)
        fos, counts = fos_and_counts(layout, surfaces, mean)
        order = np.argsort(fos[:, 0], kind="stable")
        leads = np.isin(np.arange(len(order)), np.arange(LEADERS) ** 2)  # the best few are too much alike
        # The rest go with their neighbours: they read the same cells, which then stay in cache.
        rest = surfaces.points[order[~leads]]
        order = np.append(order[leads], order[~leads][np.lexsort((rest[:, -1, 0], rest[:, 0, 1], rest[:, 0, 0]))])
        self.surfaces, self.mean_fos, self.counts = surfaces.take(order), fos[order, 0], counts[order]
        self.work, self.rows = workspace(layout, surfaces.points.shape[1]), block_array(ROWS)

    @cached_property
    def screen(self) -> ScreenFactors:
        fos, method = self.mean_fos, self.layout.method
        if method < SPENCER:
            return ScreenFactors(np.ones(len(fos), np.float32), np.zeros(len(fos), np.float32))
        with np.errstate(invalid="ignore", divide="ignore"):
            scale = fos / fos_table(self.screen_layout, self.surfaces, self.mean)[:, 0]
        scale = np.clip(np.nan_to_num(scale, nan=1.0, posinf=1.0), 0.5, 2)
        margin = np.where(np.isnan(fos), UNSOLVED_MARGIN, STRAYING * np.abs(scale - 1) / scale)
        margin = np.maximum(margin, SPENCER_MARGIN if method == SPENCER else HALF_SINE_MARGIN)
        return ScreenFactors(scale.astype(np.float32), margin.astype(np.float32))

    @cached_property
    def table(self) -> SliceTable:
        return tabulate(self.screen_layout, self.surfaces, self.counts, self.loads)

    @cached_property
    def bounds(self) -> list[TangentBound]:
        """The scan's, and if that is a screen, one that allows for its margins."""
        (scale, margin), usual = self.screen, self.mean_fos[0] if 0.1 < self.mean_fos[0] < np.inf else 1.0
        scales = [scale, scale / (1 + margin)] if self.is_screened else [scale]
        return bounds_of(self.table, scales, self.mean, 1 / usual)  # any k would be right

    @cached_property
    def kept(self) -> Remembered:
        return Remembered.room_for(self.table, self.layout.method >= SPENCER)

    def _screened(self, realisation: Realisation, count: int) -> SliceTable:
        """Leave the scan's result in the rows. Returns the table under the block's loads."""
        table = self.table.under(self.loads, realisation)
        scan(self.layout, table, self.bounds[0], self.screen.scale, realisation, count, self.rows)
        return table

    def likeliest(self, realisation: Realisation, count: int) -> Surfaces:
        """By the screen alone."""
        self._screened(realisation, count)
        return self.surfaces.take(self.rows[WINNER, :count].astype(int))

    def at_mean(self) -> Winners:
        if self.layout.method < SPENCER:
            return Winners.room_for(1)._replace(fos=self.mean_fos[:1])  # which spares `slipfield fos` the tables
        return self.scan(self.mean, 1)

    def scan(self, realisation: Realisation, count: int = BLOCK) -> Winners:
        """The critical surface in each of the first `count` realisations."""
        table, winners = self._screened(realisation, count), Winners.room_for(count)
        rows = self.rows
        if self.is_screened:
            screen = self.screen_layout, table, self.bounds[1], self.screen
            settle(self.layout, *screen, self.surfaces, realisation, self.work, rows, self.kept, winners)
        else:
            winners.fos[:], winners.surface_index[:] = rows[K, :count], rows[WINNER, :count]
        return winners._replace(fos=to_fos(winners.fos))
