"""Where fields meet the slope: u -> FOS."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from slipfield import describe
from slipfield.arrays import BLOCK, Floats
from slipfield.cautions import Tally
from slipfield.failure_modes import FailureModes
from slipfield.fields.basis import Basis, FieldSpec, build_basis
from slipfield.reliability.design_points import GREATEST_BETA, DesignPoints
from slipfield.reliability.estimate import Estimate
from slipfield.reliability.problem import LimitState
from slipfield.slope.search import Critical, Search
from slipfield.slope.section import build_section
from slipfield.study.resolution import resolve
from slipfield.study.schema import Case
from slipfield.variables import Variables


class SlopeModel:
    """A case made ready to compute: its variables, its section and its search."""

    def __init__(self, case: Case, basis_of: Callable[[FieldSpec], Basis] = build_basis) -> None:
        self.case, self.resolution = case, resolve(case)
        self.variables = Variables(case, self.resolution, basis_of)
        self.section = build_section(case, self.resolution)
        self.search = Search(
            case, self.section, self.resolution.surfaces, self.variables.mean, self.variables.varying_loads
        )
        self.strengths = self.variables.new_strengths()  # of the latest block
        self.tally = Tally()

    @cached_property
    def at_mean(self) -> Critical:
        return self.search.critical(self.variables.mean, 1)

    @cached_property
    def warnings(self) -> list[str]:
        """Those that hold whatever the engine."""
        return describe.case_warnings(self)

    @cached_property
    def modes(self) -> FailureModes:
        return FailureModes(self.variables, self.section, self.search)

    def critical(self, u: Floats) -> Critical:
        """Search up to BLOCK realisations, given as (samples, dimension)."""
        self.variables.realise(u, self.strengths)
        critical = self.search.critical(self.strengths, len(u))
        self.tally.add(critical, self.search, self.section, self.strengths)
        return critical


class SlopeLimitState(LimitState):
    """g(u) = FOS - 1, where FOS is the least over the trial surfaces in the realisation that u stands for.

    An instance keeps working arrays, so give each thread its own.
    """

    _defensive_share = 0.04  # the design points of all the trial surfaces cover the boundary well

    def __init__(self, case: Case) -> None:
        self._use(SlopeModel(case))

    @classmethod
    def _of(cls, model: SlopeModel) -> "SlopeLimitState":
        limit_state = cls.__new__(cls)
        limit_state._use(model)
        return limit_state

    def _use(self, model: SlopeModel) -> None:
        self._model, self.dimension = model, model.variables.dimension

    @property
    def mean_fos(self) -> float:
        """The critical FOS at mean values."""
        return float(self._model.at_mean.fos[0])

    def fos(self, u: Floats) -> Floats:
        """The critical FOS for each row of u, which is (samples, dimension)."""
        u = np.asarray(u)
        if u.ndim != 2 or u.shape[1] != self.dimension or not np.isfinite(u).all():
            raise ValueError(f"u must be finite, with the shape (samples, {self.dimension}); it has {u.shape}")
        blocks = (self._model.critical(u[first : first + BLOCK]).fos for first in range(0, len(u), BLOCK))
        return np.concatenate([np.empty(0), *blocks])

    def __call__(self, u: Floats) -> Floats:
        return self.fos(u) - 1

    def _start_run(self) -> None:
        self._model.tally = Tally()

    def _warnings(self, estimate: Estimate) -> list[str]:
        found = [*self._model.tally.warnings(), *self._model.warnings]
        if estimate.design_point is not None and 0 < estimate.beta < GREATEST_BETA:
            found += describe.small_slip(self._model, estimate.design_point)
        return found

    def _design_points(self, iterations: int, budget: int) -> DesignPoints:
        return self._model.modes.design_points(iterations)

    def _design_points_near(self, starts: Floats, iterations: int, budget: int) -> DesignPoints:
        return self._model.modes.design_points_near(starts, iterations)
