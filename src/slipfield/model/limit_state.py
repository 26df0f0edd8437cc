"""A slope as the engines see it: g(u) = FOS - 1."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from slipfield.common.arrays import BLOCK, Floats
from slipfield.common.errors import InputError
from slipfield.diagnostics import Diagnostic
from slipfield.mechanics.methods import Feature
from slipfield.mechanics.protocol import Tally
from slipfield.model.case_diagnostics import of_case, of_design_point
from slipfield.model.model import Model
from slipfield.reliability.design_points import GREATEST_BETA
from slipfield.reliability.engines import ENGINES
from slipfield.reliability.estimate import Estimate
from slipfield.reliability.form import ITERATIONS
from slipfield.reliability.problem import BlindGuide, Guide, LimitState
from slipfield.reliability.updating.event import Event, State
from slipfield.reliability.updating.planes import is_far_from
from slipfield.reliability.updating.updated import updated
from slipfield.study.case import states_of
from slipfield.study.evidence import identity_of, is_drawn_anew

MUCH_OFF_THE_MESH = 0.25


class ModelLimitState(LimitState):
    def __init__(self, model: Model) -> None:
        self.model, self.dimension = model, model.variables.dimension

    @cached_property
    def guide(self) -> Guide:
        """A mechanics that gives no derivatives is searched by its values alone."""
        if not self.dimension:
            raise InputError("nothing in this case is uncertain, so it has no design point; give a value a cov")
        analysis, variables, mechanics = self.model.case.analysis, self.model.variables, self.model.mechanics
        if self.model.section.has_own_flows and not analysis.takes(Feature.COMMAND):
            from slipfield.model.flow_modes import FlowModes

            return FlowModes(self.model)
        if analysis.takes(Feature.SLICES):
            from slipfield.model.surface_modes import SurfaceModes

            return SurfaceModes(variables, mechanics)
        if analysis.takes(Feature.ELEMENTS):
            from slipfield.model.mechanism_modes import modes_of  # its libraries would slow every other case

            return modes_of(variables, mechanics)
        return BlindGuide(self, None)

    @cached_property
    def states(self) -> list["ModelLimitState"]:
        """Of the evidence, in the case's own cells."""
        model = self.model
        has_fields = any(map(model.case.theta_of, model.case.soils))
        cases = (own.replace({"mesh": model.resolution.mesh}) if has_fields else own for own in states_of(model.case))
        return [ModelLimitState(Model(case, model.basis_of, permit=model.permit)) for case in cases]

    @cached_property
    def evidence(self) -> Event | None:
        """Its u is the case's, and then what only the states have: their loads and water, above all."""
        if not (self.model.case.evidence and self.dimension):
            return None
        starts = {
            (identity_of(self.model.case, key), -1): part.start for key, part in self.model.variables.parts.items()
        }
        states, dimension = [], self.dimension
        for i, (state, seen) in enumerate(zip(self.states, self.model.case.evidence, strict=True)):
            entries = np.empty(state.dimension, int)
            for key, part in state.model.variables.parts.items():
                start = starts.setdefault(
                    (identity_of(state.model.case, key), i if is_drawn_anew(key) else -1), dimension
                )
                entries[part] = start + np.arange(part.stop - part.start)
                dimension = max(dimension, start + part.stop - part.start)
            states.append(State(state, entries, failed=seen.failed is not None))
        return Event(states, dimension)

    def of_states(self) -> list[Diagnostic]:
        """What may make a state's FOS wrong makes Pf wrong too."""
        own = {one.kind for one in of_case(self.model)} if self.evidence else set()
        return [
            Diagnostic("doubt_in_evidence", state=f"evidence.{i}", doubt=one.code)
            for i, state in enumerate(self.states if self.evidence else ())
            for one in of_case(state.model)
            if one.kind not in own and one.code not in ("no_effect", "load_left_out")
        ]

    def of_mesh_given_evidence(self, estimate: Estimate) -> list[Diagnostic]:
        """Finite elements are fine where the slope fails without the evidence, which may leave only other failures."""
        if not (self.evidence and estimate._failures and estimate.pf > 0 and self.model.mechanics.mesh_error):
            return []
        u, weights = estimate._failures.some(BLOCK)
        points = self.guide.design_points(ITERATIONS, self.model.case.reliability.max_evaluations)
        share = float(weights @ is_far_from(points, u))
        return [Diagnostic("failures_off_the_mesh", share=share)] * (share > MUCH_OFF_THE_MESH)

    def _start_run(self) -> None:
        self.model.tally = Tally()

    def _updated(self, estimate: Estimate, settings: dict[str, Any]) -> Estimate:
        if not self.evidence:
            return estimate
        if settings.get("variant") == "paper":
            raise InputError("the papers' algorithm takes no evidence")
        return updated(self, self.evidence, estimate, settings)

    def _annotated(self, estimate: Estimate) -> Estimate:
        found = [*self.model.tally.diagnostics(), *of_case(self.model), *self.of_states()]
        found += self.of_mesh_given_evidence(estimate)
        if estimate.design_point is not None and 0 < estimate.beta < GREATEST_BETA:
            found += of_design_point(self.model, estimate.design_point)
        return with_mesh_error(self.model, estimate.warned(*found))

    def fos(self, u: Floats) -> Floats:
        """The critical FOS for each row of u, which is (samples, dimension)."""
        return self._by_block(self.model.fos, u)

    def __call__(self, u: Floats) -> Floats:
        return self._by_block(self.model.margins, u)

    def _by_block(self, evaluate: Callable[[Floats], Floats], u: Floats) -> Floats:
        u = as_numbers("u", u)
        if u.ndim != 2 or u.shape[1] != self.dimension:
            raise InputError(f"u must have the shape (samples, {self.dimension}); it has {u.shape}")
        return np.concatenate([np.empty(0), *(evaluate(u[i : i + BLOCK]) for i in range(0, len(u), BLOCK))])


def with_mesh_error(model: Model, estimate: Estimate) -> Estimate:
    if not (error := model.mechanics.mesh_error):
        return estimate
    beta = estimate.beta if 0 < estimate.pf < 1 else math.nan
    return replace(estimate, beta_mesh_error=error.beta).warned(*error.diagnostics(beta))


def as_numbers(name: str, given: Any) -> Floats:
    try:
        array = np.asarray(given)
    except ValueError as error:  # its rows differ in length
        raise InputError(f"{name} must be an array of numbers: {error}") from None
    if array.dtype.kind not in "fiub" or not np.isfinite(array).all():
        raise InputError(f"{name} must be finite numbers")
    return array


def run_engine(slope: ModelLimitState, name: str) -> Estimate:
    """With the case's own settings."""
    given = dict(slope.model.case.reliability)
    settings = {key: given[key] for key in ENGINES[name].reads}
    settings |= dict(settings.pop(name, {}))  # an engine's own block
    return ENGINES[name].load()(slope, **settings)
