"""From a study file to its checked cases."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from slipfield.common import limits
from slipfield.common.errors import BadValue, InputError, Key, join_key, split_key
from slipfield.site.data_files import read_points
from slipfield.study.as_section import finished
from slipfield.study.checks import check_case
from slipfield.study.implied import ABSENT, implied_labels
from slipfield.study.nail_keys import FINAL
from slipfield.study.observations import read_observations
from slipfield.study.schema import Case
from slipfield.study.source import Source, read_source
from slipfield.study.sweep import Sweep, keys_of, label_of, read_sweep, value_at, with_value
from slipfield.study.water_files import with_water_files

_FILES = ("ground", "top", "zone", "table", "water_table", "observations", "grid", "rain", "storm")  # may name one
_PROBLEMS = {
    "missing": "missing; this key is required",
    "model_type": "give keys with values here, as `key: value` on indented lines",
    "tuple_type": "give a list here, as [a, b]",
    "string_type": "give text here, in quotes if it has brackets or a colon",
}


@dataclass(frozen=True)
class Study:
    """A study file's cases, and for each its value on every sweep axis."""

    name: str
    title: str
    cases: tuple[Case, ...]
    labels: tuple[dict[str, Any], ...]
    is_grid: bool  # the cases are the product of the axes, not a sample or the rows of a table


def load_study(path: str | os.PathLike[str]) -> Study:
    """Read and check a study file. Raises InputError, which names the line, the key and the mend."""
    source = read_source(Path(path))
    if not isinstance(source.data, dict):
        raise source.error((), "a study needs `slope` and `soils`; `slipfield init` writes one to start from")
    data = dict(source.data)
    title = data.pop("title", None) or source.path.stem
    if not isinstance(title, str):
        raise source.error(("title",), _PROBLEMS["string_type"])
    for key, value in data.items():
        if value is None:
            raise source.error((key,), "the block is empty; fill it in, or remove it")
    sweep = read_sweep(source, data.pop("sweep", {}))
    expander = _Expander(source, data, sweep)
    stated, labels = zip(*map(expander.case, range(len(sweep.rows))), strict=True)
    if sweep.is_grid:
        _refuse_repeats(source, sweep, labels)
    implied = list(map(implied_labels, stated))
    if (count := sum(map(len, implied))) > limits.CASES:
        raise source.error(
            ("sweep",), f"with its stages and times, {count:,} cases is over the limit of {limits.CASES:,}"
        )
    absent = {axis: ABSENT for own in implied for axis in own[0]}
    cases = tuple(expander.implied(case, more) for case, own in zip(stated, implied, strict=True) for more in own)
    labels = tuple(label | absent | more for label, own in zip(labels, implied, strict=True) for more in own)
    return Study(source.path.stem, title, cases, labels, sweep.is_grid and all(own == implied[0] for own in implied))


def build_case(data: dict[str, Any]) -> Case:
    """A checked case from plain data. Raises BadValue."""
    try:
        case = Case.model_validate(data)
    except ValidationError as error:
        first = error.errors()[0]
        key, cause = first["loc"], first.get("ctx", {}).get("error")
        if isinstance(cause, BadValue):
            raise BadValue(key + cause.key, cause.problem) from None
        if key[-1:] == ("mean",) and not isinstance(value_at(data, key[:-1]), dict):
            key = key[:-1]
        raise BadValue(key, str(cause or _PROBLEMS.get(first["type"], first["msg"]))) from None
    check_case(case)
    return case


def varied(case: Case, value: float) -> Case:
    """The case with its design variable at the value."""
    assert case.design
    data, key = case.as_data(), split_key(case.design.vary)
    del data["design"]
    current = value_at(data, key)
    if isinstance(current, dict) and "mean" in current:
        key = (*key, "mean")
    return build_case(with_value(data, key, value))


