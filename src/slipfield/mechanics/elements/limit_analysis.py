"""The two bounds of limit analysis, as a mechanics. One mesh serves all the realisations of a case."""

import math
from functools import cached_property

import numpy as np

from slipfield.common.arrays import Floats
from slipfield.diagnostics import Diagnostic
from slipfield.ground.realisation import Derivatives, Realisation
from slipfield.mechanics.elements import motion
from slipfield.mechanics.elements.adaptation import Bracket, bracket
from slipfield.mechanics.elements.bars import loads_at_limits
from slipfield.mechanics.elements.domain import Domain
from slipfield.mechanics.elements.on_mesh import OnMesh, scenario_of
from slipfield.mechanics.elements.reduction import Bound, SolvedBound
from slipfield.mechanics.protocol import Mechanics, Outcome, Tally

SCENARIOS = 32  # rough realisations that shape the mesh
LAST_STEP = 0.1  # of a realisation's FOS; the error is of second order in it
WIDE_GAP = 0.05


class LimitAnalysis(Mechanics):
    is_upper: bool

    @cached_property
    def bracket(self) -> Bracket:
        """At mean values."""
        rough, settings = self.scatter.rough and self.scatter.rough(), self.settings
        others = [scenario_of(self.ground, rough, lane) for lane in range(SCENARIOS)] if rough else []
        first = scenario_of(self.ground, self.mean)
        return bracket(Domain.of(self.section), first, settings.elements, others, settings.may_double)

    @cached_property
    def bound(self) -> Bound:
        return Bound(self.bracket.body, self.is_upper)

    @cached_property
    def on_mesh(self) -> OnMesh:
        return OnMesh(self.ground, self.bracket.body)

    @property
    def _mean_solution(self) -> SolvedBound:
        return self.bracket.upper if self.is_upper else self.bracket.lower

    @cached_property
    def at_mean(self) -> Outcome:
        return self._outcome([self._mean_solution])

    def solve(self, realisation: Realisation, count: int, tally: Tally | None = None) -> Outcome:
        return self._outcome(self._solve(realisation, count, LAST_STEP, tally))

    def margins(self, realisation: Realisation, count: int, tally: Tally) -> Floats:
        """From one solve each, at a FOS of 1."""
        return np.array([found.fos for found in self._solve(realisation, count, math.inf, tally)]) - 1

    def derivatives(self, realisation: Realisation) -> Derivatives:
        fos, trial = self._solve(realisation, 1, LAST_STEP, None)[0]
        return self.on_mesh.derivatives(fos, trial.mechanism if trial else None, realisation)

    def _solve(self, realisation: Realisation, count: int, last_step: float, tally: Tally | None) -> list[SolvedBound]:
        found = [self.bound.solve(self.on_mesh.properties(realisation, lane), 1, last_step) for lane in range(count)]
        body, failed = self.bracket.body, [one.trial.mechanism for one in found if one.fos < 1 and one.trial]
        if tally:
            tally.add(
                failures=len(failed),
                inspected=len(failed),
                at_range_end=sum(motion.reaches_a_side(body, mechanism.shearing) for mechanism in failed),
                unresisted=sum(solution.fos == 0 for solution in found),
                coarse=sum(motion.is_coarse(body, self.ground.cells, mechanism.shearing) for mechanism in failed),
            )
        return found

    def _outcome(self, solutions: list[SolvedBound]) -> Outcome:
        lines = [motion.underside(self.bracket.body, one.trial.velocities if one.trial else None) for one in solutions]
        return Outcome.along(np.array([one.fos for one in solutions]), np.array(lines))

    def nail_loads(self, realisation: Realisation | None = None) -> list[tuple[float, str]]:
        rows = self.section.rows
        solution = self._solve(realisation, 1, LAST_STEP, None)[0] if realisation else self._mean_solution
        if not rows or not (trial := solution.trial):
            return [(math.nan, "no solution")] * len(rows)
        return loads_at_limits(rows, trial.tensions, trial.nail_work)

    def diagnostics(self) -> list[Diagnostic]:
        (fos, trial), lower, upper = self._mean_solution, self.bracket.lower.fos, self.bracket.upper.fos
        found = [Diagnostic("cone_not_solved")] if math.isnan(fos) else super().diagnostics()
        if trial and 0 < fos < math.inf and motion.reaches_a_side(self.bracket.body, trial.mechanism.shearing):
            found.append(Diagnostic("confined_mechanism"))
        if trial and 0 < fos < math.inf:
            found += motion.of_crack(self.bracket.body.domain, self.at_mean.surfaces.points[0])
        if upper > (1 + WIDE_GAP) * lower:
            found.append(Diagnostic("wide_bounds", lower=lower, upper=upper))
        if self.bracket.others_gap > WIDE_GAP:
            found.append(Diagnostic("wide_bounds_in_fields", gap=self.bracket.others_gap))
        return found

    @property
    def effort(self) -> dict[str, int]:
        return {"elements": len(self.bracket.body.mesh)}


class LowerBound(LimitAnalysis):
    is_upper = False


class UpperBound(LimitAnalysis):
    is_upper = True
