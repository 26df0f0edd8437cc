"""The distribution that an uncertain value of a study stands for."""

from slipfield.fields.marginals import UNBOUNDED, Lognormal, Marginal, Normal, Tabulated
from slipfield.study.uncertain import Uncertain

# What is physically possible, by the last word of a key. All else runs from 0.
POSSIBLE = {
    "rise": (-UNBOUNDED, UNBOUNDED),
    "ru": (0.0, 1.0),
    "kh": (0.0, 1.0),
    "exponent": (0.0, 1.0),
    "friction_angle": (0.0, 80.0),
}


def marginal_of(key: str, value: Uncertain) -> Marginal:
    """Cohesion with a gradient is taken 1 m below the soil's top; the slices scale it to their own depth."""
    law, possible = value.law, POSSIBLE.get(key.rpartition(".")[2], (0.0, UNBOUNDED))
    if law.name == "normal" or not value.random:
        return Normal(law.mean, possible, law.sd)
    if law.name == "lognormal":
        return Lognormal(law.mean, possible, value.cov or law.sd / law.mean)
    return Tabulated(law.mean, possible, law)
