"""Sweep axes, as lists, ranges, samples or a table: the values that each case gives them, and their labels."""

import math
import re
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from slipfield.common import limits
from slipfield.common.errors import BadValue
from slipfield.common.text import is_number, nearest, to_number
from slipfield.study.changes import SHORT_NAMES
from slipfield.study.files.case_tables import TITLE, read_cases
from slipfield.study.files.source import Source
from slipfield.study.keys.schema import CaseKeys
from slipfield.study.keys.values import to_flag, within
from slipfield.study.options import OPTION
from slipfield.tabular.table_file import TableFile, names_a_file

_KEYS = ["from", "to", "count", "log"]
_WHOLE = ("mesh", "kl_terms", "slices", "surfaces", "elements", "samples", "max_evaluations", "seed")
_STEP_DIGITS, _SAMPLE_DIGITS = 6, 4  # of the range's span; a case runs with just the value that its label shows


def is_range(axis: str, value: Any) -> bool:
    if re.fullmatch(r"surcharges(\.\d+)?", axis):  # a surcharge has a `from` and a `to` of its own
        return False
    return isinstance(value, dict) and bool(set(value) & set(_KEYS)) and not names_a_file(value)


def case_count(value: Any) -> int:
    if not (count := within(2, limits.CASES)(value)).is_integer():
        raise ValueError(f"{count:g} is not a whole number")
    return int(count)


@dataclass(frozen=True)
class Range:
    """Each end is one number, or a list such as theta's pair, whose items then move together."""

    start: tuple[float, ...]
    end: tuple[float, ...]
    count: int | None
    log: bool
    whole: bool
    listed: bool  # the ends were typed as lists
    suffix: str  # % if the ends were typed with it

    @classmethod
    def read(cls, axis: str, given: dict[str, Any]) -> "Range":
        """Raises BadValue, with a key inside the range."""
        for key, value in given.items():
            if key not in _KEYS:
                raise BadValue((key,), f"unknown key; {nearest(key, _KEYS)}")
            if value is None:
                raise BadValue((key,), "the value is empty; give it, or remove it")
        if missing := [key for key in ("from", "to") if key not in given]:
            raise BadValue((missing[0],), "missing; a range is written {from: 5, to: 9, count: 5}")
        percent = all(str(given[key]).rstrip().endswith("%") for key in ("from", "to"))

        def numbers(value: Any) -> tuple[float, ...]:
            value = value.rstrip()[:-1] if percent else value
            return tuple(map(to_number, value if isinstance(value, list) else [value]))

        readers = {"from": numbers, "to": numbers, "count": case_count, "log": to_flag}
        read: dict[str, Any] = {"count": None, "log": False}
        for key, value in given.items():
            try:
                read[key] = readers[key](value)
            except ValueError as error:
                raise BadValue((key,), str(error)) from None
        start, end = read["from"], read["to"]
        if len(start) != len(end):
            raise BadValue("to", "give as many numbers as `from` has")
        if start == end:
            raise BadValue("to", "the range ends where it starts; give one value in its place")
        if not all(math.isfinite(b - a) for a, b in zip(start, end, strict=True)):
            raise BadValue("to", "the range is too wide")
        if read["log"] and min(*start, *end) <= 0:
            raise BadValue("log", "equal ratios need both ends above 0")
        whole = bool(set(axis.split(".")) & set(_WHOLE))
        return cls(start, end, read["count"], read["log"], whole, isinstance(given["from"], list), "%" * percent)

    def steps(self) -> list[Any]:
        if self.count is None:
            raise BadValue("count", "missing; say how many values, or give the sweep a `sample`")
        values = [self.at(i / (self.count - 1), _STEP_DIGITS) for i in range(self.count)]
        if len(set(map(repr, values))) < self.count:
            raise BadValue("count", f"the range does not hold {self.count} different values; lower the count")
        return values

    def at(self, share: float, digits: int) -> Any:
        """The value at that share of the way, as text, like one typed in the study."""
        texts = [
            f"{self._between(a, b, share, digits)!r}{self.suffix}" for a, b in zip(self.start, self.end, strict=True)
        ]
        return texts if self.listed else texts[0]

    def _between(self, start: float, end: float, share: float, digits: int) -> float:
        if share in (0, 1) or start == end:
            return end if share else start
        value = start ** (1 - share) * end**share if self.log else start + share * (end - start)
        scale = min(abs(end - start), value if self.log else math.inf)
        rounded = round(value, 0 if self.whole else digits - 1 - math.floor(math.log10(scale)))
        return min(max(rounded, min(start, end)), max(start, end))


