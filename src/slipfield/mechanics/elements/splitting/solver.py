"""Realisations fed through the lanes, each until it has converged.

Each starts from no stress, and is steered and tested by its own sums, so none depends on those beside it.
"""

import math
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from slipfield.common.arrays import Flags, Floats, Ints
from slipfield.kernel.packs import PACK, pack_array
from slipfield.mechanics.elements.body import Body, Properties
from slipfield.mechanics.elements.program import LEAST_COHESION
from slipfield.mechanics.elements.reduction import GREATEST_K, LEAST_K
from slipfield.mechanics.elements.splitting import steps
from slipfield.mechanics.elements.splitting.collapse import Collapse
from slipfield.mechanics.elements.splitting.load_table import LoadTable
from slipfield.mechanics.elements.splitting.system import System

STEPS = 10  # between tests
FLOW_OVER_STRESS = 1.3  # in the band, where the steps converge fastest
STEERED = 200  # steps, after which the rate changes less and less
LEAST_FRICTION = 1e-6
UNLIMITED = 1e30
# The error in log FOS is usually under the mismatch. So its sign is clear beyond so many times that, plus a little.
CLEAR_OF_MISMATCH, CLEAR = 1.5, 0.003
LATEST = 3  # steps, whose mean is the FOS of a realisation that stops early


class Precision(NamedTuple):
    drift: float  # of the FOS over the last three tests, as a share
    mismatch: float  # between the strain and the plastic flow, as a share of that flow
    least_steps: int
    most_steps: int
    side_is_enough: bool = False  # a realisation may stop as soon as it is clear on which side of 1 its FOS lies


ROUGH = Precision(5e-3, 0.012, 40, 200)  # for the shape of a mechanism
USUAL = Precision(1e-3, 0.005, 50, 1500)
FINE = Precision(3e-4, 0.0025, 100, 1500)


class Solver:
    def __init__(self, body: Body, typical: Properties) -> None:
        self.system = system = System(body, typical)
        self.tables = [LoadTable(system, direction) for direction in body.domain.quake_directions]
        points, links, equations = 3 * len(body.mesh), len(system.matrices.link_reduced), len(system.equations) + 2
        rows = points, len(body.mesh), 2 * links, equations, 3 * points + links, equations, equations
        self.state = steps.State(*map(pack_array, (*rows, steps.ROWS, STEPS, 2 * (points + links))))
        self.state.limits[1::2] = UNLIMITED  # the cracks' stay so
        self._first_rate = 2 * float(np.median(system.strength)) * body.domain.height

    def solve(self, givens: Sequence[Properties], precision: Precision) -> list[Collapse]:
        """Each under the worse direction of an earthquake."""
        found, each = self._through_lanes(list(product(givens, self.tables)), precision), len(self.tables)
        return [min(found[i : i + each], key=lambda one: one.fos) for i in range(0, len(found), each)]

    def _through_lanes(self, jobs: list[tuple[Properties, LoadTable]], precision: Precision) -> list[Collapse]:
        found, waiting = dict[int, Collapse](), list(range(len(jobs)))[::-1]
        working, taken, history = np.full(PACK, -1), np.zeros(PACK, int), np.zeros((3, PACK))
        while len(found) < len(jobs):
            for lane in np.flatnonzero(working < 0)[: len(waiting)]:
                working[lane], taken[lane] = waiting.pop(), 0
                self._load(lane, *jobs[working[lane]])
            steps.take_steps(self.system.matrices, self.state)
            taken += STEPS
            with np.errstate(all="ignore"):  # an idle lane may hold anything
                history = np.vstack([history[1:], np.log(self.state.estimates.astype(float)).mean(axis=0)])
                fos, converged = self._test(history, precision)
                done = (converged & (taken >= precision.least_steps)) | (taken >= precision.most_steps)
                if precision.side_is_enough:
                    rough, is_clear = self._side()
                    fos, converged, done = np.where(done, fos, rough), converged | is_clear, done | is_clear
                self._steer(taken)
            done &= working >= 0
            for lane in np.flatnonzero(done):
                plastic, motion = self.state.plastic[:, lane].reshape(-1, 2), self.state.velocities[:, lane]
                result = float(fos[lane]), bool(converged[lane]), int(taken[lane])
                given, table = jobs[working[lane]]
                found[working[lane]] = Collapse(*result, given, table, plastic.copy(), motion.copy())
            working[done] = -1
        return [found[job] for job in range(len(jobs))]

    def _load(self, lane: int, given: Properties, table: LoadTable) -> None:
        system, state = self.system, self.state
        cohesion = given.cohesion @ system.equilibrium.corner_mix + LEAST_COHESION * system.unit
        state.cohesion[:, lane] = (cohesion * system.scales[:, None]).ravel()
        state.tan_phi[:, lane] = np.maximum(given.tan_phi, LEAST_FRICTION)
        greatest = system.nails.greatest(given.nails) * system.link_scales
        state.limits[: 2 * len(greatest), lane] = np.column_stack([-greatest * system.nails.two_way, greatest]).ravel()
        state.loads[:-2, lane] = table.forces(given)
        state.trial[:, lane] = state.velocities[:, lane] = 0
        state.lanes[: steps.DISSIPATION + 1, lane] = 1, self._first_rate, 1, self._first_rate

    def _test(self, history: Floats, precision: Precision) -> tuple[Floats, Flags]:
        """Each lane's FOS, and whether it has converged. `history` is of log k."""
        lanes = self.state.lanes
        matches = lanes[steps.MISMATCH] < precision.mismatch**2 * lanes[steps.FLOW]
        unresisted = (history.min(axis=0) > math.log(GREATEST_K) - 1e-4) & (lanes[steps.K] >= 0.999 * GREATEST_K)
        undriven = (history.max(axis=0) < math.log(LEAST_K) + 0.05) & (lanes[steps.K] <= 1.001 * LEAST_K)
        fos = np.where(unresisted, 0, np.where(undriven, np.inf, np.exp(-history[-1])))
        return fos, unresisted | undriven | (matches & (np.ptp(history, axis=0) < precision.drift))

    def _side(self) -> tuple[Floats, Flags]:
        """Each lane's FOS so far, and whether it is clearly above or below 1."""
        lanes, log_k = self.state.lanes, np.log(self.state.estimates[-LATEST:]).mean(axis=0)
        mismatch = np.sqrt(lanes[steps.MISMATCH] / lanes[steps.FLOW])
        return np.exp(-log_k), np.abs(log_k) > CLEAR_OF_MISMATCH * mismatch + CLEAR

    def _steer(self, taken: Ints) -> None:
        """The rate of the mechanism is ours to choose. The flow so far is rescaled with it."""
        lanes = self.state.lanes
        reached = np.clip(lanes[steps.DISSIPATION] / lanes[steps.RATE], 0.05, 2)
        wanted = FLOW_OVER_STRESS * reached * lanes[steps.WORK] / lanes[steps.FLOW]
        change = np.sqrt(wanted).clip(0.3, 3) ** np.minimum(STEERED / taken, 1) ** 2
        lanes[steps.RESCALE] = np.where(lanes[steps.FLOW] > 0, change, 1)
