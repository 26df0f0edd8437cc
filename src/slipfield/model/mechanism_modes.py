"""The design points of the mechanisms that finite elements find.

The design point of the mechanism that governs at one u is the next u to solve at, until it no longer moves.
"""

import math
from abc import abstractmethod
from dataclasses import replace
from functools import partial

import numpy as np

from slipfield.common.arrays import BLOCK, Floats
from slipfield.mechanics.elements.limit_analysis import LimitAnalysis
from slipfield.mechanics.elements.mechanism import Mechanism
from slipfield.mechanics.elements.on_mesh import OnMesh
from slipfield.mechanics.elements.splitting.collapse import mechanisms_of
from slipfield.mechanics.elements.splitting.finite_element import FiniteElement
from slipfield.mechanics.protocol import Mechanics
from slipfield.model.probes import SPREAD, DrivenProbes, design_points_of, wet_and_dry
from slipfield.reliability.design_points import GREATEST_BETA, DesignPoints, merged
from slipfield.reliability.normals import Stream, normal_block
from slipfield.reliability.problem import Guide
from slipfield.uncertainty.variables import Variables

MOST_ROUNDS = 15
ON_BOUNDARY = 2e-3  # in the FOS


def modes_of(variables: Variables, mechanics: Mechanics) -> Guide:
    if isinstance(mechanics, LimitAnalysis):
        return BoundModes(variables, mechanics)
    assert isinstance(mechanics, FiniteElement)
    return ElementModes(variables, mechanics)


class MechanismModes(Guide):
    defensive_share = 0.1  # a few mechanisms stand for all the modes
    settled: float  # how far a design point may still move, as a share of its distance from the origin

    def __init__(self, variables: Variables, on_mesh: OnMesh) -> None:
        self.variables, self.on_mesh, self.realisation = variables, on_mesh, variables.new_realisation()
        self._found: dict[tuple[int, int], DesignPoints] = {}

    @abstractmethod
    def _solve(self, count: int) -> tuple[list[float], list[Mechanism | None], int]:
        """The FOS and the mechanism of each of the first realisations, and what they cost."""

    @abstractmethod
    def _starts(self, budget: int) -> int:
        """How many the budget allows."""

    @abstractmethod
    def _search(self, starts: int, rounds: int) -> DesignPoints: ...

    def design_points(self, iterations: int, budget: int) -> DesignPoints:
        effort = self._starts(budget), min(iterations, MOST_ROUNDS)
        if effort not in self._found:
            self._found[effort] = self._search(*effort)
        return self._found[effort]

    def design_points_near(self, starts: Floats, iterations: int, budget: int) -> DesignPoints:
        return self._near(starts[: budget // 4])

    def _near(self, starts: Floats) -> DesignPoints:
        nearer = merged([self._step(starts[:BLOCK])])
        second = self._step(nearer.u[nearer.beta < GREATEST_BETA])
        return merged([nearer.take(nearer.beta >= GREATEST_BETA), second])

    def _step(self, starts: Floats) -> DesignPoints:
        """The design point of the mechanism at each start. It has converged if it is that start."""
        if not len(starts):
            return DesignPoints(starts, np.empty(0), np.empty(0, bool))
        self.variables.realise(starts, self.realisation)
        fos, mechanisms, cost = self._solve(len(starts))
        points, kept = design_points_of(self.variables, partial(self.on_mesh.margins, mechanisms), starts)
        moved = np.linalg.norm(points.u - starts[kept], axis=1) / np.maximum(np.abs(points.beta), 1)
        converged = (moved < self.settled) & (np.abs(np.array(fos)[kept] - 1) < ON_BOUNDARY)
        return merged([replace(points, converged=converged, evaluations=cost)], apart=0)


class BoundModes(MechanismModes):
    """A solve is dear, so there are few starts, and only the likeliest point is refined."""

    settled = 0.02
    MOST_STARTS, SOLVES_A_START = 24, 8
    ROUGHLY = 0.25  # the last step in the FOS: the mechanism matters, not the value

    def __init__(self, variables: Variables, mechanics: LimitAnalysis) -> None:
        super().__init__(variables, mechanics.on_mesh)
        self.bound = mechanics.bound

    def _solve(self, count: int) -> tuple[list[float], list[Mechanism | None], int]:
        before, givens = self.bound.trials, self.on_mesh.of_block(self.realisation, count)
        found = [self.bound.solve(given, 1, self.ROUGHLY) for given in givens]
        mechanisms = [one.trial.mechanism if one.trial and not math.isnan(one.fos) else None for one in found]
        return [one.fos for one in found], mechanisms, self.bound.trials - before

    def _starts(self, budget: int) -> int:
        return min(self.MOST_STARTS, budget // self.SOLVES_A_START)

    def _search(self, starts: int, rounds: int) -> DesignPoints:
        rough = SPREAD * normal_block(0, Stream.EXPLORE, 0, self.variables.dimension)[:starts]
        points = self._near(np.vstack([np.zeros(self.variables.dimension), rough, wet_and_dry(self.variables)]))
        for _ in range(rounds):
            if not len(points) or points.converged[0] or abs(points.beta[0]) >= GREATEST_BETA:
                break
            points = merged([points.take(slice(1, None)), self._step(points.u[:1])], apart=0.1)
        return points


class ElementModes(MechanismModes):
    """The starts are driven towards failure, and a quarter as many of the likeliest points are refined together."""

    settled = 0.06
    SOLVES_A_START = 7

    def __init__(self, variables: Variables, mechanics: FiniteElement) -> None:
        super().__init__(variables, mechanics.sampling.meshed.on_mesh)
        self.mechanics = mechanics

    def _solve(self, count: int) -> tuple[list[float], list[Mechanism | None], int]:
        found = self.mechanics.collapses(self.realisation, count)
        return [one.fos for one in found], mechanisms_of(found), count

    def _starts(self, budget: int) -> int:
        return min(BLOCK, max(budget // self.SOLVES_A_START, 4))

    def _search(self, starts: int, rounds: int) -> DesignPoints:
        probes = DrivenProbes.first(self.variables, starts)
        points = self._step(probes.u)
        points = merged([points, self._step(probes.around(points).u)])
        for _ in range(rounds):
            if not len(points) or points.converged[0] or abs(points.beta[0]) >= GREATEST_BETA:
                break
            chosen = np.flatnonzero(~points.converged & (points.beta < GREATEST_BETA))[: starts // 4]
            points = merged([points.take(np.setdiff1d(np.arange(len(points)), chosen)), self._step(points.u[chosen])])
        return points
