"""The keys of a study that describe nails."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from slipfield.common import limits
from slipfield.common.errors import BadValue
from slipfield.study.block import Block
from slipfield.study.uncertain import Uncertain, mean_within
from slipfield.study.values import (
    ONE_OR_MORE,
    Coordinate,
    Flag,
    choice,
    number,
)

ACTIONS = ("passive", "active", "resisting")


class Nails(Block):
    enabled: Flag = True
    elevations: Annotated[tuple[Coordinate, ...], ONE_OR_MORE, Field(min_length=1, max_length=limits.ITEMS)]
    length: Annotated[tuple[Annotated[float, number(0.01, 200, "m")], ...], ONE_OR_MORE]
    inclination: Annotated[float, number(0, 75, "degrees below horizontal")]
    spacing: Annotated[float, number(0.05, 50, "m")]
    bar_diameter: Annotated[Uncertain, mean_within(0.002, 0.3, "m", "25 mm is 0.025")] | None = None
    yield_strength: Annotated[Uncertain, mean_within(1e4, 5e6, "kPa", "412 MPa is 412000")] | None = None
    tensile_capacity: Annotated[Uncertain, mean_within(0, 2e4, "kN")] | None = None
    hole_diameter: Annotated[Uncertain, mean_within(0.005, 1, "m", "100 mm is 0.1")] | None = None
    bond_strength: Annotated[Uncertain, mean_within(2, 1e4, "kPa", "0.06 MPa is 60")] | None = None
    pullout_capacity: Annotated[Uncertain, mean_within(0, 5e3, "kN per m")] | None = None
    facing_capacity: Annotated[float, number(0, 1e12, "kN")] | None = None
    action: Annotated[str, choice(*ACTIONS)] = "passive"

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if len(self.length) not in (1, len(self.elevations)):
            raise BadValue("length", f"give one length, or one for each of the {len(self.elevations)} rows")
        if 0 < self.inclination < 1:
            raise BadValue("inclination", f"{self.inclination:g} looks like radians; give degrees")
        for capacity, *parts in (
            ("tensile_capacity", "bar_diameter", "yield_strength"),
            ("pullout_capacity", "hole_diameter", "bond_strength"),
        ):
            given = [getattr(self, name) is not None for name in (capacity, *parts)]
            if given not in ([True, False, False], [False, True, True]):
                raise ValueError(f"give either {capacity}, or both {parts[0]} and {parts[1]}")
        return self

    @property
    def lengths(self) -> tuple[float, ...]:
        return self.length * (len(self.elevations) // len(self.length))
