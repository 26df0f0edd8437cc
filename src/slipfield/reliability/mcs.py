"""Monte Carlo simulation, with the exact (Clopper-Pearson) interval."""

import math

import numpy as np
from scipy.special import betaincinv

from slipfield.common.arrays import BLOCK, Floats
from slipfield.reliability.estimate import Estimate, beta_of, missed_target, undefined_values, unknown
from slipfield.reliability.normals import Stream, normal_blocks
from slipfield.reliability.problem import LimitState, with_model_warnings


class FailureCount:
    """A running count of failures, which keeps a history at sample sizes 20% apart."""

    def __init__(self) -> None:
        self.samples = self.failures = self.undefined = 0
        self.history: list[tuple[float, float, float]] = []
        self._next_record = BLOCK

    def add(self, g: Floats) -> None:
        failed = self.failures + np.cumsum(~(g >= 0))
        while (at := self._next_record) <= self.samples + len(g):
            self.history.append(self._point(int(failed[at - self.samples - 1]), at))
            self._next_record = int(at * 1.2)
        self.samples, self.failures = self.samples + len(g), int(failed[-1])
        self.undefined += int(np.isnan(g).sum())

    @staticmethod
    def _point(failures: int, samples: int) -> tuple[float, float, float]:
        return samples, failures / samples, math.sqrt(1 / failures - 1 / samples) if failures else math.nan

    @property
    def cov(self) -> float:
        return self._point(self.failures, self.samples)[2]

    def estimate(self, engine: str, target_cov: float, key: str, other_evaluations: int = 0) -> Estimate:
        """`key` is the setting that buys more samples."""
        n, failures, certain = self.samples, self.failures, self.failures - self.undefined
        if self.undefined == n:
            return unknown(engine, n + other_evaluations, "g is undefined (NaN) in every sample")
        low = float(betaincinv(certain, n - certain + 1, 0.025)) if certain else 0.0
        high = float(betaincinv(failures + 1, n - failures, 0.975)) if failures < n else 1.0
        beta = beta_of(high if not failures else low if failures == n else failures / n)
        doubts = missed_target(self.cov, target_cov, key)
        if not failures:
            doubts = [f"none of {n:,} samples failed: Pf is below {high:.2g}, and beta is a lower bound"]
        return Estimate(
            engine=engine,
            pf=failures / n,
            pf_low=low,
            pf_high=high,
            cov=self.cov,
            beta=beta,
            evaluations=n + other_evaluations,
            converged=True,
            warnings=(f"all {n:,} samples failed, so beta is an upper bound",) if failures == n else (),
            effective_samples=failures,
            largest_weight_share=1 / failures if failures else math.nan,
            history=np.array([*self.history, self._point(failures, n)]) + np.array([other_evaluations, 0, 0]),
        ).doubted(*doubts, *undefined_values(self.undefined, n))


@with_model_warnings
def monte_carlo(limit_state: LimitState, *, samples: int = 10_000, seed: int = 1, target_cov: float = 0.1) -> Estimate:
    """Count failures among `samples` draws. It has converged if the estimate's CoV meets the target."""
    if samples < 1:
        raise ValueError("samples must be at least 1")
    count, blocks = FailureCount(), normal_blocks(seed, Stream.MCS, limit_state.dimension)
    while count.samples < samples:
        count.add(limit_state(next(blocks)[: samples - count.samples]))
    return count.estimate("mcs", target_cov, "samples")
