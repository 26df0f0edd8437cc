"""The water of a case whose flow is solved in each realisation."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from slipfield.common.arrays import BLOCK, Floats
from slipfield.ground.heads import Flow, WaterState
from slipfield.ground.realisation import Ground
from slipfield.ground.seepage.flow import solve_flow
from slipfield.ground.seepage.flow_problem import FlowProblem
from slipfield.ground.seepage.sampled import SampledFlow
from slipfield.study.as_ground.as_flow import LEAST_PERMEABLE, flow_edges, moment_of, problem_of
from slipfield.study.as_ground.as_section import section_of
from slipfield.study.keys.schema import CaseKeys
from slipfield.study.resolution import cells_of, resolve


class SampledWater:
    """`state_of` makes a state from the heads at the start and at the case's moment, and the rise beyond its mean."""

    def __init__(self, case: CaseKeys, mean: Flow, state_of: Callable[[Floats, Floats, float], WaterState]) -> None:
        self.case, self.lattice, self.state_of = case, mean.lattice, state_of
        self.keys, self._problem_at, self.mean = (
            case.flowing_keys,
            problem_of(case),
            state_of(mean.heads[0], mean.heads[1], 0.0),
        )
        self.means = np.array([case.scalars[key].mean for key in self.keys])
        self._kept: dict[bytes, WaterState] = {}  # a mechanics often asks again for those of its latest block

    @cached_property
    def _ground(self) -> Ground:
        return Ground(section_of(self.case), cells_of(self.case, resolve(self.case)))

    @cached_property
    def _mean_permeability(self) -> Floats:
        """By the rows of a realisation."""
        means = [soil.permeability.mean for soil in self.case.soils if soil.permeability]
        return np.repeat(means, list(map(len, self._ground.row_cells)))

    @cached_property
    def flow(self) -> SampledFlow:
        longest = flow_edges(self.case, self._ground.section)[0]
        return SampledFlow(self._problem_at({}), self.lattice, longest, self._ground.rows_at)

    def _factors(self, permeability: Floats) -> Floats | None:
        return np.maximum(permeability / self._mean_permeability, LEAST_PERMEABLE**2) if len(permeability) else None

    def _problem(self, values: Floats) -> FlowProblem:
        return self._problem_at(dict(zip(self.keys, values.tolist(), strict=True)))

    def __call__(self, values: Floats, permeability: Floats) -> WaterState:
        factors = self._factors(permeability)
        if np.allclose(values, self.means, 2e-7, 0) and (factors is None or np.abs(factors - 1).max() < 2e-7):
            return self.mean
        if (key := values.tobytes() + permeability.tobytes()) not in self._kept:
            if len(self._kept) > 2 * BLOCK:
                del self._kept[next(iter(self._kept))]
            if (problem := self._problem(values)).times or problem.table:
                start, heads = solve_flow(problem).heads[[0, moment_of(self.case)]]
            else:
                start = heads = self.flow.heads(problem, factors)
            self._kept[key] = self.state_of(start, heads, problem.rise)
        return self._kept[key]

    def by_permeability(self, values: Floats, permeability: Floats, points: Floats, by_head: Floats) -> Floats:
        """A result's derivatives, from those by the pressure head at a point for each row."""
        self.flow.heads(self._problem(values), self._factors(permeability))
        return self.flow.by_log_factors(points, by_head) / np.maximum(permeability, 1e-30)
