"""The keys of a study that describe a soil."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from slipfield.common import limits
from slipfield.common.errors import BadValue
from slipfield.study.keys.field_keys import FIELDS
from slipfield.study.keys.nail_keys import Bond
from slipfield.study.keys.uncertain import Uncertain, mean_within, number_or_uncertain
from slipfield.study.keys.values import Block, Flag, Line, Point, ReadBy, Text, Theta, number
from slipfield.study.keys.water_keys import SoilWater

_WEIGHT = 0.1, 50, "kN/m3", "1,800 kg/m3 is 17.7"


def _polygon(points: Any) -> Any:
    if not isinstance(points, list | tuple) or not 3 <= len(points) <= limits.POINTS:
        raise ValueError(f"give from 3 to {limits.POINTS:,} corners, as [[x, y], [x, y], ...]")
    return points


def _gradient(value: Any) -> float | Uncertain:
    return number_or_uncertain(0 if isinstance(value, dict | Uncertain) else -1e3, 1e3, "kPa per m")(value)


class Cohesion(Uncertain):
    gradient: Annotated[float | Uncertain, ReadBy(_gradient)] = 0.0  # type: ignore[assignment]


class Shansep(Block):
    ratio: Annotated[Uncertain, mean_within(0.01, 2, "", field=True)]
    exponent: Annotated[Uncertain, mean_within(0, 1, "")] = Field(default_factory=lambda: Uncertain(mean=0.8))
    pop: Annotated[Uncertain, mean_within(0, 1e4, "kPa")] = Field(default_factory=lambda: Uncertain(mean=0))


class Soil(SoilWater):
    name: Text = ""
    top: Line | None = None
    zone: Annotated[tuple[Point, ...], BeforeValidator(_polygon)] | None = None
    unit_weight: Annotated[Uncertain, mean_within(*_WEIGHT)]
    saturated_unit_weight: Annotated[float, number(*_WEIGHT)] | None = None
    given_cohesion: Annotated[Cohesion, mean_within(0, 1e5, "kPa", graded=True, field=True)] | None = Field(
        None, alias="cohesion"
    )
    shansep: Shansep | None = None
    fresh_fill: Flag | None = None
    friction_angle: Annotated[Uncertain, mean_within(0, 80, "degrees", field=True)]
    dilation_angle: Annotated[float, number(0, 80, "degrees")] | None = None
    correlation: Annotated[float, number(-1, 1)] = 0.0
    bond_strength: Bond | None = None
    bond_correlation: Annotated[float, number(-1, 1)] = 0.0
    theta: Theta | None = None

    @model_validator(mode="before")
    @classmethod
    def _undrained_by_shansep(cls, data: Any) -> Any:
        return {"friction_angle": 0} | data if isinstance(data, dict) and data.get("shansep") else data

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if 0 < (angle := self.friction_angle.mean) < 1.5:
            raise BadValue("friction_angle", f"{angle:g} looks like radians; give degrees (0 if undrained)")
        if 0 < (self.dilation_angle or 0) < 0.7:
            raise BadValue("dilation_angle", f"{self.dilation_angle:g} looks like radians; give degrees")
        if (self.dilation_angle or 0) > angle:
            raise BadValue("dilation_angle", f"it cannot be more than the friction angle, {angle:g} degrees")
        if not self.given_cohesion and not self.shansep:
            raise BadValue("cohesion", "missing; this key is required")
        if self.shansep and (self.given_cohesion or angle):
            raise BadValue("shansep", "it gives an undrained strength; remove the cohesion and the friction angle")
        if self.shansep and self.fresh_fill:
            raise BadValue("fresh_fill", "a SHANSEP soil has its strength from its own weight; give a fill a cohesion")
        if self.top and self.zone:
            raise BadValue("zone", "give a top or a zone, not both")
        if (self.saturated_unit_weight or self.unit_weight.mean) < self.unit_weight.mean:
            raise BadValue("saturated_unit_weight", "it cannot be less than unit_weight")
        if self.bond_correlation and not self.bond_strength:
            raise BadValue("bond_correlation", "the soil has no bond_strength to correlate; give it one, with a cov")
        return self

    @property
    def cohesion(self) -> Uncertain:
        """With SHANSEP, its ratio, which the stress multiplies."""
        value = self.shansep.ratio if self.shansep else self.given_cohesion
        assert value
        return value

    @property
    def strengths(self) -> dict[str, Uncertain]:
        """Those that may be random fields; and the permeability, if it is one."""
        found = {name: value for name in FIELDS if (value := getattr(self, name))}
        return (
            found | {"permeability": self.permeability} if self.permeability and self.permeability.is_field else found
        )

    @property
    def random_strengths(self) -> list[str]:
        return [name for name, value in self.strengths.items() if value.random]

    @property
    def uncertain_history(self) -> bool:
        return bool(self.shansep and (self.shansep.exponent.random or self.shansep.pop.random))

    @property
    def varies_by_cell(self) -> bool:
        """Whether its cohesion does, even without a field."""
        return self.uncertain_history or self.cohesion.varies_about_trend

    def key_of(self, name: str) -> str:
        return "shansep.ratio" if self.shansep and name == "cohesion" else name