class _Expander:
    """Makes each case of a sweep, and says where in which file a fault comes from."""

    def __init__(self, source: Source, data: dict[str, Any], sweep: Sweep) -> None:
        self.source, self.data, self.sweep = source, data, sweep
        self.lines: dict[str, list[list[float]]] = {}
        self.keys: dict[str, list[Key]] = {}
        for axis in sweep.axes:
            try:
                keys = keys_of(axis, data)
            except BadValue as error:
                raise source.error(("sweep", axis), error.problem) from None
            for other, taken in self.keys.items():
                if any(a[: len(b)] == b[: len(a)] for a in keys for b in taken):
                    raise source.error(("sweep", axis), f"the axis {other} sets the same value; keep one")
            self.keys[axis] = keys

    def case(self, index: int) -> tuple[Case, dict[str, Any]]:
        row = dict(zip(self.sweep.axes, self.sweep.rows[index], strict=True))
        data = self.data
        for axis, value in row.items():
            try:
                for key in self.keys[axis] if value is not None else []:
                    data = with_value(data, key, value)
            except BadValue as error:
                raise self.axis_error(index, axis, error.problem) from None
        try:
            case = self.build(data)
        except BadValue as error:
            for axis, keys in self.keys.items():
                if any(error.key[: len(key)] == key or self.made_up(error.key, key) for key in keys):
                    named = "" if join_key(error.key) == axis else f"{join_key(error.key)}: "
                    raise self.axis_error(index, axis, named + error.problem) from None
            raise self.source.error(error.key, error.problem) from None
        checked = case.as_data() if row else {}
        labels = {}
        for axis, typed in row.items():
            is_file = isinstance(typed, str) and self.keys[axis][0][-1] in _FILES
            labels[axis] = typed if is_file else label_of(typed, value_at(checked, self.keys[axis][0]))
        return case, labels

    def implied(self, case: Case, labels: dict[str, Any]) -> Case:
        """A design serves all the stages, so only the last keeps it."""
        if not labels:
            return case
        data = case.as_data()
        for axis, value in labels.items():
            data = with_value(data, keys_of(axis, data)[0], value)
        try:
            return build_case(data if labels.get("stage", FINAL) == FINAL else data | {"design": None})
        except BadValue as error:
            named = ", ".join(f"{axis} {value}" for axis, value in labels.items())
            raise self.source.error(error.key, f"at {named}: {error.problem}") from None

    def made_up(self, faulty: Key, swept: Key) -> bool:
        """Whether the fault lies in a block that only the sweep brought into being."""
        return swept[: len(faulty)] == faulty and faulty not in self.source.lines

    def axis_error(self, index: int, axis: str, problem: str) -> InputError:
        if self.sweep.places:
            return InputError(f"{self.sweep.places[index]}: {axis}: {problem}")
        return self.source.error(("sweep", axis), problem)

    def build(self, data: dict[str, Any]) -> Case:
        folder = self.source.path.parent
        soils = range(len(data["soils"])) if isinstance(data.get("soils"), list) else []
        lines: list[Key] = [("slope", "ground"), ("slope", "base"), ("water", "table")]
        lines += [("soils", i, name) for i in soils for name in ("top", "zone", "water_table")]
        data = with_water_files(data, folder)
        for key in lines:
            if isinstance(name := value_at(data, key), str) and (key[-1] != "base" or (folder / name).is_file()):
                if name not in self.lines:
                    self.lines[name] = read_points(folder / name)
                data = with_value(data, key, self.lines[name])
        key = ("field", "observations")
        if given := value_at(data, key):
            plain = finished(build_case(with_value(data, key, [])))
            data = with_value(data, key, read_observations(folder, given, plain))
        case = build_case(data)
        if case.design:
            _check_design(case, case.design.range)
        return case


def _check_design(case: Case, ends: tuple[float, float]) -> None:
    try:
        for value in (*ends, ends[0] + (ends[1] - ends[0]) / 3.14159):
            varied(case, value)
    except BadValue as error:
        key = "design.range" if "out of range" in error.problem else "design.vary"
        raise BadValue(key, f"cannot vary this over the range: {error}") from None
    if case.design and case.design.vary.startswith("nails.") and not case.nails:
        raise BadValue("design.vary", "the study has no nails")


def _refuse_repeats(source: Source, sweep: Sweep, labels: tuple[dict[str, Any], ...]) -> None:
    if len({repr(label) for label in labels}) < len(labels):
        for axis in sweep.axes:
            typed = source.data["sweep"][axis]
            if isinstance(typed, list) and len({repr(label[axis]) for label in labels}) < len(typed):
                raise source.error(("sweep", axis), "a value is listed twice; keep one")
