"""The keys of a study that describe water. Rain is in mm/h and time in hours."""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Any, Self

import numpy as np
from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    TypeAdapter,
    model_serializer,
    model_validator,
)

from slipfield.common import limits
from slipfield.common.errors import BadValue
from slipfield.common.text import is_number, squeezed
from slipfield.study.keys.uncertain import Uncertain, as_uncertain, fraction_or_uncertain, mean_within, uncertain_within
from slipfield.study.keys.values import ONE_OR_MORE, Block, Coordinate, Flag, Line, ReadBy, choice, fraction, number

WATER_WEIGHT = 9.81
SUCTION_CAP = 100.0  # kPa: about where water cavitates, and so the most that a tensiometer could confirm
LEAST_RAIN = 1e-3  # mm/h; the heaviest rain is less than this in m/s
STORM_STEPS, STEPS_AFTER = 8, 4  # the moments that are studied unless others are asked for
JUST_AFTER = 0.01  # hours; or the last of the six figures that a moment has
FREE = "free"  # the outlet of a drain that is pumped or piped away

Hours = Annotated[float, number(0, 1e5, "hours")]
Times = Annotated[
    tuple[Hours, ...],
    ONE_OR_MORE,
    Field(min_length=1, max_length=limits.ITEMS),
    AfterValidator(lambda times: tuple(sorted(set(times)))),
]
_RAIN = 0, 1000, "mm/h"
_PERMEABLE = 1e-15, 10, "m/s"


class Permeability(Uncertain):
    """The horizontal one. The vertical one keeps its ratio to it."""

    vertical: Annotated[float, number(*_PERMEABLE)] | None = None
    field: Flag | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_pair(cls, data: Any) -> Any:
        if not isinstance(data, list | tuple):
            return data
        if len(data) != 2 or any(isinstance(value, dict) for value in data):
            raise ValueError("give [horizontal, vertical]; or if it is uncertain, {mean, cov, vertical}")
        return {"mean": data[0], "vertical": data[1]}

    @model_serializer(mode="wrap")
    def _one_measure_of_scatter(self, dump: SerializerFunctionWrapHandler) -> Any:
        """A pair stays one, so that a sweep's labels show both numbers."""
        is_pair = self.vertical and not (self.random or self.field)
        return [self.mean, self.vertical] if is_pair else super()._one_measure_of_scatter(dump)

    @model_validator(mode="after")
    def _has_a_mean_of_its_own_only_as_a_field(self) -> Self:
        if self.mean_cov and not self.is_field:
            raise BadValue("mean_cov", "only a random field has an uncertain mean; give `field: true` and a cov")
        return self

    @property
    def is_field(self) -> bool:
        return bool(self.field and self.random)


class Retention(Block):
    model: Annotated[str, choice("van_genuchten", "gardner")] = "van_genuchten"
    alpha: Annotated[float, number(1e-3, 50, "1/m", "0.1 per kPa is 0.98 per m, and 0.01 per cm is 1")]
    n: Annotated[float, number(1.05, 10)] | None = None
    saturated: Annotated[float, fraction(1)] | None = None  # only a transient flow needs the water contents
    residual: Annotated[float, fraction(1)] = 0.0

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if (self.n is None) != (self.model == "gardner"):
            raise BadValue("n", "missing; van_genuchten needs it" if self.n is None else "gardner has no n; remove it")
        if self.saturated is not None and self.residual >= self.saturated:
            raise BadValue("residual", "it must be less than the saturated water content")
        return self


Levels = tuple[tuple[Hours, Coordinate], ...]  # rows of a time and the level then


def _level_in_any_form(value: Any) -> Any:
    if isinstance(value, dict | Uncertain):
        return uncertain_within(-math.inf, math.inf, "m")(_with_sd(value))
    if not isinstance(value, list | tuple):
        return TypeAdapter(Coordinate).validate_python(value)
    if not 2 <= len(value) <= limits.POINTS or not all(isinstance(row, list | tuple) for row in value):
        raise ValueError(
            f"give one level, or from 2 to {limits.POINTS:,} rows as [[hours, level], [hours, level], ...]"
        )
    times = np.array(rows := TypeAdapter(Levels).validate_python(value))[:, 0]
    for i in np.flatnonzero(np.diff(times) < 0):
        raise BadValue((int(i) + 1,), "each row is [hours, level], and the times must not fall")
    for i in np.flatnonzero(times[2:] == times[:-2]):
        raise BadValue((int(i) + 2,), "two rows at one time are a sudden step, and a third would never count")
    return rows


