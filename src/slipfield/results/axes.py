"""A sweep's axes: their names and labels in tables, and the scale that their values make."""

import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from slipfield.study.keys.key_units import unit_of

MEANINGS = {
    "theta": "the scale of fluctuation in m",
    "soil_cov": "the CoV of the soil's strengths",
    "mesh": "the field's cells a side",
    "time": "the hours since the start",
    "opt": "1 with nails and 0 without",
    "stage": "the lift that stands open",
}


def column_of(axis: str) -> str:
    """The column `cov` is always the estimate's, so the sweep axis of that name goes by another."""
    return "soil_cov" if axis == "cov" else axis


def cell_of(label: Any) -> Any:
    return json.dumps(label, ensure_ascii=False) if isinstance(label, list | dict) else label


def case_name(number: int, labels: dict[str, Any]) -> str:
    """The start of a line about one case of a sweep; empty if there is no sweep."""
    values = ", ".join(f"{axis} = {cell_of(label)}" for axis, label in labels.items())
    return f"case {number} ({values}): " if values else ""


MOST_PAIRS = 8  # that get a tick each. More than this, and any thetas, are placed by their first number


def axis_label(key: str) -> str:
    unit = "cells a side" if key.endswith("mesh") else unit_of(key)
    return f"{key} ({unit})" if unit else key


@dataclass(frozen=True, eq=False)
class Axis:
    name: str
    positions: dict[Any, float]  # by cell, from left to right: its number, or a category's place from 0
    numeric: bool

    @classmethod
    def of(cls, name: str, labels: list[Any]) -> "Axis":
        numbers = {cell_of(label): label[0] if isinstance(label, list) and label else label for label in labels}
        pairs = any(isinstance(label, list) for label in labels)
        numeric = (
            all(isinstance(number, int | float) for number in numbers.values())
            and len(set(numbers.values())) == len(numbers) > (name.endswith("theta") or MOST_PAIRS) * pairs
            and not set(numbers) <= {0, 1}
            and name != "reliability.seed"
        )
        if numeric:
            return cls(name, dict(sorted(numbers.items(), key=lambda item: item[1])), True)
        return cls(name, {cell: place for place, cell in enumerate(numbers)}, False)

    @cached_property
    def values(self) -> list[Any]:
        return list(self.positions)

    @property
    def label(self) -> str:
        return axis_label(self.name) + ", first of the list" * (self._has_lists and not self.is_named)

    @property
    def _has_lists(self) -> bool:
        return self.numeric and any(isinstance(value, str) for value in self.values)

    @property
    def is_named(self) -> bool:
        """Whether each value has a tick with its text."""
        return not self.numeric or (self._has_lists and len(self.values) <= MOST_PAIRS)

    @cached_property
    def logarithmic(self) -> bool:
        """Whether the values span a wide ratio, and lie more evenly by their logarithms."""
        x = np.array(list(self.positions.values()), float)
        if not self.numeric or len(x) < 3 or x[0] <= 0 or x[-1] < 8 * x[0]:
            return False
        even = np.linspace(0, 1, len(x))
        plain, logs = (np.abs((v - v[0]) / np.ptp(v) - even).max() for v in (x, np.log(x)))
        return bool(logs < plain)
