"""A value of a study that may be random, and the distribution that it stands for."""

import math
from collections.abc import Callable
from typing import Annotated, Any, Self

from pydantic import AfterValidator, SerializerFunctionWrapHandler, model_serializer, model_validator

from slipfield.common.errors import BadValue
from slipfield.common.text import to_number
from slipfield.fields.marginals import UNBOUNDED, Lognormal, Marginal, Normal, Tabulated
from slipfield.fields.quantiles import Law, TooWide, quantiles
from slipfield.study.keys.values import Block, Coordinate, choice, fraction, number, to_fraction, within

DISTRIBUTIONS = ("lognormal", "normal", "uniform", "beta", "truncated_normal", "gumbel")
SCATTER = ("cov", "sd", "low", "high")  # the keys that say how widely a value varies
USUAL_COV, GREATEST_COV = 2, 10  # between the two, a user is asked whether it is a percentage
_Amount = Annotated[float, number(-1e12, 1e12)]


class Uncertain(Block):
    """A number, or a random quantity. Its mean, and its sd or CoV, are those of the quantity itself."""

    mean: _Amount
    cov: Annotated[float, fraction(GREATEST_COV)] = 0.0
    sd: Annotated[float, number(0, 1e12)] | None = None
    distribution: Annotated[str, choice(*DISTRIBUTIONS)] = "lognormal"
    low: _Amount | None = None
    high: _Amount | None = None
    gradient: Annotated[float, number(-1e3, 1e3, "kPa per m")] = 0.0
    datum: Coordinate | None = None  # the elevation from which the gradient counts down
    mean_cov: Annotated[float, fraction(GREATEST_COV)] = 0.0  # of a field's mean

    @model_validator(mode="before")
    @classmethod
    def _from_number(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data if isinstance(data, Uncertain) else {"mean": data}
        given = {key for key, value in data.items() if value is not None}
        if {"cov", "sd"} <= given:
            raise BadValue("sd", "give cov or sd, not both")
        if "distribution" in data and not given & {*SCATTER, "mean_cov"}:
            raise BadValue("cov", "missing; a distribution needs its cov or sd")
        if "datum" in given and "gradient" not in given:
            raise BadValue("datum", "it is the elevation from which a gradient counts; give the gradient too")
        if {"low", "high"} <= given and not given & {"cov", "sd"}:
            return {"mean": _middle(data)} | data
        return data

    @model_validator(mode="after")
    def _has_one_reading(self) -> Self:
        for key in ("low", "high"):
            if self.gradient and getattr(self, key) is not None:
                raise BadValue(key, "with a gradient, give a cov, which grows with the mean, or a constant sd")
        if self.sd and self.distribution == "lognormal" and self.mean <= 0:
            raise BadValue("distribution", "a lognormal value, the default, needs a mean above 0; name another")
        self._check_limits()
        if self.random and self.distribution in ("beta", "truncated_normal"):
            try:
                quantiles(self.law)
            except TooWide:
                problem = f"no {self.distribution} with this mean scatters so widely within its limits; give less"
                raise BadValue("sd" if self.sd else "cov", f"{problem}, or widen the limits") from None
        return self

    def _check_limits(self) -> None:
        name, law = self.distribution, self.law
        given = [key for key in ("low", "high") if getattr(self, key) is not None]
        has_spread = self.sd is not None or "cov" in self.model_fields_set
        if given and name not in ("uniform", "beta", "truncated_normal"):
            raise BadValue(given[0], f"a {name} value has no limits; use uniform, beta or truncated_normal")
        if given and name == "uniform" and has_spread:
            raise BadValue(given[0], "give a uniform value low and high, or a mean with cov or sd, not both")
        if len(given) < 2 and (name == "beta" or (name == "uniform" and given)):
            raise BadValue("high" if "low" in given else "low", f"missing; a {name} value needs low and high")
        if name == "truncated_normal" and not given:
            raise BadValue("low", "missing; a truncated_normal value needs low, high or both")
        if given and name != "uniform" and not has_spread:
            raise BadValue("cov", f"missing; a {name} value needs its mean, and its cov or sd")
        if law.low >= law.high:
            raise BadValue("high", "`low` must be less than `high`")
        if given and not law.low < self.mean < law.high:
            raise BadValue("mean", f"{self.mean:g} must lie between low and high")
        if given and name == "uniform" and abs(2 * self.mean - law.low - law.high) > 1e-9 * law.sd:
            raise BadValue("mean", "that of a uniform value lies midway between low and high; leave it out")

    @model_serializer(mode="wrap")
    def _one_measure_of_scatter(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        data: dict[str, Any] = dump(self)
        if self.sd is not None or self._by_limits:
            data.pop("cov", None)
        return data

    @property
    def _by_limits(self) -> bool:
        return self.distribution == "uniform" and self.low is not None

    @property
    def trend(self) -> float:
        """The mean of the gradient."""
        return as_uncertain(self.gradient).mean if self.gradient else 0.0

    @property
    def reference(self) -> float:
        """The mean 1 m down."""
        return self.mean + self.trend

    @property
    def is_added_to_trend(self) -> bool:
        return bool(self.gradient and self.sd)

    @property
    def varies_about_trend(self) -> bool:
        """Otherwise than in proportion to it."""
        return self.is_added_to_trend or (bool(self.gradient) and as_uncertain(self.gradient).random)

    @property
    def law(self) -> Law:
        """With a gradient, 1 m down; or, with a constant sd, that of what is added to the gradient's part."""
        mean = self.mean if self.is_added_to_trend else self.reference
        low, high = -math.inf if self.low is None else self.low, math.inf if self.high is None else self.high
        sd = (high - low) / math.sqrt(12) if self._by_limits else self.sd or mean * self.cov
        return Law(self.distribution, mean, sd, low, high)

    @property
    def random(self) -> bool:
        return self.law.sd > 0


def _middle(data: dict[str, Any]) -> float:
    try:
        return (to_number(data["low"]) + to_number(data["high"])) / 2
    except ValueError:
        return 0.0  # the limit's own check names the fault


def as_uncertain(value: float | Uncertain) -> Uncertain:
    return value if isinstance(value, Uncertain) else Uncertain(mean=value)


def mean_within(
    low: float, high: float, unit: str, hint: str = "", graded: bool = False, field: bool = False
) -> AfterValidator:
    return AfterValidator(uncertain_within(low, high, unit, hint, graded, field))


def number_or_uncertain(low: float, high: float, unit: str, hint: str = "") -> Callable[[Any], float | Uncertain]:
    """A number stays one, for the keys whose attributes programs read as numbers."""
    plain, uncertain = within(low, high, unit, hint), uncertain_within(low, high, unit, hint)
    return lambda value: uncertain(value) if isinstance(value, dict | Uncertain) else plain(value)


def fraction_or_uncertain(value: Any) -> float | Uncertain:
    if isinstance(value, dict | Uncertain):
        return uncertain_within(0, 1, "", "it is a fraction, so 10% is 0.1")(value)
    return to_fraction(value, 1)


def uncertain_within(
    low: float, high: float, unit: str, hint: str = "", graded: bool = False, field: bool = False
) -> Callable[[Any], Uncertain]:
    """`graded` allows a gradient, and `field` an uncertain mean. A `low` below 0 marks a quantity of either sign."""

    def check(given: Any) -> Uncertain:
        value = given if isinstance(given, Uncertain) else Uncertain.model_validate(given)
        within(low, high, unit, hint)(value.mean)
        if value.gradient and not graded:
            raise BadValue("gradient", "only cohesion takes a gradient; split the soil into layers instead")
        if value.datum is not None and not graded:
            raise BadValue("datum", "only cohesion takes a gradient and its datum")
        if value.mean_cov and not field:
            raise BadValue("mean_cov", "only a random field has an uncertain mean; count it in this value's cov")
        if low < 0 and value.cov and not value.random:
            raise BadValue("cov", "a cov needs a mean above 0; give sd")
        if low >= 0 and value.law.sd > GREATEST_COV * value.reference >= 0:
            problem = f"this is over {GREATEST_COV} times the mean, of a value that cannot be negative; give less"
            raise BadValue("sd" if value.sd else "low", problem)
        return value

    return check


# What is physically possible, by the last word of a key. All else runs from 0.
POSSIBLE = {
    "rise": (-UNBOUNDED, UNBOUNDED),
    "head": (-UNBOUNDED, UNBOUNDED),
    "ru": (0.0, 1.0),
    "kh": (0.0, 1.0),
    "exponent": (0.0, 1.0),
    "friction_angle": (0.0, 80.0),
}


def marginal_of(key: str, value: Uncertain) -> Marginal:
    """Cohesion with a gradient is taken 1 m below the soil's top; the slices scale it to their own depth."""
    law, possible = value.law, POSSIBLE.get(key.rpartition(".")[2], (0.0, UNBOUNDED))
    if value.is_added_to_trend:
        possible = -UNBOUNDED, UNBOUNDED  # it is their sum that cannot be negative
    if law.name == "normal" or not value.random:
        return Normal(law.mean, possible, law.sd)
    if law.name == "lognormal":
        return Lognormal(law.mean, possible, value.cov or law.sd / law.mean)
    return Tabulated(law.mean, possible, law)
