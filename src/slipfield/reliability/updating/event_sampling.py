"""The probability of an event by importance sampling, steered by its likeness.

Many candidates are drawn in the span of the design points, where they cost almost nothing. A few are picked, with
chances in proportion to their weight times the likeness's chance of the event, and each weight is divided by the chance
of its pick. So the estimate has no bias, however poor the likeness is. Pilots fit it first, and are then set aside.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import softmax

from slipfield.common.arrays import BLOCK, Floats
from slipfield.reliability.mixture import systematic
from slipfield.reliability.normals import Stream, normal_blocks
from slipfield.reliability.updating.event import Event
from slipfield.reliability.updating.planes import Likeness
from slipfield.reliability.weights import WeightedFailures

CANDIDATES = 64  # for each evaluation
UNSCREENED = 0.15  # of the picks, which pay no regard to the likeness
MOST_PILOTS, ENOUGH_HITS = 5, 0.3
EARLIER = 0.25  # the weight of a pilot in the fit, beside the next one's
UNSEEN = 2  # usual weights: an unscreened hit is heavy, and too rare for a short run's variance to show
LEAST_SAMPLES, FRUITLESS = 2 * BLOCK, 16 * BLOCK


class EventSampler:
    def __init__(self, event: Event, likeness: Likeness, seed: int, stream: Stream) -> None:
        self.event, self.likeness, self.mixture = event, likeness, likeness.mixture()
        self.blocks: Iterator[Floats] = normal_blocks(seed, stream, event.dimension)
        self.random = np.random.default_rng([seed, stream])

    def draw(self) -> tuple[Floats, Floats, Floats]:
        """A block of u, their log weights, and the chance that each had to be picked."""
        axes, u, count = self.likeness.axes, next(self.blocks), CANDIDATES * BLOCK
        z = self.random.standard_normal((count, len(axes)), np.float32)
        log_weights, _ = self.mixture.draw(z, self.random)
        gains = UNSCREENED + (1 - UNSCREENED) * count * softmax(log_weights + self.likeness.log_chances(z))
        picked = systematic(gains / count, BLOCK, self.random)
        u += (z[picked] - u @ axes.T) @ axes
        return u, (log_weights - np.log(gains))[picked], gains[picked] / CANDIDATES

    def fit(self, budget: int) -> None:
        first, states = self.likeness, self.event.states
        z, g, weights = np.empty((0, len(first.axes))), np.empty((len(states), 0)), np.empty(0)
        for _ in range(min(MOST_PILOTS, budget // (2 * BLOCK * len(states)))):
            u = self.draw()[0]
            latest = np.array([self.event.g_of(state, u) for state in states])
            z, g = np.vstack([z, u @ first.axes.T]), np.hstack([g, latest])
            weights = np.append(EARLIER * weights, np.ones(BLOCK))
            planes = [own.fitted(z, values, weights) for own, values in zip(first.planes, g, strict=True)]
            self.likeness = replace(first, planes=planes)
            self.mixture = self.likeness.mixture()
            if np.equal(latest.T < 0, [state.failed for state in states]).all(axis=1).mean() >= ENOUGH_HITS:
                break

    def run(self, target_cov: float, budget: int, kept: int, least: int = LEAST_SAMPLES) -> WeightedFailures:
        """Its failures are the samples in which the event holds, each as the first `kept` entries of its u."""
        self.fit(budget)
        tally = WeightedFailures(0, kept, UNSEEN)
        while tally.samples < least or not tally.meets(target_cov):
            u, log_weights, chances = self.draw()
            tally.add(u[:, :kept], 0.5 - self.event.holds(u), log_weights, chances=chances)
            if self.event.evaluations >= budget or (tally.samples >= FRUITLESS and not tally.pf):
                break
        if tally.samples > least and tally.meets(target_cov):
            tally.allow_for_stopping()
        return tally


def first_order(likeness: Likeness) -> float:
    """The probability of the event, if its planes were exact."""
    exact = replace(likeness, planes=[own._replace(scatter=1e-3) for own in likeness.planes])
    random, mixture = np.random.default_rng(0), exact.mixture()
    z = random.standard_normal((8 * CANDIDATES * BLOCK, len(exact.axes)), np.float32)
    log_weights, _ = mixture.draw(z, random)
    return math.fsum(np.exp(log_weights + exact.log_chances(z))) / len(z)
