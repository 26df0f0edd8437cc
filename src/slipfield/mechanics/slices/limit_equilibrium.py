"""The methods of slices, as a mechanics."""

import math
from functools import cached_property

import numpy as np

from slipfield.common.arrays import Floats
from slipfield.common.errors import BadValue
from slipfield.diagnostics import Diagnostic
from slipfield.ground import geometry
from slipfield.ground.cell_pressures import CellPressures
from slipfield.ground.realisation import Derivatives, Realisation
from slipfield.mechanics.protocol import Mechanics, Outcome, Tally
from slipfield.mechanics.slices import slice_diagnostics
from slipfield.mechanics.slices.equilibrium.base_forces import slice_columns
from slipfield.mechanics.slices.equilibrium.derivatives import differentiate
from slipfield.mechanics.slices.equilibrium.inspection import inspect, slices_and_crossings
from slipfield.mechanics.slices.equilibrium.thrust import Thrusts, thrusts_on
from slipfield.mechanics.slices.geometry.layout import SPENCER, Layout, lay_out, to_survey
from slipfield.mechanics.slices.geometry.measures import measures
from slipfield.mechanics.slices.search.critical import SurfaceSearch
from slipfield.mechanics.surfaces import Surfaces, joined

MOST_INSPECTED = 1000  # failures; enough to tell a share


