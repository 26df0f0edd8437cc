"""Several limit states at once, each of which fails or stands."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from slipfield.common.arrays import Flags, Floats, Ints
from slipfield.reliability.problem import LimitState


class State(NamedTuple):
    limit_state: LimitState
    variables: Ints  # its u, as entries of the event's
    failed: bool

    @property
    def sign(self) -> int:
        """Of its g, in the event."""
        return -1 if self.failed else 1


@dataclass
class Event:
    """That every state is as it says. The first entries of its u are those of the case whose Pf is wanted."""

    states: list[State]
    dimension: int
    evaluations: int = 0
    undefined: int = 0

    def and_failure_of(self, case: LimitState) -> "Event":
        return Event([State(case, np.arange(case.dimension), failed=True), *self.states], self.dimension)

    def g_of(self, state: State, u: Floats) -> Floats:
        """A sample with no solution counts as failed, as it does in every engine."""
        g = state.limit_state(u[:, state.variables])
        self.evaluations, self.undefined = self.evaluations + len(g), self.undefined + int(np.isnan(g).sum())
        return np.where(np.isnan(g), -1, g)

    def holds(self, u: Floats) -> Flags:
        """A sample that one state rules out is not solved in the others."""
        found = np.ones(len(u), bool)
        for state in self.states:
            found[found] = (self.g_of(state, u if found.all() else u[found]) < 0) == state.failed
        return found

    def g(self, u: Floats) -> Floats:
        """Below 0 where it holds."""
        return np.max([-state.sign * self.g_of(state, u) for state in self.states], axis=0)