def sample(axes: list[Range | list[Any]], size: int) -> list[tuple[Any, ...]]:
    """Scrambled Sobol points; a list's values take equal shares. A larger sample starts with the smaller one."""
    from scipy.stats import qmc  # slow to import, and only a sample needs it

    points = qmc.Sobol(len(axes), seed=np.random.default_rng(0)).random_base2((size - 1).bit_length())[:size]
    return [
        tuple(
            axis.at(share, _SAMPLE_DIGITS) if isinstance(axis, Range) else axis[int(share * len(axis))]
            for axis, share in zip(axes, point, strict=True)
        )
        for point in points.tolist()
    ]


_AXIS_STARTS = [*SHORT_NAMES, "cov", OPTION, *CaseKeys.model_fields]


@dataclass(frozen=True)
class Sweep:
    axes: tuple[str, ...]
    rows: list[tuple[Any, ...]]  # a value for each axis; None keeps the study's own
    is_grid: bool = False  # the rows are the product of the axes
    places: list[str] | None = None  # for a table: where each row stands
    titles: list[str] | None = None  # likewise, if it has that column

    def with_options(self, names: list[str]) -> "Sweep":
        """Each row for each of them, unless an axis picks them."""
        if not names or OPTION in self.axes:
            return self
        rows = [(name, *row) for name in names for row in self.rows]
        places, titles = (own and own * len(names) for own in (self.places, self.titles))
        return Sweep((OPTION, *self.axes), rows, self.is_grid, places, titles)


def read_sweep(source: Source, sweep: Any) -> Sweep:
    if names_a_file(sweep):
        try:
            columns, places = read_cases(TableFile.of(sweep, source.file, ("sweep",)), _AXIS_STARTS, source.notes)
        except BadValue as error:
            raise source.error(error.key, error.problem) from None
        titles = [title or "" for title in columns.pop(TITLE)] if TITLE in columns else None
        rows = [tuple(own[i] for own in columns.values()) for i in range(len(places))]
        return Sweep(tuple(columns), rows, places=places, titles=titles)
    if not isinstance(sweep, dict):
        raise source.error(("sweep",), "give axes with their values, or the name of a CSV or xlsx file")
    sampled = "sample" in sweep
    axes = {axis: _read_axis(source, axis, values, sampled) for axis, values in sweep.items() if axis != "sample"}
    if sampled:
        try:
            size = case_count(sweep["sample"])
        except ValueError as error:
            raise source.error(("sweep", "sample"), f"give the number of cases: {error}") from None
        if not any(isinstance(values, Range) for values in axes.values()):
            raise source.error(("sweep", "sample"), "a sample needs an axis that is a range, as {from: 5, to: 9}")
        return Sweep(tuple(axes), sample(list(axes.values()), size))
    count = math.prod(map(len, axes.values()))
    if count > limits.CASES:
        problem = f"{count:,} cases is over the limit of {limits.CASES:,}; split the study, or give it a `sample`"
        raise source.error(("sweep",), problem)
    return Sweep(tuple(axes), list(product(*axes.values())), is_grid=True)


def _read_axis(source: Source, axis: str, values: Any, sampled: bool) -> Any:
    """A list of values, or in a sample also a Range."""
    if axis.split(".")[0] not in _AXIS_STARTS:
        raise source.error(("sweep", axis), f"unknown axis; {nearest(axis.split('.')[0], [*_AXIS_STARTS, 'sample'])}")
    if is_range(axis, values):
        try:
            span = Range.read(axis, values)
            return span if sampled else span.steps()
        except BadValue as error:
            raise source.error(("sweep", axis, *error.key), error.problem) from None
    if values is None or values == []:
        raise source.error(("sweep", axis), "the axis is empty; list its values, or remove it")
    values = values if isinstance(values, list) else [values]
    if None in values:
        raise source.error(("sweep", axis), "a value is empty; give it, or remove it")
    if any(is_range(axis, value) for value in values):
        raise source.error(("sweep", axis), "a range stands alone, not in a list; remove the [ ] or the dash")
    if sampled and len(set(map(repr, values))) < len(values):
        raise source.error(("sweep", axis), "a value is listed twice; keep one")
    return values


def label_of(typed: Any, checked: Any) -> Any:
    """A sweep value as the results show it: in the form it was typed, with the value that was read."""
    if isinstance(checked, bool):
        return int(checked)
    if isinstance(typed, str) and is_number(typed):
        return _plain(to_number(typed))
    if isinstance(checked, dict) and not isinstance(typed, dict):
        return _plain(checked.get("mean", typed))
    return "auto" if checked is None else _plain(checked)


def _plain(value: Any) -> Any:
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value