class LimitEquilibrium(Mechanics):
    @cached_property
    def layout(self) -> Layout:
        return lay_out(self.ground, self.settings)

    @cached_property
    def search(self) -> SurfaceSearch:
        return SurfaceSearch(self.ground, self.settings, self.layout, self.mean, self.scatter)

    def solve(self, realisation: Realisation, count: int, tally: Tally | None = None) -> Outcome:
        if self.section.has_own_flows:
            each = (self._in_own_flow(realisation, lane, tally) for lane in range(count))
            fos, pools, _, unsolved, least = zip(*each, strict=True)
            return Outcome(np.hstack(fos), joined(list(pools)), np.arange(count), np.hstack(unsolved), np.hstack(least))
        outcome = self.search.critical(realisation, count)
        if tally:
            self._count(outcome, self.layout, realisation, tally)
        return outcome

    def _in_own_flow(self, realisation: Realisation, lane: int, tally: Tally | None) -> Outcome:
        """Its pool is its one surface."""
        layout, alone = self._layout_in(realisation, lane), self._alone
        for target, source in zip(alone, realisation, strict=True):
            target[:, 0] = source[:, lane]
        outcome = self.search.critical_under(layout, alone, self._pressures.lost_cohesion(alone))
        if tally:
            self._count(outcome, layout, alone, tally)
        return outcome._replace(pool=outcome.surfaces, surface_index=np.zeros(1, int))

    @cached_property
    def _alone(self) -> Realisation:
        return self.mean.copy_of()

    @cached_property
    def _pressures(self) -> CellPressures:
        return CellPressures(self.ground)

    def _layout_in(self, realisation: Realisation, lane: int) -> Layout:
        if not (states := self.section.states) or not states.solve:
            return self.layout
        values, permeability = self.ground.water_in(realisation, lane)
        state = states.at(values[: len(states.knots)], permeability)
        return self.layout._replace(water=self.layout.water.in_state(state))

    def derivatives(self, realisation: Realisation) -> Derivatives:
        outcome, layout = self.solve(realisation, 1), self._layout_in(realisation, 0)
        by = differentiate(layout, outcome.surfaces, realisation, self.scatter.varying_loads, bool(self.section.rows))
        return by._replace(fos=outcome.fos)

    def _count(self, outcome: Outcome, layout: Layout, realisation: Realisation, tally: Tally) -> None:
        failed = outcome.fos < 1
        tally.failures += (count := int(failed.sum()))
        if self.layout.method >= SPENCER:
            tally.add(unsolved=outcome.unsolved.sum(), hidden=((outcome.fos >= 1) & (outcome.unsolved_fos < 1)).sum())
        if count and tally.inspected < MOST_INSPECTED:
            found = inspect(layout, outcome.surfaces, realisation, failed)
            tally.add(inspected=count, floored=found.floored.sum(), disputed=found.disputed.sum())
            tally.add(at_range_end=self.search.at_range_end(outcome)[failed].sum(), unresisted=(outcome.fos == 0).sum())

    @cached_property
    def at_mean(self) -> Outcome:
        return self.search.at_mean

    @cached_property
    def thrusts(self) -> Thrusts | None:
        """The interslice forces at mean values, if the method has any."""
        return thrusts_on(self.layout, self.at_mean.surfaces, self.mean)

    def measure(self, surfaces: Surfaces) -> dict[str, Floats]:
        return measures(self.section, self.layout, surfaces)

    def nail_loads(self, realisation: Realisation | None = None) -> list[tuple[float, str]]:
        rows, loads = self.section.rows, [(0.0, "not crossed")] * len(self.section.rows)
        surface = (self.solve(realisation, 1) if realisation else self.at_mean).surfaces
        for c in slices_and_crossings(self.layout, surface, realisation or self.mean)[1] if rows else ():
            row = rows[c["nail"]]
            force = float(c["force"]) * row.spacing
            loads[c["nail"]] = (force, row.limit(c["limit"])) if c["stretched"] else (0.0, "not stretched")
        return loads

    def thrust_line(self) -> tuple[float, Floats] | None:
        """It is NaN where the slices hardly press on each other, so that it would stray far from the mass."""
        if not self.thrusts:
            return None
        line, forces = to_survey(self.section, self.thrusts.line), self.thrusts.forces
        surface = to_survey(self.section, self.at_mean.surfaces.points[0])
        foot = geometry.level(surface[np.argsort(surface[:, 0])], line[:, 0])
        top = geometry.level(self.section.ground, line[:, 0])
        near = np.abs(line[:, 1] - (foot + top) / 2) < top - foot
        line[~(near & (forces > 0.01 * np.abs(forces).max(initial=0))), 1] = np.nan
        return self.thrusts.lam, line

    def slice_columns(self) -> dict[str, Floats]:
        if not 0 < (fos := float(self.at_mean.fos[0])) < math.inf:
            return {}
        slices = slices_and_crossings(self.layout, self.at_mean.surfaces, self.mean)[0]
        middles = to_survey(self.section, np.column_stack([slices["x"], slices["y"]]))
        return slice_columns(slices, middles, self.at_mean.surfaces.centres[0], fos, self.layout.action, self.thrusts)

    def trial_surfaces(self) -> tuple[Floats, Floats] | None:
        trials = self.search.trials
        solved = np.isfinite(trials.mean_fos)
        return (
            (to_survey(self.section, trials.surfaces.points[solved]), trials.mean_fos[solved])
            if solved.sum() > 1
            else None
        )

    def fos_carrying(self, heads: int) -> float:
        if heads not in self._carrying:
            layout = self.layout._replace(least_heads=heads)
            try:
                fos = SurfaceSearch(self.ground, self.settings, layout, self.mean, self.scatter).at_mean.fos[0]
            except BadValue:  # no surface does
                fos = math.nan
            self._carrying[heads] = float(fos)
        return self._carrying[heads]

    @cached_property
    def _carrying(self) -> dict[int, float]:
        return {}

    def diagnostics(self) -> list[Diagnostic]:
        found, fos = super().diagnostics(), self.at_mean.fos[0]
        if fos < math.inf:
            found += slice_diagnostics.of_solution(self.search, self.layout, self.mean, self.at_mean)
            mass = {name: column[0] for name, column in self.measure(self.at_mean.surfaces).items()}
            found += slice_diagnostics.of_mass(self.section, mass["points"], mass["area"], bool(self.settings.given))
        found += slice_diagnostics.of_thrusts(self.thrusts)
        return found + slice_diagnostics.of_wedge(self._wedge_fos, fos)

    @cached_property
    def _wedge_fos(self) -> float:
        """Nails favour wedges, which a search of circles cannot see."""
        if not self.section.rows or self.settings.noncircular or self.settings.given:
            return math.inf
        return self.search.least_wedge_fos(self.layout, self.mean)

    @property
    def unsolved_surfaces(self) -> int:
        return int(np.isnan(self.search.trials.mean_fos).sum())

    @property
    def effort(self) -> dict[str, int]:
        return {"slices": self.settings.slices, "surfaces": self.search.trials.surfaces.size}
