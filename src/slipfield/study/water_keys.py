"""The keys of a study that describe water."""

from typing import Annotated

from slipfield.study.block import Block
from slipfield.study.values import (
    Line,
    fraction,
    number,
)

WATER_WEIGHT = 9.81


class Water(Block):
    table: Line
    unit_weight: Annotated[float, number(5, 15, "kN/m3")] = WATER_WEIGHT


class SoilWater(Block):
    """Those that stand in a soil."""

    ru: Annotated[float, fraction(1)] = 0.0
