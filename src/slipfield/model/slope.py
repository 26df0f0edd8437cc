"""Where fields meet the methods of slices."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

from slipfield.common.arrays import Floats
from slipfield.fields.basis import Basis, FieldSpec, build_basis
from slipfield.model import cautions, describe
from slipfield.model.base import Model
from slipfield.model.failure_modes import FailureModes
from slipfield.model.governing_mass import of_governing_mass
from slipfield.reliability.design_points import DesignPoints
from slipfield.slices.layout import Strengths
from slipfield.slices.search import Critical, Search
from slipfield.study.schema import Case


class SlopeModel(Model):
    defensive_share = 0.04  # the design points of all the trial surfaces cover the boundary well

    def __init__(self, case: Case, basis_of: Callable[[FieldSpec], Basis] = build_basis) -> None:
        super().__init__(case, basis_of)
        variables = self.variables
        self.search = Search(self.section, self.settings, self.layout, variables.mean, variables.varying_loads)

    @cached_property
    def modes(self) -> FailureModes:
        return FailureModes(self.variables, self.layout, self.search)

    def critical_in(self, strengths: Strengths, count: int) -> Critical:
        return self.search.critical(strengths, count)

    def critical(self, u: Floats) -> Critical:
        self.variables.realise(u, self.strengths)
        critical = self.search.critical(self.strengths, len(u))
        self.tally.add(critical, self.search, self.layout, self.strengths)
        return critical

    def design_points(self, iterations: int, budget: int) -> DesignPoints:
        return self.modes.design_points(iterations)

    def design_points_near(self, starts: Floats, iterations: int, budget: int) -> DesignPoints:
        return self.modes.design_points_near(starts, iterations)

    def nail_loads(self) -> list[tuple[float, str]]:
        return describe.nails_on(self, self.at_mean.surfaces, self.variables.mean)

    def warnings_at_mean(self) -> list[str]:
        found = cautions.of_critical_surface(self.at_mean, self.search, self.layout, self.variables.mean)
        return found + of_governing_mass(self)

    @property
    def effort(self) -> dict[str, Any]:
        return {"slices": self.resolution.slices, "surfaces": self.search.family.surfaces.size}
