"""The distribution that an uncertain value of a study stands for."""

from slipfield.fields.marginals import Marginal
from slipfield.study.uncertain import Uncertain

GREATEST_PHI = 80.0


def marginal_of(key: str, value: Uncertain) -> Marginal:
    """Cohesion with a gradient is taken 1 m below the soil's top; the slices scale it to their own depth."""
    high = GREATEST_PHI if key.endswith("friction_angle") else 1e30
    return Marginal(value.mean + value.gradient, value.cov, value.distribution == "lognormal", high=high)
