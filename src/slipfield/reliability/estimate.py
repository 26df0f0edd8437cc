"""What every engine returns."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import ndtri

from slipfield.common.arrays import Floats
from slipfield.diagnostics import Diagnostic
from slipfield.reliability.failures import Failures

if TYPE_CHECKING:
    import xarray as xr

Z95 = 1.959964


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """An estimate of the probability of failure. What does not apply is NaN or None."""

    engine: str
    pf: float
    beta: float  # signed; where pf is 0 or 1, the bound that the interval gives
    evaluations: int
    converged: bool
    diagnostics: tuple[Diagnostic, ...] = field(default=(), repr=False)
    warnings: tuple[str, ...] = ()  # the diagnostics as text
    pf_low: float = math.nan  # 95% interval
    pf_high: float = math.nan
    cov: float = math.nan  # of the estimate
    effective_samples: float = math.nan  # independent, equally weighted failures that the estimate is worth
    largest_weight_share: float = math.nan
    pf_series: float = math.nan  # FORM: the union of the linearised failure modes
    beta_mesh_error: float = math.nan  # finite elements: what their mesh may have left, beside the sampling error
    pf_prior: float = math.nan  # with evidence: Pf without it
    evidence_probability: float = math.nan
    design_point: Floats | None = field(default=None, compare=False, repr=False)
    history: Floats = field(default_factory=lambda: np.empty((0, 3)), compare=False, repr=False)  # evaluations, pf, cov
    _failures: Failures | None = field(default=None, compare=False, repr=False)

    @cached_property
    def failures(self) -> "xr.Dataset | None":
        """`u` and `weight` of the samples that failed. The weights sum to Pf."""
        return self._failures.as_dataset(self.pf) if self._failures else None

    def warned(self, *diagnostics: Diagnostic) -> "Estimate":
        texts = (*self.warnings, *map(str, diagnostics))
        return replace(self, diagnostics=(*self.diagnostics, *diagnostics), warnings=texts)

    def doubted(self, *reasons: Diagnostic) -> "Estimate":
        """The same estimate, marked as not converged if there is any reason."""
        return replace(self, converged=False).warned(*reasons) if reasons else self


def beta_of(pf: float) -> float:
    return float(-ndtri(pf)) + 0.0


def log_interval(pf: float, cov: float) -> tuple[float, float]:
    """Symmetric in log Pf, because the spread of a weighted estimate is skewed upwards."""
    factor = math.exp(Z95 * math.sqrt(math.log1p(cov**2)))
    return pf / factor, min(pf * factor, 1.0)


def missed_target(cov: float, target: float, key: str) -> list[Diagnostic]:
    return [] if cov <= target else [Diagnostic("cov_above_target", cov=cov, target=target, key=key)]


def undefined_values(count: int, total: int) -> list[Diagnostic]:
    return [Diagnostic("undefined_g", count=count, total=total)] if count else []


def unexplained_failures(count: int) -> list[Diagnostic]:
    return [Diagnostic("unexplained_failures", count=count)] if count else []


def unknown(engine: str, evaluations: int, *reasons: Diagnostic) -> Estimate:
    return Estimate(engine=engine, pf=math.nan, beta=math.nan, evaluations=evaluations, converged=False).warned(
        *reasons
    )
