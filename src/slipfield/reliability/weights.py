"""The importance-sampling estimate, from the weights of the samples that failed."""

import math

import numpy as np

from slipfield.common.arrays import Floats
from slipfield.diagnostics import Diagnostic
from slipfield.reliability.estimate import Estimate, beta_of, log_interval, missed_target, undefined_values, unknown
from slipfield.reliability.failures import Failures

LEAST_EFFECTIVE = 30
GREATEST_SHARE = 0.2


class WeightedFailures:
    """Running sums of the failures' weights, relative to the largest so that a Pf of 1e-300 keeps its digits."""

    def __init__(self, evaluations: int, dimension: int, unseen: float = 0) -> None:
        """The CoV allows for one sample that has not come yet, of `unseen` times the mean weight."""
        self._unseen = unseen
        self.evaluations, self._kept = evaluations, Failures(dimension)
        self.samples = self.undefined = 0
        self.history: list[tuple[float, float, float]] = []
        self._log_largest, self._sum, self._squares, self._cubes = -math.inf, 0.0, 0.0, 0.0
        self._stopping_bias = 0.0

    def add(
        self, u: Floats, g: Floats, log_weights: Floats, unevaluated: int = 0, chances: Floats | None = None
    ) -> None:
        """Samples that were picked from candidates, with these chances, carry the candidates' own scatter too."""
        self._kept.add(u, ~(g >= 0), log_weights)
        self.samples += len(g) + unevaluated
        self.evaluations += len(g)
        self.undefined += int(np.isnan(g).sum())
        if len(failed := log_weights[~(g >= 0)]):
            largest = max(self._log_largest, float(failed.max()))
            old, new = math.exp(self._log_largest - largest), np.exp(failed - largest)
            scattered = new if chances is None else new * (1 + chances[~(g >= 0)])
            self._sum = self._sum * old + float(new.sum())
            self._squares = self._squares * old**2 + float(new @ scattered)
            self._cubes = self._cubes * old**3 + float(new**2 @ scattered)
            self._log_largest = largest
        if not self.history or self.evaluations > 1.05 * self.history[-1][0]:
            self.history.append((self.evaluations, self.pf, self.cov))

    @property
    def pf(self) -> float:
        return min(math.exp(min(self._log_largest, 700)) * self._sum / self.samples / (1 + self._stopping_bias), 1.0)

    @property
    def effective(self) -> float:
        return self._sum**2 / self._squares if self._sum else 0.0

    @property
    def cov(self) -> float:
        if not self._sum:
            return math.nan
        return math.sqrt(max(1 / self.effective - 1 / self.samples, 0) + (self._unseen / self.samples) ** 2)

    @property
    def degenerate(self) -> bool:
        return self.effective < LEAST_EFFECTIVE or 1 / self._sum > GREATEST_SHARE

    def meets(self, target_cov: float) -> bool:
        return self.cov <= target_cov and not self.degenerate

    def allow_for_stopping(self) -> None:
        """A run that ends as soon as its CoV is small enough ends sooner when its mean is high by chance.

        To first order, the mean's bias is minus its covariance with the log of the squared CoV.
        """
        n, squares, cubes = self.samples, 1 / self.effective, self._cubes / self._sum**3
        if self.cov:
            self._stopping_bias = 2 * squares - (cubes - squares / n) / self.cov**2

    def estimate(self, target_cov: float, design_point: Floats | None) -> Estimate:
        if not self.pf:
            return unknown("arbis", self.evaluations, Diagnostic("no_weighted_failure"))
        doubts = missed_target(self.cov, target_cov, "max_evaluations")
        if self.degenerate:
            doubts.append(Diagnostic("degenerate_weights", effective=self.effective, share=1 / self._sum))
        low, high = log_interval(self.pf, self.cov)
        return Estimate(
            engine="arbis",
            pf=self.pf,
            pf_low=low,
            pf_high=high,
            cov=self.cov,
            beta=beta_of(self.pf if self.pf < 1 else min(low, 1 - 1 / self.samples)),
            evaluations=self.evaluations,
            converged=True,
            _failures=self._kept,
            effective_samples=float(self.effective),
            largest_weight_share=float(1 / self._sum),
            design_point=None if design_point is None else np.array(design_point, dtype=float),
            history=np.array([*self.history, (self.evaluations, self.pf, self.cov)]),
        ).doubted(*doubts, *undefined_values(self.undefined, self.samples))
