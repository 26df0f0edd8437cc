"""The critical surface of a section, searched anew in each realisation."""

import math
from collections.abc import Iterable
from functools import cached_property
from itertools import product

import numpy as np

from slipfield.common.arrays import BLOCK, Flags, Floats
from slipfield.common.errors import BadValue
from slipfield.ground import geometry
from slipfield.ground.drawn import DrawnSurface
from slipfield.ground.realisation import Ground, Realisation
from slipfield.ground.section import UNIFORM, Section
from slipfield.mechanics.protocol import Outcome, Scatter
from slipfield.mechanics.settings import Settings
from slipfield.mechanics.slices.equilibrium.solving import admissible_ones, fos_table
from slipfield.mechanics.slices.equilibrium.thrust import plausible_fos
from slipfield.mechanics.slices.geometry.layout import SPENCER, Layout, to_layout
from slipfield.mechanics.slices.search.circles import trial_circles
from slipfield.mechanics.slices.search.ends import Side, loaded, rising, sides
from slipfield.mechanics.slices.search.noncircular import PolylineSearch
from slipfield.mechanics.slices.search.own_flow import least_under
from slipfield.mechanics.slices.search.settling import Winners
from slipfield.mechanics.slices.search.trial_surfaces import TrialSurfaces
from slipfield.mechanics.slices.search.wedges import trial_wedges
from slipfield.mechanics.surfaces import Surfaces, joined

WEAKENED_TO = 0.6
COARSE_SLICES, COARSE_WEDGES = 20, 26
# Circles that fail level ground under a surcharge: their number as a share of the search's, and how many times
# the slope's own FOS one may have, even when weakened, and still be kept.
BEARING_SHARE, BEARING_REACH = 0.1, 2.0


class SurfaceSearch:
    def __init__(self, ground: Ground, settings: Settings, layout: Layout, mean: Realisation, scatter: Scatter) -> None:
        section, varying_loads, examples = ground.section, scatter.varying_loads, scatter.examples
        self.polylines: PolylineSearch | None = None
        self.sides: list[Side] = []
        if settings.given:
            self.trials = TrialSurfaces(layout, _given(section, settings.given, layout.slices), mean, varying_loads)
            return
        both = sides(section, settings, layout)
        self.sides = rising(both)
        scenarios, count = _scenarios(layout, mean)
        in_rare_flows = _in_rare_flows(section, layout)[: BLOCK - count]
        surfaces, thetas = settings.surfaces, [theta for theta in ground.cells.thetas if theta]

        def rate(trials: Surfaces) -> Floats:
            others = (fos_table(own, trials, mean) for own in in_rare_flows)
            return np.hstack([fos_table(layout, trials, scenarios, count), *others])

        def rate_for_fields(trials: Surfaces) -> Floats:
            fos = rate(trials)
            return np.column_stack([fos, _exposure(trials, fos, np.min(thetas, axis=0))])

        circles = trial_circles(layout, self.sides, surfaces, rate_for_fields if thetas else rate)
        if not circles.size:
            raise BadValue("analysis.search", "no surface fits the ranges and min_depth; widen them")
        if section.surcharges:
            bearing = trial_circles(layout, loaded(both, section), math.ceil(BEARING_SHARE * surfaces), rate)
            if bearing.size:
                reach = BEARING_REACH * np.fmin.reduce(fos_table(layout, circles, mean)[:, 0])
                circles = joined([circles, bearing.take(np.flatnonzero(np.fmin.reduce(rate(bearing), axis=1) < reach))])
        self.trials = TrialSurfaces(layout, circles, mean, varying_loads)
        if settings.noncircular:
            self.polylines = PolylineSearch(self.trials, self.sides, surfaces, scenarios, rate, examples)

    @property
    def fixed_surfaces(self) -> Surfaces:
        """The trial surfaces that every realisation shares."""
        return joined([self.trials.surfaces, *(self.polylines.fixed_surfaces if self.polylines else [])])

    @cached_property
    def at_mean(self) -> Outcome:
        return self._critical(self.trials.at_mean(), None, self.polylines)

    def critical(self, realisation: Realisation, count: int = BLOCK) -> Outcome:
        return self._critical(self.trials.scan(realisation, count), realisation, self.polylines)

    def critical_under(self, layout: Layout, realisation: Realisation, lost_cohesion: Floats) -> Outcome:
        """Of a block's first, whose own flow the layout has."""
        polylines = self.polylines and self.polylines.under(layout)
        return self._critical(least_under(self.trials, layout, realisation, lost_cohesion), realisation, polylines)

    def _critical(self, winners: Winners, realisation: Realisation | None, search: PolylineSearch | None) -> Outcome:
        """With no strengths, at mean values."""
        fos, index, unsolved, unsolved_fos = winners
        if search is None:
            return Outcome(fos, self.trials.surfaces, index, unsolved, unsolved_fos)
        circles, count = self.trials.surfaces.take(index), len(fos)
        lower, polylines = search.critical(realisation, circles)
        wins = (lower < fos) | (np.isnan(fos) & np.isfinite(lower))
        pool = joined([circles, polylines]).take(np.arange(count) + count * wins)
        return Outcome(np.where(wins, lower, fos), pool, np.arange(count), unsolved, unsolved_fos)

    def least_wedge_fos(self, layout: Layout, realisation: Realisation) -> float:
        """By Spencer's method, of a coarse set of planes and wedges in the first realisation."""
        layout = layout._replace(method=SPENCER, slices=COARSE_SLICES)
        wedges = trial_wedges(self.sides, COARSE_WEDGES)
        fos = plausible_fos(layout, wedges.take(admissible_ones(layout, wedges)), realisation)
        return float(np.fmin.reduce(fos, initial=np.inf))

    def at_range_end(self, critical: Outcome) -> Flags:
        """Whether each surface ends where the ground line or a search range does, and so may be cut short."""
        of_pool = self._trials_touching if critical.pool is self.trials.surfaces else self._touching(critical.pool)
        return of_pool[critical.surface_index]

    @cached_property
    def _trials_touching(self) -> Flags:
        return self._touching(self.trials.surfaces)

    def _touching(self, surfaces: Surfaces) -> Flags:
        touching = np.zeros(surfaces.size, bool)
        for side in self.sides:
            own = surfaces.points[:, 0, 0] * side.ground[0, 0] > 0
            slack = 0.005 * np.ptp(side.ground[:, 1])
            for end, (low, high) in ((0, side.exit), (-1, side.entry)):
                station = geometry.station_of(side.ground, surfaces.points[own, end])
                touching[own] |= (high - low > 2 * slack) & (np.minimum(station - low, high - station) < slack)
        return touching


