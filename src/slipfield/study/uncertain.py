"""A value of a study that may be random."""

from typing import Annotated, Any

from pydantic import AfterValidator, model_validator

from slipfield.common.errors import BadValue
from slipfield.study.block import Block
from slipfield.study.values import (
    choice,
    fraction,
    number,
    within,
)


class Uncertain(Block):
    """A number, or a random quantity given by its mean and coefficient of variation."""

    mean: Annotated[float, number(-1e12, 1e12)]
    cov: Annotated[float, fraction(2)] = 0.0
    distribution: Annotated[str, choice("lognormal", "normal")] = "lognormal"
    gradient: Annotated[float, number(-1e3, 1e3, "kPa per m")] = 0.0

    @model_validator(mode="before")
    @classmethod
    def _from_number(cls, data: Any) -> Any:
        if isinstance(data, dict) and "distribution" in data and "cov" not in data:
            raise BadValue("cov", "missing; a distribution needs its cov")
        return data if isinstance(data, dict | Uncertain) else {"mean": data}

    @property
    def random(self) -> bool:
        return self.cov > 0 and (self.mean > 0 or self.gradient > 0)


def mean_within(low: float, high: float, unit: str, hint: str = "", graded: bool = False) -> AfterValidator:
    def check(value: Uncertain) -> Uncertain:
        within(low, high, unit, hint)(value.mean)
        if value.gradient and not graded:
            raise BadValue("gradient", "only cohesion takes a gradient; split the soil into layers instead")
        return value

    return AfterValidator(check)
