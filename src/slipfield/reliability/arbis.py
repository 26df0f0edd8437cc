"""ARBIS: importance sampling round the design points of all the competing failure modes.

A pilot tests the mixture. Its heaviest failures are those that the mixture explains worst, so each starts a
search for one more design point. The pilot is then set aside, and the estimate comes from a fixed proposal.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import log_ndtr, logsumexp, softmax

from slipfield.common.arrays import BLOCK, Floats
from slipfield.reliability.arbis_paper import arbis_of_the_paper
from slipfield.reliability.design_points import GREATEST_BETA, DesignPoints, merged
from slipfield.reliability.estimate import Estimate, undefined_values
from slipfield.reliability.form import ITERATIONS
from slipfield.reliability.mcs import FailureCount
from slipfield.reliability.mixture import Mixture
from slipfield.reliability.normals import Stream, normal_blocks
from slipfield.reliability.problem import LimitState, with_model_warnings
from slipfield.reliability.weights import LEAST_EFFECTIVE, WeightedFailures

PILOT_BLOCKS = 3
MOST_PILOTS = 3
LEAST_SAMPLES = 4 * BLOCK
LEAST_BETA = 0.2  # below this, failure is common enough for plain sampling
FRUITLESS = 10_000  # plain samples without a failure, after which only a bound is given


@with_model_warnings
def arbis(
    limit_state: LimitState,
    *,
    target_cov: float = 0.1,
    max_evaluations: int = 100_000,
    seed: int = 1,
    variant: str = "mixture",
    annulus: bool = False,
) -> Estimate:
    """Sample until the estimate's CoV meets the target. `variant="paper"` is the papers' own algorithm."""
    if variant not in ("mixture", "paper") or (annulus and variant != "paper"):
        raise ValueError("variant is 'mixture' or 'paper', and only 'paper' has an annulus")
    if max_evaluations < 100:
        raise ValueError("max_evaluations must be at least 100")
    blocks = normal_blocks(seed, Stream.ARBIS, limit_state.dimension)
    if variant == "paper":
        return arbis_of_the_paper(limit_state, blocks, target_cov, max_evaluations, annulus)
    points = limit_state.guide.design_points(ITERATIONS, max_evaluations // 2)
    points = points.take(points.beta < GREATEST_BETA)
    spent = math.ceil(points.evaluations)
    if not len(points) or points.beta[0] < LEAST_BETA:
        return _plain(limit_state, blocks, target_cov, max_evaluations, spent)
    random, doubts = np.random.default_rng([seed, Stream.ARBIS]), []
    mixture = Mixture.at(points, limit_state.guide.defensive_share)
    for _ in range(MOST_PILOTS):
        if spent + 2 * PILOT_BLOCKS * BLOCK > max_evaluations:
            break
        u = np.concatenate([mixture.shift(next(blocks), random) for _ in range(PILOT_BLOCKS)])
        g = limit_state(u)
        spent += len(u)
        doubts += undefined_values(int(np.isnan(g).sum()), len(u))
        failures = u[g < 0]
        if not len(failures):
            if not points.converged.any():
                return _plain(limit_state, blocks, target_cov, max_evaluations, spent).doubted(*doubts[:1])
            mixture = replace(mixture, scale=mixture.scale + min(2.5 / points.beta[0], 0.5))
            continue
        log_weights = mixture.log_weights(failures)
        new = _missed_modes(limit_state, failures, log_weights, (max_evaluations - spent) // 4)
        spent += math.ceil(new.evaluations)
        known, scale = logsumexp(log_ndtr(-points.beta)), mixture.scale
        points = merged([points, new])
        mixture = replace(Mixture.at(points, mixture.at_origin), scale=scale).adapted(failures, log_weights)
        if (
            logsumexp(log_ndtr(-points.beta)) < known + math.log(1.5)
            and abs(mixture.scale - scale) * points.beta[0] < 0.8
        ):
            break
    tally = WeightedFailures(spent)
    while tally.samples < LEAST_SAMPLES or not tally.meets(target_cov):
        u = mixture.shift(next(blocks)[: max(max_evaluations - tally.evaluations, 1)], random)
        tally.add(limit_state(u), mixture.log_weights(u))
        if tally.evaluations >= max_evaluations or (tally.samples >= FRUITLESS and not tally.pf):
            break
    return tally.estimate(target_cov, points.u[0]).doubted(*doubts[: 0 if tally.undefined else 1])


def _missed_modes(limit_state: LimitState, failures: Floats, log_weights: Floats, budget: int) -> DesignPoints:
    shares = softmax(log_weights)
    heavy = np.argsort(-shares)[:16]
    found = limit_state.guide.design_points_near(failures[heavy[shares[heavy] > 0.04]], ITERATIONS // 4, budget)
    return found.take((found.beta > 0) & (found.beta < GREATEST_BETA))


def _plain(limit_state: LimitState, blocks: Iterator[Floats], target_cov: float, most: int, spent: int) -> Estimate:
    """Where the mean already fails, or no design point is known, the proposal is the standard normal itself."""
    count = FailureCount()
    while count.samples < LEAST_SAMPLES or not (count.cov <= target_cov and count.failures >= LEAST_EFFECTIVE):
        count.add(limit_state(next(blocks)[: max(most - spent - count.samples, 1)]))
        if spent + count.samples >= most or (count.samples >= FRUITLESS and not count.failures):
            break
    return count.estimate("arbis", target_cov, "max_evaluations", spent)
