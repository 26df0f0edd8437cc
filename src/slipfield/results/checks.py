"""A code's checks, each with the ratio that it asks for. A code is met if every one of them is."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from slipfield.results.tables import Row

OVERALL = "overall"
ROUNDING = 1e-6


class Check(NamedTuple):
    elevation: float  # of a nail's head; NaN for the overall FOS
    name: str
    demand: float  # kN in one nail; or 1, and then the capacity is the FOS
    capacity: float
    required: float = math.nan  # NaN in results of earlier releases
    clause: str = ""
    service_load: float = math.nan

    @property
    def ratio(self) -> float:
        return self.capacity / self.demand if self.demand else math.inf

    @property
    def reserve(self) -> float:
        """1 where it is just met, and 0 where there is no FOS."""
        return 0.0 if math.isnan(self.ratio) else self.ratio / self.required

    @property
    def met(self) -> bool:
        return bool(self.reserve >= 1 - ROUNDING)

    @property
    def row(self) -> Row:
        first = {"elevation": self.elevation, "check": self.name, "demand": self.demand, "capacity": self.capacity}
        judged = {"required": self.required, "met": None if math.isnan(self.required) else self.met}
        return first | {"ratio": self.ratio} | judged | {"clause": self.clause, "service_load": self.service_load}

    def __str__(self) -> str:
        what = "the FOS" if self.name == OVERALL else f"{self.name} at {self.elevation:.4g} m"
        return f"{what} has {self.ratio:.3f} for the {self.required:.3g} required"


STORED = tuple(f"{kind}_{name}" for kind in ("check", "overall") for name in Check._fields)


def as_variables(checks: list[Check]) -> dict[str, Any]:
    """Those of the nails, and those of the FOS, each along a dimension of their own."""
    kinds = {"check": [c for c in checks if c.name != OVERALL], "overall": [c for c in checks if c.name == OVERALL]}
    return {
        f"{kind}_{name}": (kind, list(column))
        for kind, own in kinds.items()
        for name, column in zip(Check._fields, zip(*own, strict=True), strict=False)
    }


def from_variables(held: Mapping[str, Any]) -> list[Check]:
    kinds = (
        [held[key].tolist() for name in Check._fields if (key := f"{kind}_{name}") in held]
        for kind in (OVERALL, "check")
    )
    return [Check(*values) for columns in kinds for values in zip(*columns, strict=True)]


def governing(checks: Iterable[Check]) -> list[Check]:
    """Of each kind, that with the least in reserve; and of those, that with the greatest demand."""
    kinds: dict[tuple[str, str], list[Check]] = {}
    for check in checks:
        kinds.setdefault((check.name, check.clause), []).append(check)
    return [min(own, key=lambda one: (round(one.ratio, 4), -one.demand)) for own in kinds.values()]