def _with_sd(value: dict[str, Any] | Uncertain) -> Uncertain:
    """An elevation's scatter must not depend on the datum."""
    level = Uncertain.model_validate(value)
    if level.cov:
        raise BadValue("cov", "a level has no natural 0 for a cov to refer to; give sd, in m")
    if level.random and level.distribution == "lognormal":
        raise BadValue("distribution", "a lognormal level would depend on the datum; name one such as normal or gumbel")
    return level


class GivenHead(Block):
    along: Line
    head: Annotated[float | Uncertain | Levels, ReadBy(_level_in_any_form)]

    @property
    def series(self) -> Levels:
        """Empty unless it changes with time."""
        return self.head if isinstance(self.head, tuple) else ()

    @property
    def levels(self) -> list[float]:
        """At mean values, from the first."""
        return [level for _, level in self.head] if isinstance(self.head, tuple) else [as_uncertain(self.head).mean]


def _level_or_free(value: Any) -> Any:
    if squeezed(value) == FREE:
        return FREE
    if not is_number(str(value)):
        raise ValueError(f"give the level of the water that the drain discharges to, or `{FREE}`")
    return TypeAdapter(Coordinate).validate_python(value)


class Drain(Block):
    """It reads as its line of points, as a bare drain does."""

    model_config = ConfigDict(defer_build=False)  # or pydantic before 2.14 cannot write one that `ReadBy` made
    along: Line
    outlet: Annotated[float | str, ReadBy(_level_or_free)] | None = None

    def __len__(self) -> int:
        return len(self.along)

    def __getitem__(self, index: Any) -> Any:
        return self.along[index]

    def __iter__(self) -> Iterator[Any]:  # type: ignore[override]
        return iter(self.along)


def _line_or_drain(value: Any) -> Any:
    return TypeAdapter(Drain if isinstance(value, dict | Drain) else Line).validate_python(value)


class Seepage(Block):
    heads: Annotated[tuple[GivenHead, ...], ONE_OR_MORE, Field(max_length=limits.ITEMS)] = ()
    drains: Annotated[
        tuple[Annotated[Line | Drain, ReadBy(_line_or_drain)], ...],
        BeforeValidator(lambda drains: [drains] if isinstance(drains, dict) else drains),
        Field(max_length=limits.ITEMS),
    ] = ()


def _moments(end: float, marked: list[float]) -> tuple[float, ...]:
    """They go on after the end, as the water still moves."""
    even = [end * i / STORM_STEPS for i in (*range(STORM_STEPS + 1), *range(10, 10 + 2 * STEPS_AFTER, 2))]
    return tuple(sorted({float(f"{time:.6g}") for time in (*even, *marked)}))


class Rain(Block):
    intensity: Annotated[Uncertain, mean_within(*_RAIN)] | None = None
    duration: Hours | None = None
    # Each row is the time at which a spell ends, and its intensity.
    storm: Annotated[tuple[tuple[Hours, Annotated[float, number(*_RAIN)]], ...], Field(min_length=1)] | None = None
    factor: Annotated[Uncertain, mean_within(0, 100, "times the storm")] | None = None
    times: Times | None = None
    time: Hours | None = None  # this case's moment
    bottom: Annotated[str, choice("closed", "open")] = "closed"

    @model_validator(mode="after")
    def _is_one_storm(self) -> Self:
        if not (self.intensity is None) == (self.duration is None) == (self.storm is not None):
            raise ValueError("give either intensity and duration, or a storm")
        if 0 < (hardest := max(self.hyetograph[1])) < LEAST_RAIN:
            raise BadValue("storm" if self.storm else "intensity", f"{hardest:g} looks like m/s; give mm/h")
        if self.factor and not self.storm:
            raise BadValue("factor", "it scales a `storm`; give the intensity itself a cov instead")
        for i in np.flatnonzero(np.diff([end for end, _ in self.spells], prepend=0) <= 0):
            problem = "each time is that at which a spell of rain ends, so they must rise from above 0"
            raise BadValue(f"storm.{i}" if self.storm else "duration", problem if self.storm else "give more than 0")
        return self

    @property
    def spells(self) -> tuple[tuple[float, float], ...]:
        """When each ends, and its intensity for each unit of the `intensity` or the `factor`."""
        return self.storm or ((self.duration or 0.0, 1.0),)

    @property
    def hyetograph(self) -> tuple[list[float], list[float]]:
        """The same in mm/h, at mean values."""
        amount = self.intensity or self.factor
        return [end for end, _ in self.spells], [each * (amount.mean if amount else 1) for _, each in self.spells]

    @property
    def moments(self) -> tuple[float, ...]:
        """Those of the axis `time`, if the rain is all that changes. One ends its hardest spell."""
        return self.times or _moments(self.spells[-1][0], [self.end_of_hardest])

    @property
    def end_of_hardest(self) -> float:
        return max(self.spells[::-1], key=lambda spell: spell[1])[0]

    @property
    def moment(self) -> float:
        """This case's: the end of the rain, if it names none."""
        return self.spells[-1][0] if self.time is None else self.time


