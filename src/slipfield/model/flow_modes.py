"""The design points of a slope whose flow is solved in each realisation.

A solve is dear, so a few starts are each followed to their own design point, with the whole search at every step. The
gradient by the soil and the loads is the mechanics' own. That by a field of permeability takes one adjoint solve, and
that by the water's single quantities is by differences.
"""

from dataclasses import replace

import numpy as np

from slipfield.common.arrays import Floats, Ints
from slipfield.ground.cell_pressures import CellPressures
from slipfield.ground.realisation import Derivatives
from slipfield.model.model import Model
from slipfield.model.probes import SPREAD, wet_and_dry
from slipfield.reliability.design_points import DesignPoints, iterate, merged
from slipfield.reliability.normals import Stream, normal_block
from slipfield.reliability.problem import Guide
from slipfield.study.as_ground.as_sampled_water import SampledWater
from slipfield.uncertainty.gradients import pull_back

NUDGE = 0.2  # in u, each way; a small one would see the noise of the search
ROUGH_STARTS, MOST_NEAR, MOST_ROUNDS = 7, 8, 12
NOISE, GRADIENT_NOISE = 5e-4, 0.04  # of the FOS; and as a share of its gradient


class FlowModes(Guide):
    defensive_share = 0.3  # a few design points stand for all the modes
    pilot_blocks, nearly_planes = 3, False

    def __init__(self, model: Model) -> None:
        self.model, self.variables, self.realisation = model, model.variables, model.variables.new_realisation()
        groups = (mixer.part for mixer in self.variables.mixers if set(mixer.keys) & set(self.variables.water))
        self.nudged = [i for part in groups for i in range(part.start, part.stop)]
        self.origin, self._solves = np.zeros((1, self.variables.dimension), np.float32), 0
        self._found, self._pressures = dict[int, DesignPoints](), CellPressures(model.ground)

    def design_points(self, iterations: int, budget: int) -> DesignPoints:
        if iterations not in self._found:
            has_fields = self.variables.dimension > len(self.variables.parts)
            rough = SPREAD * normal_block(0, Stream.EXPLORE, 0, self.variables.dimension)[: ROUGH_STARTS * has_fields]
            far = wet_and_dry(self.variables)
            far = far[np.argsort(self._fos(far))[:2]]
            self._found[iterations] = self._from(np.vstack([self.origin, far, rough]), iterations)
        return self._found[iterations]

    def design_points_near(self, starts: Floats, iterations: int, budget: int) -> DesignPoints:
        return self._from(starts[:MOST_NEAR], iterations)

    def _from(self, starts: Floats, iterations: int) -> DesignPoints:
        g, gradient = self._linearise(self.origin, np.zeros(1, int))
        noise = NOISE, GRADIENT_NOISE * float(np.nan_to_num(np.linalg.norm(gradient)))
        starts, rounds = starts.astype(np.float32), min(iterations, MOST_ROUNDS)
        found = iterate(self._linearise, starts, g.repeat(len(starts)), rounds, np.inf, noise)
        spent, self._solves = self._solves, 0
        return merged([replace(found, evaluations=spent)])

    def _fos(self, u: Floats) -> Floats:
        if not len(u):
            return np.empty(0)
        self.variables.realise(u, self.realisation)
        self._solves += len(u)
        return self.model.mechanics.solve(self.realisation, len(u)).fos

    def _linearise(self, u: Floats, _: Ints) -> tuple[Floats, Floats]:
        fos, gradients = zip(*map(self._at, u), strict=True)
        return np.array(fos) - 1, np.array(gradients)

    def _at(self, u: Floats) -> tuple[float, Floats]:
        steps = NUDGE * (np.arange(len(u)) == np.array(self.nudged, int)[:, None])
        with np.errstate(invalid="ignore"):
            by_water = (self._fos(u + steps) - self._fos(u - steps)) / (2 * NUDGE)
        self.variables.realise(u[None], self.realisation)
        by, self._solves = self.model.mechanics.derivatives(self.realisation), self._solves + 1
        by_permeability = None
        if rows := len(self.realisation.permeability):
            cohesion, tan_phi = (np.bincount(by.rows[0], own[0], rows)[None] for own in (by.cohesion, by.tan_phi))
            by = by._replace(rows=np.arange(rows)[None], cohesion=cohesion, tan_phi=tan_phi)
            by_permeability = self._by_permeability(by)[None]
        gradient = pull_back(self.variables, u[None], self.realisation, by, by_permeability)[0]
        gradient[self.nudged] = np.nan_to_num(by_water, posinf=0, neginf=0)
        return float(by.fos[0]), gradient

    def _by_permeability(self, by: Derivatives) -> Floats:
        states, (values, permeability) = self.model.section.states, self.model.ground.water_in(self.realisation, 0)
        water, cells = states and states.solve, self._pressures
        assert isinstance(water, SampledWater)
        by_head = -by.cohesion[0] * cells.loss_by_head(self.realisation)
        return water.by_permeability(
            values[: len(water.keys)], permeability, np.column_stack([cells.x, cells.y]), by_head
        )
