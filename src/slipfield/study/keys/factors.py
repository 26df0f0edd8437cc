"""Partial factors, and the sets of them that Eurocode 7 names."""

from typing import Annotated, Any

from pydantic import model_validator

from slipfield.common.errors import BadValue
from slipfield.common.text import squeezed
from slipfield.study.keys.values import Block, number

_M2 = {"cohesion": 1.25, "friction": 1.25, "undrained": 1.4}
_M2_A2 = _M2 | {"surcharge": 1.3}  # as a variable action
SETS = {"M1": {}, "M2": _M2, "DA1-2": _M2_A2, "DA3": _M2_A2}
_Factor = Annotated[float, number(1, 10, "", "a strength is divided by its factor, and a load multiplied")]


class PartialFactors(Block):
    cohesion: _Factor = 1.0
    friction: _Factor = 1.0
    undrained: _Factor = 1.0
    bond: _Factor = 1.0
    bar: _Factor = 1.0
    facing: _Factor = 1.0
    surcharge: _Factor = 1.0

    read_elsewhere = ("set",)

    @model_validator(mode="before")
    @classmethod
    def _from_set(cls, data: Any) -> Any:
        data = dict(data) if isinstance(data, dict) else {"set": data} if isinstance(data, str | int | float) else data
        if not isinstance(data, dict) or "set" not in data:
            return data
        name = squeezed(data.pop("set")).removeprefix("ec7").removeprefix("eurocode7")
        for known, factors in SETS.items():
            if squeezed(known) == name:
                return factors | data
        raise BadValue((), f"name one of the sets {', '.join(SETS)}, or give factors, as {{friction: 1.25}}")