def _given(section: Section, given: DrawnSurface, chords: int) -> Surfaces:
    """The given surface, sliding towards its lower end; both ways if its ends are level."""
    points = given.buried(section.ground, chords)
    assert points is not None, "the case's checks refuse a surface that misses the ground"
    rise, found = points[-1, 1] - points[0, 1], []
    for direction in (1, -1):
        if direction * rise > -geometry.slack(section.ground):
            centre = to_layout(section, np.array([given.centre or (np.nan, np.nan)]), direction)
            found.append(Surfaces(to_layout(section, points[None, ::direction], direction), centre))
    return joined(found)


def _scenarios(layout: Layout, mean: Realisation) -> tuple[Realisation, int]:
    """The mean in lane 0, then each soil's cohesion and friction, and the nails, weakened in turn; then other water.

    They show which surfaces can become critical when something is weaker than its mean.
    """
    scenarios, lane = mean.copy_of([0]), 1
    for rows in layout.rows:
        own = slice(rows.min(), rows.max() + 1)
        for name in ("cohesion", "tan_phi"):
            if getattr(mean, name)[own, 0].any():
                getattr(scenarios, name)[own, lane] *= WEAKENED_TO
                lane += 1
    if len(layout.nails):
        heads = slice(layout.bar_rows.head, layout.bar_rows.rate)
        scenarios.bars[:, lane] *= WEAKENED_TO
        if not layout.nails["is_faced"].any():
            scenarios.bars[heads, lane] = mean.bars[heads, 0]
        lane += 1
    for values in list(_wet_and_dry(layout, mean))[: BLOCK - lane]:
        scenarios.scalars[layout.scalar_rows.water + np.arange(len(values)), lane] = values
        lane += 1
    return scenarios, lane


def _wet_and_dry(layout: Layout, mean: Realisation) -> Iterable[tuple[float, ...]]:
    """The water's states half way, by knots, from the mean to each end."""
    ends = []
    for i, count in enumerate(count for count in layout.water.counts if count > 1):
        knots = layout.water.knots[i]
        middle = int(np.abs(knots - mean.scalars[layout.scalar_rows.water + i, 0]).argmin())
        ends.append((knots[(middle + count) // 2], knots[middle // 2]))
    return product(*ends) if ends else ()


def _in_rare_flows(section: Section, layout: Layout) -> list[Layout]:
    """What stands for those, where each realisation has its own flow."""
    if not (states := section.states) or not states.solve:
        return []
    rare = states.extremes([knots[[0, -1]] for knots in states.knots])
    return [layout._replace(water=layout.water.in_state(states.at(values, UNIFORM))) for values in rare]


def _exposure(surfaces: Surfaces, fos: Floats, theta: Floats) -> Floats:
    """Each surface's margin against a weak patch the size of theta; least for the most exposed.

    A small surface can have a high FOS and still fail first, because it averages over so little soil.
    """
    patches = 1 + (np.abs(np.diff(surfaces.points, axis=1)) / theta).sum(axis=(1, 2))
    with np.errstate(all="ignore"):
        loss = np.linalg.norm(fos[:, :1] - fos[:, 1:], axis=1)
        return (fos[:, 0] - 1) / loss * np.sqrt(patches)
