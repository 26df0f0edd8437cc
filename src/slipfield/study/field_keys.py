"""The keys of a study that describe random fields."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from slipfield.common import limits
from slipfield.common.errors import BadValue
from slipfield.study.block import Block
from slipfield.study.values import (
    AUTO,
    Coordinate,
    Mesh,
    Theta,
    choice,
    fraction,
    whole,
)

STRENGTHS = ("cohesion", "friction_angle")


class Observation(Block):
    x: Coordinate
    y: Coordinate
    quantity: Annotated[str, choice(*STRENGTHS)]
    value: float


class RandomField(Block):
    theta: Theta | None = None
    model: Annotated[str, choice("exponential", "gaussian")] = "exponential"
    mesh: Annotated[Mesh | None, AUTO] = None
    kl_terms: Annotated[int, whole(1, limits.FIELD_VALUES)] | None = None
    kl_variance: Annotated[float, fraction(1), Field(gt=0)] | None = None
    observations: tuple[Observation, ...] = ()
    measurement_cov: Annotated[float, fraction(1)] = 0.0

    @model_validator(mode="after")
    def _one_truncation(self) -> Self:
        if self.kl_terms and self.kl_variance:
            raise BadValue("kl_terms", "give kl_terms or kl_variance, not both")
        return self
