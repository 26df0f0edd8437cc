"""A flow through time from its steady start, by implicit Euler steps of a length that keeps their error small."""

import logging
import math
import time as clock
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from slipfield.common.arrays import Floats
from slipfield.common.notes import PROGRESS_LOGGER
from slipfield.ground import geometry
from slipfield.ground.seepage import richards
from slipfield.ground.seepage.flow_problem import HOUR, FlowProblem
from slipfield.ground.seepage.network import Network

STEP_ERROR = 1e-4  # m of water over the length of the ground, that one step may misplace
LEVEL_STEP = 0.01  # of the slope's height, that a level may move in one step
# Saturated soil stores too little for its pressures to show in that error. So after a level's sudden turn, a step is
# also no more than a share of the time since; and at first, than a smaller share of the time to the next result.
SINCE_A_TURN, AT_A_TURN = 0.08, 0.01
BALANCE, SETTLED = 2e-5, 2e-3  # unbalanced flow as a share of all flow; and the last change of head, in m
MOST_ITERATIONS, HARD = 40, 15
FIRST_SECONDS, LEAST_SECONDS, MOST_STEPS = 60.0, 1e-4, 50_000
PATIENCE = 10  # s between reports of progress


class Course(NamedTuple):
    """Of a flow. The totals are in m2 of water, up to the last time."""

    heads: Floats  # (times, nodes)
    discharges: Floats  # at each time, m2/s
    fallen: float  # as the storm's rain on open ground, beyond the steady infiltration
    entered: float
    left: float
    stored: float


class March:
    def __init__(self, network: Network, problem: FlowProblem, heads: Floats) -> None:
        """From steady heads; or from a table's, which whatever flows sideways under it then goes on feeding."""
        self.network, self.problem, self.nodes = network, problem, network.nodes
        nodes, ground = self.nodes, network.region.ground
        self.aim = richards.Aim(SETTLED, BALANCE, 1e-7 * problem.height, MOST_ITERATIONS)
        self.allowed = STEP_ERROR * geometry.stations(ground)[-1]
        self.steady_rain = 0.0 if problem.table else problem.infiltration
        nodes["head"], nodes["rain"], nodes["source"], network.links["conductance"] = heads, 0, 0, network.exact
        richards.take_stock(network.equations, network.curves, self.aim)
        nodes["source"], nodes["past_water"] = nodes["shortfall"] * bool(problem.table), nodes["water"]
        kept = network.boundaries.on_ground & (heads > 0) & bool(problem.table)
        kept |= network.boundaries.on_base & bool(problem.storm and problem.storm.open_bottom)
        self.kept = np.where(kept, heads + nodes["y"], np.nan)
        self.time, self.heads, self.first_water = 0.0, heads, nodes["water"].sum()
        self.trend, self.filling = np.zeros((2, len(heads)))  # of the heads and the water, in the last step
        self.fallen = self.entered = self.left = 0.0

    def _try(self, length: float) -> tuple[float, int]:
        """One step. Returns its error over what is allowed, which is infinite if it fails; and its iterations."""
        network, problem, nodes = self.network, self.problem, self.nodes
        given = network.boundaries.given(problem.at(self.time + length))
        nodes["given"] = np.where(np.isnan(given), self.kept, given)
        nodes["rain"] = (self.steady_rain + problem.more_rain(self.time + length / 2)) * network.boundaries.catchments
        reach = richards.STRIDE / 2 * (nodes["reach"] + np.maximum(-self.heads, 0))
        guess = self.heads + np.clip(self.trend * length, -reach, reach)
        nodes["head"] = np.where(nodes["is_open"], np.minimum(guess, 0), guess)
        aim = self.aim._replace(seconds=length)
        converged, iterations, network.worst = richards.settle(network.equations, network.curves, aim)
        misplaced = np.abs(nodes["water"] - nodes["past_water"] - length * self.filling)[~nodes["is_held"]].sum() / 2
        return (misplaced / self.allowed if converged else math.inf), iterations

    def _keep(self, length: float) -> None:
        nodes, supplies = self.nodes, self.network.supplies()
        self.fallen += (
            length * self.problem.more_rain(self.time + length / 2) * self.network.boundaries.catchments.sum()
        )
        self.entered += length * supplies[supplies > 0].sum()
        self.left -= length * supplies[supplies < 0].sum()
        self.trend, self.filling = (
            (nodes["head"] - self.heads) / length,
            (nodes["water"] - nodes["past_water"]) / length,
        )
        self.heads, nodes["past_water"] = nodes["head"].copy(), nodes["water"]

    def run(self, discharge: float) -> Course:
        """`discharge` is that at the start."""
        problem, found, steps, length = self.problem, {0.0: (self.heads, discharge)}, 0, FIRST_SECONDS
        last, told = problem.times[-1], clock.monotonic()
        turns = np.unique([0, *(time for series in problem.changes for time, _ in series)])
        stops = np.unique([*turns, *problem.times, *(problem.storm.ends if problem.storm else ())])
        for stop in stops[(stops > 0) & (stops <= last)].tolist():
            turn, speed = _last_sudden_turn(problem, self.time), _fastest_level(problem, self.time, stop)
            at_first = AT_A_TURN * (min(time for time in problem.times if time >= stop) - turn)
            while self.time < stop:
                longest = max(SINCE_A_TURN * (self.time - turn), at_first) if problem.changes else math.inf
                length = min(length, longest, LEVEL_STEP * problem.height / speed if speed else math.inf)
                left = stop - self.time
                taken, steps = left / math.ceil(left / length - 1e-9), steps + 1
                error, iterations = self._try(taken)
                if (error > 4 and (length := taken / 4) < LEAST_SECONDS) or steps > MOST_STEPS:
                    raise self.network.unsettled(f" after {self.time / HOUR:.3g} hours")
                if error <= 4:
                    self._keep(taken)
                    self.time = stop if taken == left else self.time + taken
                    length = min(taken / math.sqrt(error + 1e-9), length * (0.7 if iterations > HARD else 1.6))
                if clock.monotonic() > told + PATIENCE:
                    logging.getLogger(PROGRESS_LOGGER).info(
                        "the flow is at %.3g of %g hours", self.time / HOUR, last / HOUR
                    )
                    told = clock.monotonic()
            found[stop] = self.heads, np.maximum(-self.network.supplies(), 0).sum()
        heads, discharges = map(np.array, zip(*map(found.get, problem.times), strict=True))
        stored = self.nodes["past_water"].sum() - self.first_water
        return Course(heads, discharges, self.fallen, self.entered, self.left, stored)


def _fastest_level(problem: FlowProblem, start: float, end: float) -> float:
    """In m/s, between two times at which none turns."""
    middle = (start + end) / 2
    return float(np.abs(problem.lifts_at(end) - problem.lifts_at(middle)).max(initial=0) / (end - middle))


def _last_sudden_turn(problem: FlowProblem, now: float) -> float:
    """The time of the latest step or steep fall or rise of a level, or else 0."""
    turns = [0.0]
    for series in problem.changes:
        for (start, before), (end, after) in pairwise(series):
            if abs(after - before) > LEVEL_STEP * problem.height:
                turns += [time for time in (start, end) if time <= now]
    return max(turns)