class HeadGrid(Block):
    """A file's content, so that the case and its cache follow it."""

    quantity: Annotated[str, choice("pore_pressure", "head", "pressure_head")]
    points: Annotated[tuple[tuple[float, float, float], ...], Field(max_length=limits.GRID_POINTS)]


class Water(Block):
    table: Line | None = None
    unit_weight: Annotated[float, number(5, 15, "kN/m3")] = WATER_WEIGHT
    rise: Annotated[Uncertain, mean_within(-1000, 1000, "m")] | None = None
    phreatic_correction: Flag | None = None
    grid: HeadGrid | None = None
    seepage: Seepage | None = None
    infiltration: Annotated[Uncertain, mean_within(*_RAIN)] | None = None
    rain: Rain | None = None
    times: Times | None = None
    time: Hours | None = None  # this case's moment

    @property
    def flows(self) -> bool:
        return bool(self.seepage or self.rain or self.infiltration)

    @property
    def heads(self) -> tuple[GivenHead, ...]:
        return self.seepage.heads if self.seepage else ()

    @property
    def is_transient(self) -> bool:
        return bool(self.rain) or any(given.series for given in self.heads)

    @property
    def stated_time(self) -> float | None:
        return self.rain.time if self.rain and self.time is None else self.time

    @property
    def stated_times(self) -> tuple[float, ...] | None:
        return self.times or (self.rain.times if self.rain else None)

    @property
    def end(self) -> float:
        """Of the rain, and of the changes of level."""
        rows = [*(self.rain.spells if self.rain else ()), *(row for given in self.heads for row in given.series)]
        return max((time for time, _ in rows), default=0.0)

    @property
    def moments(self) -> tuple[float, ...]:
        """Those of the axis `time`. At the time of a step the level is yet to move, so one comes just after."""
        steps = [a for given in self.heads for (a, _), (b, _) in pairwise(given.series) if a == b][:STORM_STEPS]
        after = [time + max(JUST_AFTER, 1e-5 * time) for time in steps]
        return self.stated_times or _moments(self.end, [*self.peaks, *after])

    @property
    def peaks(self) -> list[float]:
        """The end of the hardest rain; and the last time at which each level is highest, and the first lowest."""
        found = [self.rain.end_of_hardest] if self.rain else []
        for series in filter(None, (given.series for given in self.heads)):
            found += [max(series[::-1], key=lambda row: row[1])[0], min(series, key=lambda row: row[1])[0]]
        return found

    @property
    def moment(self) -> float:
        """This case's. If it names none: the end, or after a step at 0 the first of its times."""
        if self.stated_time is not None:
            return self.stated_time
        return self.end or min(filter(None, self.moments), default=0.0)

    @property
    def scalars(self) -> dict[str, Uncertain]:
        found = {"rise": self.rise, "infiltration": self.infiltration}
        found |= {"rain.intensity": self.rain.intensity, "rain.factor": self.rain.factor} if self.rain else {}
        found |= {
            f"seepage.heads.{i}.head": own.head for i, own in enumerate(self.heads) if isinstance(own.head, Uncertain)
        }
        return {f"water.{key}": value for key, value in found.items() if value}


class SoilWater(Block):
    """Those that stand in a soil."""

    ru: Annotated[float | Uncertain, ReadBy(fraction_or_uncertain)] = 0.0
    water_table: Line | None = None
    permeability: Annotated[Permeability, mean_within(*_PERMEABLE, field=True)] | None = None
    compressibility: Annotated[float, number(0, 0.01, "1/kPa", "0.1 m2/MN is 1e-4")] | None = None
    retention: Retention | None = None
    suction_angle: Annotated[float, number(0, 80, "degrees")] | None = None
    suction_cap: Annotated[float, number(0, 1e4, "kPa")] | None = None
