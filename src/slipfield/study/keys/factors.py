"""The keys of the codes: partial factors, with the sets of them that Eurocode 7 names, and those of GEC 7."""

from typing import Annotated, Any, Self

from pydantic import model_validator

from slipfield.common.errors import BadValue
from slipfield.common.text import squeezed
from slipfield.study.keys.values import Block, Flag, number

_M2 = {"cohesion": 1.25, "friction": 1.25, "undrained": 1.4}
_M2_A2 = _M2 | {"surcharge": 1.3}  # as a variable action
_A1 = {"permanent": 1.35, "surcharge": 1.5}
SETS = {"M1": {}, "M2": _M2, "DA1": _M2_A2 | {"combination_1": True}, "DA1-1": _A1, "DA1-2": _M2_A2, "DA3": _M2_A2}
_Factor = Annotated[float, number(1, 10, "", "a strength is divided by its factor, and a load multiplied")]


class PartialFactors(Block):
    cohesion: _Factor = 1.0
    friction: _Factor = 1.0
    undrained: _Factor = 1.0
    bond: _Factor = 1.0
    bar: _Factor = 1.0
    facing: _Factor = 1.0
    surcharge: _Factor = 1.0
    permanent: _Factor = 1.0
    combination_1: Flag = False  # of DA1, which is then checked as well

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

    @property
    def combinations(self) -> list[Self]:
        """Each keeps the factors on the reinforcement."""
        first = self.model_copy(update=dict.fromkeys(_M2, 1.0) | _A1)
        return [first, self] if self.combination_1 else [self]


class Gec7(Block):
    critical: Flag = True
    tmax: Annotated[float, number(0.1, 2e4, "kN")] | None = None
